"""The test whose power is wanted, and the values of T at which it rejects."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactfried.accuracy.approximations import Custom, name_of
from exactfried.approx.family import FAMILY, FL, Approximation
from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.design import Design, read_choice, statistics_of
from exactfried.core.exceptions import InputError, OutOfReachError
from exactfried.core.formula_names import short_name
from exactfried.null.distribution import NullDistribution
from exactfried.null.settings import Settings
from exactfried.statistics.friedman import Friedman

_MOST_VALUES = 5 * 10**6  # of T, at which a user's function is asked for one design


class Region(NamedTuple):
    """Where a test rejects without ties: from the spread `least` up, and at the `strays` below that."""

    least: int
    strays: Ints = np.empty(0, np.int64)


def read_test(test: str | Callable[..., Any] | None) -> Approximation | None:
    """None stands for the exact test."""
    if callable(test):
        return Custom(name_of(test), test, Friedman.untied(Design(2, 2)))
    return FAMILY.get(read_choice("FL" if test is None else short_name(test), (*FAMILY, "exact"), "test"))


@dataclass(frozen=True)
class PlannedTest:
    approximation: Approximation | None  # None for the exact test
    level: Fraction
    settings: Settings

    @property
    def name(self) -> str:
        return self.approximation.name if self.approximation else "exact"

    @property
    def quick(self) -> "PlannedTest":
        """This test, or FL in place of the exact one. That is near enough for a first guess."""
        return PlannedTest(self.approximation or FL, self.level, self.settings)

    def undefined(self, design: Design) -> str | None:
        return self.approximation.undefined(design) if self.approximation else None

    def rejects(self, design: Design, t: Floats) -> Array:
        """For the exact test, T must come from blocks without ties."""
        if not self.approximation:
            return t > float((self.region(design).least - design.k) * design.unit)
        if reason := self.undefined(design):
            raise InputError(f"The test {reason}.")
        if isinstance(self.approximation, Custom):  # It may be slow, and simulated values repeat.
            distinct, places = np.unique(t, return_inverse=True)
            return self.approximation.rejects(design, distinct, float(self.level))[places]
        return self.approximation.rejects(design, t, float(self.level))

    def region(self, design: Design) -> Region:
        top = int(design.maximum / design.unit)
        if not self.approximation:
            settings = self.settings.advising("Choose an approximate test, such as --test FL.")
            (critical,) = NullDistribution(Friedman.untied(design), settings).critical([self.level])
            return Region(critical.multiple or top + 1)
        if isinstance(self.approximation, Custom):
            return self._listed_region(design, top)
        if reason := self.undefined(design):
            raise InputError(f"The test {reason}.")
        near = int(self.approximation.threshold(design, float(self.level)) / design.unit)
        low, high = max(0, near - 2), near + near // 10**9 + 2
        while high - low > 1:
            middle = (low + high) // 2
            is_rejected = self.rejects(design, np.array(float(middle * design.unit)))
            low, high = (low, middle) if is_rejected else (middle, high)
        return Region(min(high, top + 1))

    def _listed_region(self, design: Design, top: int) -> Region:
        """A user's function need not fall as T rises, so it is asked at every step of T."""
        step = 2 * design.k
        if top // step > _MOST_VALUES:
            raise OutOfReachError(
                f"Exact power at {design} would call {self.name} at {top // step:,} values of T. "
                "Use --method monte-carlo."
            )
        spreads = np.arange(top % step, top + 1, step)
        rejected = self.rejects(design, statistics_of(spreads, design.unit))
        least = int(spreads[~rejected].max(initial=-1)) + 1
        return Region(least, spreads[rejected & (spreads < least)])
