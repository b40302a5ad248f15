"""The statistics, each in a module of its own. The command's help reads this list, so it imports little."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, NamedTuple

from exactfried.core.exceptions import InputError

if TYPE_CHECKING:
    from exactfried.statistics.base import Statistic
    from exactfried.statistics.complete import CompleteStatistic


class Entry(NamedTuple):
    home: str  # the module and the class
    meaning: str  # for the help
    test: str | None = None  # the name of its test on data, if it has one


STATISTICS = {
    "t": Entry("friedman.Friedman", "Friedman's T", "friedman"),
    "w": Entry("kendall.Kendall", "Kendall's W"),
    "f": Entry("iman_davenport.ImanDavenport", "Iman-Davenport's F"),
    "range": Entry("ranges.Range", "the largest difference of rank sums"),
    "pair": Entry("pair.Pair", "the difference of one pair chosen in advance"),
    "control": Entry("control.Control", "the largest difference from a control"),
    "page": Entry("page.Page", "Page's L", "page"),
    "quade": Entry("quade.Quade", "Quade's F, which weights blocks by their ranges", "quade"),
}
TESTED = [name for name, entry in STATISTICS.items() if entry.test]
ALTERNATIVES = ("two-sided", "greater", "less")
# A table with holes gets one of these tests, which nobody names.
_INCOMPLETE = {"skillings-mack": "skillings_mack.SkillingsMack", "durbin": "skillings_mack.Durbin"}


def named(name: object, alternative: object = None) -> type[CompleteStatistic]:
    """The statistic that a user names."""
    from exactfried.core.design import read_choice

    kind: type[CompleteStatistic] = _load(STATISTICS[read_choice(name, STATISTICS, "statistic")].home)
    if alternative is None:
        return kind
    side = read_choice(alternative, ALTERNATIVES, "alternative")
    if side not in kind.sides():
        raise InputError(f"The alternative {side} does not apply to {kind.subject}. Leave it out.")
    return kind.sides()[side]


def of_test(test: str) -> type[Statistic]:
    """The statistic behind a result."""
    homes = {entry.test: entry.home for entry in STATISTICS.values()}
    return _load(_INCOMPLETE.get(test) or homes[test])


def _load(home: str) -> type[CompleteStatistic]:
    module, name = home.split(".")
    kind: type[CompleteStatistic] = getattr(importlib.import_module(f"{__package__}.{module}"), name)
    return kind
