"""What `pvalue` returns, for one statistic and for arrays of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.probability import probability_text
from exactfried.inference.pairwise.comparison import CriticalDifference
from exactfried.inference.printed_verdicts import PrintedPair


@dataclass(frozen=True, repr=False)
class PValueResult:
    """The p-value of one statistic. Its attributes are the keys of `exactfried pvalue --format json`.

    It unpacks as (statistic, pvalue). The attributes from `pvalue` to `warnings` mean what they do in the
    result of `friedman_test`.
    """

    k: int
    b: int
    statistic: float  # as it was read
    t: float | None  # This, the next and `chi2_pvalue` are None unless the statistic is a scale of T.
    kendall_w: float | None
    pvalue: float
    log_pvalue: float
    method: str
    arithmetic: str | None
    pvalue_fraction: Fraction | None
    is_bound: bool
    interval: tuple[float, float] | None
    log_interval: tuple[float, float] | None
    relative_error: float | None
    resamples: int | None
    error_estimate: float | None
    validated: bool | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    pvalue_range: tuple[float, float] | None  # where several attainable values round to what was given
    chi2_pvalue: float | None
    rank_sums: tuple[float, ...] | None  # if they were given, or follow from the mean ranks
    posthoc: str | None  # This and the rest are None without tests of pairs.
    alpha: float | None
    control: str | None
    pairwise: list[PrintedPair] | None
    critical_difference: CriticalDifference | None
    alternative: str | None
    adjust: str | None

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __repr__(self) -> str:
        pvalue = f"pvalue{'<' if self.is_bound else '='}{probability_text(self.log_pvalue, 6)}"
        return f"PValueResult(statistic={self.statistic:.6g}, {pvalue}, method={self.method!r})"


@dataclass(frozen=True, repr=False, eq=False)
class PValueResults:
    """The fields of `PValueResult` as arrays, of the shape to which `t`, `k` and `b` broadcast.

    A number that does not apply is NaN, and anything else None. A range or interval has a last axis for its
    two ends. `warnings` is for the whole: it has the first of each kind, and says how many are like it.
    """

    k: Ints
    b: Ints
    statistic: Floats
    t: Floats
    kendall_w: Floats
    pvalue: Floats
    log_pvalue: Floats
    method: Array
    arithmetic: Array
    pvalue_fraction: Array
    is_bound: Array
    interval: Floats
    log_interval: Floats
    relative_error: Floats
    resamples: Floats
    error_estimate: Floats
    validated: Array
    pvalue_range: Floats
    chi2_pvalue: Floats
    warnings: tuple[str, ...]

    def __iter__(self) -> Iterator[Floats]:
        return iter((self.statistic, self.pvalue))

    def __repr__(self) -> str:
        return f"PValueResults(statistic={self.statistic!r}, pvalue={self.pvalue!r})"
