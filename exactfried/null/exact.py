"""The method exact: which law a question needs, and what to ask for when a law cannot answer it."""

import copy
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, partial
from typing import TypeVar

import numpy as np

from exactfried.core import budget
from exactfried.core.budget import FREE, Cost
from exactfried.core.critical import CriticalValue
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.law import IntegerLaw, Law, UndecidedError
from exactfried.core.pvalue import PValue
from exactfried.engine.cost.recipes import SIX_DIGITS, Need, need_that_decides
from exactfried.engine.scores import BLOCK_SUMS, Tally
from exactfried.null.method import Method
from exactfried.null.questions import Answer, Question
from exactfried.null.settings import Settings
from exactfried.statistics.base import Multiple, Statistic
from exactfried.statistics.complete import CompleteStatistic
from exactfried.tables.shipped import FOURIER_TAIL

Decision = TypeVar("Decision")

LOG_BODY = math.log(FOURIER_TAIL)  # Every table and every engine reaches this far.
_FAR_BEYOND = 0.005  # A guess at a tail that is this share of a level is surely below it.
_MOST_VALUES = 2_000_000
_ONLY_A_BOUND = (
    "This p-value lies beyond the end of any exact distribution within reach, so it is only a bound, "
    "and the true one may be far smaller."
)


def decided(
    decide: Callable[[Law], Decision],
    law: Law,
    levels: Sequence[Fraction],
    tally: Tally,
    fetch: Callable[[Need], Law],
) -> Decision:
    """Critical values from this law or, where it cannot decide, from a longer one, a finer one or counts."""
    while True:
        try:
            return decide(law)
        except UndecidedError:
            law = fetch(need_that_decides(law, levels, tally))


class Exact(Method):
    name = "exact"

    def __init__(self, statistic: Statistic, settings: Settings) -> None:
        super().__init__(statistic, settings)
        self._insists = settings.method != "auto"
        self._held: tuple[Law, Need] | None = None
        self._patience = budget.TIME_LIMIT if self._insists else 2 * budget.AUTO_WORK

    def law(self, question: Question) -> Law:
        """The first law, and longer ones while the wanted tail lies beyond its end and patience allows."""
        law, need = self._first_law(question)
        while question.multiples and self._ends_before(law, question.multiples[0]):
            wanted = self._wanted(question)
            if not law.ends_early:  # Floats have underflowed.
                longer = wanted._replace(counting="integer", log_least_tail=-math.inf)
            elif wanted.log_least_tail < need.log_least_tail:
                longer = wanted
            else:  # The guess at the tail was too high.
                longer = wanted._replace(log_least_tail=2 * need.log_least_tail)
            if longer == need or not self._affords(longer, question.patience or self._patience):
                break
            law, need = self._fetch(longer)
        if question.multiples and self._is_too_coarse(law, need, question):
            law, _ = self._fetch(need._replace(error=0, up_to=None))
        return law

    def criticals(self, question: Question) -> Sequence[CriticalValue]:
        statistic, levels, rule = self.complete, question.levels, question.rule
        if not self._held and (stored := self.settings.supply.stored_criticals(statistic, levels, rule)):
            return stored

        def decide(law: Law) -> list[CriticalValue]:
            return [law.critical(level, rule) for level in levels]

        advice = "A tail is so close to alpha that only this could decide. Try another level."
        return decided(
            decide, self.law(question), levels, statistic.tally, partial(self._law_for, advice=advice)
        )

    def first_need(self, question: Question) -> Need:
        """All that is wanted if that is affordable, and otherwise as little as still gives something."""
        wanted = self._wanted(question)
        if question.multiples and not question.levels and not self._insists:
            return wanted  # A bound is not worth the work, since auto can go on.
        for_levels = math.log(min(question.levels, default=FOURIER_TAIL))
        depths = [depth for depth in (min(LOG_BODY, for_levels), for_levels) if depth > wanted.log_least_tail]
        needs = [wanted, *(wanted._replace(log_least_tail=depth) for depth in depths)]
        most_work = self._patience if self._insists else budget.AUTO_WORK
        return next((need for need in needs[:-1] if self._affords(need, most_work)), needs[-1])

    def _wanted(self, question: Question) -> Need:
        statistic = self.complete
        depths = [question.log_depth, *map(math.log, question.levels)]
        for multiple in () if statistic.is_fixed else question.multiples[:1]:
            is_in_a_table = self.settings.supply.reaches(statistic, multiple)
            depths.append(LOG_BODY if is_in_a_table else statistic.log_least_tail(multiple))
        return Need("auto", statistic.tally, min(depths), many=self.settings.is_one_of_many)

    def cost(self, question: Question) -> Cost:
        if self.statistic.is_fixed:
            return FREE
        if direct := self._direct_cost(question):
            return direct
        return self.settings.supply.cost_of(self.complete, self.first_need(question))

    def answer(self, question: Question) -> Answer:
        if self.statistic.is_fixed and not isinstance(self.statistic, CompleteStatistic):
            return Answer(self.name, lambda multiple: PValue.counted(Fraction(1)))
        if cost := self._direct_cost(question):
            self.settings.budget.admit(
                [cost], f"The exact p-value for {self.statistic.subject}", self.settings.advice
            )
            find_tail = cache(self._direct_tail)
            find_tail(question.multiples[0])
            return Answer(self.name, find_tail)
        law = self.law(question) if question.multiples else None
        criticals = self.criticals(question) if question.levels else ()
        return Answer(self.name, partial(self._tail, law), criticals, law)

    def body(self, question: Question) -> Law:
        """The law for the whole table. The engines leave out constant blocks, and orders that swap ties."""
        if question.log_depth == -math.inf and self.complete.count_values() > _MOST_VALUES:
            raise OutOfReachError(
                f"The whole distribution for {self.statistic.design} is out of reach: it would take over "
                f"{_MOST_VALUES:,} values, too many to list. Ask for a p-value or critical values instead."
            )
        return self._for_whole_table(self.law(question))

    def counts(self) -> IntegerLaw:
        law = self._held[0] if self._held else None
        if not isinstance(law, IntegerLaw):
            law = self._law_for(Need("integer", self.complete.tally), self.settings.advice)
        counted = self._for_whole_table(law)
        assert isinstance(counted, IntegerLaw)
        return counted

    def hold(self, law: Law, need: Need) -> None:
        """Start from this law, which a grid has found along with its others."""
        self._held = law, need

    @property
    def holds_a_law(self) -> bool:
        return self._held is not None

    @property
    def complete(self) -> CompleteStatistic:
        assert isinstance(self.statistic, CompleteStatistic)  # Others have only direct tails.
        return self.statistic

    def _first_law(self, question: Question) -> tuple[Law, Need]:
        if self._held:
            need = self._held[1]
            return self._fetch(need._replace(up_to=None)) if self._stops_short_of(question) else self._held
        need = self.first_need(question)
        has_critical_values_before = all(
            need.log_least_tail < math.log(level * _FAR_BEYOND) for level in question.levels
        )
        ends_with_a_tail = question.multiples and not question.log_depth and has_critical_values_before
        up_to = math.ceil(max(question.multiples, default=0))
        if ends_with_a_tail and self.settings.supply.gains_by_stopping(self.complete, need, up_to):
            need = need._replace(up_to=up_to)
        return self._fetch(need)

    def _stops_short_of(self, question: Question) -> bool:
        """Whether the law at hand was made for an earlier question, and this one asks for more."""
        up_to = self._held and self._held[1].up_to
        return up_to is not None and max(question.multiples, default=math.inf) > up_to

    def _fetch(self, need: Need) -> tuple[Law, Need]:
        self._held = self._law_for(need, self.settings.advice), need
        return self._held

    def _law_for(self, need: Need, advice: str) -> Law:
        statistic = self.complete
        if statistic.is_fixed or (statistic.given.varied == 1 and statistic.tally not in BLOCK_SUMS):
            return statistic.law_of_one_block()
        return self.settings.supply.law_of(statistic, need, advice)

    def _affords(self, need: Need, most_work: float) -> bool:
        cost = self.settings.supply.cost_of(self.complete, need, most_work)
        return not budget.refusal([cost]) and (most_work >= budget.TIME_LIMIT or cost.work <= most_work)

    def _ends_before(self, law: Law, multiple: Multiple) -> bool:
        return not law.complete and law.multiples[-1] < multiple <= self.complete.largest

    def _is_too_coarse(self, law: Law, need: Need, question: Question) -> bool:
        """Whether the law was computed in place of an affordable count, and leaves fewer than six digits."""
        if not law.error or self._ends_before(law, multiple := question.multiples[0]):
            return False
        position = min(law.position(math.ceil(multiple)), len(law.tails) - 1)
        if law.error <= SIX_DIGITS * law.tails[position] or self.settings.supply.provides(
            self.complete, need
        ):
            return False
        counting = need._replace(error=0, up_to=None)
        return self._affords(counting, self._patience if self._insists else budget.AUTO_WORK)

    def _tail(self, law: Law | None, multiple: Multiple) -> PValue:
        if not law or self._stops_short_of(Question([multiple])):
            law = self.law(Question([multiple]))
        found = PValue.exact(law, law.position(math.ceil(multiple)))
        if not found.is_bound:
            return found
        return found.warning(
            f"{_ONLY_A_BOUND} `--method auto` estimates it." if self._insists else _ONLY_A_BOUND
        )

    def _direct_cost(self, question: Question) -> Cost | None:
        """Of the tail without a law, if the statistic has such a way, and no law is at hand."""
        statistic = self.statistic
        if question.levels or not question.multiples or statistic.is_fixed:
            return None
        cost = statistic.direct_cost(question.multiples[0])
        if cost and isinstance(statistic, CompleteStatistic) and self.settings.supply.has_counts(statistic):
            return None
        return cost

    def _direct_tail(self, multiple: Multiple) -> PValue:
        if self.statistic.direct_cost(multiple):
            return self.statistic.direct_tail(multiple, self._patience)
        if not budget.is_cheap(self.cost(Question([multiple]))):
            raise OutOfReachError("Only the tail that was asked for first is within reach.")
        return self._tail(None, multiple)

    def _for_whole_table(self, law: Law) -> Law:
        design = self.statistic.design
        if isinstance(law, IntegerLaw) and (rankings := math.factorial(design.k) ** design.b) != law.total:
            each = Fraction(rankings, law.total)
            counts = np.array(law.counts, object) * each.numerator // each.denominator
            return IntegerLaw(design, law.unit, law.multiples, counts.tolist())
        law = copy.copy(law)
        law.design = design
        return law
