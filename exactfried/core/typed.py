"""The rule for typed statistics. People type 4.667 for 14/3, and taken literally that skips 14/3 itself."""

import math
import numbers
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.core.exceptions import InputError
from exactfried.core.words import quoted

# SciPy computes 8.8 as 8.799999999999997, and 0 as ±1e-14.
_MATCH = 1e-9


class Typed(NamedTuple):
    """A statistic as it was given. The numbers are on the scale of its formulas, as T is for W."""

    text: str
    value: float
    low: float  # All from here to `high` round to the text,
    high: float
    ceiling: float  # and all from `value` to below this are cut to it.
    has_decimals: bool

    @classmethod
    def exactly(cls, value: Fraction) -> "Typed":
        """A value that was computed, and so not rounded."""
        return cls(str(value), float(value), float(value), float(value), float(value), True)


class Reading(NamedTuple):
    position: int  # of the first attainable value that counts as at least as extreme
    attainable: bool  # whether the statistic is taken to be that value
    rounded: bool = False  # whether it is so because only that value rounds to what was typed
    candidates: range = range(0)  # the values that round to it, where there are several
    impossible: bool = False  # whether no value rounds or truncates to it


def parse_typed(given: Any, natural: Callable[[float], float]) -> Typed:
    """Read a number, or text such as 4.667 or 14/3. `natural` takes it to the scale of the formulas."""
    text = str(given).strip()
    if isinstance(given, numbers.Real):
        text = text.removesuffix(".0")  # A float cannot tell how many zeros were typed.
    try:
        is_fraction = "/" in text
        value = float(Fraction(text) if is_fraction else text)
        decimals = 15 if is_fraction or not math.isfinite(value) else -int(Decimal(text).as_tuple().exponent)
    except (ArithmeticError, ValueError):
        raise InputError(f"The statistic must be a number such as 8.8 or 14/3, not {quoted(text)}.") from None
    if math.isnan(value):
        raise InputError("The statistic is NaN, which has no p-value.")
    last_digit = 10.0 ** -min(max(decimals, 0), 300)
    ends = (value, value - last_digit / 2, value + last_digit / 2, value + last_digit)
    middle, low, high, ceiling = map(natural, ends)
    return Typed(text, middle, low, high, ceiling, decimals > 0)


def tolerance(statistics: Any) -> Any:
    return _MATCH * np.clip(np.abs(statistics), 1, 1e300)


def first_reaching(values: Floats, statistics: Any) -> Any:
    """The position of the first value that is at least each statistic, or matches it."""
    return np.searchsorted(values, statistics - tolerance(statistics))


def first_beyond(values: Floats, statistics: Any) -> Any:
    """The position of the first value that exceeds each statistic, and does not match it."""
    return np.searchsorted(values, statistics + tolerance(statistics), "right")


def read_among(values: Floats, typed: Typed) -> Reading:
    """Which of the ascending attainable values was meant."""
    literal = int(first_reaching(values, typed.value))
    rounding = range(int(first_reaching(values, typed.low)), int(first_beyond(values, typed.high)))
    candidates = rounding if len(rounding) > 1 else range(0)
    if literal < first_beyond(values, typed.value):
        return Reading(literal, attainable=True, candidates=candidates)
    if len(rounding) == 1 and typed.has_decimals:
        return Reading(rounding[0], attainable=True, rounded=True)
    truncating = literal < first_reaching(values, typed.ceiling)
    return Reading(literal, False, candidates=candidates, impossible=not rounding and not truncating)
