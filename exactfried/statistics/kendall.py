"""Kendall's W = T / (B (K − 1)), which is another scale of T."""

from fractions import Fraction
from typing import Any

from exactfried.statistics.friedman import Friedman


class Kendall(Friedman):
    subject, symbol = "Kendall's W", "W"
    tabulated = "values of Kendall's W"
    limit_meaning = "Divide this row by B. It is the limit of B×W for large B, from chi-square."

    @classmethod
    def limit(cls, k: int, alpha: float) -> float:
        return super().limit(k, alpha) / (k - 1)

    def shown(self, t: Any) -> Any:
        return t / self.design.maximum

    def natural(self, value: Any) -> Any:
        return value * self.design.maximum

    def moments(self) -> tuple[Fraction, Fraction] | None:
        of_t = super().moments()
        return of_t and (of_t[0] / self.design.maximum, of_t[1] / self.design.maximum**2)
