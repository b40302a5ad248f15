"""The alternative of a pairwise test: that two treatments differ, or that the first lies above or below.

Every pair's statistic is symmetric about 0 under the null, so its upper tail gives any of these p-values.
"""

import math
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.engine.convolution import SymmetricSums


class Sides(NamedTuple):
    alternative: str = "two-sided"  # or greater or less

    @property
    def is_one(self) -> bool:
        return self.alternative != "two-sided"

    def leads(self, differences: Array) -> Array:
        """How far each difference goes the way of the alternative. On one side, that can be negative."""
        if not self.is_one:
            return np.abs(differences)
        return differences if self.alternative == "greater" else -differences

    def log_pvalues(self, log_tails: Floats) -> Floats:
        """Log p-values from the upper tails of the leads. A two-sided test doubles them."""
        return np.minimum(log_tails + (0 if self.is_one else math.log(2)), 0)

    def log_normal_pvalues(self, leads: Array, variances: Array | float) -> Floats:
        """A pair without variance can only be level, so its p-value is 1."""
        from scipy.special import log_ndtr

        varies = np.greater(variances, 0)
        z = leads / np.sqrt(np.where(varies, variances, 1))
        return np.where(varies, self.log_pvalues(log_ndtr(-z)), 0)

    def log_exact_pvalues(self, sums: SymmetricSums, counts: Ints, leads: Ints) -> Floats:
        """Exact log p-values of leads that are sums over blocks, with `counts` blocks of each kind."""
        logs, ahead = np.zeros(len(leads)), leads > 0
        logs[ahead] = self.log_pvalues(sums.log_tails(counts, leads[ahead]))
        if self.is_one:  # P(sum ≥ lead) = 1 − P(sum ≥ 1 − lead), and at the least sum it is 1.
            behind = ~ahead & (leads > -(counts @ sums.widths))
            logs[behind] = np.log1p(-np.exp(sums.log_tails(counts, 1 - leads[behind])))
        return logs


BOTH = Sides()
