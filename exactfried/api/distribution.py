"""The public face of an exact distribution, with the methods of a frozen scipy.stats distribution."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from exactfried.api.law_points import LawPoints
from exactfried.core import budget
from exactfried.core.arrays import Floats
from exactfried.core.critical import CriticalValue
from exactfried.core.design import (
    Level,
    read_array,
    read_choice,
    read_floats,
    read_level,
    several,
    whole_number,
)
from exactfried.core.exceptions import InputError
from exactfried.core.law import RULES, IntegerLaw, Law
from exactfried.null.distribution import NullDistribution
from exactfried.null.monte_carlo import generator_from
from exactfried.null.questions import Question


class Distribution:
    """The exact null distribution of a statistic, by default Friedman's T. `distribution` makes one.

    Attributes
    ----------
    k, b : int
        The numbers of treatments and of blocks.
    values : numpy.ndarray
        The attainable values, ascending.
    complete : bool
        Whether those are all. If not, the far tail is left out. There, tails are upper bounds, and other
        answers are NaN, each with a warning.
    error_bound : float
        At most how far off any tail is. It is 0 unless `arithmetic` is "fourier".
    has_ties : bool
        Whether it is conditional on the ties of a table.
    """

    def __init__(self, null: NullDistribution) -> None:
        self._null, self._statistic = null, null.exact.complete
        statistic, law = self._statistic, null.body()
        if not law.complete and not law.ends_early:  # Floats have underflowed. Counts may be within reach.
            patience = budget.AUTO_WORK if statistic.is_whole else None
            law = null.exact.body(Question([statistic.largest], patience=patience))
        self._law: Law = law
        self.k, self.b, self.has_ties = statistic.design.k, statistic.design.b, statistic.given.has_ties
        self.arithmetic, self.error_bound, self.complete = law.arithmetic, law.error, law.complete
        self.values = statistic.values(law.multiples[: law.listed])
        self._points = LawPoints(statistic, law)

    def __repr__(self) -> str:
        statistic, ties = self._statistic, ", given the ties" if self.has_ties else ""
        extent = "" if self.complete else ", without the far tail"
        size = f"{len(self.values):,} values{extent}"
        return f"<exact distribution of {statistic.symbol}, {statistic.design}{ties}, {size}>"

    @cached_property
    def counts(self) -> list[int]:
        """How many rankings give each value. This may take longer than all else, or be out of reach."""
        return list(self._counted.counts)

    @property
    def total(self) -> int:
        """The number of rankings, (K!)^B. With ties, it counts the rearrangements of the values in blocks."""
        return int(math.factorial(self.k) ** self.b)

    def pvalue(self, t: ArrayLike | Fraction) -> Any:
        """P(statistic ≥ t), for a number or an array.

        If t is not attainable but exactly one attainable value rounds to it, that value is used, with a
        warning. Below 1e-308 a float underflows; `pvalue_fraction` does not.
        """
        given = read_array(t, "t")
        return _plain(self._points.tails(self._points.read(given.ravel()).reshape(given.shape)))

    def pvalue_fraction(self, t: float | str | Fraction) -> Fraction:
        """P(statistic ≥ t) as an exact fraction, with t read as by `pvalue`. It needs the `counts`."""
        law = self._counted
        position = int(LawPoints(self._statistic, law).read(np.array([t], object))[0])
        return law.tail_fraction(position) if position < len(law.multiples) else Fraction(0)

    def critical_value(self, alpha: Level, rule: str = "conservative") -> CriticalValue | None:
        """The smallest attainable c with P(statistic ≥ c) ≤ alpha, or None if there is none.

        With ``rule="nearest"`` it is the c whose size is closest to alpha, on either side.
        """
        (critical,) = self._null.critical([read_level(alpha)], read_choice(rule, RULES, "rule"))
        if critical.multiple is None:
            return None
        return critical.shown_as(self._statistic.design, self._statistic.value(critical.multiple))

    def pmf(self, t: ArrayLike) -> Any:
        """P(statistic = t)."""
        points = self._points.of(t)
        return _unless_nan(points, self._points.masses(self._law.probabilities, 0, points))

    def logpmf(self, t: ArrayLike) -> Any:
        """The natural logarithm of `pmf`, which does not underflow."""
        points = self._points.of(t)
        return _unless_nan(points, self._points.masses(self._law.log_probabilities, -np.inf, points))

    def cdf(self, t: ArrayLike) -> Any:
        """P(statistic ≤ t)."""
        points = self._points.of(t)
        positions = self._points.beyond(points)
        return _unless_nan(
            points, self._points.if_known(np.r_[0, self._points.cumulative][positions], points, positions - 1)
        )

    def logcdf(self, t: ArrayLike) -> Any:
        """The natural logarithm of `cdf`, which keeps its precision near 0."""
        below = np.asarray(self.cdf(t))
        with np.errstate(divide="ignore", invalid="ignore"):
            rest = np.r_[self._law.tails, 0][self._points.beyond(self._points.of(t))]
            return _plain(np.where(below > 0.5, np.log1p(-rest), np.log(below)))

    def sf(self, t: ArrayLike) -> Any:
        """P(statistic > t). As in SciPy this leaves t itself out, so it is not the p-value."""
        points = self._points.of(t)
        return _unless_nan(points, self._points.tails(self._points.beyond(points), points))

    def logsf(self, t: ArrayLike) -> Any:
        """The natural logarithm of `sf`, which does not underflow."""
        points = self._points.of(t)
        return _unless_nan(points, self._points.tails(self._points.beyond(points), points, in_logs=True))

    def ppf(self, q: ArrayLike) -> Any:
        """The smallest attainable t with cdf(t) ≥ q. As in SciPy, at 0 it is 1 less than the least value."""
        levels = read_floats(q, "q")
        return self._quantiles(
            levels, np.searchsorted(self._points.cumulative[:-1], levels), levels == 0, levels == 1
        )

    def isf(self, q: ArrayLike) -> Any:
        """The smallest attainable t with sf(t) ≤ q. The critical value is the next one up."""
        levels = read_floats(q, "q")
        return self._quantiles(
            levels, np.searchsorted(-self._law.tails[1:], -levels), levels == 1, levels == 0
        )

    def median(self) -> float:
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The ends of the central interval that has at least this probability."""
        share = read_floats(confidence, "confidence")
        if np.any((share < 0) | (share > 1)):
            raise InputError("confidence must lie between 0 and 1.")
        return self.ppf((1 - share) / 2), self.ppf((1 + share) / 2)

    def support(self) -> tuple[float, float]:
        """The least and the largest attainable value."""
        statistic = self._statistic
        least = self.values[0] if self.complete or statistic.least == 0 else statistic.value(statistic.least)
        return float(least), float(statistic.value(statistic.largest))

    def mean(self) -> float:
        return float(self._moments[0])

    def var(self) -> float:
        return float(self._moments[1])

    def std(self) -> float:
        return math.sqrt(self.var())

    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: Any = None, *, rng: Any = None
    ) -> Any:
        """Random values. `random_state` and `rng` are two names for a seed or a NumPy generator."""
        seed = random_state if rng is None else rng
        if isinstance(seed, np.random.RandomState):
            generator: Any = seed
        else:
            generator = np.random.default_rng() if seed is None else generator_from(seed)
        shape = () if size is None else tuple(whole_number(length, "size", 0) for length in several(size))
        count = whole_number(math.prod(shape), "size", 0)
        if self._law.ends_early:  # Draws from the body alone would miss the far tail.
            draws = self._statistic.sampler()(count, np.random.default_rng([*generator.bytes(16)]))
            return _plain(self._statistic.values(np.rint(draws)).reshape(shape))
        return self.ppf(np.maximum(generator.random(shape), math.ulp(0)))

    @cached_property
    def _counted(self) -> IntegerLaw:
        return self._null.exact.counts()

    @cached_property
    def _moments(self) -> tuple[Fraction | float, Fraction | float]:
        if (known := self._statistic.moments()) and not self._statistic.is_fixed:
            return known
        law = self._counted if self._law.ends_early else self._law
        values = self._statistic.values(law.multiples)
        if math.isinf(mean := float(law.probabilities @ values)):
            return mean, mean
        return mean, float(law.probabilities @ (values - mean) ** 2)

    def _quantiles(self, levels: Floats, positions: Any, is_bottom: Any, is_top: Any) -> Any:
        least, largest = self.support()
        inner = np.where(is_top | ~((levels >= 0) & (levels <= 1)), 0, positions)
        found = self._points.if_known(self._statistic.values(self._law.multiples[inner]), 0, inner)
        found = np.where(is_bottom, least - 1, np.where(is_top, largest, found))
        return _plain(np.where((levels >= 0) & (levels <= 1), found, np.nan))


def _unless_nan(points: Floats, results: Any) -> Any:
    return _plain(np.where(np.isnan(points), np.nan, results))


def _plain(results: Any) -> Any:
    return results if np.ndim(results) else float(results)
