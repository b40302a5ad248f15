"""Power by simulation, from any source of blocks: a continuous population, ratings or a pilot.

Each experiment is judged as the command `test` judges data: with midranks, and T corrected for ties.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np
from scipy import special

from exactfried.core import progress
from exactfried.core.arrays import Floats, Ints
from exactfried.core.budget import Cost
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError, OutOfReachError
from exactfried.engine.cost.rates import SECONDS
from exactfried.null import monte_carlo
from exactfried.planning.methods import CURVE_SECONDS, check_search
from exactfried.planning.noncentral import likely_blocks
from exactfried.planning.rejection import PlannedTest
from exactfried.planning.result import Estimate
from exactfried.planning.search import Search
from exactfried.planning.study import FEWEST_BLOCKS, MOST_BLOCKS, Study

_DEFAULT_SECONDS = 3.0
_RUNS = (100_000, 10_000, 1000)
_TIED_RUNS = (100_000, 50_000, 20_000, 10_000, 5000, 2000, 1000)
_CONDITIONAL_RUNS = 2000  # Each may need a distribution of its own.
_CELLS_PER_BATCH = 2**20
_MOST_CELLS = 5 * 10**7  # held at once


class TiedSource(Protocol):
    @property
    def k(self) -> int: ...

    def draw(self, generator: np.random.Generator, count: int) -> Ints:
        """`count` independent blocks, as rows of 2 × midrank − (K + 1)."""

    def effect(self) -> float:
        """How much each further block adds to T, once there are many."""


class _Experiments:
    """Simulated experiments, to which blocks are added."""

    def __init__(self, runs: int, k: int, generator: np.random.Generator) -> None:
        self.runs, self.b, self.generator = runs, 0, generator
        self._sums, self._squares = np.zeros((runs, k)), np.zeros(runs)

    def add(self, source: Study | TiedSource, blocks: int) -> None:
        scores = source.draw(self.generator, self.runs * blocks).reshape(self.runs, blocks, -1)
        self._sums += scores[:, 0] if blocks == 1 else scores.sum(axis=1)
        self._squares += np.einsum("ijk,ijk->i", scores, scores)
        self.b += blocks

    def statistics(self) -> Floats:
        sums = self._sums
        return np.asarray(
            (sums.shape[1] - 1) * np.einsum("ij,ij->i", sums, sums) / np.maximum(self._squares, 1)
        )


class Simulation:
    """With ties, all experiments grow together a block at a time, so one run gives the power at every B.

    Continuous experiments are drawn whole, in batches, and afresh for each B.
    """

    def __init__(
        self, source: Study | TiedSource, test: PlannedTest, resamples: int | None, seed: int
    ) -> None:
        self._source, self.test, self._resamples, self._seed = source, test, resamples, seed
        self._has_ties = not isinstance(source, Study)
        self._is_conditional = self._has_ties and not test.approximation
        self._seconds_per_cell = (
            source.seconds_per_cell if isinstance(source, Study) else SECONDS.power_tied_cell
        )
        self._grown: _Experiments | None = None

    def estimates(self, blocks: Sequence[int]) -> list[Estimate]:
        runs = {b: self._runs(b) for b in blocks}
        longest = {count: b for b, count in runs.items()}  # Growing to it passes the others.
        self._check([(b, runs[b]) for b in (longest.values() if self._has_ties else blocks)])
        return [self._estimate(b, runs[b]) for b in blocks]

    def search(self, target: float) -> Search:
        estimate = functools.cache(lambda b: self._estimate(b, self._runs(b)))
        if isinstance(self._source, Study):
            b = likely = likely_blocks(self._source, target)
            check_search(self.test, 20 * self._seconds(b, self._runs(b)), likely)
            while b > FEWEST_BLOCKS:  # Start where the power is clearly short.
                b = FEWEST_BLOCKS if b < 20 else int(0.9 * b)
                if (estimate(b).interval or (0, 1))[1] < target:
                    break
            return Search(estimate, b, likely, parts=100)
        if self._is_conditional:  # It is slow, so start from FL's answer, or lower while that suffices.
            quick = Simulation(self._source, self.test.quick, self._resamples, self._seed)
            b = likely = quick.search(target).first_to_reach(target).b
            while estimate(b).power >= target and b > FEWEST_BLOCKS:
                if estimate(fewer := b - max(1, b // 20)).power < target:
                    break
                b = fewer
            return Search(estimate, b, likely, parts=20)
        likely = _likely_tied_blocks(self._source, float(self.test.level), target)
        self._check([(likely, runs := self._runs(likely))])
        return Search(lambda b: self._estimate(b, runs), FEWEST_BLOCKS, likely)

    def curve(self, blocks: Sequence[int]) -> list[float]:
        if self._is_conditional:
            return [math.nan for _ in blocks]
        if self._has_ties:
            runs = min(self._runs(blocks[-1]), 20_000)
        else:
            runs = int(min(max(CURVE_SECONDS / self._seconds(sum(blocks), 1), 200), _RUNS[0]))
        return [self._estimate(b, runs).power for b in blocks]

    def _seconds(self, b: int, runs: int) -> float:
        # With ties each block is a step in Python, so few runs save little.
        return (max(runs, 1000) if self._has_ties else runs) * b * self._source.k * self._seconds_per_cell

    def _runs(self, b: int) -> int:
        choices = (_CONDITIONAL_RUNS,) if self._is_conditional else _TIED_RUNS if self._has_ties else _RUNS
        affordable = (runs for runs in choices if self._seconds(b, runs) <= _DEFAULT_SECONDS)
        return self._resamples or next(affordable, choices[-1])

    def _check(self, sizes: Sequence[tuple[int, int]]) -> None:
        """Each size is a number of blocks and of runs."""
        costs = [Cost(work=self._seconds(b, runs)) for b, runs in sizes]
        self.test.settings.budget.check(costs, *self._refusal(*sizes[-1]))

    def _refusal(self, b: int, runs: int) -> tuple[str, str]:
        advice = (
            "Ask for fewer --resamples." if runs > 1000 else "Plan for continuous values, by --method LB."
        )
        what = f"A simulation of {runs:,} experiments at {Design(self._source.k, b)}"
        return what, advice

    def _admit(self, b: int, runs: int, new_blocks: int, cells: int) -> None:
        self.test.settings.budget.admit([Cost(work=self._seconds(new_blocks, runs))], *self._refusal(b, runs))
        if cells > _MOST_CELLS:
            raise OutOfReachError(
                f"The simulation would hold {cells:,} values at once, and the limit is {_MOST_CELLS:,}. "
                "Ask for fewer --resamples."
            )

    def _estimate(self, b: int, runs: int) -> Estimate:
        design = Design(self._source.k, b)
        if self._is_conditional:
            hits = self._conditional_rejections(design, runs)
        else:
            batches = [self._grow(design, runs)] if self._has_ties else self._batches(design, runs)
            hits = sum(int(self.test.rejects(design, one.statistics()).sum()) for one in batches)
        return Estimate(b, hits / runs, interval=monte_carlo.interval(hits, runs), resamples=runs)

    def _grow(self, design: Design, runs: int) -> _Experiments:
        grown = self._grown
        if grown and (grown.runs != runs or grown.b > design.b):
            grown = None
        self._admit(design.b, runs, design.b - (grown.b if grown else 0), runs * design.k)
        self._grown = grown = grown or _Experiments(runs, design.k, np.random.default_rng(self._seed))
        while grown.b < design.b:
            progress.report(f"Simulating {design}", grown.b / design.b)
            grown.add(self._source, 1)
        return grown

    def _batches(self, design: Design, runs: int) -> Iterator[_Experiments]:
        self._admit(design.b, runs, design.b, _CELLS_PER_BATCH)
        generator = np.random.default_rng(self._seed)
        blocks_at_once = min(design.b, _CELLS_PER_BATCH // design.k)
        runs_at_once = _CELLS_PER_BATCH // (blocks_at_once * design.k)
        for done in range(0, runs, runs_at_once):
            progress.report(f"Simulating {design}", done / runs)
            batch = _Experiments(min(runs_at_once, runs - done), design.k, generator)
            while batch.b < design.b:
                batch.add(self._source, min(blocks_at_once, design.b - batch.b))
            yield batch

    def _conditional_rejections(self, design: Design, runs: int) -> int:
        """Each experiment gets the exact p-value, given its own ties."""
        from exactfried.inference.stack import StackTest
        from exactfried.inference.stacked_ranks import StackedRanks

        self._admit(design.b, runs, design.b, runs * design.k * design.b)
        generator = np.random.default_rng(self._seed)
        tables = np.stack([self._source.draw(generator, runs) for _ in range(design.b)], axis=1)
        ranks = StackedRanks(tables, np.ones((runs, design.b), bool))
        try:
            pvalues = StackTest(ranks, self.test.settings).run((runs,)).pvalue
        except OutOfReachError:
            raise OutOfReachError(
                f"Exact tests of {runs:,} simulated experiments at {design} would take too long. "
                "Use --test FL, whose power is close to the exact test's unless the blocks are few."
            ) from None
        # A p-value that equals alpha rejects, however it was rounded.
        return int(np.count_nonzero(pvalues <= self.test.level * (1 + 1e-12)))


def _likely_tied_blocks(source: TiedSource, alpha: float, target: float) -> int:
    """From the noncentral chi-square distribution. Near enough to predict the cost."""
    degrees, effect = source.k - 1, source.effect()
    needed = special.chndtrinc(special.chdtri(degrees, alpha), degrees, 1 - target)
    if not effect * MOST_BLOCKS > needed:
        raise InputError(
            f"The treatments' mean ranks are equal or nearly so, and no B up to {MOST_BLOCKS:,} gives "
            f"power {target}."
        )
    return max(FEWEST_BLOCKS, math.ceil(needed / effect))
