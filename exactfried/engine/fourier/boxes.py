"""From the frequencies to the distribution of the range.

Up to a constant, the vectors with a range below d are those of the box [0, d − 1]^K less those of
[1, d − 1]^K. The transform of a box is a product of Dirichlet kernels, and a mean over K characters keeps
the vectors whose total is right.

Cost: K² products for each frequency and each value of the statistic.
"""

import functools
import math

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.engine.compiling.jit import lean_kernel
from exactfried.engine.compiling.lanes import WIDTH, load, repeat, store
from exactfried.engine.fourier.coefficients import Terms
from exactfried.engine.fourier.complex_lanes import aligned
from exactfried.engine.fourier.workers import Workers

_PIECE = 2048  # frequencies


def chances_below(terms: Terms, coset: int, limit: int, workers: Workers) -> tuple[Floats, float]:
    """P(range < d) for d from 1 to `limit`, and what this step may add to the error."""
    k, period = terms.frequencies.shape[1], terms.period
    sides = np.arange(1, limit + -limit % WIDTH + 1)
    kernels = aligned((len(sides) // WIDTH, 2 * k * period, WIDTH))
    for block, own_sides in zip(kernels, sides.reshape(-1, WIDTH), strict=True):
        block[:] = dirichlet(own_sides, np.arange(2 * k * period)[:, None], k * period)
    characters = np.arange(k)[:, None]

    def piece(start: int) -> Floats:
        rows = terms.frequencies[start : start + _PIECE].astype(np.int64)
        angles = (k * rows - rows.sum(axis=1, keepdims=True) + period * characters[:, None]) % (
            2 * k * period
        )
        weights = terms.weights[start : start + _PIECE] * np.exp(2j * np.pi * (characters * coset % k) / k)
        sums, sizes = np.empty((2, k, len(sides)))
        _add_boxes(kernels, angles, weights.real.copy(), sums, sizes)
        # A box of an even side has its centre between two integers.
        return np.mean([sums * (-1) ** (characters * (sides - 1)), sizes], axis=1)[:, :limit]  # type: ignore[no-any-return]

    pieces = np.array(workers.map(piece, range(0, len(terms.weights), _PIECE)))
    boxes = np.array([math.fsum(column) for column in pieces[:, 0].T.tolist()])
    rounding = k * 2.0**-52 * float(pieces[:, 1].sum(axis=0).max())  # Each term is allowed K roundings.
    return np.diff(boxes, prepend=0), 2 * rounding


def dirichlet(sides: Ints, angles: Ints, half_turn: int) -> Floats:
    """sin(side × a) / sin(a), where a is π × angle / half_turn."""
    sines = _sines(half_turn)
    at_pole = angles % half_turn == 0
    limits = sides * (-1) ** ((sides - 1) * (angles // half_turn))
    return np.where(at_pole, limits, sines[sides * angles % len(sines)] / np.where(at_pole, 1, sines[angles]))


@functools.lru_cache(maxsize=1)
def _sines(half_turn: int) -> Floats:
    """Over a whole turn, each to its full relative precision."""
    steps = np.arange(half_turn)
    sines = np.sin(np.pi / half_turn * np.minimum(steps, half_turn - steps))
    return np.append(sines, -sines)


@lean_kernel
def _add_boxes(kernels: Floats, angles: Ints, weights: Floats, sums: Floats, sizes: Floats) -> None:
    """sums[character, side] = Σ weight × Π kernel.

    `kernels` is [block of sides, angle, lane], and `angles` is [character, frequency, treatment]. `sizes`
    adds up the terms' moduli.
    """
    characters, count, k = angles.shape
    for block in range(len(kernels)):
        first = block * kernels.shape[1]
        for character in range(characters):
            total = lost = size = repeat(0.0)
            for frequency in range(count):
                term = repeat(weights[character, frequency])
                for treatment in range(k):
                    term *= load(kernels, WIDTH * (first + angles[character, frequency, treatment]))
                size += max(term, term * -1.0)
                term -= lost  # Kahan's summation
                larger = total + term
                total, lost = larger, larger - total - term
            store(sums, character * sums.shape[1] + block * WIDTH, total)
            store(sizes, character * sums.shape[1] + block * WIDTH, size)
