"""Exact tests of the difference between two rank sums (Eisinga, Heskes, Pelzer and Te Grotenhuis, 2017).

Under the null, a block gives any two treatments any ordered pair of its ranks with equal probability. So all
pairs of treatments share one distribution: the convolution, over blocks, of the difference of two ranks.
"""

from collections.abc import Sequence

import numpy as np

from exactfried.approx.normal_range import deviation
from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.budget import Cost
from exactfried.engine.convolution import SymmetricSums, difference_counts
from exactfried.engine.cost.rates import SECONDS
from exactfried.inference.pairwise.comparison import FEWER_PAIRS, Family, Findings
from exactfried.inference.pairwise.sides import Sides
from exactfried.null.settings import Settings
from exactfried.statistics.ranks import Ranks


def findings(family: Family, settings: Settings) -> Findings:
    ranks, sides, (patterns, counts) = family.ranks, family.sides, family.ranks.patterns
    leads = sides.leads(family.differences)
    dunn = sides.log_normal_pvalues(leads / 2, 2 * deviation(ranks.design) ** 2)
    log_least = np.full(len(leads), counts @ log_widest(patterns, ranks.design.k))
    return Findings(log_pvalues(ranks, leads, sides, settings), dunn, {}, log_least_tails=log_least)


def log_widest(scores: Array, sizes: Ints | int) -> Floats:
    """For each block, the log chance that it gives two treatments its highest and lowest score, in order.

    Scores are centred, and 0 in the holes of a block that holds only `sizes` treatments.
    """
    highest = np.count_nonzero(scores == scores.max(axis=1, keepdims=True), axis=1)
    lowest = np.count_nonzero(scores == scores.min(axis=1, keepdims=True), axis=1)
    return np.where(scores.any(axis=1), np.log(highest * lowest / (sizes * (sizes - 1))), 0)


def log_pvalues(ranks: Ranks, leads: Ints, sides: Sides, settings: Settings) -> Floats:
    """The log p-value of one pair, for each lead in doubled rank sums."""
    if not (ranks.squares and (sides.is_one or leads.any())):
        return np.zeros(len(leads))
    patterns, counts = ranks.patterns
    steps = Steps([*patterns])
    what = f"The exact test of pairs with {len(counts):,} patterns of ties"
    settings.budget.admit([Cost(work=steps.seconds(counts, np.abs(leads)))], what, FEWER_PAIRS)
    return steps.log_pvalues(counts, leads, sides)


class Steps:
    """The distribution of one block's difference, for each pattern of ties.

    Patterns are ascending scores, of any length, and `counts` says how many blocks have each. Calls with
    different counts share work within `room` bytes.
    """

    def __init__(self, patterns: Sequence[Array], room: float = 0) -> None:
        lifted = [(scores - scores[0]).astype(np.int64) for scores in patterns]
        self.unit = int(np.gcd.reduce(np.concatenate(lifted)))
        self.sums = SymmetricSums(difference_counts([scores // self.unit for scores in lifted]), room)

    def seconds(self, counts: Ints, distances: Ints) -> float:
        tilts = len(np.unique(distances // self.unit // max(1, int(3 * self.sums.deviation(counts)))))
        transforming = self.sums.spectrum_cells(counts) * SECONDS.transformed_cell
        return float(tilts * (transforming + len(counts) * len(self.sums.values) * SECONDS.tilted_cell))

    def log_pvalues(self, counts: Ints, leads: Ints, sides: Sides) -> Floats:
        return sides.log_exact_pvalues(self.sums, counts, leads // self.unit)
