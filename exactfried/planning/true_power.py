"""The true power of a test, by convolving one block's law B times.

The rank sums of K − 1 treatments fix the last, so their law lives on a grid of K − 1 dimensions, and the
convolution is a power of a Fourier transform. Only the ball in which the test accepts is needed, so the grid
may wrap around as long as nothing lands in that ball.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from exactfried.core import machine
from exactfried.core.arrays import Floats, Ints
from exactfried.core.budget import Cost
from exactfried.core.design import Design
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.cost.sizes import bounded_exp
from exactfried.planning.study import Study

_BYTES_PER_POINT = 13
_ROUNDING_PER_BLOCK = 1e-15


class ExactPower(NamedTuple):
    value: float  # 0 where it is below the error, since its digits would be noise
    error: float  # an estimate of the absolute error, on the high side


def _accepted_sums(design: Design, spread: int) -> range:
    """The sums of ranks, counted from 0, that a treatment can have below this spread."""
    k, top = design.k, design.maximum
    radius = math.sqrt(spread * (k - 1)) / k
    return range(
        max(0, math.ceil(top / 2 - radius - 1e-9)), min(top, math.floor(top / 2 + radius + 1e-9)) + 1
    )


def exact_cost(design: Design, spread: int) -> Cost:
    points = bounded_exp((design.k - 1) * math.log(1.04 * _accepted_sums(design, spread).stop))
    rankings = bounded_exp(math.lgamma(design.k + 1))
    work = points * SECONDS.power_point + rankings * SECONDS.power_ranking
    return Cost(work=work, shared_memory=points * _BYTES_PER_POINT)


def sums_law(study: Study, b: int, sums: range) -> tuple[Ints, Floats]:
    """The spread and the probability of each vector of rank sums whose first K − 1 entries lie in `sums`.

    `sums` must be symmetric about the mean sum. Then a period of `sums.stop` keeps all others out of it.
    """
    from scipy import fft

    (ranks, probabilities, _), k = study.rankings, study.k
    period, axes = fft.next_fast_len(max(sums.stop, k), real=True), range(k - 1)
    block = np.zeros((k,) * (k - 1))
    block[tuple(ranks[:, :-1].T)] = probabilities
    # One axis at a time, so that the grid is small before the last forward step and after the first back.
    spectrum = fft.rfft(block, period)
    for axis in axes[:-1]:
        spectrum = fft.fft(spectrum, period, axis, workers=machine.cores())
    for plane in np.atleast_2d(spectrum):
        plane[...] = _whole_power(plane, b)
    for axis in axes[:-1]:
        spectrum = fft.ifft(spectrum, axis=axis, overwrite_x=True, workers=machine.cores())
        spectrum = spectrum[(slice(None),) * axis + (slice(sums.start, sums.stop),)]
    law = fft.irfft(spectrum, period)[..., sums.start : sums.stop]
    doubled = 2 * np.arange(sums.start, sums.stop) - b * (k - 1)
    squares, totals = (reduce(np.add.outer, [entries] * (k - 1)) for entries in (doubled**2, doubled))
    return k * (squares + totals**2) // 4, law


def _whole_power(base: Floats, exponent: int) -> Floats:
    """By squaring, which is several times quicker than NumPy's complex power."""
    result = base.copy()
    for bit in f"{exponent:b}"[1:]:
        result *= result
        if bit == "1":
            result *= base
    return result


def exact_power(study: Study, design: Design, spread: int, strays: Sequence[int] | Ints = ()) -> ExactPower:
    """P(the spread is at least `spread`, or is one of the `strays`)."""
    if spread * design.unit > design.maximum and not len(strays):
        return ExactPower(0.0, 0.0)
    if not (sums := _accepted_sums(design, spread)):
        return ExactPower(1.0, 0.0)
    spreads, law = sums_law(study, design.b, sums)
    accepted = (spreads < spread) & ~np.isin(spreads, strays) if len(strays) else spreads < spread
    value, error = float(np.clip(1 - law[accepted].sum(), 0, 1)), _error(study, design.b)
    return ExactPower(value if value > error else 0.0, error)


def _error(study: Study, b: int) -> float:
    """One block's error grows at most B-fold, and at most √(B / least chance)-fold (Pinsker)."""
    _, probabilities, error = study.rankings
    growth = math.sqrt(b / max(probabilities.min(), 1 / b))
    return min(1.0, error * growth + b * _ROUNDING_PER_BLOCK)
