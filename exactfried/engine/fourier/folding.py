"""How long a circle the score sums are wrapped around, and how many points the answer covers."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.engine.scores import WITH_CONTROL, Blocks, Tally, spread

# Of the tolerance. Most goes to the frequencies that are left out, since the work depends on them.
_FOLDING_SHARE, _LEFT_OUT_SHARE = 0.15, 0.6
_SHARES_WITH_CONTROL = 0.5, 0.3  # There the folding's share sets the whole period, and not half of it.
_NEGLIGIBLE = 1e-40  # All that is dropped for this adds up to far less than 1e10 times as much.


@dataclass(frozen=True)
class Folding:
    """The vectors of score sums whose statistic is below some limit, as points on a torus.

    With a control they would need a long period. So the points are then all vectors whose range is not rare.
    """

    blocks: Blocks
    period: int
    widest: int  # the largest range of such a vector
    points: float  # at least how many such vectors there are
    overlap: float  # at least the probability of the other vectors that land on them, or are missed
    energy_budget: float  # for the frequencies that are left out

    @classmethod
    def of(cls, blocks: Blocks, tally: Tally, limit: int, tolerance: float, longer: int = 0) -> "Folding":
        """With the shortest period that the tolerance allows, or one that is so much `longer`."""
        shares = _SHARES_WITH_CONTROL if tally in WITH_CONTROL else (_FOLDING_SHARE, _LEFT_OUT_SHARE)
        k, (overlap, left_out) = blocks.k, (share * tolerance for share in shares)
        rare = rare_lead(blocks, overlap / (k * (k - 1)))
        if tally == "spread":
            radius = math.sqrt(limit / k)
            widest, points = math.isqrt(2 * limit // k), ball_points(k, radius)
        else:
            widest = max(rare - 1, 1) if tally in WITH_CONTROL else limit - 1
            points = float(widest + 1) ** (k - 1)
        # A vector that lands on one of the points has two sums that differ by at least 2 period - widest.
        period = max(widest + 1, math.ceil((rare + widest) / 2), 2) + longer
        return cls(blocks, period, widest, points, overlap, left_out**2 / points)

    def error(self, energy_left_out: float) -> float:
        """By Parseval's identity and the Cauchy–Schwarz inequality."""
        return self.overlap + math.sqrt(self.points * energy_left_out)


def coset(blocks: Blocks) -> int:
    """The sum of all scores, modulo K."""
    return sum(sum(scores) * count for scores, count in blocks.runs) % blocks.k


def variance(blocks: Blocks) -> float:
    """Of the score sums, in each direction that keeps their total."""
    return sum(spread(scores) * count for scores, count in blocks.runs) / (blocks.k * (blocks.k - 1))


def ball_points(k: int, radius: float) -> float:
    """At least the number of vectors within `radius` of the mean: their cells fit in a larger ball."""
    unit_ball = math.pi ** ((k - 1) / 2) / math.gamma((k + 1) / 2)
    return float(unit_ball * (radius + math.sqrt(k) / 2) ** (k - 1) / math.sqrt(k))


def limit_for(blocks: Blocks, tally: Tally, tail: float) -> int:
    """A value of the statistic whose tail is at most this: surely so for ranges, and most likely for T."""
    k, b = blocks.k, blocks.b
    if tally != "spread":
        limit = rare_lead(blocks, 0.9 * tail / count_leads(k, tally))
    else:
        from scipy.special import betainccinv

        # Kendall and Smith's beta approximation. In shipped counts, its tails fall short by less than this.
        shape, shortfall = (k - 1) / 2 - 1 / b, 1.3 + 3 / b
        limit = math.ceil(
            betainccinv(shape, shape * (b - 1), tail / shortfall) * b * (k - 1) / blocks.unit("spread")
        )
    return max(min(limit, blocks.largest(tally)), 2)


def likely_tail(blocks: Blocks, multiple: int) -> float:
    """Of T, by the same approximation."""
    from scipy.special import betaincc

    k, b = blocks.k, blocks.b
    shape = (k - 1) / 2 - 1 / b
    concordance = min(float(multiple * blocks.unit("spread")) / (b * (k - 1)), 1.0)
    return float(betaincc(shape, shape * (b - 1), concordance))


def count_leads(k: int, tally: Tally) -> int:
    """Of how many leads, each of one treatment over another, this tally is the largest."""
    return {"range": k * (k - 1), "control": 2 * (k - 1), "above": k - 1}[tally]


def rare_lead(blocks: Blocks, probability: float) -> int:
    """The least lead that one given treatment has over another with at most this probability."""
    return int(np.count_nonzero(lead_tails(blocks) > probability))


def lead_tails_at(blocks: Blocks, leads: Ints) -> Floats:
    """The chance of each of these leads or a greater one. They may be negative."""
    tails = np.append(lead_tails(blocks), 0)
    beyond = tails[np.minimum(np.maximum(leads, 1 - leads), len(tails) - 1)]
    return np.where(leads > 0, beyond, 1 - beyond)


@functools.lru_cache(maxsize=16)
def lead_tails(blocks: Blocks) -> Floats:
    """At least the chance of each lead from 0 up, or a greater one."""
    chances, others = np.ones(1), ~np.eye(blocks.k, dtype=bool)
    for scores, count in blocks.runs:
        leads = np.subtract.outer(scores, scores)[others]
        step, left = np.bincount(leads + scores[-1]) / len(leads), count
        while left:  # by repeated squaring
            chances = _convolved(chances, step) if left % 2 else chances
            left //= 2
            step = _convolved(step, step) if left else step
    return np.cumsum(chances[::-1])[::-1][len(chances) // 2 :] + _NEGLIGIBLE * 1e10


def _convolved(one: Floats, other: Floats) -> Floats:
    """Of two symmetric distributions, without the ends that are negligible."""
    both = np.convolve(one, other)
    cut = int(np.argmax(both > _NEGLIGIBLE))
    return both[cut : len(both) - cut]
