"""Wilcoxon's signed-rank test of pairs of treatments, exact given the ties.

Zero differences are dropped, and the others get midranks by size. Under the null each rank is positive or
negative with equal probability, so the law of their sum is built one rank at a time, as far as the observed
sum. That costs up to n³/4 additions for n differences, and twice that with ties. Pairs with the same ranks
share one law.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from exactfried.core import budget
from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.budget import Cost
from exactfried.core.progress import reporter
from exactfried.core.words import duration_text
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.passes import ignore_progress
from exactfried.inference.pairwise.comparison import FEWER_PAIRS, Family, Findings, shares
from exactfried.inference.pairwise.sides import BOTH, Sides
from exactfried.null.settings import Settings
from exactfried.statistics.difference_ranks import ranked_differences

# 2^-n is a normal float up to this many ranks. With more, the law is tilted toward the observed sum.
_MOST_UNTILTED = 1000
_LEAST_TRUSTED = 1e-200
_CELLS_AT_ONCE = 2**18


class SignedRanks(NamedTuple):
    """An entry for each pair."""

    w_plus: Floats
    w_minus: Floats
    unequal: Floats  # how many differences are not 0
    log_pvalues: Floats  # the normal ones where not `exact`
    log_normal_pvalues: Floats  # corrected for ties, and not for continuity
    exact: Array
    work: float  # what it takes for all to be exact
    as_float32: bool  # whether taking float64 values for widened float32 ones changed any ranks


def findings(family: Family, settings: Settings) -> Findings:
    return findings_of(family.values, family.pairs, family.sides, settings)


def findings_of(values: Array, pairs: Ints, sides: Sides, settings: Settings) -> Findings:
    progress = reporter("Testing pairs")
    found = signed_rank_tests(values, pairs, settings.method == "exact", progress, settings.budget, sides)
    leads, totals = found.w_plus - found.w_minus, found.w_plus + found.w_minus
    details = {
        "method": ["exact" if exact else "normal" for exact in found.exact],
        "w_plus": found.w_plus.tolist(),
        "w_minus": found.w_minus.tolist(),
        "rank_biserial": shares(leads, totals),
    }
    notes = []
    if found.as_float32:
        notes.append(
            "The values look like float32 numbers, so differences that agree but for that type's rounding "
            "are tied. If every digit counts, scale the values to whole numbers."
        )
    if not found.exact.all():
        notes.append(
            f"Exact signed-rank tests would take {duration_text(found.work, about=True)}, so "
            f"{np.count_nonzero(~found.exact):,} of {len(found.exact):,} have the normal approximation."
        )
    log_least = -math.log(2) * found.unequal
    return Findings(found.log_pvalues, found.log_normal_pvalues, details, notes, leads, log_least)


def signed_rank_tests(
    values: Array,
    pairs: Ints,
    all_exact: bool,
    progress: Callable[[float], None] = ignore_progress,
    shared: budget.Budget | None = None,
    sides: Sides = BOTH,
) -> SignedRanks:
    """Test these pairs of columns, each on the blocks where neither is NaN.

    Unless `all_exact`, the cheapest are exact, as far as the budget of the method auto goes.
    """
    shared = shared or budget.Budget()
    _admit(shared, len(pairs) * len(values) * SECONDS.signed_ranked_cell, FEWER_PAIRS)
    allowed = budget.TIME_LIMIT if all_exact else budget.AUTO_WORK
    columns, short = np.ascontiguousarray(values.T), np.min_scalar_type(2 * len(values))
    plus, minus, unequal, squares, works = np.zeros((5, len(pairs)))
    sharing: dict[bytes, list[int]] = defaultdict(list)  # the pairs that have each set of ranks
    as_float32 = False
    for start in range(0, len(pairs), at_once := max(1, _CELLS_AT_ONCE // len(values))):
        progress(0.2 * start / len(pairs))
        some = slice(start, start + at_once)
        ranks, positive, guessed = ranked_differences(columns[pairs[some, 0]], columns[pairs[some, 1]])
        as_float32 |= guessed
        plus[some], minus[some] = (ranks * positive).sum(axis=1), (ranks * ~positive).sum(axis=1)
        unequal[some] = np.count_nonzero(ranks, axis=1)
        squares[some] = (ranks.astype(float) ** 2).sum(axis=1)
        works[some] = _work(ranks, np.minimum(plus[some], minus[some]))
        for pair, own in enumerate(ranks.astype(short), start):
            if works[pair] <= allowed:
                sharing[own.tobytes()].append(pair)
    costs = {key: float(works[members].max()) for key, members in sharing.items()}
    spent, total = 0.0, sum(costs.values()) + float(works[works > allowed].sum())
    if all_exact:
        _admit(shared, total, "`--method auto` gives the costliest a labelled approximation instead.")
    leads = sides.leads(plus - minus)
    normal = sides.log_normal_pvalues(leads, squares)
    logs, exact, lesser = normal.copy(), np.zeros(len(pairs), bool), np.minimum(plus, minus).astype(np.int64)
    for key in sorted(costs, key=costs.__getitem__):
        if (spent := spent + costs[key]) > allowed:
            break
        members, ranks = sharing[key], np.frombuffer(key, short).astype(np.int64)
        logs[members] = _log_pvalues(ranks[ranks > 0], lesser[members], leads[members] > 0, sides)
        exact[members] = True
        progress(0.2 + 0.8 * spent / min(total, allowed))
    return SignedRanks(plus / 2, minus / 2, unequal, logs, normal, exact, total, as_float32)


def _admit(shared: budget.Budget, work: float, advice: str) -> None:
    shared.admit([Cost(work=work)], "The exact signed-rank test of these pairs", advice)


def _work(ranks: Ints, lesser: Floats) -> Floats:
    units = np.maximum(np.gcd.reduce(ranks, axis=1), 1)
    reach = np.minimum(np.cumsum(ranks, axis=1), lesser[:, None])
    passes = np.where(np.count_nonzero(ranks, axis=1) > _MOST_UNTILTED, 3, 1)
    additions = passes * reach.sum(axis=1) / units
    return np.asarray(additions * SECONDS.signed_addition + (ranks.shape[1] + 20) * SECONDS.signed_step)


def _log_pvalues(ranks: Ints, lesser_sums: Ints, ahead: Array, sides: Sides) -> Floats:
    """`ahead` says which pairs lean the way of the alternative."""
    logs = np.zeros(len(lesser_sums))
    if ahead.any():
        logs[ahead] = sides.log_pvalues(_log_lower_tails(ranks, lesser_sums[ahead]))
    if sides.is_one and (behind := ~ahead & (lesser_sums > 0)).any():
        logs[behind] = np.log1p(-np.exp(_log_lower_tails(ranks, lesser_sums[behind] - 1)))
    return logs


def _log_lower_tails(ranks: Ints, lesser_sums: Ints) -> Floats:
    """log P(the sum of the positive ranks ≤ s) for each s below the mean, given the ascending whole ranks."""
    unit = np.gcd.reduce(ranks)
    ranks = ranks // unit
    sums, back = np.unique(lesser_sums // unit, return_inverse=True)
    logs, pending = np.empty(len(sums)), len(sums)
    while pending:  # A tilt serves the largest sum, and those below it whose weight has not underflowed.
        tilt = _tilt(ranks, int(sums[pending - 1])) if len(ranks) > _MOST_UNTILTED else 0.0
        weights, log_scale = _tilted_law(ranks, int(sums[pending - 1]), tilt)
        while pending:
            end = int(sums[pending := pending - 1])
            kept = weights[: end + 1] * np.exp(tilt * np.arange(-end, 1)) if tilt else weights[: end + 1]
            logs[pending] = math.log(kept.sum()) + log_scale + tilt * end
            if pending and tilt and weights[sums[pending - 1]] <= _LEAST_TRUSTED * weights.max():
                break
    return logs[back]


def _tilt(ranks: Ints, target: int) -> float:
    """The θ > 0 at which weighting the law by exp(−θ·sum) moves its mean to about the target."""
    from scipy.optimize import brentq

    def excess(tilt: float) -> float:
        return float(ranks @ special.expit(-tilt * ranks)) - max(target - 0.25, 0.25)

    return float(brentq(excess, 0, 64, xtol=1e-18, rtol=1e-3, maxiter=200))


def _tilted_law(ranks: Ints, end: int, tilt: float) -> tuple[Floats, float]:
    """P(sum = s) exp(−θs) for s up to `end`, and the log of a factor that has been left out."""
    weights, following = np.zeros((2, end + 1))
    weights[0], length, log_scale = 1, 1, 0.0
    if not tilt:
        weights[0] = 2.0 ** -len(ranks)
    for step, rank in enumerate(ranks[ranks <= end].tolist()):
        length = min(length + rank, end + 1)
        moved = weights[: length - rank]
        if tilt:
            moved = np.multiply(moved, math.exp(-tilt * rank), out=following[rank:length])
        np.add(moved, weights[rank:length], out=following[rank:length])
        following[:rank] = weights[:rank]
        weights, following = following, weights
        if tilt and step % 256 == 255:
            weights /= (peak := weights.max())
            log_scale += math.log(peak)
    return weights, log_scale - (len(ranks) * math.log(2) if tilt else 0)
