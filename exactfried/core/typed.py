"""The rule for typed statistics. People type 4.667 for 14/3, and taken literally that skips 14/3 itself."""

import math
import numbers
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.exceptions import InputError
from exactfried.core.words import quoted

# SciPy computes 8.8 as 8.799999999999997, and 0 as ±1e-14.
_MATCH = 1e-9
_MOST_DECIMALS = 15  # Any more lie well within a match.
_LARGEST = 10**308


class Typed(NamedTuple):
    """A statistic as the user gave it, with the range of values that it may be rounded from.

    Each field may be an array. `value`, `low`, `high` and `ceiling` are on the scale of the formulas.
    """

    text: str
    value: Any
    low: Any  # All from here to `high` round to the text,
    high: Any
    ceiling: Any  # and all from `value` to below this are cut to it.
    last_digit: Any  # what one unit of it is worth, on the scale of the text
    float_error: Any  # how far off a float32 or float16 may be, on that scale

    @property
    def has_decimals(self) -> Any:
        return self.last_digit < 1

    @property
    def is_computed(self) -> Any:
        """Whether it is a short float that uses all its digits, so that nobody rounded it."""
        return self.last_digit < 10 * self.float_error


class Reading(NamedTuple):
    position: int  # of the first attainable value that counts as at least as extreme
    attainable: bool  # whether the statistic is taken to be that value
    rounded: bool = False  # whether it is so because only that value rounds to what was typed
    candidates: range = range(0)  # the values that round to it, where there are several
    impossible: bool = False  # whether no value rounds or truncates to it


class Readings(NamedTuple):
    """A `Reading` for each of many statistics. Positions `start` to before `stop` round to the text."""

    position: Ints
    attainable: Array
    rounded: Array
    start: Ints
    stop: Ints
    impossible: Array


def parse_typed(given: Any, natural: Callable[[Any], Any] = float) -> Typed:
    """Read a number, or text such as 4.667 or 14/3. `natural` takes it to the scale of the formulas."""
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    if isinstance(given, int | Fraction) and not -_LARGEST < given < _LARGEST:
        raise InputError("The statistic is too large a number.")
    text = str(given).strip()
    if isinstance(given, numbers.Real):
        text = text.removesuffix(".0")  # A float cannot tell how many zeros were typed.
    try:
        is_fraction = "/" in text or isinstance(given, Fraction)
        value = float(Fraction(text) if is_fraction else text)
        decimals = 15 if is_fraction or not math.isfinite(value) else -int(Decimal(text).as_tuple().exponent)
    except (ArithmeticError, ValueError):
        raise InputError(f"The statistic must be a number such as 8.8 or 14/3, not {quoted(text)}.") from None
    if math.isnan(value):
        raise InputError("The statistic is NaN, which has no p-value.")
    error = float(float_errors(given)) if isinstance(given, np.floating) else 0.0
    return _around(text, value, 10.0 ** -min(max(decimals, 0), 300), error, natural)


def parse_numbers(given: Array, natural: Callable[[Any], Any]) -> Typed:
    """As `parse_typed` reads each: with the fewest decimals that give the same number of its type."""
    values, last_digits = given.astype(float), np.full(len(given), 10.0**-_MOST_DECIMALS)
    unread = np.flatnonzero(np.isfinite(values))
    for decimals in range(_MOST_DECIMALS):
        with np.errstate(over="ignore", invalid="ignore"):
            rounded = values[unread].round(decimals)
            is_same = rounded.astype(given.dtype) == given[unread]
        values[unread[is_same]], last_digits[unread[is_same]] = rounded[is_same], 10.0**-decimals
        unread = unread[~is_same]
    return _around("", values, last_digits, float_errors(given), natural)


def float_errors(given: Any) -> Floats:
    """How far off each float16 or float32 may be: it was rounded when stored, and again when printed."""
    if given.dtype not in (np.float16, np.float32):
        return np.zeros(given.shape)
    return np.asarray(np.spacing(np.abs(np.where(np.isfinite(given), given, 0))), float)


def _around(text: str, value: Any, last_digit: Any, error: Any, natural: Callable[[Any], Any]) -> Typed:
    margin = np.maximum(last_digit / 2, error)
    with np.errstate(over="ignore"):
        ends = [natural(end) for end in (value, value - margin, value + margin, value + 2 * margin)]
    middle, low, high, ceiling = ends if np.ndim(value) else map(float, ends)
    return Typed(text, middle, low, high, ceiling, last_digit, error)


def tolerance(statistics: Any) -> Any:
    return _MATCH * np.clip(np.abs(statistics), 1, 1e300)


def first_reaching(values: Floats, statistics: Any) -> Any:
    """The position of the first value that is at least each statistic, or matches it."""
    return np.searchsorted(values, statistics - tolerance(statistics))


def first_beyond(values: Floats, statistics: Any) -> Any:
    """The position of the first value that exceeds each statistic, and does not match it."""
    return np.searchsorted(values, statistics + tolerance(statistics), "right")


def read_all(values: Floats, typed: Typed) -> Readings:
    """Which of the ascending attainable values was meant."""
    literal = first_reaching(values, typed.value)
    start, stop = first_reaching(values, typed.low), first_beyond(values, typed.high)
    matches = literal < first_beyond(values, typed.value)
    rounded = ~matches & (stop - start == 1) & typed.has_decimals
    truncates = literal < first_reaching(values, typed.ceiling)
    impossible = (start == stop) & ~truncates
    return Readings(np.where(rounded, start, literal), matches | rounded, rounded, start, stop, impossible)


def read_among(values: Floats, typed: Typed) -> Reading:
    """The same for one statistic."""
    read = read_all(values, typed)
    candidates = range(read.start, read.stop) if read.stop - read.start > 1 else range(0)
    return Reading(
        int(read.position), bool(read.attainable), bool(read.rounded), candidates, bool(read.impossible)
    )
