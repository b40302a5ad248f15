"""One level's grid, with its caption and legend, in a form that every format draws from."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.core.law import Rule
from exactfried.report.tables.critical import MEANINGS, Tabulated, mark_of, size_text, value_text

NO_TEST, LIMIT = "-", "∞"


class Wording(NamedTuple):
    values: str
    decision: str
    limit: str


_WORDINGS: dict[Tabulated, Wording] = {
    "t": Wording(
        "values of Friedman's T",
        "Reject when T ≥ the value.",
        "The limit for large B, from chi-square with K−1 degrees of freedom.",
    ),
    "w": Wording(
        "values of Kendall's W",
        "Reject when W ≥ the value.",
        "Divide this row by B. It is the limit of B×W for large B, from chi-square.",
    ),
    "range": Wording(
        "differences of rank sums",
        "Among all pairs, two treatments differ when their difference is ≥ the value.",
        "Multiply this row by the square root of B. It gives Nemenyi's limit for large B.",
    ),
}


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
    statistic: Tabulated
    rule: Rule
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
        return _WORDINGS[self.statistic].limit

    @property
    def title(self) -> str:
        kind = "Exact critical" if self._symbols() <= {NO_TEST} else "Critical"
        values = _WORDINGS[self.statistic].values
        return f"{kind} {values} at α = {self.alpha}, for K treatments and B blocks."

    @property
    def decision(self) -> str:
        return _WORDINGS[self.statistic].decision

    @property
    def caption(self) -> str:
        return f"{self.title} {self.decision}"

    @property
    def legend(self) -> list[tuple[str, str]]:
        """Each symbol that this page uses, and its meaning. A remark has no symbol."""
        used = self._symbols()
        legend = [(symbol, meaning) for symbol, meaning in MEANINGS.items() if symbol in used]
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
        if self.rule == "nearest":
            legend.append(("", "Each value is the one whose true size is nearest to α, so it may exceed α."))
        return legend

    def _symbols(self) -> set[str]:
        entries = [entry for b in self.bs for entry in self.row(b)]
        marks = {entry.mark for entry in entries if entry.mark}
        return marks | {NO_TEST for entry in entries if entry.value is None}


def pages_of(cells: Sequence[CriticalValue], statistic: Tabulated, rule: Rule, has_sizes: bool) -> list[Page]:
    """A page for each level. The cells hold every combination of their K, B and levels."""
    ks, bs = sorted({cell.design.k for cell in cells}), sorted({cell.design.b for cell in cells})
    entries: dict[Fraction, dict[tuple[int, int], Entry]] = {}
    for cell in cells:
        size = None if cell.size is None else size_text(cell.size, cell.level)
        entry = Entry(value_text(cell, statistic), size, mark_of(cell))
        entries.setdefault(cell.level, {})[cell.design.k, cell.design.b] = entry
    return [
        Page(level, statistic, rule, has_sizes, ks, bs, own, {k: _limit(k, level, statistic) for k in ks})
        for level, own in entries.items()
    ]


def _limit(k: int, level: Fraction, statistic: Tabulated) -> str:
    """The limit of T, of B W, or of the range over √B."""
    from scipy.special import chdtri

    from exactfried.approx.normal_range import nemenyi_difference

    if statistic == "range":
        return f"{nemenyi_difference(Design(k, 2), float(level)) / math.sqrt(2):.3f}"
    return f"{chdtri(k - 1, float(level)) / (k - 1 if statistic == 'w' else 1):.3f}"
