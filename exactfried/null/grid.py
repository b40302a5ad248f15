"""The null distributions of many designs without ties. They share sweeps, one budget and one progress bar."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypeVar

from exactfried.core import budget, forking, progress
from exactfried.core.budget import Cost
from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.core.law import Rule
from exactfried.core.words import counted
from exactfried.engine.cost.recipes import Need, is_only_counted
from exactfried.null.approximate import least_cost
from exactfried.null.distribution import NullDistribution
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.statistics.complete import CompleteStatistic

Result = TypeVar("Result")

_WORK_OF_A_CELL = 1.0  # what a design may take under auto, however many there are, while the allowance lasts
_ALLOWANCE = 2  # for all designs together, as a multiple of what auto spends on one p-value
# With more designs, counting anew what a table has in floats adds up to a wait, and a second process pays.
_LARGE_GRID = 200


class NullGrid:
    def __init__(
        self, kind: type[CompleteStatistic], designs: Mapping[int, Sequence[int]], settings: Settings
    ) -> None:
        """`designs` has ascending numbers of blocks, by ascending K."""
        self.statistics = [kind.untied(Design(k, b)) for k, bs in designs.items() for b in bs]
        self._kind, self._settings = kind, settings

    @property
    def share(self) -> float:
        """Each design's part of the allowance for work that is welcome but not needed."""
        return min(_ALLOWANCE / len(self.statistics), 1) * budget.AUTO_WORK

    def critical(self, levels: Sequence[Fraction], rule: Rule) -> list[CriticalValue]:
        """One for each design and level, in order. Under auto, no cell's method depends on the cache."""
        method, supply = self._settings.method, self._settings.supply
        found: dict[tuple[Design, Fraction], CriticalValue] = {}

        def add(criticals: Iterable[CriticalValue] | None) -> None:
            found.update(((one.design, one.level), one) for one in criticals or ())

        def lacking(statistic: CompleteStatistic) -> Question:
            return Question(levels=[one for one in levels if (statistic.design, one) not in found], rule=rule)

        def count_lacking(null: NullDistribution) -> Sequence[CriticalValue]:
            return null.exact.criticals(lacking(null.exact.complete))

        if method in ("auto", "exact"):
            for statistic, level in itertools.product(self.statistics, levels):
                add(supply.stored_criticals(statistic, [level], rule, cached=method == "exact"))
        missing = [statistic for statistic in self.statistics if lacking(statistic).levels]
        missing_levels = [level for one in missing for level in lacking(one).levels]
        need = Need.at_levels(missing_levels or levels, self._kind.tally)
        exact = missing if method == "exact" else []
        if method == "auto":
            exact = self.within_allowance(missing, need)
        others = self._admitted(sorted({*missing} - {*exact}, key=lambda one: one.design), lacking)
        for criticals in self._map(exact, need, "Counting", count_lacking):
            add(criticals)
        for null, question in progress.steps("Filling the other cells", others):
            add(null.answer(question).criticals)
        return [found[statistic.design, level] for statistic in self.statistics for level in levels]

    def exact_map(
        self, log_depth: float, task: str, function: Callable[[NullDistribution], Result]
    ) -> list[Result]:
        """The function of each design's null distribution, which holds an exact law to this depth."""
        is_large = len(self.statistics) > _LARGE_GRID
        need = Need("float64" if is_large else "auto", self._kind.tally, log_depth)
        if not (is_large and forking.is_allowed() and self._are_provided(need)):
            return self._map(self.statistics, need, task, function)
        # The designs of one K share work, and those of the next K take about as long.
        halves = [[one for one in self.statistics if one.design.k % 2 == parity] for parity in (0, 1)]
        halves.sort(key=len, reverse=True)
        done = forking.both(*(partial(self._map, half, need, task, function) for half in halves))
        results = dict(zip([*halves[0], *halves[1]], [*done[0], *done[1]], strict=True))
        return [results[one] for one in self.statistics]

    def _are_provided(self, need: Need) -> bool:
        """Then no engine needs the second core, and the budget has nothing to add up."""
        return all(
            one.given.is_plain and self._settings.store.provides_law(one.given.blocks, need)
            for one in self.statistics
        )

    def within_allowance(
        self, statistics: Sequence[CompleteStatistic], need: Need
    ) -> list[CompleteStatistic]:
        """Those that are each cheap to count, or as many of the cheapest as the allowance pays for."""
        supply, allowance = self._settings.supply, _ALLOWANCE * budget.AUTO_WORK
        most_work = min(max(budget.AUTO_WORK / max(len(statistics), 1), _WORK_OF_A_CELL), budget.AUTO_WORK)
        works, hopeless_from, in_floats = {}, math.inf, need._replace(counting="float64")
        for statistic in progress.steps("Predicting", statistics):
            design = statistic.design
            # Counting only gets dearer with K and B, and its model is too slow to ask of thousands.
            if design.b < hopeless_from:
                cost = supply.cost_of(statistic, in_floats, most_work)
                if cost.work and design.k > 2 and supply.is_past_counting(statistic, in_floats):
                    hopeless_from = design.b
            elif is_only_counted(design.k, need.tally):
                continue
            else:
                cost = supply.cost_past_counting(statistic, in_floats, most_work)
            if cost.work <= most_work and budget.is_cheap(cost):
                works[statistic] = cost.work
        cheapest = sorted(works, key=works.__getitem__)

        def in_order(count: int) -> list[CompleteStatistic]:
            return sorted(cheapest[:count], key=lambda statistic: statistic.design)

        def is_too_much(count: int) -> bool:
            computed = [statistic for statistic in in_order(count) if works[statistic]]
            recipes = supply.recipes_for(computed, need).values()
            return sum(one.work for own in recipes for one in own) > allowance

        if sum(works.values()) <= allowance or not is_too_much(len(cheapest)):
            return in_order(len(cheapest))
        return in_order(bisect.bisect_left(range(len(cheapest)), True, key=is_too_much) - 1)

    def _admitted(
        self, statistics: Sequence[CompleteStatistic], question_for: Callable[[CompleteStatistic], Question]
    ) -> list[tuple[NullDistribution, Question]]:
        """Those that are not counted, unless approximating them all would take too long."""
        what = f"Approximating {counted(len(statistics), 'design')}"
        advice = "Ask for fewer, or for larger levels."
        # Only an approximation can tell whether it is validated. So first, those alone must be affordable.
        self._settings.budget.check([least_cost(statistics)], what, advice)
        asked = [
            (NullDistribution(one, self._settings, tries_exact=False), question_for(one))
            for one in statistics
        ]
        total = 0.0
        for count, (null, question) in enumerate(progress.steps("Approximating", asked), 1):
            work = null.cost(question).work
            total += work if work < math.inf else 0
            some = what if count == len(asked) else f"Approximating even {count:,} of {len(asked):,} designs"
            self._settings.budget.check([Cost(work=total)], some, advice)
        return asked

    def _map(
        self,
        statistics: Sequence[CompleteStatistic],
        need: Need,
        task: str,
        function: Callable[[NullDistribution], Result],
    ) -> list[Result]:
        settings, computed = replace(self._settings, method="exact"), 0.0
        results: list[Result] = []

        def report(share: float) -> None:
            nonlocal computed
            computed = share
            progress.report(task, share)

        for statistic, law in zip(
            statistics, settings.supply.laws_of(statistics, need, settings.advice, report), strict=True
        ):
            null = NullDistribution(statistic, settings)
            null.exact.hold(law, need)
            with progress.step(task, computed or len(results) / len(statistics)):
                results.append(function(null))
        return results
