"""The Skillings–Mack statistic. Under the null, each block's values are shuffled among its own cells."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from exactfried.approx.family import CHI2, Approximation
from exactfried.core import progress
from exactfried.core.budget import Cost
from exactfried.core.design import Design
from exactfried.core.pvalue import PValue
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.incomplete.blocks import IncompleteBlocks
from exactfried.engine.incomplete.draws import Cells
from exactfried.engine.incomplete.split import Split, best_split
from exactfried.engine.incomplete.tail import exact_tail
from exactfried.engine.samplers import MOST_ANNEALED_CELLS, Chain
from exactfried.statistics.base import Multiple, Sampler, Statistic

# A sampled statistic this close to the observed one, relatively, is a tie. Rounding moves it far less.
_TIED = 1e-10
_MOST_PLACES = 2 * 10**7  # blocks × treatments, holes included, that annealing indexes


class SkillingsMack(Statistic):
    """It involves square roots, so it has no law: only the exact tail at the value that the blocks have."""

    subject, symbol = "incomplete blocks", "T"
    methods, formula_names = ("exact", "monte-carlo", "annealing"), (CHI2.name,)
    test, author, quoted_symbol, corrects_for_ties = "skillings-mack", "Skillings–Mack", "χ²", True

    def __init__(self, blocks: IncompleteBlocks, names: Sequence[str] | None = None) -> None:
        """Given the treatments' names, the order of the columns cannot change a sampled p-value."""
        order = np.argsort(names) if names else np.arange(blocks.k)
        self._blocks = IncompleteBlocks(blocks.scores[:, order], blocks.observed[:, order]).varied()
        self.observed, self.cells = blocks.statistic, int(self._blocks.sizes.sum())
        # A complete design whose statistic has the same chi-square limit.
        self.design = Design((blocks.degrees_of_freedom or blocks.k - 1) + 1, len(blocks.sizes))

    @property
    def is_fixed(self) -> bool:
        return len(self._blocks.sizes) < 2

    def formula(self, name: str) -> Approximation:
        return CHI2

    @cached_property
    def _split(self) -> Split:
        return best_split(self._blocks)

    def direct_cost(self, multiple: Multiple) -> Cost | None:
        return self._split.cost if multiple == self.observed else None

    def direct_tail(self, multiple: Multiple, most_work: float) -> PValue:
        return PValue.counted(exact_tail(self._blocks, self._split, most_work, progress.reporter("Counting")))

    def least_counted(self, multiple: Multiple) -> float:
        return max(float(multiple) - _TIED * max(float(multiple), 1), 0)

    def draw_seconds(self) -> float:
        return SECONDS.resampled_incomplete_cell * self.cells + SECONDS.resampled_product * self._blocks.k**2

    def sampler(self) -> Sampler:
        return Cells(self._blocks).random_statistics

    def can_anneal(self) -> bool:
        return self.cells <= MOST_ANNEALED_CELLS and self._blocks.scores.size <= _MOST_PLACES

    def chain(self) -> Chain:
        from exactfried.engine.samplers.incomplete_swaps import IncompleteSwapChain

        return IncompleteSwapChain(self._blocks)

    def is_sparse(self) -> bool:
        return bool(self._blocks.tie_shares.mean() <= 0.5)

    def log_bounds(self, multiple: Multiple) -> dict[str, float]:
        """Blocks are independent vectors of mean 0, so Hoeffding's inequality holds for their sum's length.

        Under Σ⁻, their squared lengths add up to at most Σ's trace over its least positive eigenvalue.
        """
        t = float(multiple)
        covariance, df = self._blocks.covariance, self._blocks.degrees_of_freedom
        squares = covariance.trace() / np.linalg.eigvalsh(covariance)[-df]
        return {
            "the exact mean": math.log(df / max(t, df)),
            "Chernoff's method": min(math.log(2) - t / (2 * squares), 0.0),
        }


class Durbin(SkillingsMack):
    """The same statistic has this name where the design is balanced."""

    test, author = "durbin", "Durbin"
