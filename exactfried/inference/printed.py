"""One look-up as a user asks for it, at the command line or in Python."""

from dataclasses import replace
from typing import Any, NamedTuple

from exactfried import statistics
from exactfried.core.design import Design, Level, read_choice, read_level
from exactfried.core.exceptions import InputError
from exactfried.core.rank_sums import RankSums, read_mean_ranks, read_rank_sums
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
    alpha: Level | None
    adjust: str | None
    alternative: str | None

    @property
    def asks_for_pairs(self) -> bool:
        return self.pairwise or any(one is not None for one in (self.posthoc, self.control, self.adjust))

    def kind(self, statistic: str) -> type[CompleteStatistic]:
        """An alternative that the statistic does not take may still be meant for the pairs."""
        kind = statistics.named(statistic)
        if self.asks_for_pairs and len(kind.sides()) == 1:
            return kind
        return statistics.named(statistic, self.alternative)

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
        if self.alpha is None:
            return
        read_level(self.alpha)
        if given and not self.asks_for_pairs:
            raise InputError(
                "alpha is the level for tests of pairs, and none are asked for. The p-value does not depend "
                "on it, so leave it out."
            )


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
    found = _look_up_sums(kind, sums, printed.control, settings)
    if not printed.asks_for_pairs:
        return found, PrintedPairs()

    from exactfried.inference.corrections import CORRECTIONS
    from exactfried.inference.pairwise.posthoc import Request
    from exactfried.inference.printed_pairs import compare_sums

    request = Request.of(True, printed.posthoc, printed.control, printed.alternative)
    assert request
    if printed.adjust is not None:
        request = replace(request, adjust=read_choice(printed.adjust, CORRECTIONS, "correction"))
        if not request.takes_correction:
            raise InputError(
                "The range test allows for the number of pairs itself. Leave out the correction."
            )
    pairs = compare_sums(
        sums, request, read_level(0.05 if printed.alpha is None else printed.alpha), settings
    )
    return found.doubting(pairs.doubt) if pairs.doubt else found, pairs


def _look_up_sums(
    kind: type[CompleteStatistic], sums: RankSums, control: object, settings: Settings
) -> Lookup:
    lookups = Lookups(kind.untied(sums.design), settings)
    if not kind.has_control:
        return lookups.of_sums(sums)
    if control is None:
        return lookups.of_sums(sums).remarking(
            "The control is the first given, unless `--control` names one."
        )

    from exactfried.data.table import find_name

    control_first = sums.starting_with(find_name(sums.names, control, "treatment"))
    return lookups.of_sums(control_first)._replace(sums=sums)
