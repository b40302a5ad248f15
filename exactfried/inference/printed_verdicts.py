"""What the tests of pairs find from rank sums. A plain look-up loads this, and none of those tests."""

from collections.abc import Sequence
from typing import NamedTuple

from exactfried.inference.pairwise.comparison import CriticalDifference


class PrintedPair(NamedTuple):
    """A test of two treatments. The fields mean what they do in a `Comparison`."""

    first: str
    second: str
    difference: float  # the least significant that rounded mean ranks allow
    pvalue: float
    log_pvalue: float
    adjusted_pvalue: float
    log_adjusted_pvalue: float
    differs: bool | None  # None where the rounding of the mean ranks leaves it open
    method: str
    is_bound: bool


class PrintedPairs(NamedTuple):
    posthoc: str | None = None
    alpha: float | None = None
    control: str | None = None
    pairwise: list[PrintedPair] | None = None
    critical_difference: CriticalDifference | None = None
    notes: Sequence[str] = ()
    alternative: str | None = None
    adjust: str | None = None  # None for a test that needs no correction
    doubt: str | None = None
