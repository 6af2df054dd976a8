"""The progress line on a narrow terminal."""

import re

import pytest

from harness import PLUGINS
from paced import apply_brake, paced_job
from test_run import on_terminal

WHOLE_ITEMS = re.compile(
    r"(solving|iteration \d+)(  J \S+e[-+]\d\d)?(  \|grad\| \S+e[-+]\d\d)?(  1 worker)?"
    r"(  [\d.]+ m?s)?(  [#.]+)?( +\d+%)?"
)


@pytest.mark.parametrize("columns", [25, 40, 50])
def test_a_narrow_line_drops_whole_items_and_cuts_no_number(paradj, columns):
    job = paradj.write(paced_job(apply_brake(paradj.folder), iterations=3))
    words = ["run", job, *PLUGINS, "--workers", "1"]
    shown = on_terminal(paradj, words, columns, {"NO_COLOR": "1"})
    lines = re.findall(r"\r((?:solving|iteration).*?)\x1b", shown)
    assert any(line.startswith("iteration") for line in lines)
    assert [line for line in lines if len(line) >= columns or not WHOLE_ITEMS.fullmatch(line)] == []
