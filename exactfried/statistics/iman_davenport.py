"""Iman and Davenport's (1980) F = (B − 1) T / (B (K − 1) − T), which is another scale of T."""

import math
from typing import Any

import numpy as np

from exactfried.statistics.friedman import Friedman


class ImanDavenport(Friedman):
    subject, symbol = "Iman–Davenport's F", "F"
    tabulated = "values of Iman–Davenport's F"
    limit_meaning = "The limit for large B, from chi-square with K−1 degrees of freedom, divided by K−1."

    @classmethod
    def limit(cls, k: int, alpha: float) -> float:
        return super().limit(k, alpha) / (k - 1)

    def shown(self, t: Any) -> Any:
        """It is infinite where all blocks agree."""
        b, maximum = self.design.b, self.design.maximum
        if np.ndim(t) == 0:
            return (b - 1) * t / (maximum - t) if t < maximum else math.inf
        with np.errstate(divide="ignore"):
            return (b - 1) * t / np.maximum(maximum - t, 0)

    def natural(self, value: Any) -> Any:
        with np.errstate(divide="ignore"):
            t = self.design.maximum / (1 + (self.design.b - 1) / np.abs(value))
        return np.copysign(t, value) if np.ndim(value) else math.copysign(t, value)

    def moments(self) -> None:
        return None
