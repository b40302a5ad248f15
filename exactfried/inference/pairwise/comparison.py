"""What the post-hoc tests are given and return."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Self

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.inference.pairwise.sides import Sides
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
    """A test of two treatments. `difference` is the first's rank sum minus the second's.

    It unpacks as seven fields. As in SciPy's results, the attributes below are reached by name only.
    """

    differs: bool  # at the result's alpha
    method: str  # exact, expansion, monte-carlo, bonferroni, normal or t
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
    first_wins: float | None  # the share of the pair's blocks where it is better or, without `best`, higher
    second_wins: float | None
    rank_biserial: float | None  # (W+ − W−) / (W+ + W−)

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
    ranks: Ranks  # They rise with the values, whichever end is best.
    pairs: Ints  # a row of two treatments' places for each
    from_control: bool
    sides: Sides
    alpha: Fraction

    @property
    def differences(self) -> Ints:
        """Of the doubled rank sums."""
        sums = np.array(self.ranks.sums)
        return np.asarray(sums[self.pairs[:, 0]] - sums[self.pairs[:, 1]])


class Verdicts(NamedTuple):
    """What follows for each pair, once the number of pairs is allowed for."""

    log_adjusted_pvalues: Floats
    differ: Array
    can_differ: Array
    critical_difference: CriticalDifference | None = None


class Findings(NamedTuple):
    """What a test found, with an entry for each pair."""

    log_pvalues: Floats
    log_large_sample_pvalues: Floats
    details: Mapping[str, Sequence[Any]]  # attributes of `Comparison` that are this test's own
    notes: Sequence[str] = ()
    leads: Array | None = None  # positive where the first has the higher values; by default as in rank sums
    # A test gives one of these two. The first is for a test that leaves its p-values to a correction.
    log_least_tails: Floats | None = None  # each pair's least one-sided p-value
    verdicts: Verdicts | None = None


def shares(parts: Array, wholes: Array) -> list[float | None]:
    """None where there is nothing to take a share of."""
    both = zip(parts.tolist(), wholes.tolist(), strict=True)
    return [part / whole if whole else None for part, whole in both]
