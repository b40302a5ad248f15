"""A table's ties, and the measures of them that the lattice method and the expansion need."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.design import Design

_LARGEST_SMALL_MODULUS = 32


@dataclass(frozen=True)
class Ties:
    """The distinct ascending scores of the blocks that are not constant, and how many blocks have each."""

    scores: Ints  # Rows sum to 0.
    counts: Ints

    @classmethod
    def of(cls, scores: Ints, counts: Ints) -> Self:
        varied = scores.any(axis=1)
        return cls(scores[varied], counts[varied])

    @property
    def design(self) -> Design:
        return Design(self.scores.shape[1], int(self.counts.sum()))

    @cached_property
    def reduced(self) -> Ints:
        """The scores from 0 up, in their largest common unit."""
        raised = self.scores - self.scores[:, :1]
        return np.asarray(raised // np.gcd.reduce(raised, axis=None))

    @cached_property
    def variances(self) -> Floats:
        return np.asarray(np.einsum("bk,bk->b", self.scores, self.scores, dtype=float))

    @cached_property
    def effective_blocks(self) -> float:
        """How many blocks of equal variance would give T the same variance."""
        return float((self.counts @ self.variances) ** 2 / (self.counts @ self.variances**2))

    @cached_property
    def skewness(self) -> float:
        """A rank sum's skewness, if all blocks were skewed the same way. Sparse data make it large."""
        k, cubes = self.scores.shape[1], np.abs((self.scores.astype(float) ** 3).sum(axis=1))
        return float(math.sqrt(k) * (self.counts @ cubes) / (self.counts @ self.variances) ** 1.5)

    @cached_property
    def kurtosis(self) -> float:
        """The excess kurtosis of one treatment's sum, from each block's k-statistics. K=3 has none.

        It is large where most scores tie in the middle, as when blocks name only their best and worst.
        """
        k, fourths = self.scores.shape[1], (self.scores.astype(float) ** 4).sum(axis=1)
        if k < 4:
            return 0.0
        cumulants = (k * (k + 1) * fourths - 3 * (k - 1) * self.variances**2) / ((k - 2) * (k - 3))
        return float((k - 1) * (self.counts @ cumulants) / (self.counts @ self.variances) ** 2)

    @cached_property
    def parity_lean(self) -> float:
        """About how many standard deviations a sum's mean moves with its parity. Many ties make it 0."""
        k, signs = self.scores.shape[1], 1 - 2 * (self.reduced % 2)
        centred, waves = self.reduced - self.reduced.mean(axis=1, keepdims=True), signs.mean(axis=1)
        # How much of the parity of a sum, or of a difference, each block keeps.
        kept = np.clip(np.maximum(np.abs(waves), np.abs(k * waves**2 - 1) / (k - 1)), 1e-9, 1)
        leans = np.abs((centred * signs).mean(axis=1)) / kept * np.prod(kept**self.counts)
        return float(self.counts @ leans / math.sqrt(self.counts @ (centred**2).mean(axis=1)))

    @cached_property
    def unevenness(self) -> dict[int, float]:
        """For each m from 3 up, how far from uniform modulo m a sum or a difference of two is: 0 to 1.

        That is their characteristic function at the multiples of 2π/m. Blocks with two distinct values have
        midranks K/2 apart, and those with one best and one worst (K − 1)/2. So besides the small moduli,
        the divisors of K and K − 1 matter.
        """
        k, scores, found = self.scores.shape[1], self.reduced, {}
        moduli = {m for m in range(3, k + 1) if m <= _LARGEST_SMALL_MODULUS or k % m < 2}
        heaviest = np.argsort(-self.counts, kind="stable")[:2000]  # Further blocks only make it more even.
        for m in moduli & set(range(scores.max() + 1)):
            cells = scores[heaviest] % m + m * np.arange(len(heaviest))[:, None]
            residues = np.bincount(cells.ravel(), minlength=m * len(heaviest)).reshape(-1, m) / k
            waves = np.abs(np.fft.rfft(residues))[:, [j for j in range(1, m // 2 + 1) if math.gcd(j, m) == 1]]
            both = np.hstack((waves, np.abs(k * waves**2 - 1) / (k - 1)))
            found[m] = float(np.prod(both ** self.counts[heaviest, None], axis=0).max())
        return found
