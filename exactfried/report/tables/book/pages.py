"""One level's grid, with its caption and legend, in a form that every format draws from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from exactfried.report.tables.values import MEANINGS, CriticalTable, mark_of, size_text

NO_TEST, LIMIT = "-", "∞"


class Entry(NamedTuple):
    """One cell, as it is printed."""

    value: str | None  # None where no test can reject
    size: str | None
    mark: str  # empty if the cell is exact

    @property
    def text(self) -> str:
        return self.mark + (self.value or NO_TEST)


@dataclass(frozen=True)
class Page:
    """It shows the entries of `ks` and `bs`, so a part of it is the same page with fewer of those."""

    level: Fraction
    table: CriticalTable
    has_sizes: bool
    ks: Sequence[int]
    bs: Sequence[int]
    entries: Mapping[tuple[int, int], Entry]  # by K and B
    limits: Mapping[int, str]  # by K

    @property
    def alpha(self) -> str:
        return f"{float(self.level):.12g}"

    @property
    def headings(self) -> list[str]:
        return ["B", *(f"K={k}" for k in self.ks)]

    def row(self, b: int) -> list[Entry]:
        return [self.entries[k, b] for k in self.ks]

    def lines(self, b: int) -> list[list[str]]:
        """The values and, on a line below them, their sizes."""
        values = [str(b), *(entry.text for entry in self.row(b))]
        sizes = ["", *(f"({entry.size})" if entry.size else "" for entry in self.row(b))]
        return [values, sizes] if self.has_sizes and any(sizes) else [values]

    @property
    def limit_line(self) -> list[str]:
        return [LIMIT, *(self.limits[k] for k in self.ks)]

    @property
    def limit_meaning(self) -> str:
        return self.table.kind.limit_meaning

    @property
    def title(self) -> str:
        kind = "Exact critical" if self._symbols() <= {NO_TEST} else "Critical"
        values = self.table.kind.tabulated
        return f"{kind} {values} at α = {self.alpha}, for K treatments and B blocks."

    @property
    def decision(self) -> str:
        return self.table.kind.decision()

    @property
    def caption(self) -> str:
        return f"{self.title} {self.decision}"

    @property
    def legend(self) -> list[tuple[str, str]]:
        """Each symbol that this page uses, and its meaning. A remark has no symbol."""
        used = self._symbols()
        legend = [(symbol, self.table.meaning(symbol)) for symbol in MEANINGS if symbol in used]
        legend.append((LIMIT, self.limit_meaning))
        if self.has_sizes:
            legend.append(("( )", "The true size: how often the test rejects if no treatments differ."))
        if used - {NO_TEST}:
            legend.append(("", "Unmarked values above the last row are exact."))
        values = (entry.value for b in self.bs for entry in self.row(b) if entry.value)
        if len({len(value.partition(".")[2]) for value in values}) > 1:
            legend.append(
                ("", "Values are rounded down, to as many decimals as each needs to decide rightly.")
            )
        if self.table.rule == "nearest":
            legend.append(("", "Each value is the one whose true size is nearest to α, so it may exceed α."))
        return legend

    def _symbols(self) -> set[str]:
        entries = [entry for b in self.bs for entry in self.row(b)]
        marks = {entry.mark for entry in entries if entry.mark}
        return marks | {NO_TEST for entry in entries if entry.value is None}


def pages_of(table: CriticalTable, has_sizes: bool) -> list[Page]:
    """A page for each level."""
    cells = table.cells
    ks, bs = sorted({cell.design.k for cell in cells}), sorted({cell.design.b for cell in cells})
    entries: dict[Fraction, dict[tuple[int, int], Entry]] = {}
    for cell in cells:
        size = None if cell.size is None else size_text(cell.size, cell.level)
        entry = Entry(table.text_of(cell), size, mark_of(cell))
        entries.setdefault(cell.level, {})[cell.design.k, cell.design.b] = entry
    return [
        Page(
            level, table, has_sizes, ks, bs, own, {k: f"{table.kind.limit(k, float(level)):.3f}" for k in ks}
        )
        for level, own in entries.items()
    ]
