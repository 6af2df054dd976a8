"""Results as Markdown tables, which can replace their predecessors in a page."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from .measure import BenchError


def seconds(value: float) -> str:
    return f"{value * 1e3:.0f} ms" if value < 1 else f"{value:.2f} s"


def times(ratio: float) -> str:
    return f"{ratio:.2f} ×" if ratio < 10 else f"{ratio:.1f} ×"


@dataclass
class Table:
    key: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)

    def markdown(self) -> str:
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        return "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(len(cell) for cell in column) for column in zip(*lines, strict=True)]
        padded = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "".join(f"{line}\n" for line in padded)

    def record(self, docs: Path) -> None:
        """Replaces the table that follows this one's marker, in whichever page has it."""
        marker = f"<!-- bench/run: {self.key} -->\n"
        page = next((page for page in docs.glob("*.md") if marker in page.read_text()), None)
        if not page:
            raise BenchError(f"no page in {docs} has the line {marker.strip()}")
        pattern = re.escape(marker) + r"(\|.*\n)*"
        page.write_text(re.sub(pattern, lambda _: marker + self.markdown(), page.read_text()))
