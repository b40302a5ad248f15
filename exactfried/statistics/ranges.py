"""The range of the rank sums: the largest difference among all pairs of treatments."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from exactfried.core.arrays import Array
from exactfried.statistics.differences import Difference

if TYPE_CHECKING:
    from exactfried.approx.family import Approximation


class Range(Difference):
    subject, symbol, tally = "the range", "range", "range"
    methods, formula_names = ("exact", "expansion", "monte-carlo"), ("Nemenyi",)
    limit_meaning = "Multiply this row by the square root of B. It gives Nemenyi's limit for large B."

    @classmethod
    def decision(cls) -> str:
        return "Among all pairs, two treatments differ when their difference is ≥ the value."

    def multiples(self, sums: Array) -> Array:
        return np.asarray(sums.max(axis=1) - sums.min(axis=1))

    def formula(self, name: str) -> Approximation:
        from exactfried.approx.normal import LargestDifference

        return LargestDifference(name, self.tally)
