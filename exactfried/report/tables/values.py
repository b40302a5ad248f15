"""How critical values and sizes are printed, in every layout."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from exactfried.core.critical import CriticalValue
from exactfried.core.law import Rule
from exactfried.core.probability import rounded_down
from exactfried.statistics.complete import CompleteStatistic

MEANINGS = {
    "-": "No test can reject at this level.",
    "~": "Not exact: from the {method} approximation.",
    "?": "Not exact: from the {method} approximation, outside the range where it has been validated.",
    "*": "Not exact: from random rankings. The value may be a step off.",
}
IN_ASCII = str.maketrans({"α": "alpha", "≥": ">=", "∞": "inf", "×": "*", "−": "-"})
_MARKS = {None: "", True: "~", False: "?"}


class CriticalTable(NamedTuple):
    kind: type[CompleteStatistic]
    rule: Rule
    cells: Sequence[CriticalValue]  # for every combination of their K, B and levels

    def text_of(self, cell: CriticalValue) -> str | None:
        """None where no test can reject."""
        return None if cell.multiple is None else value_text(self.kind.untied(cell.design), cell.multiple)

    def meaning(self, mark: str) -> str:
        method = next((cell.method for cell in self.cells if cell.validated is not None), "")
        return MEANINGS[mark].format(method=method)


def value_text(statistic: CompleteStatistic, multiple: int) -> str:
    """Rounded down, so that rejecting from the printed value on is right."""
    value = statistic.value(multiple)
    if statistic.is_whole or value == math.inf:
        return f"{float(value):.15g}"
    return rounded_down(value, value - statistic.value(multiple - statistic.gap))


def mark_of(cell: CriticalValue) -> str:
    """The key of MEANINGS that flags an approximation; empty for an exact value."""
    return "*" if cell.method == "monte-carlo" else _MARKS[cell.validated]


def size_text(size: float, level: Fraction) -> str:
    """Three digits at the level's own magnitude, so that a column lines up."""
    decimals = max(4, 2 - math.floor(math.log10(level)))
    return f"{size:.{decimals}f}" if size >= 10**-decimals and decimals < 9 else f"{size:.2e}"
