"""The sign test of pairs of treatments.

A pair is judged on its own values alone, by how many blocks each of the two wins. Blocks where they are equal
are dropped. Under the null each of the others is a toss of a fair coin.
"""

import math
from fractions import Fraction

import numpy as np
from scipy import special

from exactfried.core import progress
from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.budget import Cost
from exactfried.engine.convolution import SymmetricSums
from exactfried.engine.cost.rates import SECONDS
from exactfried.inference.pairwise.comparison import FEWER_PAIRS, Family, Findings
from exactfried.null.settings import Settings


def findings(family: Family, settings: Settings) -> Findings:
    return findings_of(family.values, family.pairs, family.alpha, settings)


def findings_of(values: Array, pairs: Ints, alpha: Fraction, settings: Settings) -> Findings:
    """Each pair of columns is tested on the blocks where neither is NaN."""
    work = len(pairs) * len(values) * SECONDS.sign_compared_cell
    settings.budget.admit([Cost(work=work)], "The sign test of these pairs", FEWER_PAIRS)
    columns, (wins, losses) = np.ascontiguousarray(values.T), np.zeros((2, len(pairs)), np.int64)
    for done, (first, second) in enumerate(pairs.tolist()):
        if done % 1000 == 0:
            progress.report("Testing pairs", done / len(pairs))
        wins[done] = np.count_nonzero(columns[first] > columns[second])
        losses[done] = np.count_nonzero(columns[first] < columns[second])
    tosses, leads = wins + losses, wins - losses
    z = np.abs(leads) / np.sqrt(np.maximum(tosses, 1))
    normal = np.minimum(special.log_ndtr(-z) + math.log(2), 0)
    logs = _log_pvalues(tosses, np.abs(leads))
    found = Findings.by_holm(logs, normal, alpha, n_plus=wins.tolist(), n_minus=losses.tolist())
    return found._replace(leads=leads, log_least_tails=-math.log(2) * tosses)


def _log_pvalues(tosses: Ints, margins: Ints) -> Floats:
    coin, logs = SymmetricSums(np.array([[1.0, 0, 1]])), np.zeros(len(tosses))
    telling = margins > 1  # Any other margin is the least that there can be, so p is 1.
    for count in np.unique(tosses[telling]):
        these = telling & (tosses == count)
        logs[these] = coin.log_tails(np.array([count]), margins[these]) + math.log(2)
    return logs
