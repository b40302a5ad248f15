"""What the post-hoc tests are given and return, and Holm's correction."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.statistics.ranks import Ranks

FEWER_PAIRS = "Compare with one control, or test fewer treatments."


class _Unpacked(NamedTuple):
    first: str
    second: str
    difference: float
    pvalue: float
    log_pvalue: float
    adjusted_pvalue: float
    log_adjusted_pvalue: float


class Comparison(_Unpacked):
    """A two-sided test of two treatments. `difference` is the first's rank sum minus the second's.

    It unpacks as seven fields. As in SciPy's results, the attributes below are reached by name only.
    """

    differs: bool  # at the result's alpha
    method: str  # exact, monte-carlo, bonferroni or normal
    is_bound: bool  # whether the adjusted p-value is only known to be this small, or smaller
    interval: tuple[float, float] | None  # 99%, of a sampled adjusted p-value
    resamples: int | None
    large_sample_pvalue: float
    log_large_sample_pvalue: float
    w_plus: float | None  # the sum of the signed ranks where the first has the higher value
    w_minus: float | None
    shared_blocks: int | None  # in incomplete blocks
    can_differ: bool  # whether any ranking of the blocks would make the two differ
    higher: (
        str | None
    )  # the one that this pair's test finds to have the higher values; None if they are level
    opposes_mean_ranks: bool  # whether the two differ, and their mean ranks say the opposite of `higher`
    n_plus: int | None  # of the sign test: the blocks where the first has the higher value
    n_minus: int | None

    def having(self, **attributes: Any) -> Self:
        vars(self).update(attributes)
        return self

    def _replace(self, **fields: Any) -> Self:
        return super()._replace(**fields).having(**vars(self))


class CriticalDifference(NamedTuple):
    """Two treatments differ if they are at least this far apart."""

    rank_sums: float
    mean_ranks: float
    size: float  # the null probability that some pair is so far apart
    method: str  # exact, monte-carlo or bonferroni


class Family(NamedTuple):
    """The pairs to compare, and the data."""

    values: Array  # blocks × treatments
    ranks: Ranks
    pairs: Ints  # a row of two treatments' places for each
    from_control: bool
    alpha: Fraction

    @property
    def differences(self) -> Ints:
        """Of the doubled rank sums."""
        sums = np.array(self.ranks.sums)
        return np.asarray(sums[self.pairs[:, 0]] - sums[self.pairs[:, 1]])


class Findings(NamedTuple):
    """What a test found, with an entry for each pair."""

    log_pvalues: Floats
    log_adjusted_pvalues: Floats
    log_large_sample_pvalues: Floats
    differ: Array
    details: Mapping[str, Sequence[Any]]  # attributes of `Comparison` that are this test's own
    critical_difference: CriticalDifference | None = None
    notes: Sequence[str] = ()
    leads: Array | None = None  # positive where the first has the higher values; by default as in rank sums
    log_least_tails: Floats | None = None  # under Holm's correction: each pair's least one-sided p-value

    @classmethod
    def by_holm(cls, logs: Floats, large_sample: Floats, alpha: Fraction, **details: Sequence[Any]) -> Self:
        return cls(logs, adjusted := holm(logs), large_sample, at_most(adjusted, alpha), details)


def holm(log_pvalues: Floats) -> Floats:
    order = np.argsort(log_pvalues, kind="stable")
    adjusted = np.empty_like(log_pvalues)
    adjusted[order] = np.maximum.accumulate(log_pvalues[order] + np.log(np.arange(len(order), 0, -1)))
    return np.minimum(adjusted, 0)


def at_most(log_pvalues: Floats, alpha: Fraction) -> Array:
    """A p-value that equals alpha but for float rounding is significant."""
    return log_pvalues <= math.log(alpha) + 1e-12
