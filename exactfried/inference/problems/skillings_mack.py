"""The Skillings–Mack statistic. Under the null, each block's values are shuffled among its own cells."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from exactfried.approx.family import CHI2
from exactfried.core import budget, progress
from exactfried.core.arrays import Array
from exactfried.core.design import Design
from exactfried.core.pvalue import PValue
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.incomplete.blocks import IncompleteBlocks
from exactfried.engine.incomplete.draws import Cells
from exactfried.engine.incomplete.split import Split, best_split
from exactfried.engine.incomplete.tail import exact_tail
from exactfried.inference.annealing import MOST_CELLS
from exactfried.inference.annealing.schedule import Chain
from exactfried.inference.problems import USE_AUTO, Answer, Problem
from exactfried.tables.store import Store

# A sampled statistic this close to the observed one, relatively, is a tie. Rounding moves it far less.
_TIED = 1e-10
_MOST_PLACES = 2 * 10**7  # blocks × treatments, holes included, that annealing indexes


class SkillingsMack(Problem):
    subject = "incomplete blocks"
    methods, formulas = ("exact", "monte-carlo", "annealing"), (CHI2.name,)

    def __init__(self, blocks: IncompleteBlocks, names: Sequence[str] | None = None) -> None:
        """Given the treatments' names, the order of the columns cannot change a sampled p-value."""
        order = np.argsort(names) if names else np.arange(blocks.k)
        self._blocks = IncompleteBlocks(blocks.scores[:, order], blocks.observed[:, order]).varied()
        self.t, self.cells = blocks.statistic, int(self._blocks.sizes.sum())
        self.is_fixed = len(self._blocks.sizes) < 2
        # A complete design whose statistic has the same chi-square limit.
        self.limit_design = Design((blocks.degrees_of_freedom or blocks.k - 1) + 1, len(blocks.sizes))

    def formula(self, name: str) -> PValue:
        return PValue.from_log(name, CHI2.log_tail(self.limit_design, self.t))

    @cached_property
    def _split(self) -> Split:
        return best_split(self._blocks)

    def exact_cost(self, store: Store) -> budget.Cost:
        return budget.FREE if self.is_fixed else self._split.cost

    def exact(self, store: Store, insists: bool) -> Answer:
        budget.admit([self._split.cost], "The exact p-value for these incomplete blocks", USE_AUTO)
        most_work = budget.TIME_LIMIT if insists else 2 * budget.AUTO_WORK
        tail = exact_tail(self._blocks, self._split, most_work, progress.reporter("Counting"))
        p = float(tail)
        log_p = math.log(p) if p > 1e-300 else math.log(tail.numerator) - math.log(tail.denominator)
        return self.answered(PValue("exact", p, log_p, "integer", tail))

    def target(self) -> float:
        statistic = self._blocks.statistic
        return max(statistic - _TIED * max(statistic, 1), 0)

    def draw_seconds(self) -> float:
        return SECONDS.resampled_incomplete_cell * self.cells + SECONDS.resampled_product * self._blocks.k**2

    def sampler(self) -> Callable[[int, np.random.Generator], Array]:
        return Cells(self._blocks).random_statistics

    def can_anneal(self) -> bool:
        return self.cells <= MOST_CELLS and self._blocks.scores.size <= _MOST_PLACES

    def chain(self) -> Chain:
        from exactfried.engine.samplers.incomplete_swaps import IncompleteSwapChain

        return IncompleteSwapChain(self._blocks)

    def is_sparse(self) -> bool:
        return bool(self._blocks.tie_shares.mean() <= 0.5)

    def log_bounds(self) -> dict[str, float]:
        """Blocks are independent vectors of mean 0, so Hoeffding's inequality holds for their sum's length.

        Under Σ⁻, their squared lengths add up to at most Σ's trace over its least positive eigenvalue.
        """
        covariance, df = self._blocks.covariance, self._blocks.degrees_of_freedom
        squares = covariance.trace() / np.linalg.eigvalsh(covariance)[-df]
        return {
            "the exact mean": math.log(df / max(self.t, df)),
            "Chernoff's method": min(math.log(2) - self.t / (2 * squares), 0.0),
        }
