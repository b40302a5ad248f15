"""One look-up as a user asks for it, at the command line or in Python."""

from typing import Any, NamedTuple

from exactfried.core.design import Design, Level, read_level
from exactfried.core.exceptions import InputError
from exactfried.core.rank_sums import read_mean_ranks, read_rank_sums
from exactfried.inference.lookup import Lookup, Lookups
from exactfried.inference.printed_verdicts import PrintedPairs
from exactfried.null.settings import Settings
from exactfried.statistics.complete import CompleteStatistic


class Printed(NamedTuple):
    """A paper's statistic, rank sums or mean ranks (one of the three), and which pairs to test."""

    value: Any
    rank_sums: Any
    mean_ranks: Any
    pairwise: bool
    posthoc: str | None
    control: object
    alpha: Level

    @property
    def asks_for_pairs(self) -> bool:
        return self.pairwise or self.posthoc is not None or self.control is not None

    def check(self) -> None:
        named = {
            "the statistic": self.value,
            "the rank sums": self.rank_sums,
            "the mean ranks": self.mean_ranks,
        }
        if len(given := [name for name, one in named.items() if one is not None]) > 1:
            raise InputError(f"Give {given[0]} or {given[1]}, not both.")
        if self.asks_for_pairs and self.rank_sums is None and self.mean_ranks is None:
            raise InputError(
                "A statistic cannot tell which pairs differ. Give the rank sums or the mean ranks."
            )
        read_level(self.alpha)


def look_up_printed(
    kind: type[CompleteStatistic], printed: Printed, k: Any, b: Any, settings: Settings
) -> tuple[Lookup, PrintedPairs]:
    printed.check()
    if printed.value is not None:
        return Lookups(kind.untied(Design(k, b)), settings).of_typed(printed.value), PrintedPairs()
    if printed.rank_sums is not None:
        sums = read_rank_sums(printed.rank_sums, k, b)
    else:
        sums = read_mean_ranks(printed.mean_ranks, k, b)
    found = Lookups(kind.untied(sums.design), settings).of_sums(sums)
    if not printed.asks_for_pairs:
        return found, PrintedPairs()

    from exactfried.inference.pairwise.posthoc import Request
    from exactfried.inference.printed_pairs import compare_sums

    request = Request.of(True, printed.posthoc, printed.control)
    assert request
    return found, compare_sums(sums, request, read_level(printed.alpha), settings)
