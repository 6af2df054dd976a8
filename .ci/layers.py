#!/usr/bin/python3
"""Checks that the given C files include only what the table in docs/architecture.md allows.

A row of that table names a folder or a file in its first cell, and in its last the folders and
headers that it may use. The longest name that matches a path decides which row the path belongs to.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

PAGE = Path("docs/architecture.md")
UNRESTRICTED = ("tests/", "bench/")

Layers = dict[str, set[str]]


def read_layers(page: str) -> Layers:
    section = page.partition("\n## Folders\n")[2].partition("\n## ")[0]
    layers: Layers = {}
    for row in re.findall(r"^\| (`.*) \|$", section, re.MULTILINE):
        cells = row.split(" | ")
        for name in re.findall(r"`([^`]+)`", cells[0]):
            layers[name] = set(re.findall(r"`([^`]+)`", cells[-1]))
    return layers


def layer_of(path: str, layers: Layers) -> str | None:
    matches = [name for name in layers if path.startswith(name)]
    return max(matches, key=len) if matches else None


def includes(file: Path) -> Iterator[tuple[int, str]]:
    """The project's own headers that a file includes, by line, as paths from the root."""
    for number, line in enumerate(file.read_text().splitlines(), 1):
        match = re.match(r'\s*#\s*include\s*(?:"([^"]+)"|<(paradj/[^>]+)>)', line)
        if match:
            header = match[1] or match[2]
            beside = file.parent / header
            if beside.exists():
                yield number, str(beside.resolve().relative_to(Path.cwd()))
            else:
                yield number, f"include/{header}" if header.startswith("paradj/") else header


def complaints(file: str, layers: Layers) -> Iterator[str]:
    layer = layer_of(file, layers)
    if layer is None:
        yield f"{file}: its folder is not in {PAGE}"
        return
    for number, header in includes(Path(file)):
        used = layer_of(header, layers)
        if used != layer and not {used, header} & layers[layer]:
            yield f"{file}:{number}: {PAGE} does not let {layer} use {header}"


def main(files: list[str]) -> int:
    layers = read_layers(PAGE.read_text())
    restricted = (file for file in files if not file.startswith(UNRESTRICTED))
    found = [complaint for file in restricted for complaint in complaints(file, layers)]
    for complaint in found:
        print(complaint, file=sys.stderr)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
