"""The sign test of pairs of treatments.

A pair is judged on its own values alone, by how many blocks each of the two wins. Blocks where they are equal
are dropped. Under the null each of the others is a toss of a fair coin.
"""

import math

import numpy as np

from exactfried.core import progress
from exactfried.core.arrays import Array, Ints
from exactfried.core.budget import Cost
from exactfried.engine.convolution import SymmetricSums
from exactfried.engine.cost.rates import SECONDS
from exactfried.inference.pairwise.comparison import FEWER_PAIRS, Family, Findings
from exactfried.inference.pairwise.sides import Sides
from exactfried.null.settings import Settings


def findings(family: Family, settings: Settings) -> Findings:
    return findings_of(family.values, family.pairs, family.sides, settings)


def findings_of(values: Array, pairs: Ints, sides: Sides, settings: Settings) -> Findings:
    """Each pair of columns is tested on the blocks where neither is NaN."""
    above, below = count_signs(values, pairs, settings)
    tosses, leads = above + below, sides.leads(above - below)
    coin, logs = SymmetricSums(np.array([[1.0, 0, 1]])), np.zeros(len(pairs))
    # On two sides, a lead of 0 or 1 is the least that there can be, so p is 1.
    telling = tosses > 0 if sides.is_one else leads > 1
    for count in np.unique(tosses[telling]):
        these = telling & (tosses == count)
        logs[these] = sides.log_exact_pvalues(coin, np.array([count]), leads[these])
    return Findings(
        logs,
        sides.log_normal_pvalues(leads, tosses),
        {"n_plus": above.tolist(), "n_minus": below.tolist()},
        leads=above - below,
        log_least_tails=-math.log(2) * tosses,
    )


def count_signs(values: Array, pairs: Ints, settings: Settings) -> tuple[Ints, Ints]:
    """For each pair of columns, in how many blocks the first lies above the second, and below it."""
    work = len(pairs) * len(values) * SECONDS.sign_compared_cell
    settings.budget.admit([Cost(work=work)], "Comparing these pairs in every block", FEWER_PAIRS)
    columns, (above, below) = np.ascontiguousarray(values.T), np.zeros((2, len(pairs)), np.int64)
    for done, (first, second) in enumerate(pairs.tolist()):
        if done % 1000 == 0:
            progress.report("Testing pairs", done / len(pairs))
        above[done] = np.count_nonzero(columns[first] > columns[second])
        below[done] = np.count_nonzero(columns[first] < columns[second])
    return above, below
