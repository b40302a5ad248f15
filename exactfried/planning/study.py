"""A planned study: the treatments' shifts, the population and the level."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.design import Level, positive_number, read_level
from exactfried.core.exceptions import InputError
from exactfried.engine.cost.rates import SECONDS
from exactfried.planning.populations import Population, RankMoments, read_population
from exactfried.planning.quadrature import Rankings

MOST_TREATMENTS = 300
FEWEST_BLOCKS, MOST_BLOCKS = 3, 10**8
_WIDEST_SHIFTS = 1e6
_SLOW_DRAW = 10 * SECONDS.power_draw


@dataclass(frozen=True, eq=False)
class Study:
    shifts: Floats  # in standard deviations
    population: Population
    level: Fraction

    @classmethod
    def of(cls, shifts: Any, population: Any, alpha: Level, sd: float | None = None) -> "Study":
        try:
            given = np.array(shifts, float)
        except (OverflowError, TypeError, ValueError):
            raise InputError("The shifts must be numbers, one for each treatment, such as -1,0,1.") from None
        if given.ndim != 1 or not 2 <= len(given) <= MOST_TREATMENTS:
            raise InputError(f"Give one shift for each of 2 to {MOST_TREATMENTS} treatments, such as -1,0,1.")
        deviation = 1 if sd is None else positive_number(sd, "The standard deviation")
        with np.errstate(all="ignore"):
            given = given / deviation
            if not np.ptp(given) <= _WIDEST_SHIFTS:
                raise InputError(
                    "The shifts must be finite, and at most a million standard deviations apart."
                )
        return cls(given, read_population(population), read_level(alpha))

    @property
    def k(self) -> int:
        return len(self.shifts)

    @property
    def alpha(self) -> float:
        return float(self.level)

    @cached_property
    def ascending(self) -> Floats:
        """Power depends on neither the order of the shifts nor their origin."""
        return np.sort(self.shifts - self.shifts.min())

    @cached_property
    def overlap(self) -> float:
        return self.population.overlap()

    @cached_property
    def rank_moments(self) -> RankMoments:
        return self.population.rank_moments(self.ascending)

    @cached_property
    def rankings(self) -> Rankings:
        return self.population.rankings(self.ascending)

    @property
    def seconds_per_cell(self) -> float:
        """Only a very slow sampler's timing counts, so that timing seldom decides the number of runs."""
        timed = self.population.seconds_per_draw
        return timed if timed > _SLOW_DRAW else SECONDS.power_draw

    def draw(self, generator: np.random.Generator, count: int) -> Ints:
        """`count` independent blocks, as rows of 2 × rank − (K + 1)."""
        values = self.population.sample(generator, (count, self.k)) + self.ascending
        return 2 * values.argsort().argsort() - (self.k - 1)

    def mean_statistic(self, b: Any) -> Any:
        """E T (equation 9), with ranks measured from their mean so that nothing large cancels."""
        k, (means, variances) = self.k, self.rank_moments
        return 12 / (k * (k + 1)) * (b * np.sum((means - (k + 1) / 2) ** 2) + variances.sum())


def read_target(power: Level, level: Fraction) -> float:
    target = read_level(power, "power")
    if target <= level:
        raise InputError(f"The target power ({power}) must exceed alpha ({float(level):g}).")
    return float(target)
