"""Moments of the statistic in closed form, and the check of a law against them."""

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from exactfried.core.design import Design
from exactfried.core.law import IntegerLaw, Law
from exactfried.core.unanimity import Runs, log_unanimous_share, unanimous_share

_FLOAT_TOLERANCE = 1e-10
MOMENT_NAMES = ("total", "mean", "variance", "third moment", "fourth moment")


def untied_moments(design: Design) -> list[Fraction]:
    """E (T − (K − 1))^j for j = 0 to 4."""
    k, b = design.k, design.b
    n, pairs = Fraction(k - 1), math.comb(b, 2)
    spearman_fourth = 3 * (25 * k**3 - 38 * k**2 - 35 * k + 72) / (25 * k * (k + 1) * n**3)
    fourth = pairs * spearman_fourth + 3 * pairs * (pairs - 1) / n**2 + 72 * math.comb(b, 4) / n**3
    variance = 2 * n * (b - 1) / b
    return [Fraction(1), Fraction(0), variance, variance * 4 * (b - 2) / b, (2 * n / b) ** 4 * fourth]


def tied_moments(runs: Runs) -> list[Fraction]:
    """The same for any scores."""
    k = len(runs[0][0])
    centred = [[k * score - sum(scores) for score in scores] for scores, _ in runs]
    squares, numerators, denominator = product_moments(centred, [count for _, count in runs])
    return [Fraction(one * (2 * k - 2) ** j, denominator * squares**j) for j, one in enumerate(numerators)]


def product_moments(centred: Sequence[Sequence[int]], counts: Sequence[Any]) -> tuple[Any, list[Any], int]:
    """The sum of all squared scores, and E D^j for j = 0 to 4 as numerators over one denominator.

    Each count is of the blocks with those scores, and may be an array of Python integers, one for each table.

    D is the sum of the inner products X of all pairs of blocks, and T − (K − 1) is a multiple of it. A
    product of such factors is a graph on the blocks, and has mean 0 if some block is in only one factor.
    E X², E X³ and E X⁴ (Pitman, 1937) are products of each block's v = Σx², t = Σx³ and
    w = K(K+1) Σx⁴ − 3(K−1) v².
    """
    k = len(centred[0])
    n = k - 1
    v, t, fourths = ([sum(x**power for x in scores) for scores in centred] for power in (2, 3, 4))
    w = [k * (k + 1) * fourth - 3 * n * square**2 for fourth, square in zip(fourths, v, strict=True)]

    def over_blocks(*factors: list[int]) -> Any:
        return sum(map(math.prod, zip(*factors, counts, strict=True)))

    def over_pairs(*factors: list[int]) -> Any:
        return (over_blocks(*factors) ** 2 - over_blocks(*factors, *factors)) // 2

    # Sums of products of v over pairs, triples and quadruples of blocks, by Newton's identities.
    v1, v2, v3, v4 = (over_blocks(*[v] * power) for power in range(1, 5))
    pairs = over_pairs(v)
    triples = (pairs * v1 - v1 * v2 + v3) // 3
    quadruples = (triples * v1 - pairs * v2 + v1 * v3 - v4) // 4
    skewed, repeated = over_pairs(t), over_pairs(v, v)
    skewed_with_third = v1 * skewed - over_blocks(t, v) * over_blocks(t) + over_blocks(t, t, v)

    less_two, less_three = max(k - 2, 1), max(k - 3, 1)  # t is 0 for K = 2, and w for K ≤ 3.
    whole = (k + 1) * k * n**3 * less_two * less_three
    third = k * skewed * (whole // (n * less_two)) + 6 * triples * (whole // n**2)
    fourth = (
        3 * repeated * (whole // (n * (k + 1)))  # one pair four times
        + over_pairs(w) * (whole // ((k + 1) * k * n * less_two * less_three))
        + 3 * (pairs**2 - repeated) * (whole // n**2)  # two pairs twice each
        + 12 * k * skewed_with_third * (whole // (n**2 * less_two))  # a triangle with one side twice
        + 72 * quadruples * (whole // n**3)  # a cycle of four
    )
    return v1, [whole, 0, pairs * (whole // n), third, fourth], whole


def counted_moments(law: IntegerLaw, order: int) -> list[Fraction]:
    """E (T − (K − 1))^j for j = 0 to `order`, exactly."""
    sums = _power_sums(law, order)
    above, below = law.unit.as_integer_ratio()
    shift = (1 - law.design.k) * below
    return [
        Fraction(
            sum(math.comb(j, i) * sums[i] * above**i * shift ** (j - i) for i in range(j + 1)),
            law.total * below**j,
        )
        for j in range(order + 1)
    ]


def _power_sums(law: IntegerLaw, order: int) -> list[int]:
    """Σ count × spread^j for j = 0 to `order`."""
    if max(law.total, int(law.multiples.max()) ** order) < 2**63 and min(law.counts) >= 0:
        # Small laws come by the thousand. In 16-bit digits their sums of products fit machine words.
        shifts = np.arange(0, 64, 16)[:, None]
        counts = np.array(law.counts) >> shifts & 0xFFFF
        powers = np.vander(law.multiples, order + 1, increasing=True).T[:, None] >> shifts & 0xFFFF
        products = (powers @ counts.T).reshape(order + 1, -1).tolist()
        return [sum(map(operator.lshift, row, (shifts + shifts.T).ravel().tolist())) for row in products]
    spreads, terms, sums = law.multiples.tolist(), law.counts, [law.total]
    for _ in range(order):
        terms = list(map(operator.mul, terms, spreads))
        sums.append(sum(terms))
    return sums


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
    return [name for name, holds in zip(MOMENT_NAMES, agree, strict=False) if not holds]


def untied_faults(law: Law) -> list[str]:
    """The names of all the identities that a law without ties fails."""
    design = law.design
    faults = moment_faults(law, untied_moments(design))
    if np.any(np.diff(law.multiples) <= 0):
        faults.append("order of the values")
    if isinstance(law, IntegerLaw):
        orders = math.factorial(design.k)
        if law.total != orders**design.b:
            faults.append("total")
        if law.counts[-1] != orders or int(law.multiples[-1]) * law.unit != design.maximum:
            faults.append("count at the maximum")
    elif law.complete and not _ends_with(law, (1 - design.b) * math.lgamma(design.k + 1)):
        faults.append("count at the maximum")
    return faults


def tied_faults(law: Law, runs: Runs) -> list[str]:
    """The same for a law with ties."""
    faults = moment_faults(law, tied_moments(runs))
    if isinstance(law, IntegerLaw):
        ends_rightly = Fraction(law.counts[-1], law.total) == unanimous_share(runs)
    else:
        ends_rightly = not law.complete or _ends_with(law, log_unanimous_share(runs))
    return faults if ends_rightly else [*faults, "count at the maximum"]


def _ends_with(law: Law, log_share: float) -> bool:
    """Whether the largest value has its known probability. This checks the far tail, as moments cannot.

    The tolerance grows with the logarithm, since a large float has fewer decimals.
    """
    allowed = _FLOAT_TOLERANCE * max(1, -log_share / 100)
    return all(abs(logs[-1] - log_share) <= allowed for logs in (law.log_probabilities, law.log_tails))
