"""Probabilities as text. None is printed as 0: one that underflows is printed from its logarithm."""

import math
import sys
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction


def scientific(log_probability: float, digits: int) -> str:
    """
    >>> scientific(-1000.0, 4)
    '5.076e-435'
    """
    exponent, rest = divmod(log_probability / math.log(10), 1)
    mantissa, carry = f"{10**rest:.{digits - 1}e}".split("e")
    return f"{mantissa}e{int(exponent) + int(carry):+03d}"


def probability_text(log_probability: float, digits: int = 4) -> str:
    """
    >>> [probability_text(math.log(p)) for p in (1, 7 / 36, 7 / 32, 0.05, 3e-7)]
    ['1', '0.1944', '0.2188', '0.05', '3.000e-07']
    """
    if -math.inf < log_probability < math.log(1e-4) - 1e-12:
        return scientific(log_probability, digits)
    # Without the logarithm's rounding error, which would decide a half, and differs between machines.
    probability = float(f"{math.exp(log_probability):.14g}")
    return f"{probability:.{digits}g}"


def known_digits(log_probability: float, relative_margin: float | None, most: int = 4) -> int:
    """How many digits to print, so that the margin is at most about three units of the last.

    >>> [known_digits(math.log(1.42e-6), margin) for margin in (None, 0.001, 0.005, 0.05, 3)]
    [4, 4, 3, 2, 1]
    """
    if not relative_margin:
        return most
    place = log_probability / math.log(10) % 1 + math.log10(min(relative_margin, 10))
    return min(max(1 - round(place), 1), most)


def settled_text(probability: float, error: float, most_digits: int = 4) -> str:
    """With the most digits on which both ends of its interval agree, and at least one.

    >>> [settled_text(0.0344349, error) for error in (1e-9, 1e-6, 1e-4)]
    ['0.03443', '0.0344', '0.03']
    """
    ends = math.log(probability - error), math.log(min(probability + error, 1))
    for digits in range(most_digits, 0, -1):
        if (text := probability_text(ends[0], digits)) == probability_text(ends[1], digits):
            return text
    return probability_text(math.log(probability), 1)


def error_text(error: float) -> str:
    """
    >>> error_text(6.2e-10)
    '7e-10'
    """
    return rounded_text(math.log(error), 1, math.ceil)


def rounded_text(log_probability: float, digits: int, rounding: Callable[[float], int]) -> str:
    """
    >>> rounded_text(math.log(0.0123), 2, math.ceil), rounded_text(math.log(0.0129), 2, math.floor)
    ('0.013', '0.012')
    """
    if log_probability == -math.inf:
        return "0"
    exponent, rest = divmod(log_probability / math.log(10), 1)
    units = rounding(round(10 ** (rest + digits - 1), 9))
    return probability_text(math.log(units) + (exponent - digits + 1) * math.log(10), digits)


def bound_text(log_probability: float) -> str:
    return rounded_text(log_probability, 2, math.ceil)


def is_underflow(log_probability: float | None) -> bool:
    return log_probability is not None and -math.inf < log_probability < math.log(sys.float_info.min)


def fraction_text(fraction: Fraction) -> str:
    """Through Decimal, since `str` refuses integers of over 4,300 digits."""
    return f"{Decimal(fraction.numerator)}/{Decimal(fraction.denominator)}"


def statistic_text(statistic: Fraction) -> str:
    """
    >>> statistic_text(Fraction(44, 5)), statistic_text(Fraction(14, 3))
    ('8.8', '14/3')
    """
    return f"{float(statistic):.15g}" if 10**6 % statistic.denominator == 0 else str(statistic)


def deciding_decimals(gap: Fraction, least: int = 3) -> int:
    """Enough that a value one `gap` below a critical value neither reaches nor rounds to its text."""
    decimals = least
    while gap * 10**decimals <= Fraction(3, 2):
        decimals += 1
    return decimals


def rounded_down(value: Fraction, decimals: int) -> str:
    """
    >>> [rounded_down(Fraction(14, 3), deciding_decimals(gap)) for gap in (Fraction(2, 3), Fraction(1, 1000))]
    ['4.666', '4.6666']
    """
    return f"{Decimal(math.floor(value * 10**decimals)).scaleb(-decimals):f}"
