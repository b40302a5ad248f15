"""The Friedman test on a stack of tables. Those with the same ties share one law."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from exactfried.core import budget, progress
from exactfried.core.arrays import Array, Floats
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.words import counted
from exactfried.data.table import Table
from exactfried.engine.cost.rates import SECONDS
from exactfried.inference import methods
from exactfried.inference.methods import Settings, auto
from exactfried.inference.methods.settings import TABLES_WORTH_COMPILING
from exactfried.inference.problems import USE_AUTO, Answer, Problem
from exactfried.inference.problems.observed import RankedData
from exactfried.inference.ranking import Ranks
from exactfried.inference.stacked_ranks import LawGroup, StackedRanks

_ADVICE = "Test fewer tables at a time, or choose a quicker method, such as lattice or FL."


@dataclass(frozen=True, repr=False)
class FriedmanResults:
    """The outcome of `friedman_tests`: arrays with an entry per table. It unpacks as the first two."""

    statistic: Floats
    pvalue: Floats
    log_pvalue: Floats
    method: Array
    is_bound: Array

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.statistic, self.pvalue))

    def __repr__(self) -> str:
        names, counts = np.unique(self.method, return_counts=True)
        used = ", ".join(f"{count:,} {name}" for name, count in zip(names, counts, strict=True))
        return f"<Friedman tests of shape {self.statistic.shape}: {used or 'none'}>"


class StackTest:
    """Each table gets the answer that it would get alone, if time allows. Each law is computed once."""

    def __init__(self, ranks: StackedRanks, settings: Settings) -> None:
        self._ranks, self._settings, count = ranks, settings, len(ranks.statistics)
        self._answers = np.zeros(count, [("p", float), ("log", float), ("method", "U11"), ("bound", bool)])
        self.doubts: dict[str, int] = {}  # each with the number of a table that it is about

    def run(self, shape: tuple[int, ...], with_holes: Iterable[tuple[int, Table]] = ()) -> FriedmanResults:
        groups = list(self._ranks.groups())
        try:
            examples = self._admitted(groups)
        except OutOfReachError:
            if self._settings.method != "auto":
                raise
            examples = self._admitted(
                groups, error=0
            )  # The lattice method is quicker than the Fourier engine.
        alone = [(number, problem_of(table)) for number, table in with_holes]
        for done, (group, example) in enumerate(zip(groups, examples, strict=True)):
            with progress.step("Testing tables", done / len(groups), 1 / len(groups)):
                alone += self._answer_without_sampling(group, example)
        work = sum(self._work_alone(problem) for _, problem in alone)
        budget.admit([budget.Cost(work=work)], f"Testing {counted(len(alone), 'table')} one by one", _ADVICE)
        for done, (table, problem) in enumerate(alone):
            with progress.step("Testing tables one by one", done / len(alone), 1 / len(alone)):
                self._ranks.statistics[table] = self._answer(table, problem).t
        for group in groups:
            self._answers[group.tables] = self._answers[group.examples[group.places]]
        arrays = (self._ranks.statistics, *(self._answers[name] for name in self._answers.dtype.names or ()))
        return FriedmanResults(*(array.reshape(shape).copy() for array in arrays))

    def _admitted(self, groups: Sequence[LawGroup], error: float = math.inf) -> list[RankedData]:
        """A problem with each group's ties, unless their laws together would take too long."""
        examples, work = [], 0.0
        for done, group in enumerate(groups, 1):
            progress.report("Sorting tables by their ties", done / len(groups))
            examples.append(example := self._ranks.observed(group.examples[-1]))
            example.is_one_of_many = len(groups) >= TABLES_WORTH_COMPILING
            example.error = error
            work += self._law_work(group, example)
            if work > budget.TIME_LIMIT or done == len(groups):
                what = f"Testing tables with {counted(len(groups), 'pattern')} of ties"
                budget.admit([budget.Cost(work=work * len(groups) / done)], what, _ADVICE)
        return examples

    def _law_work(self, group: LawGroup, example: RankedData) -> float:
        method, store = self._settings.method, self._settings.store
        if method not in ("auto", "exact"):
            return SECONDS.lattice_law if method == "lattice" else 0
        # The largest statistic may be unanimous and need no law, and the smallest may have a cheaper one.
        tables = {*group.examples[-2:].tolist(), int(group.examples[0])}
        costs = [example.at(self._ranks.squares(table)).exact_cost(store) for table in tables]
        if method == "auto":
            return max(cost.work if budget.is_cheap(cost) else SECONDS.lattice_law for cost in costs)
        costliest = max(costs, key=lambda cost: cost.work)
        budget.admit([costliest], f"The exact distribution for {example.design}", USE_AUTO)
        return costliest.work

    def _work_alone(self, problem: Problem) -> float:
        name = self._method_for(problem)
        if name == "exact":
            budget.admit([cost := problem.exact_cost(self._settings.store)], "An exact p-value", USE_AUTO)
            return cost.work
        return SECONDS.sampled_pvalue if name in methods.SAMPLING else 0

    def _method_for(self, problem: Problem) -> str:
        method = self._settings.method
        return next(auto.choose(problem, self._settings), method) if method == "auto" else method

    def _answer_without_sampling(self, group: LawGroup, example: RankedData) -> Iterator[tuple[int, Problem]]:
        """From the largest statistic down, until one law answers all the rest. Yield those to be sampled."""
        for place in reversed(range(len(group.examples))):
            progress.report("Testing", 1 - (place + 1) / len(group.examples))
            problem = example.at(self._ranks.squares(table := int(group.examples[place])))
            if self._method_for(problem) in methods.SAMPLING:
                yield table, problem
            elif (found := self._answer(table, problem)).law and not found.pvalue.is_bound:
                law, rest = found.law, group.examples[:place]
                positions = np.searchsorted(
                    law.multiples, self._ranks.spreads(group.examples, law.unit)[:place]
                )
                self._answers["p"][rest] = law.tails[positions]
                self._answers["log"][rest] = law.log_tails[positions]
                self._answers["method"][rest] = "exact"
                return

    def _answer(self, table: int, problem: Problem) -> Answer:
        found = methods.answer(problem, self._settings)
        result = found.pvalue
        self._answers[table] = result.pvalue, result.log_pvalue, result.method, result.is_bound
        for doubt in result.warnings:
            self.doubts.setdefault(doubt, table)
        return found


def problem_of(table: Table) -> Problem:
    """Of a table that may have holes."""
    from exactfried.inference.incomplete.ranking import screened, within_observed  # These load SciPy.
    from exactfried.inference.problems.skillings_mack import SkillingsMack

    table = screened(
        table, "Leave this table out of x, and test the columns that you choose with friedman_test."
    )
    ranks, observed = Ranks.of(table.values), table.observed
    return (
        RankedData(ranks)
        if observed.all()
        else SkillingsMack(within_observed(ranks, observed), table.treatments)
    )
