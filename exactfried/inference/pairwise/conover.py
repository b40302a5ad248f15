"""Conover's (1999) t test of the difference between two rank sums, which is an approximation.

With R the rank sums and A the sum of all squared ranks, t = (Ri − Rj) / √(2 (B A − ΣR²) / df), on
df = (B − 1)(K − 1) degrees of freedom. This is Fisher's least significant difference, applied to the ranks.
"""

import math

import numpy as np

from exactfried.approx.family import FApproximation, FShape
from exactfried.core.design import Design
from exactfried.inference.pairwise.comparison import Family, Findings
from exactfried.null.settings import Settings
from exactfried.statistics.ranks import Ranks


def residual(ranks: Ranks) -> int:
    """4 (B A − ΣR²). It is 0 if all blocks have the same ranks, and t then has no value."""
    return ranks.design.b * ranks.squares - sum(total**2 for total in ranks.sums)


def findings(family: Family, settings: Settings) -> Findings:
    leads, scatter = family.sides.leads(family.differences), residual(family.ranks)
    distances, back = np.unique(np.abs(leads), return_inverse=True)
    logs = np.array([_log_pvalue(family.ranks.design, one, scatter) for one in distances.tolist()])[back]
    if family.sides.is_one:
        logs = np.where(leads > 0, logs - math.log(2), np.log1p(-np.exp(logs) / 2))
    count = len(logs)
    return Findings(logs, logs, {"method": ["t"] * count}, log_least_tails=np.full(count, -math.inf))


def _log_pvalue(design: Design, distance: int, scatter: int) -> float:
    """Two-sided. t² is an F variable, whose formula reaches tails too small for a float."""
    shape = FShape(distance**2 + 2.0 * scatter, 1, (design.b - 1) * (design.k - 1))
    return FApproximation("t", lambda k, b: shape).log_tail(design, float(distance**2))
