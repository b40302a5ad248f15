"""Power and sample size where blocks have ties, by simulation.

All simulated experiments grow together, one block at a time, so one run gives the power at every B. Each
experiment is judged as the command `test` judges data: with midranks, and T corrected for ties.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Protocol

import numpy as np
from scipy import special

from exactfried.approx.family import FL, Approximation
from exactfried.core import budget, progress
from exactfried.core.arrays import Floats, Ints
from exactfried.core.budget import Cost
from exactfried.core.design import Design, Level
from exactfried.core.exceptions import InputError, OutOfReachError
from exactfried.engine.cost.rates import SECONDS
from exactfried.null import monte_carlo
from exactfried.planning.result import PowerResult
from exactfried.planning.study import FEWEST_BLOCKS, MOST_BLOCKS, read_target
from exactfried.tables.store import Store

_DEFAULT_SECONDS = 3.0
_RUNS = (100_000, 50_000, 20_000, 10_000, 5000, 2000, 1000)
_EXACT_RUNS = 2000  # Each may need a distribution of its own.
_MOST_CELLS = 5 * 10**7  # held at once


class BlockSource(Protocol):
    @property
    def k(self) -> int: ...

    def draw(self, generator: np.random.Generator, count: int) -> Ints:
        """`count` independent blocks, as rows of 2 × midrank − (K + 1)."""

    def effect(self) -> float:
        """How much each further block adds to T, once there are many."""


class TiedPlanner:
    """One source of blocks and one test, where None is the exact test. Results fill in `model`."""

    def __init__(
        self,
        source: BlockSource,
        test: Approximation | None,
        level: Fraction,
        model: PowerResult,
        store: Store,
        resamples: int | None,
        seed: int,
    ) -> None:
        self._source, self._level, self._model, self._store = source, level, model, store
        self.test, self._resamples, self._seed = test, resamples, seed

    def power(self, b: int) -> PowerResult:
        design = Design(self._source.k, b)
        if not self.test:
            return self._exact_test(design)
        if reason := self.test.undefined(design):
            raise InputError(f"The test {reason}.")
        runs = self._runs(design.b)
        return self._result(design.b, next(self._rejections(self.test, [design.b], runs, design.b)), runs)

    def sample_size(self, power: Level) -> PowerResult:
        target = read_target(power, self._level)
        likely = self._likely_blocks(target)
        runs, blocks = self._runs(likely), range(FEWEST_BLOCKS, 3 * likely + 30)
        for b, hits in zip(blocks, self._rejections(self.test or FL, blocks, runs, likely), strict=True):
            if hits / runs >= target:
                return self._result(b, hits, runs) if self.test else self._exact_test_near(b, target)
        raise InputError(f"No B up to {blocks[-1]:,} reached power {target} in simulation.")

    def curve(self, blocks: Sequence[int]) -> list[float]:
        """The power at each B, ascending, for a figure. NaN for the exact test, which is too slow."""
        if not self.test:
            return [math.nan for _ in blocks]
        runs = min(self._runs(blocks[-1]), 20_000)
        return [hits / runs for hits in self._rejections(self.test, blocks, runs, blocks[-1])]

    def _likely_blocks(self, target: float) -> int:
        """From the noncentral chi-square distribution. Near enough to predict the cost."""
        degrees, effect = self._source.k - 1, self._source.effect()
        needed = special.chndtrinc(special.chdtri(degrees, float(self._level)), degrees, 1 - target)
        if not effect * MOST_BLOCKS > needed:
            raise InputError(
                f"The treatments' mean ranks are equal or nearly so, and no B up to {MOST_BLOCKS:,} gives "
                f"power {target}."
            )
        return max(FEWEST_BLOCKS, math.ceil(needed / effect))

    def _runs(self, b: int) -> int:
        each = SECONDS.power_tied_cell * self._source.k * b
        affordable = next((runs for runs in _RUNS if runs * each <= _DEFAULT_SECONDS), _RUNS[-1])
        runs = self._resamples or affordable
        seconds = max(runs, 1000) * each  # Fewer runs save little, since each block is a step in Python.
        advice = "Ask for fewer --resamples." if runs > 1000 else "Plan for continuous values instead."
        budget.Budget().check(
            [Cost(work=seconds)], f"A simulation of {runs:,} experiments with {b:,} blocks", advice
        )
        self._admit_cells(runs * self._source.k)
        return runs

    @staticmethod
    def _admit_cells(cells: int) -> None:
        if cells > _MOST_CELLS:
            raise OutOfReachError(
                f"The simulation would hold {cells:,} values at once, and the limit is {_MOST_CELLS:,}. "
                "Ask for fewer --resamples."
            )

    def _blocks(self, runs: int) -> Iterator[Ints]:
        """The next block of every experiment."""
        generator = np.random.default_rng(self._seed)
        while True:
            yield self._source.draw(generator, runs)

    def _rejections(
        self, test: Approximation, wanted: Sequence[int], runs: int, likely: int
    ) -> Iterator[int]:
        """In how many experiments the test rejects, at each of the wanted B, which ascend."""
        k, blocks, b = self._source.k, self._blocks(runs), 0
        sums, squares = np.zeros((runs, k)), np.zeros(runs)
        for last in wanted:
            for scores in itertools.islice(blocks, last - b):
                progress.report("Simulating", min(b / likely, 0.99))
                sums += scores
                squares += _squares(scores)
                b += 1
            t = (k - 1) * _squares(sums) / np.maximum(squares, 1)
            yield int(np.count_nonzero(test.rejects(Design(k, b), t, float(self._level))))

    def _exact_test(self, design: Design) -> PowerResult:
        """Each experiment gets the exact p-value, given its own ties."""
        from exactfried.inference.stack import StackTest
        from exactfried.inference.stacked_ranks import StackedRanks
        from exactfried.null.settings import Settings

        runs = self._resamples or _EXACT_RUNS
        self._admit_cells(runs * design.k * design.b)
        tables = np.stack(list(itertools.islice(self._blocks(runs), design.b)), axis=1)
        ranks = StackedRanks(tables, np.ones((runs, design.b), bool))
        test = StackTest(ranks, Settings(self._store))
        try:
            pvalues = test.run((runs,)).pvalue
        except OutOfReachError:
            raise OutOfReachError(
                f"Exact tests of {runs:,} simulated experiments at {design} would take too long. "
                "Use --test FL, whose power is close to the exact test's unless the blocks are few."
            ) from None
        # A p-value that equals alpha rejects, however it was rounded.
        return self._result(design.b, int(np.count_nonzero(pvalues <= self._level * (1 + 1e-12))), runs)

    def _exact_test_near(self, b: int, target: float) -> PowerResult:
        """Step by 5% from a formula's answer, to where the exact test's power crosses the target."""
        k = self._source.k
        found = self._exact_test(Design(k, b))
        while found.power >= target and found.b > FEWEST_BLOCKS:
            fewer = self._exact_test(Design(k, found.b - max(1, found.b // 20)))
            if fewer.power < target:
                break
            found = fewer
        while found.power < target:
            found = self._exact_test(Design(k, found.b + max(1, found.b // 20)))
        return found

    def _result(self, b: int, hits: int, runs: int) -> PowerResult:
        interval = monte_carlo.interval(hits, runs)
        return replace(self._model, power=hits / runs, b=b, interval=interval, resamples=runs)


def _squares(rows: Ints | Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", rows, rows))
