"""Friedman's T, corrected for ties. Its multiples are spreads: K Σx² − (Σx)² of the score sums x."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.budget import FREE, Cost
from exactfried.core.moments import tied_moments
from exactfried.core.pvalue import PValue
from exactfried.core.unanimity import log_unanimous_share, unanimous_share
from exactfried.engine.cost.sizes import Layers
from exactfried.engine.samplers import MOST_ANNEALED_CELLS, Chain
from exactfried.statistics.base import Multiple, Sampler
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.given import GivenBlocks

if TYPE_CHECKING:
    from exactfried.approx.family import Approximation

_LOG_TEN = math.log(10)
_LEAST_LOG_FRACTION = -10_000 * _LOG_TEN  # A fraction with more digits is of no use.
_SPARSE_SKEWNESS = 2.0  # of a block: that of one success in seven


class Friedman(CompleteStatistic):
    subject, symbol, tally = "Friedman's T", "T", "spread"
    methods: Sequence[str] = ("exact", "lattice", "monte-carlo", "annealing")
    formula_names: ClassVar[Sequence[str]] = ("chi2", "FR", "FM", "FL")
    test, author, quoted_symbol, corrects_for_ties = "friedman", "Friedman", "χ²", True
    takes_holes, with_two_treatments = True, "the two-sided sign test"
    with_yes_or_no, with_two_of_yes_or_no = "Cochran's Q test", "McNemar's test"
    has_shipped_laws = True
    tabulated = "values of Friedman's T"
    limit_meaning = "The limit for large B, from chi-square with K−1 degrees of freedom."

    def __init__(self, given: GivenBlocks) -> None:
        super().__init__(given)
        if given.design.k == 2 and "lattice" in self.methods:
            self.subject = "two treatments, which are exact at any size"
            self.methods = [name for name in self.methods if name != "lattice"]

    @classmethod
    def limit(cls, k: int, alpha: float) -> float:
        from scipy.special import chdtri

        return float(chdtri(k - 1, alpha))

    @property
    def is_fixed(self) -> bool:
        return self.given.varied < 2

    def multiples(self, sums: Array) -> Array:
        return np.asarray(self.design.k * (sums**2).sum(axis=1) - sums.sum(axis=1) ** 2)

    def multiples_within(self, lows: Array, highs: Array) -> tuple[Multiple, Multiple]:
        nearest, farthest = np.clip(0, lows, highs), np.maximum(-lows, highs)
        return self.design.k * (nearest**2).sum(), self.design.k * (farthest**2).sum()

    @cached_property
    def unit(self) -> Fraction:
        k, given = self.design.k, self.given
        return Fraction((k - 1) * given.step**2, k * given.squares or 1)

    @cached_property
    def largest(self) -> int:
        if self.given.is_plain:
            return int(self.design.maximum / self.unit)
        return self.multiple_of(self.given.agreed_sums)

    @property
    def gap(self) -> int:
        return 2 * self.design.k

    def possible(self, multiples: range) -> Sequence[int]:
        from exactfried.approx.shells import occupied

        return occupied(self.design, multiples) if self.given.is_plain else multiples

    def count_values(self) -> float:
        if self.design.k > 3 or self.is_fixed or not self.given.is_countable:
            return 0  # Counting is out of reach long before the list grows too long.
        return Layers(self.given.blocks).count_values([self.given.varied])

    def log_least_tail(self, multiple: Multiple) -> float:
        """A low guess at the log tail, which takes T over its maximum to be a beta variable.

        It is rounded down to a power of 10, and far in the tail to one of 1e4, so that tables share a law.
        """
        half, b, t = (self.design.k - 1) / 2, self.given.varied, float(multiple * self.unit)
        if (w := t / (2 * half * b)) > 0.99:
            return -math.inf
        guess = half * (b - 1) * math.log1p(-w) + (half - 1) * math.log(max(t / 2, half)) - math.lgamma(half)
        power = min(math.floor(guess / _LOG_TEN - 0.3), -2)
        return (power if power >= -10 else (power - 1) // 4 * 4) * _LOG_TEN

    def moments(self) -> tuple[Fraction, Fraction] | None:
        return Fraction(self.design.k - 1), tied_moments(self.given.blocks.runs)[2]

    def other_scales(self, t: float) -> dict[str, float | None]:
        return {"t": t, "kendall_w": t / self.design.maximum}

    def formula(self, name: str) -> Approximation:
        from exactfried.approx.family import FAMILY

        return FAMILY[name]

    def direct_cost(self, multiple: Multiple) -> Cost | None:
        """The largest value needs no distribution, since all blocks then agree."""
        return FREE if multiple == self.largest else None

    def direct_tail(self, multiple: Multiple, most_work: float) -> PValue:
        k, b = self.design.k, self.design.b
        if self.given.is_plain and (log_p := (1 - b) * math.lgamma(k + 1)) < _LEAST_LOG_FRACTION:
            return PValue("exact", 0.0, log_p, "float64")  # A typed K may be too large to list the scores.
        ties = self.given.ties
        runs = list(zip(ties.scores.tolist(), ties.counts.tolist(), strict=True))
        if (log_p := log_unanimous_share(runs)) < _LEAST_LOG_FRACTION:
            return PValue("exact", 0.0, log_p, "float64")
        return PValue.counted(unanimous_share(runs))

    def sampler(self) -> Sampler:
        from exactfried.engine.samplers.resample import random_sums

        ties = self.given.ties
        order = np.lexsort(ties.scores.T)
        scores, counts = ties.scores[order], ties.counts[order]
        counts[0] -= 1  # The first block may stay as it is.

        def draw(count: int, rng: np.random.Generator) -> Array:
            sums = random_sums(scores, counts, count, rng) + scores[0]
            # They add up to 0, so their spread is K Σx². Floats cannot overflow.
            return np.asarray(np.square(sums, dtype=float).sum(axis=1) * self.design.k / self.given.step**2)

        return draw

    def can_anneal(self) -> bool:
        return self.cells <= MOST_ANNEALED_CELLS

    def chain(self) -> Chain:
        """The Markov chain for annealing: it swaps ranks or redraws blocks, whichever is cheaper."""
        from exactfried.engine.samplers import redraws, swaps

        ties = self.given.ties
        swapping = swaps.SwapChain(np.repeat(ties.scores, ties.counts, axis=0))
        if redraws.predicted_seconds(ties.scores) < swapping.sweep_seconds:
            return redraws.RedrawChain(ties.scores, ties.counts)
        return swapping

    def chain_target(self, multiple: Multiple) -> float:
        """The sum of the squared score sums."""
        return math.ceil(Fraction(multiple) * self.given.step**2 / self.design.k)

    def is_sparse(self) -> bool:
        if self.given.is_plain:
            return False
        return self.given.ties.skewness * math.sqrt(self.given.ties.effective_blocks) > _SPARSE_SKEWNESS

    def log_bounds(self, multiple: Multiple) -> dict[str, float]:
        from exactfried.approx.bounds import log_bounds

        return log_bounds(self.given.ties, float(multiple * self.unit))
