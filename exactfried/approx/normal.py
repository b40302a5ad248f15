"""The large-sample formulas that books give for Page's L and for differences of rank sums."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from exactfried.approx import normal_range
from exactfried.approx.family import Approximation
from exactfried.core.arrays import Floats
from exactfried.core.design import Design
from exactfried.engine.scores import Tally

_FURTHEST = 100  # standard deviations


class _InLogarithms(Approximation):
    """A subclass defines `log_tails`."""

    def tails(self, design: Design, t: Floats) -> Floats:
        return np.exp(self.log_tails(design, t))

    def log_tail(self, design: Design, t: float) -> float:
        return float(self.log_tails(design, np.array([t], float))[0])

    def degrees_of_freedom(self, design: Design) -> tuple[float, ...]:
        return ()


@dataclass(frozen=True)
class Normal(_InLogarithms):
    """For a statistic with the mean 0, or on two sides for its size. Continuity is not corrected for."""

    deviation: float
    sides: int
    name = "normal"

    def statistic(self, design: Design, t: float) -> float:
        return t / self.deviation if self.deviation else 0.0

    def log_tails(self, design: Design, t: Floats) -> Floats:
        if not self.deviation:
            return np.zeros(len(t))
        return np.asarray(np.minimum(special.log_ndtr(-t / self.deviation) + math.log(self.sides), 0))

    def threshold(self, design: Design, alpha: float) -> float:
        return float(-special.ndtri(alpha / self.sides) * self.deviation)


@dataclass(frozen=True)
class LargestDifference(_InLogarithms):
    """Nemenyi's theory for the range, and Dunnett's for a control."""

    name: str
    tally: Tally

    def statistic(self, design: Design, t: float) -> float:
        return t / normal_range.deviation(design)

    def log_tails(self, design: Design, t: Floats) -> Floats:
        return normal_range.largest_log_tails(design, t, self.tally)

    def threshold(self, design: Design, alpha: float) -> float:
        return _in_deviations(design.k, alpha, self.tally) * normal_range.deviation(design)


@lru_cache(maxsize=1024)
def _in_deviations(k: int, alpha: float, tally: Tally) -> float:
    """The critical difference, which on this scale is the same for every B."""
    from scipy.optimize import brentq

    design = Design(k, 2)

    def excess(deviations: float) -> float:
        distance = np.array([deviations * normal_range.deviation(design)])
        return float(normal_range.largest_log_tails(design, distance, tally)[0]) - math.log(alpha)

    return float(brentq(excess, -_FURTHEST, _FURTHEST))
