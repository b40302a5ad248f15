"""The critical values that the page holds beside those of T."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TypeAlias

from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.null.distribution import NullDistribution
from exactfried.null.grid import NullGrid
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.report.tables.values import size_text, value_text
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.control import Control
from exactfried.statistics.page import Page
from exactfried.statistics.pair import Pair
from exactfried.statistics.ranges import Range

Cell: TypeAlias = tuple[float, str] | None  # a critical value and its size, unless no test can reject

_KINDS: dict[str, type[CompleteStatistic]] = {"range": Range, "control": Control, "pair": Pair, "page": Page}
_CHEAP_WORK = 0.25  # for one design; a page has hundreds


def other_criticals(
    settings: Settings, designs: Mapping[int, Sequence[int]], levels: Sequence[Fraction]
) -> dict[Design, dict[str, list[Cell]]]:
    """By design and statistic, a cell for each level. Only what is stored or quick to compute is there."""
    found: dict[Design, dict[str, list[Cell]]] = defaultdict(dict)
    for name, kind in _KINDS.items():
        at_hand = {
            k: [b for b in bs if _is_at_hand(kind.untied(Design(k, b)), settings, levels)]
            for k, bs in designs.items()
        }
        for critical in NullGrid(kind, at_hand, settings).critical(levels, "conservative"):
            found[critical.design].setdefault(name, []).append(_cell(kind, critical))
    return found


def _is_at_hand(statistic: CompleteStatistic, settings: Settings, levels: Sequence[Fraction]) -> bool:
    if settings.supply.stored_criticals(statistic, levels, "conservative", cached=False):
        return True
    return NullDistribution(statistic, settings).cost(Question(levels=levels)).work <= _CHEAP_WORK


def _cell(kind: type[CompleteStatistic], critical: CriticalValue) -> Cell:
    if critical.multiple is None or critical.size is None:
        return None
    value = value_text(kind.untied(critical.design), critical.multiple)
    return float(value), size_text(critical.size, critical.level)
