"""The range test (Wilcoxon, Nemenyi, McDonald and Thompson), of which Nemenyi's is the large-sample form.

A pair's adjusted p-value is the null probability that the largest difference of rank sums, among all pairs or
from the control, is at least its own. On one side, only differences in that direction count, so the largest
can be negative. Where the method does not reach so far into the tail, Bonferroni's inequality over the
exact law of one pair gives a true bound.
"""

import bisect
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from exactfried.core.pvalue import PValue
from exactfried.inference.pairwise import rank_sums
from exactfried.inference.pairwise.comparison import CriticalDifference, Family, Findings, Verdicts
from exactfried.null import monte_carlo
from exactfried.null.distribution import NullDistribution
from exactfried.null.questions import Answer, Question
from exactfried.null.settings import Settings
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.control import Control
from exactfried.statistics.ranges import Range
from exactfried.statistics.ranks import Ranks

_WORTH_A_FAR_PAIR = 1.0  # seconds for a longer law, since so far out a bound decides as well


def findings(family: Family, settings: Settings) -> Findings:
    test = RangeTest(family, settings)
    statistic, back = test.statistic, test.places
    answer, logs = test.answer, rank_sums.log_pvalues(family.ranks, test.leads, family.sides, settings)
    tails = list(map(test.adjusted, test.multiples, logs.tolist()))
    details = {
        name: [getattr(tails[place], name) for place in back.tolist()]
        for name in ("method", "is_bound", "interval", "resamples")
    }
    notes = []
    if answer.method != "exact" and test.null_settings.method == "auto":
        how = (
            "it was sampled"
            if answer.method == "monte-carlo"
            else f"the method {answer.method} approximates it"
        )
        notes.append(f"The exact distribution of the range would take too long, so {how}.")
    sampled = [tail.interval for tail in tails if tail.resamples and tail.interval]
    if any(low <= family.alpha <= high for low, high in sampled):
        notes.append(
            "The interval of a pair's p-value holds alpha, so more resamples could change its verdict."
        )
    least, difference = math.inf, None
    if critical := test.critical():
        least, tail = critical
        apart = float(least * statistic.unit)
        difference = CriticalDifference(apart, apart / statistic.design.b, tail.pvalue, tail.method)
    formula = statistic.formula(statistic.formula_names[0])
    verdicts = Verdicts(
        np.array([tail.log_pvalue for tail in tails])[back],
        np.array(test.multiples)[back] >= least,
        np.full(len(back), difference is not None),
        difference,
    )
    large_sample = formula.log_tails(statistic.design, test.leads / 2)[back]
    return Findings(logs[back], large_sample, details, notes, verdicts=verdicts)


def _statistic_of(family: Family) -> CompleteStatistic:
    if not family.from_control:
        return Range(family.ranks.given)
    control_first = [family.pairs[0, 1], *family.pairs[:, 0]]
    ranks = Ranks(family.ranks.scores[:, control_first])
    return Control.sides()[family.sides.alternative].of_data(family.values[:, control_first], ranks)[0]


class RangeTest:
    def __init__(self, family: Family, settings: Settings) -> None:
        self._family = family
        self.statistic = _statistic_of(family)
        # The distinct leads in doubled rank sums, ascending, and each pair's place among them.
        self.leads, self.places = np.unique(family.sides.leads(family.differences), return_inverse=True)
        self.multiples: list[int] = (self.leads // family.ranks.given.step).tolist()
        if settings.method not in self.statistic.methods:  # It was named for the overall test.
            settings = replace(settings, method="auto")
        self.null_settings = settings.advising(
            "`--method auto` gives a labelled approximation of the range instead."
        )
        self.null = NullDistribution(self.statistic, self.null_settings)
        self.question = Question(self.multiples[-1:], [family.alpha], patience=_WORTH_A_FAR_PAIR)

    @cached_property
    def answer(self) -> Answer:
        return self.null.answer(self.question)

    def adjusted(self, multiple: int, log_pvalue: float) -> PValue:
        """`log_pvalue` is that of one pair with this lead."""
        tail = self._own_tail(multiple)
        log_bound = min(log_pvalue + math.log(len(self._family.pairs)), 0)
        bound = PValue("bonferroni", math.exp(log_bound), log_bound, is_bound=True)
        if tail.resamples:
            return min(tail, bound, key=lambda one: one.log_pvalue)
        return bound if tail.is_bound or tail.validated is False else tail

    def critical(self) -> tuple[int, PValue] | None:
        """The least multiple that is significant, and its tail."""
        alpha, grid = self._family.alpha, range(self.statistic.least, self.statistic.largest + 1)

        def first_within_alpha(tail_at: Callable[[int], PValue], start: int, stop: int) -> int:
            return bisect.bisect_left(grid, True, start, stop, key=lambda one: tail_at(one).at_most(alpha))

        if self.answer.method == "monte-carlo":
            place = first_within_alpha(self._own_tail, 0, len(grid))
            if self._tail_at(grid[place - 1]).at_most(alpha):  # The bound is sharper than the sample.
                place = first_within_alpha(self._tail_at, 0, place)
        elif (least := self.answer.criticals[0].multiple) is None:
            return None
        elif self._own_tail(least).validated is False:  # The bound gives the p-values, so it must decide too.
            place = first_within_alpha(self._tail_at, 0, len(grid))
        else:
            return least, self._tail_at(least)
        return (grid[place], self._tail_at(grid[place])) if place < len(grid) else None

    def _own_tail(self, multiple: int) -> PValue:
        tail, alpha = self.answer.find_tail(multiple), self._family.alpha
        # Where even no hit leaves a bound above alpha, a few hits must not count as significant.
        too_few = tail.resamples and monte_carlo.interval(0, tail.resamples)[1] > alpha
        if too_few and tail.at_most(alpha) and tail.interval:
            return replace(
                tail, pvalue=tail.interval[1], log_pvalue=math.log(tail.interval[1]), is_bound=True
            )
        return tail

    def _tail_at(self, multiple: int) -> PValue:
        ranks, sides = self._family.ranks, self._family.sides
        logs = rank_sums.log_pvalues(
            ranks, np.array([multiple * ranks.given.step]), sides, self.null_settings
        )
        return self.adjusted(multiple, float(logs[0]))
