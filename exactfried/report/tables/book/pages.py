"""One level's grid, with its caption and legend, in a form that every format draws from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from exactfried.core.critical import CriticalValue
from exactfried.report.tables.values import CriticalTable, mark_of, size_text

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
        kind = "Critical" if any(entry.mark for entry in self.entries.values()) else "Exact critical"
        values = self.table.kind.tabulated
        return f"{kind} {values} at α = {self.alpha}, for K treatments and B blocks."

    @property
    def decision(self) -> str:
        return self.table.kind.decision()

    @property
    def caption(self) -> str:
        return f"{self.title} {self.decision}"

    def legend(self, texts: Sequence[str] | None = None) -> list[tuple[str, str]]:
        """Each symbol that these cells use, by default all, and its meaning. A remark has no symbol."""
        marks = self.table.legend([entry.text for entry in self.entries.values()] if texts is None else texts)
        legend = [*marks, (LIMIT, self.limit_meaning)]
        if self.has_sizes:
            legend.append(("( )", "The true size: how often the test rejects if no treatments differ."))
        remarks = (
            ["Unmarked values above the last row are exact."]
            if any(mark != NO_TEST for mark, _ in marks)
            else []
        )
        remarks += self.table.rounding
        if self.table.rule == "nearest":
            remarks.append("Each value is the one whose true size is nearest to α, so it may exceed α.")
        return [*legend, *(("", remark) for remark in remarks)]


def pages_of(table: CriticalTable, has_sizes: bool) -> list[Page]:
    """A page for each level."""
    columns: dict[Fraction, dict[int, list[CriticalValue]]] = {}
    for cell in table.cells:
        columns.setdefault(cell.level, {}).setdefault(cell.design.k, []).append(cell)
    return [_page(table, level, own, has_sizes) for level, own in columns.items()]


def _page(
    table: CriticalTable, level: Fraction, columns: Mapping[int, Sequence[CriticalValue]], has_sizes: bool
) -> Page:
    entries, limits = {}, {}
    for k, column in columns.items():
        texts = table.texts(column)
        for cell, text in zip(column, texts, strict=True):
            size = None if cell.size is None else size_text(cell.size, level)
            entries[k, cell.design.b] = Entry(text, size, mark_of(cell))
        decimals = max(table.decimals, *(len((text or "").partition(".")[2]) for text in texts))
        limits[k] = f"{table.kind.limit(k, float(level)):.{decimals}f}"
    return Page(level, table, has_sizes, [*columns], sorted({b for _, b in entries}), entries, limits)
