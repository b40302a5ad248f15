"""The approximate power functions: equations 12 to 16 of Jan and Shieh (2025), for many B at once."""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from exactfried.approx.family import CHI2, FL, FM, Approximation, FApproximation, FShape, scaled
from exactfried.core.arrays import Array, Floats
from exactfried.core.design import positive_number
from exactfried.core.exceptions import InputError
from exactfried.planning.study import FEWEST_BLOCKS, MOST_BLOCKS, Study

SCALED_METHODS = ("SA", "SB")
# Up to here every B is tried. The formulas dip only at tiny B, so beyond it they may be bisected.
_SCANNED_BLOCKS = 2000
# SciPy's noncentral laws return NaN for a huge noncentrality. Power rises with it, and is 1 long before.
_MOST_NONCENTRALITY = 1e9


@dataclass(frozen=True)
class PowerFunction:
    name: str
    test: Approximation  # the test whose power it approximates
    inflated: bool = False  # the B form, rather than the A form

    def powers(self, study: Study, b: Floats) -> Floats:
        """NaN where the method has no usable degrees of freedom."""
        if not isinstance(self.test, FApproximation):
            return _chi_square_powers(study, b)
        scale, f1, f2 = np.broadcast_arrays(*self.test.shape(study.k, b), b)[:3]
        usable = (f1 > 0) & (f2 > (2 + 1e-12 if self.inflated else 0))
        powers = np.full(len(b), np.nan)
        shape = FShape(*(part[usable].astype(float) for part in (scale, f1, f2)))
        powers[usable] = _f_powers(shape, study.mean_statistic(b[usable]), self.inflated, study.alpha)
        return powers

    def solve(self, study: Study, target: float) -> int:
        """The least B at which this formula gives the power."""

        def suffice(blocks: Sequence[int]) -> Array:
            return self.powers(study, np.array(blocks, float)) >= target

        if not np.ptp(study.shifts):
            raise InputError("The shifts are all equal, so no number of blocks gives more power than alpha.")
        for blocks in (range(FEWEST_BLOCKS, 100), range(100, _SCANNED_BLOCKS + 1)):
            if (enough := suffice(blocks)).any():
                return int(blocks[enough.argmax()])
        if not suffice([MOST_BLOCKS])[0]:
            raise InputError(f"By the method {self.name}, no B up to {MOST_BLOCKS:,} gives power {target}.")
        return bisect.bisect_left(range(MOST_BLOCKS), True, _SCANNED_BLOCKS, key=lambda b: suffice([b])[0])


def _chi_square_powers(study: Study, b: Floats) -> Floats:
    k = study.k
    noncentrality = 12 * b * k / (k + 1) * study.overlap**2 * k * study.shifts.var()
    quantile = special.chdtri(k - 1, study.alpha)
    return _unless_central(noncentrality, study.alpha, lambda at: 1 - special.chndtr(quantile, k - 1, at))


def _f_powers(shape: FShape, mean: Floats, inflated: bool, alpha: float) -> Floats:
    scale, f1, f2 = shape
    odds = mean / np.maximum(scale - mean, mean / _MOST_NONCENTRALITY)
    noncentrality = (f2**2 / (f2 - 2) if inflated else f2) * odds - f1
    # Each side of the ratio comes from its own inverse, so that neither loses digits at a tiny level.
    rest = np.maximum(special.betaincinv(f2 / 2, f1 / 2, alpha), 1e-300)
    quantile = f2 / f1 * special.betainccinv(f1 / 2, f2 / 2, alpha) / rest
    return _unless_central(noncentrality, alpha, lambda at: 1 - special.ncfdtr(f1, f2, at, quantile))


def _unless_central(noncentrality: Floats, alpha: float, power: Callable[[Any], Any]) -> Floats:
    powers = power(np.clip(noncentrality, 1e-12, _MOST_NONCENTRALITY))
    # The distribution function can also be NaN where it underflows, far below the mean.
    return np.where(noncentrality < 1e-12, alpha, np.clip(np.nan_to_num(powers, nan=1), alpha, 1))


POWER_FUNCTIONS = {
    function.name: function
    for function in (
        PowerFunction("H", CHI2),
        PowerFunction("MA", FM),
        PowerFunction("MB", FM, inflated=True),
        PowerFunction("LA", FL),
        PowerFunction("LB", FL, inflated=True),
    )
}


def scaled_power_function(name: str, scale: float) -> PowerFunction:
    """SA or SB: the A or B form for the member F_S."""
    return PowerFunction(name, scaled(positive_number(scale, "The scale S")), inflated=name == "SB")


def likely_blocks(study: Study, target: float) -> int:
    """Near enough to start a slower method's search, and to predict its cost."""
    return POWER_FUNCTIONS["LA"].solve(study, target)
