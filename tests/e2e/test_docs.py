"""The README's job runs, and the pages' links lead somewhere."""

import re

import pytest

from harness import ROOT

README = (ROOT / "README.md").read_text()
PAGES = sorted((ROOT / "docs").glob("*.md"))


def test_the_job_in_the_readme_recovers_the_stiffness_behind_its_data(paradj):
    result = paradj.run(re.search(r"```yaml\n(.*?)```", README, re.DOTALL)[1])
    assert result.summary["converged"]
    assert result.control["model.parameters.stiffness"] == pytest.approx(4, abs=0.01)


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES if f"(docs/{page.name})" not in README] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)
