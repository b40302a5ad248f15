"""All that a test on data found, as plain values. Reports and figures are made from it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from exactfried.core.pvalue import PValue
from exactfried.inference.pairwise.comparison import Comparison, CriticalDifference


class ApproximateTest(NamedTuple):
    """One approximation's answer. Where it is infinite or undefined the numbers are None, with the reason."""

    statistic: float | None
    df: tuple[float, ...] | None
    pvalue: float | None
    log_pvalue: float | None
    rejects: bool | None  # at the result's alpha
    reason: str | None = None


class Compared(NamedTuple):
    """The data's own words for what was compared. A column's name is empty where no column had that role."""

    some_blocks: tuple[str, ...] = ()  # the labels of the first few, and of the last
    treatment_column: str = ""
    block_column: str = ""
    value_column: str = ""


@dataclass(frozen=True, kw_only=True)
class Outcome(PValue):
    """docs/output.md describes the fields. Users hold it as a `FriedmanResult`."""

    k: int
    b: int
    statistic: float
    kendall_w: float  # NaN for incomplete blocks
    kendall_w_interval: tuple[float, float] | None = None  # 95%, for the population's concordance
    has_ties: bool
    mean_ranks: dict[str, float]
    rank_sums: dict[str, float]
    medians: dict[str, float]
    quartiles: dict[str, tuple[float, float]]
    is_ordinal: bool = False  # whether medians and quartiles are places in an order of words, from 1
    best: str | None = None  # "high" or "low" if rank 1 is the best value; None if it is just the lowest
    alpha: float
    rejects: bool | None
    approximations: dict[str, ApproximateTest]
    pairwise: list[Comparison] | None
    posthoc: str | None = None  # the pairwise test: holm, range, wilcoxon, sign or conover
    control: str | None = None
    alternative: str | None = None  # of the pairwise tests: two-sided, or greater or less than the control
    adjust: str | None = None  # the correction of the pairs and the groups, if either has one
    letters: dict[str, list[str]] | None = None
    critical_difference: CriticalDifference | None = None
    dropped_blocks: list[str]
    compared: Compared = field(default_factory=Compared, compare=False, repr=False)
    test: str = "friedman"  # or page; or, for incomplete blocks, skillings-mack or durbin
    known_as: str | None = None  # the test's own name with two treatments or yes/no data
    trend: list[str] | None = None  # the order that Page's test was given, lowest first
    block_counts: dict[str, int] | None = None  # for incomplete blocks
    weighted_scores: dict[str, float] | None = None  # for those, and for a test that weights its blocks
    group: str | None = None  # This and the next four are for one of several groups.
    adjusted_pvalue: float | None = None  # across the groups
    log_adjusted_pvalue: float | None = None
    adjusted_rejects: bool | None = None
    error: str | None = None  # why the group could not be tested

    @classmethod
    def untested(cls, group: str, error: str, alpha: float) -> Self:
        """It keeps the group's place among the results, with NaN for every number."""
        nan = math.nan
        return cls(
            method="none",
            pvalue=nan,
            log_pvalue=nan,
            k=0,
            b=0,
            statistic=nan,
            kendall_w=nan,
            has_ties=False,
            mean_ranks={},
            rank_sums={},
            medians={},
            quartiles={},
            alpha=alpha,
            rejects=None,
            approximations={},
            pairwise=None,
            dropped_blocks=[],
            group=group,
            adjusted_pvalue=nan,
            log_adjusted_pvalue=nan,
            error=error,
        )

    @property
    def is_incomplete(self) -> bool:
        return self.test in ("skillings-mack", "durbin")

    @property
    def rank_meaning(self) -> str:
        first = f"1 = best, the {self.best}est value" if self.best else "1 = lowest value"
        return f"{first}; rescaled" if self.is_incomplete else first
