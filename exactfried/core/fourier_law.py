"""The body of a null distribution, known to within an absolute error."""

import math
from fractions import Fraction
from functools import cached_property
from typing import Self

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.critical import Arithmetic, CriticalValue
from exactfried.core.design import Design
from exactfried.core.law import Law, Rule, UndecidedError

_LEAST_TAIL_IN_ERRORS = 20  # A smaller tail would have no digit to show.


class FourierLaw(Law):
    """Each tail is within `error` of the truth. The last one is also a bound on all that lie beyond.

    It lists each value that some vector of score sums has. Blocks may be unable to produce that vector, so a
    value is known to be attainable only if its probability is above twice the error.
    """

    arithmetic: Arithmetic = "fourier"

    def __init__(self, design: Design, unit: Fraction, multiples: Ints, tails: Floats, error: float) -> None:
        super().__init__(design, unit, multiples, complete=False)
        self.tails, self.error = tails, error

    @classmethod
    def of(cls, design: Design, unit: Fraction, multiples: Ints, tails: Floats, error: float) -> Self:
        """From tails as they were computed.

        Making them descend from 1 brings none further from the truth. They are rounded to a power of 2
        that is small beside the error, so that a file holds them in few bytes and without loss.
        """
        quantum = 2.0 ** math.floor(math.log2(error / 8))
        tails = np.minimum.accumulate(np.append(1, np.rint(tails[1:] / quantum) * quantum))
        error += quantum / 2
        end = max(int(np.count_nonzero(tails >= _LEAST_TAIL_IN_ERRORS * error)), 1)
        return cls(design, unit, multiples[:end], tails[:end], error)

    @property
    def ends_early(self) -> bool:
        return True

    @property
    def listed(self) -> int:
        return len(self.multiples) - 1

    @cached_property
    def probabilities(self) -> Floats:
        """The probability of each value. The last one is not known, and is given as 0."""
        return np.append(self.tails[:-1] - self.tails[1:], 0)

    @cached_property
    def log_probabilities(self) -> Floats:  # type: ignore[override]
        with np.errstate(divide="ignore"):
            return np.log(self.probabilities)

    @cached_property
    def log_tails(self) -> Floats:  # type: ignore[override]
        return np.log(self.tails)

    def critical(self, level: Fraction, rule: Rule = "conservative") -> CriticalValue:
        found = super().critical(level, rule)
        if self.probabilities[self.position(found.multiple or 0)] <= 2 * self.error:
            raise UndecidedError  # The value may not be attainable.
        return found

    def _first_at_most(self, level: Fraction) -> int:
        position = int(np.searchsorted(-self.tails, -float(level)))
        self._require_apart(self.tails[max(position - 1, 0) : position + 1], level)
        return position

    def _previous_is_nearer(self, position: int, level: Fraction) -> bool:
        midpoint = self.tails[position - 1 : position + 1].mean()
        self._require_apart(midpoint, level)
        return bool(midpoint < level)

    def _require_apart(self, tails: Floats, level: Fraction) -> None:
        if np.any(np.abs(tails - float(level)) <= self.error):
            raise UndecidedError
