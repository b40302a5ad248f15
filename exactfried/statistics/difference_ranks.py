"""The ranks of paired differences, where float rounding neither splits a tie nor makes one."""

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.statistics.ranks import twice_midplaces

# A float64 may be off by this many units in its last place. Values of up to 14 digits still stay apart.
_NOISE_UNITS = 16
_FLOAT32_UNIT = float(np.finfo(np.float32).eps)


def ranked_differences(first: Array, second: Array) -> tuple[Ints, Array, bool]:
    """For each row, the ascending doubled midranks of the differences (0 if dropped), and which are > 0.

    The flag says whether any rank rests on the guess that the values were widened from float32.
    """
    ranks, order = doubled_ranks(first, second)
    guessed = False
    if first.dtype == float and (rows := _were_float32(np.hstack((first, second)))).any():
        as_given = ranks[rows]
        ranks[rows], order[rows] = doubled_ranks(first[rows], second[rows], widened=True)
        guessed = not np.array_equal(ranks[rows], as_given)
    return ranks, np.take_along_axis(first > second, order, axis=1), guessed


def doubled_ranks(first: Array, second: Array, widened: bool = False) -> tuple[Ints, Ints]:
    """For each row, the ascending doubled midranks of the differences that are not 0, and their places."""
    sizes, noise = _sizes(first, second, widened)
    order = np.argsort(sizes, axis=1)
    sizes, noise = (np.take_along_axis(one, order, axis=1) for one in (sizes, noise))
    steps = sizes[:, 1:] > sizes[:, :-1] + (noise[:, 1:] + noise[:, :-1])
    steps |= (sizes[:, :-1] == 0) & (sizes[:, 1:] > 0)
    zeros = (sizes == 0).sum(axis=1, keepdims=True)
    return (twice_midplaces(steps) + 2 - 2 * zeros) * (sizes > 0), order


def _sizes(first: Array, second: Array, widened: bool) -> tuple[Array, Array]:
    """The sizes of the differences, up to a common factor, and how far float rounding may have moved each."""
    if first.dtype.kind != "f":  # Unsigned subtraction is right even where the signed one overflows.
        sizes = np.maximum(first, second).astype(np.uint64) - np.minimum(first, second).astype(np.uint64)
        return sizes, np.zeros_like(sizes)
    unit = max(float(np.finfo(first.dtype).eps), _NOISE_UNITS * float(np.finfo(float).eps))
    largest_whole = 2.0 ** (np.finfo(first.dtype).nmant + 1)
    first, second = first.astype(float), second.astype(float)
    larger = np.maximum(np.abs(first), np.abs(second))
    whole = (first == np.rint(first)) & (second == np.rint(second)) & (larger <= largest_whole)
    # Halves, quarters and eighths are as likely to have been written so as to have been rounded to that.
    units = np.where(_is_finer(first, 3) | _is_finer(second, 3), _FLOAT32_UNIT, unit) if widened else unit
    noise = np.where(whole | ~np.isfinite(larger), 0, units / 4 * larger)
    with np.errstate(invalid="ignore"):  # Equal infinities give NaN, and are dropped as a missing value is.
        sizes = np.abs(first / 4 - second / 4)  # so that nothing overflows
    return np.where(sizes > noise, sizes, 0), noise


def _were_float32(rows: Floats) -> Array:
    """Whether all of a row's values fit a float32, and their last bits look like its rounding.

    They do if some fraction fills the significand, and no two values are told apart by those bits alone.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        fit = ((rows.astype(np.float32) == rows) | np.isnan(rows)).all(axis=1)
        values = np.sort(rows[fit], axis=1)
        gaps = np.diff(values, axis=1)
        crowded = (gaps > 0) & (gaps < 4 * _FLOAT32_UNIT * np.abs(values[:, 1:]))
        full = _is_finer(values, 10) & _is_finer(np.frexp(values)[0], 20)
    fit[fit.copy()] = full.any(axis=1) & ~crowded.any(axis=1)
    return np.asarray(fit)


def _is_finer(values: Floats, bits: int) -> Array:
    """Which values need more than so many bits after the binary point."""
    return np.asarray(np.floor(values * 2**bits) < values * 2**bits)
