"""Moments of the statistic in closed form, and the check of a law against them."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from exactfried.core.design import Design
from exactfried.core.law import IntegerLaw, Law

_FLOAT_TOLERANCE = 1e-10
_NAMES = ("total", "mean", "variance", "third moment", "fourth moment")


def untied_moments(design: Design) -> list[Fraction]:
    """E (T − (K − 1))^j for j = 0 to 4."""
    k, b = design.k, design.b
    n, pairs = Fraction(k - 1), math.comb(b, 2)
    spearman_fourth = 3 * (25 * k**3 - 38 * k**2 - 35 * k + 72) / (25 * k * (k + 1) * n**3)
    fourth = pairs * spearman_fourth + 3 * pairs * (pairs - 1) / n**2 + 72 * math.comb(b, 4) / n**3
    variance = 2 * n * (b - 1) / b
    return [Fraction(1), Fraction(0), variance, variance * 4 * (b - 2) / b, (2 * n / b) ** 4 * fourth]


def tied_moments(k: int, block_spreads: Sequence[tuple[int, int]]) -> list[Fraction]:
    """The same for j = 0 to 2, given each block's spread of scores and how many blocks have it."""
    total = sum(spread * count for spread, count in block_spreads)
    squares = sum(spread**2 * count for spread, count in block_spreads)
    return [Fraction(1), Fraction(0), 2 * (k - 1) * (1 - Fraction(squares, total**2))]


def counted_moments(law: IntegerLaw, order: int) -> list[Fraction]:
    """E (T − (K − 1))^j for j = 0 to `order`, exactly."""
    mean = (law.design.k - 1) / law.unit
    deviations = law.spreads.astype(object) * mean.denominator - mean.numerator
    terms, moments = np.array(law.counts, object), []
    for power in range(order + 1):
        moments.append(Fraction(terms.sum(), law.total) * (law.unit / mean.denominator) ** power)
        terms = terms * deviations
    return moments


def moment_faults(law: Law, expected: Sequence[Fraction]) -> list[str]:
    """The names of the moments that the law gets wrong."""
    if isinstance(law, IntegerLaw):
        found = counted_moments(law, len(expected) - 1)
        agree = [one == other for one, other in zip(found, expected, strict=True)]
    else:
        deviations = law.values - (law.design.k - 1)
        terms, agree = law.probabilities, []
        for moment in expected:
            agree.append(abs(terms.sum() - float(moment)) <= _FLOAT_TOLERANCE * np.abs(terms).sum())
            terms = terms * deviations
    return [name for name, holds in zip(_NAMES, agree, strict=False) if not holds]


def untied_faults(law: Law) -> list[str]:
    """The names of all the identities that a law without ties fails."""
    design = law.design
    faults = moment_faults(law, untied_moments(design))
    if np.any(np.diff(law.spreads) <= 0):
        faults.append("order of the values")
    if isinstance(law, IntegerLaw):
        orders = math.factorial(design.k)
        if law.total != orders**design.b:
            faults.append("total")
        if law.counts[-1] != orders or int(law.spreads[-1]) * law.unit != design.maximum:
            faults.append("count at the maximum")
    return faults
