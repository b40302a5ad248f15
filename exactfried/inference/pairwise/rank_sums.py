"""Exact tests of the difference between two rank sums (Eisinga, Heskes, Pelzer and Te Grotenhuis, 2017).

Under the null, a block gives any two treatments any ordered pair of its ranks with equal probability. So all
pairs of treatments share one distribution: the convolution, over blocks, of the difference of two ranks.
"""

import math
from collections.abc import Sequence

import numpy as np

from exactfried.approx.normal_range import dunn_log_tails
from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.budget import Cost
from exactfried.engine.convolution import SymmetricSums, difference_counts
from exactfried.engine.cost.rates import SECONDS
from exactfried.inference.pairwise.comparison import FEWER_PAIRS, Family, Findings
from exactfried.null.settings import Settings
from exactfried.statistics.ranks import Ranks


def findings(family: Family, settings: Settings) -> Findings:
    distances, (patterns, counts) = np.abs(family.differences), family.ranks.patterns
    dunn = dunn_log_tails(family.ranks.design, distances / 2)
    found = Findings.by_holm(log_pvalues(family.ranks, distances, settings), dunn, family.alpha)
    log_least = counts @ log_widest(patterns, family.ranks.design.k)
    return found._replace(log_least_tails=np.full(len(distances), log_least))


def log_widest(scores: Array, sizes: Ints | int) -> Floats:
    """For each block, the log chance that it gives two treatments its highest and lowest score, in order.

    Scores are centred, and 0 in the holes of a block that holds only `sizes` treatments.
    """
    highest = np.count_nonzero(scores == scores.max(axis=1, keepdims=True), axis=1)
    lowest = np.count_nonzero(scores == scores.min(axis=1, keepdims=True), axis=1)
    return np.where(scores.any(axis=1), np.log(highest * lowest / (sizes * (sizes - 1))), 0)


def log_pvalues(ranks: Ranks, distances: Ints, settings: Settings) -> Floats:
    """log P(|difference| ≥ d) of one pair, for each distance d between doubled rank sums."""
    if not distances.any():
        return np.zeros(len(distances))
    patterns, counts = ranks.patterns
    steps = Steps([*patterns])
    what = f"The exact test of pairs with {len(counts):,} patterns of ties"
    settings.budget.admit([Cost(work=steps.seconds(counts, distances))], what, FEWER_PAIRS)
    return steps.log_pvalues(counts, distances)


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

    def log_pvalues(self, counts: Ints, distances: Ints) -> Floats:
        logs, apart = np.zeros(len(distances)), distances > 0
        logs[apart] = self.sums.log_tails(counts, distances[apart] // self.unit) + math.log(2)
        return np.minimum(logs, 0)
