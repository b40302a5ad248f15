"""One approximation against one exact law: the true size of its test, and its largest error."""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from exactfried.accuracy.approximations import Custom
from exactfried.approx.family import Approximation, ChiSquare, FApproximation
from exactfried.core.arrays import Array, Floats
from exactfried.core.law import Law
from exactfried.statistics.complete import CompleteStatistic

# `max_error` looks at the values whose exact tail is at most this.
UPPER_TAIL = 0.2
_FEW_VALUES = 400  # Evaluating them all is as quick as choosing among them.
_PROBES, _NODES, _KNOTS = 16, 20, 2049


class TrueSize(NamedTuple):
    size: float
    is_bound: bool = False


class Comparison:
    """The approximation must be defined for the design. `values` are the law's, as the formulas take them."""

    def __init__(
        self, statistic: CompleteStatistic, law: Law, values: Floats, approximation: Approximation
    ) -> None:
        self._statistic, self._law, self._values = statistic, law, values
        self._approximation, self._design = approximation, statistic.design

    def true_size(self, alpha: float, threshold: float) -> TrueSize:
        """The probability under the null that the approximate test, which has this threshold, rejects."""
        law = self._law
        if isinstance(self._approximation, Custom):
            rejected = self._approximation.is_significant(self._all_tails, alpha)
            first = int(np.flatnonzero(~rejected).max(initial=-1)) + 1
            strays = (
                float(law.probabilities[:first][rejected[:first]].sum()) if rejected[:first].any() else 0.0
            )
        else:
            first, strays = int(self._values.searchsorted(threshold)), 0.0
            nearest = self._values[first : first + 1]  # It may equal the threshold.
            first += int(not self._approximation.rejects(self._design, nearest, alpha).all())
        if first < len(self._values):  # Where the law ends early, it is taken to go on rejecting.
            return TrueSize(strays + float(law.tails[first]))
        if not law.ends_early or threshold >= self._statistic.largest * self._statistic.unit:
            return TrueSize(strays)
        return TrueSize(strays + float(law.tails[-1]) + law.error, is_bound=True)

    def max_error(self) -> float:
        """The largest absolute error over the upper tail."""
        tails, ascending = self._law.tails, self._law.tails[::-1]
        first = min(len(tails) - int(ascending.searchsorted(UPPER_TAIL, "right")), len(tails) - 1)
        if isinstance(self._approximation, Custom):
            return float(np.abs(self._all_tails[first:] - tails[first:]).max())
        # Below 1e-12 both tails are too small to hold the maximum.
        end = len(tails) - int(ascending.searchsorted(1e-12, "right")) + 1
        values, tails = self._values[first:end], tails[first:end]
        if len(values) > _FEW_VALUES:
            end = self._end_of_large_errors(values, tails)
            values, tails = values[:end], tails[:end]
        if len(values) > _FEW_VALUES and isinstance(self._approximation, ChiSquare | FApproximation):
            chosen = self._may_hold_the_maximum(values, tails)
            values, tails = values[chosen], tails[chosen]
        return float(np.abs(self._tails(values) - tails).max())

    def _tails(self, values: Floats) -> Floats:
        return self._approximation.tails(self._design, values)

    @cached_property
    def _all_tails(self) -> Floats:
        return self._tails(self._values)

    def _end_of_large_errors(self, values: Floats, tails: Floats) -> int:
        """Both tails fall. So once both are below an error that was seen, no later error exceeds it."""
        stride = len(values) // _PROBES
        own, exact = self._tails(values[::stride]), tails[::stride]
        is_past = np.maximum(own, exact) <= np.abs(own - exact).max()
        return int(is_past.argmax()) * stride + 1 if is_past.any() else len(values)

    def _may_hold_the_maximum(self, values: Floats, tails: Floats) -> Array:
        """A formula is smooth and slow, so straight lines along its Chebyshev series screen the values."""
        nodes, to_series, knots, at_knots = _interpolation()
        middle, half = (values[0] + values[-1]) / 2, (values[-1] - values[0]) / 2
        series = to_series @ self._tails(middle + half * nodes)
        curve = at_knots @ series
        # A line is off by an eighth of the second difference, and the series by about its last terms.
        misfit = np.abs(np.diff(curve, 2)).max() / 6 + 10 * np.abs(series[-3:]).sum()
        errors = np.abs(np.interp(values, middle + half * knots, curve) - tails)
        return np.asarray(errors >= errors.max() - 2 * misfit)


@cache
def _interpolation() -> tuple[Floats, Floats, Floats, Floats]:
    """On [−1, 1]: nodes, the matrix from values there to a series, even knots, and the matrix to those."""
    nodes, knots = np.cos(math.pi * (np.arange(_NODES) + 0.5) / _NODES), np.linspace(-1, 1, _KNOTS)
    at_nodes, at_knots = (np.cos(np.outer(np.arccos(x), np.arange(_NODES))) for x in (nodes, knots))
    return nodes, np.linalg.inv(at_nodes), knots, at_knots
