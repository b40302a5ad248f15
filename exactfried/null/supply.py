"""Where a law comes from: memory, a table file, or else an engine, if the budget allows."""

import heapq
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

from exactfried.core import budget, progress
from exactfried.core.budget import FREE, Budget, Cost
from exactfried.core.critical import CriticalValue
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.law import Law, Rule
from exactfried.engine.cost.recipes import (
    Need,
    Recipe,
    counting_recipe,
    goal_for,
    recipe_for,
    recipe_within,
    untied_recipes,
)
from exactfried.engine.solve import solve
from exactfried.null.reach import admit_grid
from exactfried.statistics.base import Multiple
from exactfried.statistics.complete import CompleteStatistic
from exactfried.tables.store import Store

_WORTH_STOPPING = 0.3  # of work


def compute(recipe: Recipe, report: Callable[[float], None] | None = None) -> Iterator[Law]:
    report = report or progress.reporter(f"Counting K={recipe.blocks.k}, B={recipe.blocks.b}")
    report(0)
    return solve(recipe, max(1, budget.threads_for(recipe)), report)


class Supply:
    """Only laws without ties are looked up in files, or written to them."""

    def __init__(self, store: Store, shared: Budget) -> None:
        self._store, self._budget = store, shared

    def provides(self, statistic: CompleteStatistic, need: Need) -> bool:
        """Whether shipped or added tables meet the need."""
        return statistic.given.is_countable and self._store.provides_law(statistic.given.blocks, need)

    def has_counts(self, statistic: CompleteStatistic) -> bool:
        """Whether they have the whole distribution."""
        return self.provides(statistic, Need(tally=statistic.tally))

    def reaches(self, statistic: CompleteStatistic, multiple: Multiple) -> bool:
        """Whether a shipped or added table of the Fourier engine has the tail at this multiple."""
        given = statistic.given
        return given.is_countable and self._store.reaches(given.blocks, statistic.tally, multiple)

    def stored_criticals(
        self, statistic: CompleteStatistic, levels: Sequence[Fraction], rule: Rule, cached: bool = True
    ) -> list[CriticalValue] | None:
        if not statistic.given.is_plain:
            return None
        return self._store.criticals(statistic.design, levels, rule, statistic.tally, cached)

    def cost_of(self, statistic: CompleteStatistic, need: Need, patience: float | None = None) -> Cost:
        """What `law_of` would take with an empty cache.

        Where the work is surely more than `patience`, by default auto's, the figure may be far too low.
        """
        if not statistic.given.is_countable:
            return Cost(work=math.inf)
        blocks = statistic.given.blocks
        if blocks.b < 2 or self._store.provides_law(blocks, need):
            return FREE
        need = need._replace(patience=patience or budget.AUTO_WORK)
        recipe = recipe_for(blocks, need)
        if recipe.work > budget.AUTO_WORK and recipe.integer and need.counting == "auto":
            # Integers are a bonus where they cost little more, and must not cost anyone an exact answer.
            return recipe_for(blocks, need._replace(counting="float64"))
        return recipe

    def gains_by_stopping(self, statistic: CompleteStatistic, need: Need, up_to: int) -> bool:
        """Whether a law that stops at this multiple is worth more than one that other tables can share."""
        given = statistic.given
        if not given.is_countable or given.blocks.b < 2 or given.blocks.is_untied:
            return False
        if self._store.recall(given.blocks, need):
            return False
        is_costly = recipe_for(given.blocks, need).work > _WORTH_STOPPING
        return is_costly and recipe_for(given.blocks, need._replace(up_to=up_to)).traits.absolute_error

    def is_past_counting(self, statistic: CompleteStatistic, need: Need) -> bool:
        """Whether counting would pass the time limit. It then would with more treatments or blocks too."""
        given = statistic.given
        return not given.is_countable or (
            counting_recipe(given.blocks, need._replace(patience=0, error=0)).work > budget.TIME_LIMIT
        )

    def cost_past_counting(self, statistic: CompleteStatistic, need: Need, patience: float) -> Cost:
        """As `cost_of`, for a design that is known to be past counting. That spares the slowest models."""
        if not statistic.given.is_countable:
            return Cost(work=math.inf)
        blocks, goal = statistic.given.blocks, goal_for(need, counting_is_affordable=False)
        if self._store.provides_law(blocks, need):
            return FREE
        return (goal and recipe_within(blocks, need.tally, goal, patience)) or Cost(work=math.inf)

    def law_of(self, statistic: CompleteStatistic, need: Need, advice: str) -> Law:
        what = f"The exact distribution for {statistic.design}"
        if not statistic.given.is_countable:
            raise OutOfReachError(f"{what} is out of reach: the blocks are too varied. {advice}")
        blocks = statistic.given.blocks
        if not (law := self._store.recall(blocks, need)):
            if not (law := self._store.law(blocks, need)):
                self._budget.admit([recipe := recipe_for(blocks, need)], what, advice)
                law = self._store.keep(blocks, need, next(compute(recipe)))
            self._store.remember(blocks, need, law)
        return law

    def recipes_for(self, statistics: Sequence[CompleteStatistic], need: Need) -> dict[int, list[Recipe]]:
        """By K, for designs in ascending order. Those with plain ranks share sweeps."""
        by_k = _by_k(statistics)
        if all(statistic.given.is_plain for statistic in statistics):
            return {k: untied_recipes(k, [one.design.b for one in own], need) for k, own in by_k.items()}
        if too_varied := [one.design for one in statistics if not one.given.is_countable]:
            raise OutOfReachError(f"The exact distribution for {too_varied[0]} is far out of reach.")
        return {k: [recipe_for(one.given.blocks, need) for one in own] for k, own in by_k.items()}

    def laws_of(
        self,
        statistics: Sequence[CompleteStatistic],
        need: Need,
        advice: str,
        report: Callable[[float], None],
    ) -> Iterator[Law]:
        """For designs in ascending order. All are admitted before any is computed."""
        store = self._store
        is_stored = {one: one.given.is_plain and store.has_law(one.given.blocks, need) for one in statistics}
        recipes = self.recipes_for([one for one in statistics if not is_stored[one]], need)
        admit_grid(self._budget, recipes, need, advice)
        total, done = sum(recipe.work for own in recipes.values() for recipe in own), 0.0

        def computed(k: int) -> Iterator[Law]:
            nonlocal done
            for recipe in recipes.get(k, ()):
                for law in compute(recipe, lambda share: report((done + share * recipe.work) / total)):  # noqa: B023
                    yield store.keep(recipe.blocks.first(law.design.b), need, law)
                done += recipe.work

        for k, own in _by_k(statistics).items():
            stored = filter(None, (store.law(one.given.blocks, need) for one in own if is_stored[one]))
            yield from heapq.merge(stored, computed(k), key=lambda law: law.design.b)


def _by_k(statistics: Sequence[CompleteStatistic]) -> Mapping[int, list[CompleteStatistic]]:
    by_k: dict[int, list[CompleteStatistic]] = {}
    for statistic in statistics:
        by_k.setdefault(statistic.design.k, []).append(statistic)
    return by_k
