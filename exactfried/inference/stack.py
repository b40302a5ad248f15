"""The Friedman test on a stack of tables. Those with the same ties share one null distribution."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from exactfried.core import machine, progress
from exactfried.core.arrays import Array, Floats
from exactfried.core.budget import Cost
from exactfried.core.words import counted
from exactfried.data.table import Table
from exactfried.inference.stacked_ranks import LawGroup, StackedRanks
from exactfried.null import many
from exactfried.null.batch import NullBatch
from exactfried.null.distribution import NullDistribution
from exactfried.null.questions import Answer, Question
from exactfried.null.settings import SAMPLING, TABLES_WORTH_COMPILING, Settings
from exactfried.statistics.base import Multiple, Statistic
from exactfried.statistics.friedman import Friedman
from exactfried.statistics.ranks import Ranks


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
    """Each table gets the answer that it would get alone."""

    def __init__(self, ranks: StackedRanks, settings: Settings) -> None:
        self._ranks, count = ranks, len(ranks.statistics)
        batch = NullBatch(*ranks.patterns()) if NullBatch.applies(ranks.k, settings) else None
        self._batch = batch if batch and batch.pays else None
        self._is_batched = np.isin(ranks.laws, self._batch.laws if self._batch else ())
        self._groups = list(ranks.groups(~self._is_batched))
        self._settings = replace(settings, is_one_of_many=len(self._groups) >= TABLES_WORTH_COMPILING)
        self._answers = np.zeros(count, [("p", float), ("log", float), ("method", "U11"), ("bound", bool)])
        self.doubts: dict[str, int] = {}  # each with the number of a table that it is about

    def run(self, shape: tuple[int, ...], with_holes: Iterable[tuple[int, Table]] = ()) -> FriedmanResults:
        groups, alone = self._groups, [(number, *observed_in(table)) for number, table in with_holes]
        seconds = many.predicted_seconds(groups, self._group_costs) + many.predicted_seconds(
            alone, self._costs_alone
        )
        seconds += self._batch.cost.seconds(machine.cores()) if self._batch else 0
        many.announce(seconds, f"Testing {counted(len(self._answers), 'table')}", Friedman, self._settings)
        if self._batch:
            self._test_batch(self._batch)
        count = len(groups) + len(alone)
        for done, group in enumerate(groups):
            with progress.step("Testing tables", done / count, 1 / count):
                self._test_group(group)
        for done, (table, statistic, multiple) in enumerate(alone, len(groups)):
            with progress.step("Testing tables", done / count, 1 / count):
                self._test(table, NullDistribution(statistic, self._settings), multiple)
                self._ranks.statistics[table] = multiple * statistic.unit
        arrays = (self._ranks.statistics, *(self._answers[name] for name in self._answers.dtype.names or ()))
        return FriedmanResults(*(array.reshape(shape).copy() for array in arrays))

    def _null_of(self, group: LawGroup) -> tuple[NullDistribution, list[int]]:
        """The group's null distribution, and the multiple of each of its examples."""
        given = self._ranks.given(group.examples[-1])
        return NullDistribution(Friedman(given), self._settings), self._ranks.spreads(
            group.examples, given.step
        )

    def _group_costs(self, group: LawGroup) -> list[Cost]:
        null, multiples = self._null_of(group)
        typical = Question([multiples[len(multiples) // 2]])
        method = null.first_method(typical)
        if method is null.exact:  # One law then answers all but the largest few.
            return [max(null.cost(typical), null.cost(Question(multiples[-1:])), key=lambda cost: cost.work)]
        return [null.cost(typical)] * (len(multiples) if method and method.name in SAMPLING else 1)

    def _costs_alone(self, alone: tuple[int, Statistic, Multiple]) -> list[Cost]:
        _, statistic, multiple = alone
        return [NullDistribution(statistic, self._settings).cost(Question([multiple]))]

    def _test_batch(self, batch: NullBatch) -> None:
        tables, report = self._is_batched, progress.reporter("Testing tables")
        tails = batch.tails(self._ranks.laws[tables], self._ranks.squares[tables], report)
        self._answers["p"][tables], self._answers["log"][tables] = tails, np.log(tails)
        self._answers["method"][tables] = "exact"

    def _test_group(self, group: LawGroup) -> None:
        """From the largest statistic down, until one law answers all the rest."""
        null, multiples = self._null_of(group)
        for place in reversed(range(len(multiples))):
            table = int(group.examples[place])
            law = self._test(table, null, multiples[place]).law
            if law and not self._answers["bound"][table]:
                rest, positions = group.examples[:place], np.searchsorted(law.multiples, multiples[:place])
                self._answers["p"][rest] = law.tails[positions]
                self._answers["log"][rest] = law.log_tails[positions]
                self._answers["method"][rest] = "exact"
                break
            progress.report("Testing", 1 - place / len(multiples))
        self._answers[group.tables] = self._answers[group.examples[group.places]]

    def _test(self, table: int, null: NullDistribution, multiple: Multiple) -> Answer:
        answer = null.answer(Question([multiple]))
        result = answer.tail(multiple)
        self._answers[table] = result.pvalue, result.log_pvalue, result.method, result.is_bound
        for doubt in result.warnings:
            self.doubts.setdefault(doubt, table)
        return answer


def observed_in(table: Table) -> tuple[Statistic, Multiple]:
    """The statistic on the blocks of a table that may have holes, and its observed multiple."""
    from exactfried.inference.incomplete.ranking import screened, within_observed  # These load SciPy.
    from exactfried.statistics.skillings_mack import SkillingsMack

    table = screened(
        table, "Leave this table out of x, and test the columns that you choose with friedman_test."
    )
    ranks = Ranks.of(table.values)
    if table.observed.all():
        return Friedman.of_data(table.values, ranks)
    statistic = SkillingsMack(within_observed(ranks, table.observed), table.treatments)
    return statistic, statistic.observed
