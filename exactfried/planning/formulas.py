"""P1 and P2 in closed form, from the appendix of Jan and Shieh (2025), with shifts θ called i, l and m.

    P1(i, l) = P(X_i > X_l)        P2(i, l, m) = P(X_i > X_l and X_i > X_m),  l ≤ m

Each formula is written once. `power` calls it with NumPy arrays and `verify` with SymPy symbols; `f` holds
that library's functions. Coefficients are divisions by integers, so that they stay exact in SymPy.
"""

# ruff: noqa: E741  The paper's letters are kept, for reading side by side.

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

Formula: TypeAlias = Callable[..., Any]


def uniform_p1_below(f: Any, i: Any, l: Any) -> Any:
    return (1 + 2 * (i - l) + (i - l) ** 2) / 2


def uniform_p1_above(f: Any, i: Any, l: Any) -> Any:
    return (1 + 2 * (i - l) - (i - l) ** 2) / 2


def uniform_p2_below(f: Any, i: Any, l: Any, m: Any) -> Any:
    own, gap = i - m, l - m
    return (1 + own**3) / 3 - gap / 2 + own - own * gap + own**2 - gap * own**2 / 2


def uniform_p2_between(f: Any, i: Any, l: Any, m: Any) -> Any:
    own, gap = i - m, l - m
    return (2 - gap**3) / 6 + own - gap / 2 + own**2 / 2 - gap**2 / 2


def uniform_p2_above(f: Any, i: Any, l: Any, m: Any) -> Any:
    own, gap = i - m, l - m
    return (1 + (l - i) ** 3) / 3 + own - gap / 2 - gap * (i - l) ** 2 / 2 - gap**2 / 2


def laplace_p1_below(f: Any, i: Any, l: Any) -> Any:
    return (2 - i + l) * f.exp(i - l) / 4


def laplace_p1_above(f: Any, i: Any, l: Any) -> Any:
    return 1 - (2 + i - l) * f.exp(l - i) / 4


def laplace_p2_below(f: Any, i: Any, l: Any, m: Any) -> Any:
    return (3 - 2 * (l - m)) * f.exp(i - m) / 8 - f.exp(2 * i - l - m) / 12 + f.exp(i + l - 2 * m) / 24


def laplace_p2_between(f: Any, i: Any, l: Any, m: Any) -> Any:
    return (
        (2 - i + m) * f.exp(i - m) / 4 - f.exp(l - m) / 4 + (f.exp(i + l - 2 * m) + f.exp(2 * l - i - m)) / 24
    )


def laplace_p2_above(f: Any, i: Any, l: Any, m: Any) -> Any:
    single = (1 + 2 * (i - m)) * f.exp(l - i) / 8 + (2 + i - m) * f.exp(m - i) / 4
    return 1 - single - f.exp(l + m - 2 * i) / 12 + f.exp(2 * l - i - m) / 24


def exponential_p1_below(f: Any, i: Any, l: Any) -> Any:
    return f.exp(i - l) / 2


def exponential_p1_above(f: Any, i: Any, l: Any) -> Any:
    return 1 - f.exp(l - i) / 2


def exponential_p2_not_above(f: Any, i: Any, l: Any, m: Any) -> Any:
    return f.exp(i - m) / 2 - f.exp(i + l - 2 * m) / 6


def exponential_p2_above(f: Any, i: Any, l: Any, m: Any) -> Any:
    return 1 - f.exp(l - i) / 2 - f.exp(m - i) / 2 + f.exp(l + m - 2 * i) / 3


def normal_p1(f: Any, i: Any, l: Any) -> Any:
    return f.ndtr((i - l) / f.sqrt(2))


def normal_p2(f: Any, i: Any, l: Any, m: Any) -> Any:
    """A bivariate normal probability with correlation 1/2, by Owen's T function (Owen, 1956)."""
    # The formula divides by these. P2 is continuous, so a zero may stand as a number too small to matter.
    x, y = (f.where(abs(shift) < 1e-100, 1e-100, shift) / f.sqrt(2) for shift in (i - l, i - m))
    wedges = f.owens_t(x, (2 * y - x) / (x * f.sqrt(3))) + f.owens_t(y, (2 * x - y) / (y * f.sqrt(3)))
    return (f.ndtr(x) + f.ndtr(y) - f.where(x * y < 0, 1, 0)) / 2 - wedges


class Formulas(NamedTuple):
    """One population's formulas, for its standard form."""

    deviation: float  # the standard deviation of that form
    overlap: Formula  # f*(0), the integral of the squared density
    p1: tuple[Formula, Formula]  # for i ≤ l and for l ≤ i
    p2: tuple[Formula, Formula, Formula]  # for i ≤ l ≤ m, l ≤ i ≤ m and l ≤ m ≤ i
    reach: float = math.inf  # they hold for shifts up to this far apart


FORMULAS = {
    "uniform": Formulas(
        math.sqrt(1 / 12),
        lambda f: f.sqrt(1),
        (uniform_p1_below, uniform_p1_above),
        (uniform_p2_below, uniform_p2_between, uniform_p2_above),
        reach=1,
    ),
    "normal": Formulas(1, lambda f: 1 / (2 * f.sqrt(f.pi)), (normal_p1,) * 2, (normal_p2,) * 3),
    "laplace": Formulas(
        math.sqrt(2),
        lambda f: f.sqrt(1) / 4,
        (laplace_p1_below, laplace_p1_above),
        (laplace_p2_below, laplace_p2_between, laplace_p2_above),
    ),
    "exponential": Formulas(
        1,
        lambda f: f.sqrt(1) / 2,
        (exponential_p1_below, exponential_p1_above),
        (exponential_p2_not_above, exponential_p2_not_above, exponential_p2_above),
    ),
}
