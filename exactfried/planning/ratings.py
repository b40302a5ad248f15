"""Ratings as a continuous value that is cut into levels.

A treatment's hidden value is its shift plus a draw from the population, which is centred on its mean. The
rating is the level in which that value falls. All blocks share the cuts.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.design import whole_number
from exactfried.core.exceptions import InputError
from exactfried.planning.study import Study

MOST_LEVELS = 1001
_MOST_AT_ONE_LEVEL = 0.9999


@dataclass(frozen=True, eq=False)
class Ratings:
    study: Study
    cuts: Floats  # ascending, in standard deviations, from the same origin as the shifts

    @classmethod
    def of(cls, study: Study, levels: int | None, cuts: Any, sd: float | None) -> "Ratings":
        """Without cuts, a treatment with the average shift is equally likely to get each level."""
        if levels is not None:
            levels = whole_number(levels, "--levels", 2, MOST_LEVELS)
        if cuts is None and levels:
            return cls(
                study, study.shifts.mean() + study.population.point_above(np.arange(1, levels) / levels)
            )
        try:
            given = np.array(cuts, float, ndmin=1)
        except (OverflowError, TypeError, ValueError):
            given = np.empty(0)
        if given.ndim != 1 or not 0 < len(given) < MOST_LEVELS or not np.isfinite(given).all():
            raise InputError(
                f"--cuts takes 1 to {MOST_LEVELS - 1:,} finite numbers, such as 1.5,2.5,3.5,4.5."
            )
        if not np.all(given[1:] > given[:-1]):
            raise InputError("--cuts must rise from each to the next.")
        if levels and len(given) != levels - 1:
            raise InputError(f"{levels} levels have {levels - 1} cuts, and --cuts gives {len(given)}.")
        ratings = cls(study, given / (sd or 1))
        if ratings.chances.mean(axis=0).max() > _MOST_AT_ONE_LEVEL:
            raise InputError(
                "These cuts put nearly all ratings at one level. With --cuts, --shifts gives the treatments' "
                "means, in the same units as the cuts."
            )
        return ratings

    @property
    def k(self) -> int:
        return self.study.k

    @cached_property
    def _below(self) -> Floats:
        """Treatments × cuts: the probability of a value below the cut."""
        return self.study.population.share_below(self.cuts - self.study.shifts[:, None])

    @cached_property
    def chances(self) -> Floats:
        """Treatments × levels: the probability of each rating."""
        return np.diff(self._below, prepend=0, append=1)

    def draw(self, generator: np.random.Generator, count: int) -> Ints:
        levels = self.chances.shape[1]
        ratings = np.array(
            [np.searchsorted(below, generator.random(count), "right") for below in self._below]
        )
        if levels > 4 * self.k:  # Then comparing the treatments is quicker than tallying the levels.
            return np.asarray(sum(np.sign(ratings - other) for other in ratings)).T
        cells = ratings * count + np.arange(count)
        tallies = np.bincount(cells.ravel(), minlength=levels * count).reshape(levels, count)
        return np.asarray(2 * tallies.cumsum(axis=0) - tallies - self.k).take(cells).T

    def effect(self) -> float:
        chances, k = self.chances, self.k
        tallies = chances.sum(axis=0)
        mean_scores = chances @ (2 * tallies.cumsum() - tallies - k)
        # A block's squared scores sum to (K³ − Σ tally³) / 3, and a tally is a sum of independent 0s and 1s.
        variances = chances * (1 - chances)
        cubes = tallies**3 + 3 * tallies * variances.sum(axis=0) + (variances * (1 - 2 * chances)).sum(axis=0)
        squares = (k**3 - cubes.sum()) / 3
        return float((k - 1) * (mean_scores**2).sum() / squares) if squares > 1e-12 * k**3 else 0.0
