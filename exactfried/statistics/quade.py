"""Quade's (1979) F: Iman and Davenport's F, on ranks that are weighted by the rank of their block's range.

A block's range does not change when its values are rearranged, so the weights are given, as the ties are.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Self

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.core.design import Design
from exactfried.core.exceptions import OutOfReachError
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.difference_ranks import doubled_ranks
from exactfried.statistics.given import GivenBlocks, Patterns
from exactfried.statistics.iman_davenport import ImanDavenport
from exactfried.statistics.ranks import Ranks

if TYPE_CHECKING:
    from exactfried.approx.family import Approximation

_MOST_CELLS = 10**7
_LARGEST_ANNEALED_SUM = 2**24  # Annealing keeps its sums in float32.


class Quade(ImanDavenport):
    subject, symbol = "Quade's F", "F"
    methods, formula_names = ("exact", "monte-carlo", "annealing"), ("F",)
    test, author, quoted_symbol, corrects_for_ties = "quade", "Quade", "F", False
    uses_sizes, takes_holes, with_two_treatments = True, False, "the two-sided signed-rank test"
    tabulated = "values of Quade's F"
    usual_designs, has_shipped_laws = (range(3, 6), range(2, 11)), False

    @classmethod
    def untied(cls, design: Design) -> Self:
        """No two ranges are equal either, so the blocks have the weights 1 to B."""
        if design.k * design.b > _MOST_CELLS:
            raise OutOfReachError(f"Quade's F takes up to {_MOST_CELLS:,} values, and {design} has more.")

        def patterns() -> Patterns:
            scores = np.outer(np.arange(1, design.b + 1), np.arange(1 - design.k, design.k, 2))
            return scores, np.ones(design.b, np.int64)

        return cls(GivenBlocks(design, patterns, has_ties=False))

    @classmethod
    def of_data(cls, values: Array, ranks: Ranks) -> tuple[Self, int]:
        weights = _doubled_weights(values)
        scores = weights[:, None] * ranks.scores
        statistic = cls(GivenBlocks.of(scores, ranks.has_ties or len(np.unique(weights)) < len(weights)))
        return statistic, statistic.multiple_of(scores.sum(axis=0).tolist())

    @classmethod
    def weighted_sums(cls, values: Array, ranks: Ranks) -> list[float]:
        return list((_doubled_weights(values) @ ranks.scores / 4).tolist())

    def other_scales(self, t: float) -> dict[str, float | None]:
        return CompleteStatistic.other_scales(self, t)

    def formula(self, name: str) -> Approximation:
        from exactfried.approx.family import FR

        return replace(FR, name=name)

    def can_anneal(self) -> bool:
        return super().can_anneal() and max(map(abs, self.given.agreed_sums)) < _LARGEST_ANNEALED_SUM


def _doubled_weights(values: Array) -> Ints:
    """Twice the midrank of each block's range. Ranges that differ only by rounding error are tied."""
    (ascending,), (order,) = doubled_ranks(values.max(axis=1)[None], values.min(axis=1)[None])
    weights = np.empty(len(values), np.int64)
    # Blocks with no range take the least ranks.
    weights[order] = ascending.astype(np.int64) + 2 * np.count_nonzero(ascending == 0)
    return weights
