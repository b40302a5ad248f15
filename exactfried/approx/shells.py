"""How many points of the rank sums' lattice have each value of T, whether attainable or not.

Measured from their mean, the rank sums add up to 0, and are all whole or all halves. Their sum of squares
goes up in steps of 2 from its least value, and shell n holds the points that are n steps up.
"""

import math
from functools import lru_cache

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.core.design import Design
from exactfried.core.typed import Typed, read_among


def is_halved(design: Design) -> bool:
    return design.b * (design.k + 1) % 2 == 1


def least_spread(design: Design) -> int:
    """The spread of shell 0. Each further shell adds 2K."""
    return design.k**2 // 4 if is_halved(design) else 0


def countable_shells(k: int) -> int:
    """How many shells can be counted in about 0.1 s. The more treatments, the sooner counts turn smooth."""
    return int(6e5 / k ** (4 / 3)) if k <= 32 else 0


def log_points(design: Design, shells: Floats, counted: int) -> Floats:
    """The logarithm of the number of points: counted for the first `counted` shells, then by volume."""
    k, dimension = design.k, design.k - 1
    squares = least_spread(design) / k + 2 * shells[counted:]
    sphere = dimension / 2 * math.log(math.pi) - math.lgamma(dimension / 2) + math.log(2 / math.sqrt(k))
    with np.errstate(divide="ignore"):
        smooth = sphere + (dimension / 2 - 1) * np.log(squares)
        return np.concatenate((np.log(_first_counts(design, counted)), smooth))


def read_on_lattice(design: Design, typed: Typed) -> float:
    """The T that was meant, by the rule for typed statistics, with all occupied shells as attainable."""
    origin, step = float(least_spread(design) * design.unit), float(design.step)
    if typed.last_digit > 1000 * step:  # Many values round to it.
        return typed.value
    nearest, reach = round((typed.value - origin) / step), int(typed.last_digit / step) + 2
    shells = np.arange(-min(nearest, reach), reach + 1) + float(nearest)
    if shells[-1] < countable_shells(design.k):
        shells = shells[_first_counts(design, int(shells[-1]) + 1)[shells.astype(int)] > 0]
    values = origin + step * shells
    reading = read_among(values, typed)
    return float(values[reading.position]) if reading.rounded else typed.value


def _first_counts(design: Design, count: int) -> Floats:
    if not count:
        return np.empty(0)
    # A few sizes serve all designs, so that a table counts once for many of them.
    size = min(countable_shells(design.k), 2 ** count.bit_length())
    return count_points(design.k, is_halved(design), size)[:count]


@lru_cache(maxsize=16)
def count_points(k: int, halved: bool, size: int) -> Floats:
    """The first `size` coefficients of the lattice's theta series, one coordinate at a time.

    Adding 1 to every coordinate moves no point to another shell, so with j coordinates only their sum
    modulo j matters; changing all signs, only its distance from 0. `series[r]` counts the j-vectors with
    sum r by Σ x (x − 1) / 2, which is 0 for the most even vector.
    """
    series: list[Floats] = [np.r_[1.0, np.zeros(size - 1)]]
    for length in range(1, k):
        sums = [k // 2 * halved] if length == k - 1 else range((length + 1) // 2 + 1)
        series = [_add_coordinate(series, length, total) for total in sums]
    return series[0]


def _add_coordinate(series: list[Floats], length: int, total: int) -> Floats:
    size = len(series[0])
    longer, reach = np.zeros(size), math.isqrt(2 * size) + 2
    for x in range(-reach, reach + 1):
        level, rest = divmod(total - x, length)
        shift = x * (x - 1) // 2 + length * level * (level - 1) // 2 + rest * level
        if shift < size:
            longer[shift:] += series[min(rest, length - rest)][: size - shift]
    return longer
