"""The chi-square approximation and the F family, behind one interface.

Every F approximation takes T / S to be a beta variable, for some scale S (Jan and Shieh, equation 5).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from exactfried.core.arrays import Array, Floats
from exactfried.core.design import Design, positive_number

# A threshold this close to a statistic is taken to equal it, so that rounding decides nothing.
_EQUAL = 1e-11
_UNDERFLOW = 1e-280


class FShape(NamedTuple):
    """F = (T / f1) / ((S − T) / f2). Numbers, arrays of them, or SymPy expressions."""

    scale: Any
    f1: Any
    f2: Any


def matched_shape(k: Any, b: Any, scale: Any) -> FShape:
    """The member F_S of the family: the beta law with the exact mean and variance of T / S."""
    mean, variance = k - 1, 2 * (k - 1) * (b - 1) / b
    factor = 2 * (mean * (scale - mean) / variance - 1) / scale
    return FShape(scale, mean * factor, (scale - mean) * factor)


def iman_davenport_shape(k: Any, b: Any) -> FShape:
    return FShape(b * (k - 1), k - 1, (b - 1) * (k - 1))


def kendall_shape(k: Any, b: Any) -> FShape:
    return FShape(b * (k - 1), k - 1 - 2 / b, (b - 1) * (k - 1 - 2 / b))


def jan_shieh_shape(k: Any, b: Any) -> FShape:
    return FShape(b * (k + 1) - 2, k - 1, (b - 1) * (k + 1))


class Approximation:
    """Methods other than `undefined` expect a design for which the approximation is defined."""

    name: str

    def undefined(self, design: Design, t: float = 0) -> str | None:
        """Why there is no p-value for this design, or at this T."""
        return None

    def statistic(self, design: Design, t: float) -> float:
        raise NotImplementedError

    def degrees_of_freedom(self, design: Design) -> tuple[float, ...]:
        raise NotImplementedError

    def tails(self, design: Design, t: Floats) -> Floats:
        raise NotImplementedError

    def threshold(self, design: Design, alpha: float) -> float:
        """The T above which the approximate test rejects."""
        raise NotImplementedError

    def rejects(self, design: Design, t: Any, alpha: float) -> Array:
        """The one rule for tests, true sizes and power: the statistic strictly exceeds its quantile."""
        return np.asarray(t > (threshold := self.threshold(design, alpha)) + abs(threshold) * _EQUAL)

    def log_tails(self, design: Design, t: Floats) -> Floats:
        return np.array([self.log_tail(design, one) for one in t.tolist()])

    def log_tail(self, design: Design, t: float) -> float:
        tail = float(self.tails(design, np.array([t]))[0])
        return math.log(tail) if tail > _UNDERFLOW else self._log_far_tail(design, t)

    def _log_far_tail(self, design: Design, t: float) -> float:
        raise NotImplementedError


class ChiSquare(Approximation):
    name = "chi2"

    def statistic(self, design: Design, t: float) -> float:
        return t

    def degrees_of_freedom(self, design: Design) -> tuple[float, ...]:
        return (design.k - 1,)

    def tails(self, design: Design, t: Floats) -> Floats:
        return np.asarray(special.chdtrc(design.k - 1, t))

    def threshold(self, design: Design, alpha: float) -> float:
        return float(special.chdtri(design.k - 1, alpha))

    def _log_far_tail(self, design: Design, t: float) -> float:
        a, x = (design.k - 1) / 2, t / 2
        return (a - 1) * math.log(x) - x - math.lgamma(a) + _log_series(lambda n: (a - n) / x)


@dataclass(frozen=True)
class FApproximation(Approximation):
    name: str
    shape: Callable[[Any, Any], FShape]

    def undefined(self, design: Design, t: float = 0) -> str | None:
        scale, f1, f2 = self.shape(design.k, design.b)
        if f1 <= 0 or f2 <= 0:
            return f"{self.name} has no degrees of freedom at {design}"
        if t >= scale:
            limit = "its maximum" if scale == design.maximum else "S"
            return f"{self.name} is infinite, since T reaches {limit}"
        return None

    def statistic(self, design: Design, t: float) -> float:
        scale, f1, f2 = self.shape(design.k, design.b)
        return float(t * f2 / (f1 * (scale - t)))

    def degrees_of_freedom(self, design: Design) -> tuple[float, ...]:
        return self.shape(design.k, design.b)[1:]

    def tails(self, design: Design, t: Floats) -> Floats:
        scale, f1, f2 = self.shape(design.k, design.b)
        # Forming 1 − T/S loses about f2 roundings, so many blocks get the slower complement function.
        tails = special.betainc(f2 / 2, f1 / 2, np.maximum(scale - t, 0) / scale)
        if f2 > 1e4:
            tails = np.where(2 * t < scale, special.betaincc(f1 / 2, f2 / 2, np.minimum(t / scale, 1)), tails)
        return np.asarray(tails)

    def threshold(self, design: Design, alpha: float) -> float:
        scale, f1, f2 = self.shape(design.k, design.b)
        # At a tiny level the quantile rounds to S, but an infinite statistic still exceeds it.
        return float(scale * min(special.betainccinv(f1 / 2, f2 / 2, alpha), 1 - 2 * _EQUAL))

    def _log_far_tail(self, design: Design, t: float) -> float:
        scale, f1, f2 = self.shape(design.k, design.b)
        a, b, odds = f1 / 2, f2 / 2, (scale - t) / t
        density = (a - 1) * math.log(t / scale) - b * math.log1p(1 / odds) - float(special.betaln(a, b))
        return float(density) - math.log(b) + _log_series(lambda n: (a - n) * odds / (b + n))


def _log_series(ratio: Callable[[int], float]) -> float:
    """log(1 + r(1) + r(1) r(2) + …). Where a tail underflows, its series' terms fall fast."""
    total, term, n = 1.0, 1.0, 0
    while abs(term) > 1e-17 and n < 10**6:
        n += 1
        term *= ratio(n)
        total += term
    return math.log(total)


def scaled(scale: float) -> FApproximation:
    """F_S for a given S."""
    scale = positive_number(scale, "The scale S")
    return FApproximation(f"FS({scale:.12g})", lambda k, b: matched_shape(k, b, scale))


CHI2 = ChiSquare()
FR = FApproximation("FR", iman_davenport_shape)
FM = FApproximation("FM", kendall_shape)
FL = FApproximation("FL", jan_shieh_shape)
FAMILY: dict[str, Approximation] = {member.name: member for member in (CHI2, FR, FM, FL)}
