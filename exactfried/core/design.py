"""The design (K treatments, B blocks), the level α, and their validation."""

import contextlib
import itertools
import numbers
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias, TypeVar

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.exceptions import InputError

Level: TypeAlias = float | str | Fraction
Name = TypeVar("Name", bound=str)
Whole = TypeVar("Whole", int, Ints)

LARGEST_COUNT = 10**9
MOST_DESIGNS = 20_000  # in one request


@dataclass(frozen=True, order=True)
class Design:
    """Inside the program the statistic is the integer *spread* K ΣR² − (ΣR)² of the rank sums R."""

    k: int
    b: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", whole_number(self.k, "K (the number of treatments)", least=2))
        object.__setattr__(self, "b", whole_number(self.b, "B (the number of blocks)", least=2))

    def __str__(self) -> str:
        return f"K={self.k}, B={self.b}"

    @property
    def maximum(self) -> int:
        """M, the value of T when all blocks agree."""
        return self.b * (self.k - 1)

    @property
    def unit(self) -> Fraction:
        """T divided by the spread, without ties."""
        return Fraction(12, self.b * self.k**2 * (self.k + 1))

    @property
    def step(self) -> Fraction:
        """No two values of T are closer than this, without ties."""
        return 2 * self.k * self.unit

    @property
    def rank_total(self) -> int:
        return self.b * self.k * (self.k + 1) // 2

    def spread_of(self, sum_of_squares: Whole) -> Whole:
        """From ΣR², which table files hold."""
        return self.k * sum_of_squares - self.rank_total**2

    def sum_of_squares(self, spread: Whole) -> Whole:
        return (spread + self.rank_total**2) // self.k


def several(given: Any) -> Iterable[Any]:
    return given if np.iterable(given) and not isinstance(given, str) else [given]


def designs_of(ks: Iterable[int], bs: Iterable[int]) -> dict[int, list[int]]:
    """Every combination, validated, as ascending numbers of blocks by ascending K."""
    treatments, blocks = (list(itertools.islice(given, MOST_DESIGNS + 1)) for given in (ks, bs))
    if len(treatments) * len(blocks) > MOST_DESIGNS:
        raise InputError(f"That is more than {MOST_DESIGNS:,} designs. Ask for narrower ranges of K and B.")
    checked = sorted({Design(2, b).b for b in blocks})
    return dict.fromkeys(sorted({Design(k, 2).k for k in treatments}), checked)


def statistics_of(spreads: Ints, unit: Fraction) -> Floats:
    """Multiplying before dividing gives the nearest float: 8.8, not 8.799999999999999."""
    return np.asarray(spreads * float(unit.numerator) / float(unit.denominator))


def whole_number(value: Any, name: str, least: int, most: int = LARGEST_COUNT) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1:
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    number = int(value)  # type: ignore[call-overload]
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}.")
    if number > most:
        raise InputError(f"{name} must be at most {most:,}.")
    return int(number)


def positive_number(value: Any, name: str) -> float:
    if not isinstance(value, numbers.Real) or not 0 < value <= sys.float_info.max:  # type: ignore[operator]
        given = f"the text {value!r:.40}" if isinstance(value, str) else f"{value!s:.40}"
        if not isinstance(value, str | numbers.Real | None):
            given += f" of type {type(value).__name__}"
        raise InputError(f"{name} must be a positive number, not {given}.")
    return float(value)


def read_level(alpha: Level, name: str = "alpha") -> Fraction:
    """A probability strictly between 0 and 1, read as the decimal it was typed as: 0.05 is 1/20."""
    try:
        # The float comes first, since Fraction would expand an exponent of any size.
        inside = 0 < float(Fraction(alpha) if "/" in str(alpha) else alpha) < 1
    except (ArithmeticError, TypeError, ValueError):
        raise InputError(f"{name} must be a number between 0 and 1, not {alpha!r}.") from None
    if not inside:
        raise InputError(f"{name} must lie strictly between 0 and 1, not {alpha}.")
    return Fraction(str(alpha))


def read_flag(given: object, name: str) -> bool:
    if not isinstance(given, int | np.bool_ | np.integer | None):
        raise InputError(f"{name} must be True or False, not of type {type(given).__name__}.")
    return bool(given)


def read_array(given: Any, name: str) -> Array:
    try:
        return np.asarray(given)
    except ValueError:
        raise InputError(f"The rows of {name} must have one length.") from None


def read_floats(given: Any, name: str) -> Floats:
    array = read_array(given, name)
    if array.dtype.kind != "c" and given is not None:
        with contextlib.suppress(OverflowError, TypeError, ValueError):
            return array.astype(float)
    raise InputError(f"{name} must be a real number that a float can hold, or an array of them.")


def read_choice(given: object, choices: Iterable[Name], name: str) -> Name:
    """The choice that `given` spells, in any letter case."""
    known = {choice.lower(): choice for choice in choices}
    try:
        return known[str(given).strip().lower().replace("_", "-")]
    except KeyError:
        raise InputError(f"Unknown {name} {given!r}. Choose from {', '.join(known.values())}.") from None
