"""The critical values that the page holds beside those of T."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.engine.cost.recipes import Need
from exactfried.null.grid import NullGrid
from exactfried.null.settings import Settings
from exactfried.report.tables.values import size_text, value_text
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.control import Control
from exactfried.statistics.page import Page
from exactfried.statistics.pair import Pair
from exactfried.statistics.ranges import Range

Cell: TypeAlias = tuple[float, str] | None  # a critical value and its size, unless no test can reject

_KINDS: dict[str, type[CompleteStatistic]] = {"range": Range, "control": Control, "pair": Pair, "page": Page}


def other_criticals(
    settings: Settings, designs: Mapping[int, Sequence[int]], levels: Sequence[Fraction]
) -> dict[Design, dict[str, list[Cell]]]:
    """By design and statistic, a cell for each level. Only what is stored or quick to compute is there."""
    found: dict[Design, dict[str, list[Cell]]] = defaultdict(dict)
    for name, kind in _KINDS.items():
        at_hand = _at_hand(kind, settings, designs, levels)
        for critical in NullGrid(kind, at_hand, settings).critical(levels, "conservative"):
            found[critical.design].setdefault(name, []).append(_cell(kind, critical))
    return found


def _at_hand(
    kind: type[CompleteStatistic],
    settings: Settings,
    designs: Mapping[int, Sequence[int]],
    levels: Sequence[Fraction],
) -> dict[int, list[int]]:
    grid, supply = NullGrid(kind, designs, settings), settings.supply
    lacking = [
        one
        for one in grid.statistics
        if not supply.stored_criticals(one, levels, "conservative", cached=False)
    ]
    cheap = grid.within_allowance(lacking, Need.at_levels(levels, kind.tally))
    dear = {one.design for one in lacking} - {one.design for one in cheap}
    return {k: [b for b in bs if Design(k, b) not in dear] for k, bs in designs.items()}


def _cell(kind: type[CompleteStatistic], critical: CriticalValue) -> Cell:
    if critical.multiple is None or critical.size is None:
        return None
    value = value_text(kind.untied(critical.design), critical.multiple)
    return float(value), size_text(critical.size, critical.level)
