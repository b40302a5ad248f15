"""How critical values and sizes are printed, in every layout."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactfried.core.critical import CriticalValue
from exactfried.core.law import Rule
from exactfried.core.probability import deciding_decimals, rounded_down
from exactfried.statistics.complete import CompleteStatistic

MEANINGS = {
    "-": "No test can reject at this level.",
    "~": "Not exact: from the {method} approximation.",
    "?": "Not exact: from the {method} approximation, outside its validated range.",
    "*": "Not exact: from random rankings. Its last digits may be off.",
}
IN_ASCII = str.maketrans({"α": "alpha", "≥": ">=", "∞": "inf", "×": "*", "−": "-", "²": "^2"})
_MARKS = {None: "", True: "~", False: "?"}


class CriticalTable(NamedTuple):
    kind: type[CompleteStatistic]
    rule: Rule
    cells: Sequence[CriticalValue]  # for every combination of their K, B and levels
    decimals: int = 3  # the least
    label: str = ""  # for LaTeX

    def texts(self, column: Sequence[CriticalValue]) -> list[str | None]:
        """One column's critical values as text, with the same decimals; None where no test can reject."""
        values = [(self.kind.untied(cell.design), cell.multiple) for cell in column]
        needs = (
            _decimals_for(statistic, multiple, self.decimals)
            for statistic, multiple in values
            if multiple is not None
        )
        decimals = max(needs, default=self.decimals)
        return [
            None if multiple is None else value_text(statistic, multiple, decimals)
            for statistic, multiple in values
        ]

    @property
    def rounding(self) -> list[str]:
        """The legend's line on rounding, unless the values are whole numbers."""
        if self.kind.is_whole:
            return []
        return ["Critical values are rounded down, with the decimals that each column needs."]

    def legend(self, texts: Sequence[str]) -> list[tuple[str, str]]:
        """The marks that stand in these cells' texts, and their meanings."""
        used = {text[0] for text in texts if text[:1] in ("~", "?", "*")} | {
            "-" for text in texts if text[-1:] == "-"
        }
        return [(mark, self.meaning(mark)) for mark in MEANINGS if mark in used]

    def meaning(self, mark: str) -> str:
        method = next((cell.method for cell in self.cells if cell.validated is not None), "")
        return MEANINGS[mark].format(method=method)


def value_text(statistic: CompleteStatistic, multiple: int, least_decimals: int = 3) -> str:
    """Rounded down, so that rejecting from the printed value on is right."""
    value = statistic.value(multiple)
    if statistic.is_whole or value == math.inf:
        return f"{float(value):.15g}"
    return rounded_down(value, _decimals_for(statistic, multiple, least_decimals))


def _decimals_for(statistic: CompleteStatistic, multiple: int, least: int) -> int:
    if statistic.is_whole:
        return 0
    return deciding_decimals(statistic.value(multiple) - statistic.value(multiple - statistic.gap), least)


def mark_of(cell: CriticalValue) -> str:
    """The key of MEANINGS that flags an approximation; empty for an exact value."""
    return "*" if cell.method == "monte-carlo" else _MARKS[cell.validated]


def size_text(size: float, level: Fraction) -> str:
    """Three digits at the level's own magnitude, so that a column lines up."""
    decimals = max(4, 2 - math.floor(math.log10(level)))
    return f"{size:.{decimals}f}" if size >= 10**-decimals and decimals < 9 else f"{size:.2e}"
