#!/usr/bin/python3
"""Prints "N passed, N failed, N skipped" for the given reports, and fails if any test did.

A report is a JUnit .xml file, or a log with a line that starts with "ok" or "FAIL" for each check.
One that is missing or empty counts as a failure.
"""

import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree


def verdict(case: ElementTree.Element) -> str:
    tags = {child.tag for child in case}
    if tags & {"failure", "error"}:
        return "failed"
    return "skipped" if "skipped" in tags else "passed"


def verdicts(report: Path) -> list[str]:
    if not report.exists():
        return []
    if report.suffix == ".xml":
        return [verdict(case) for case in ElementTree.parse(report).iter("testcase")]
    meanings = {"ok": "passed", "FAIL": "failed"}
    words = (line.partition(" ")[0] for line in report.read_text().splitlines())
    return [meanings[word] for word in words if word in meanings]


def main(reports: list[str]) -> int:
    counts: Counter[str] = Counter()
    for report in reports:
        found = verdicts(Path(report))
        if not found:
            print(f"{report} holds no result")
        counts.update(found or ["failed"])
    print(f"{counts['passed']} passed, {counts['failed']} failed, {counts['skipped']} skipped")
    return 1 if counts["failed"] else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
