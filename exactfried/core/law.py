"""The statistic's null distribution (in the code, its *law*), and its critical values."""

import bisect
import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.critical import Arithmetic, CriticalValue
from exactfried.core.design import Design, statistics_of

# The arithmetic that is asked for. "auto" is integers where they cost little more than floats.
Counting: TypeAlias = Literal["auto", "integer", "float64"]
Rule: TypeAlias = Literal["conservative", "nearest"]
RULES: tuple[Rule, ...] = ("conservative", "nearest")

# Float tails are good to about 1e-13. Closer to a level than this, only integers may decide.
_TOO_CLOSE = 1e-10
_LEAST_NORMAL = 1e-300
ENCLOSURE = 1e-12


class UndecidedError(ArithmeticError):
    """A law that is not in integers cannot answer: its tail is too close to the level, or is left out."""


class Law:
    """A statistic's attainable values, as ascending whole `multiples` of `unit`, and their probabilities.

    Those of T are its spreads (see `Design`), and those of a range are the ranges themselves.
    """

    arithmetic: Arithmetic
    log_probabilities: Floats
    log_tails: Floats  # log P(T ≥ each value)
    log_dropped = -math.inf  # see FloatLaw
    error = 0.0  # see FourierLaw

    def __init__(self, design: Design, unit: Fraction, multiples: Ints, complete: bool = True) -> None:
        """A law is not `complete` if its far tail is left out, for underflow or for trimming."""
        self.design, self.unit, self.multiples, self.complete = design, unit, multiples, complete

    @property
    def is_trimmed(self) -> bool:
        return self.log_dropped > -math.inf

    @property
    def ends_early(self) -> bool:
        """Whether its far tail was left out to save work."""
        return self.is_trimmed

    @property
    def listed(self) -> int:
        """How many values have a known probability."""
        return len(self.multiples)

    @cached_property
    def values(self) -> Floats:
        return statistics_of(self.multiples, self.unit)

    @cached_property
    def probabilities(self) -> Floats:
        return np.exp(self.log_probabilities)

    @cached_property
    def tails(self) -> Floats:
        return np.exp(self.log_tails)

    def position(self, multiple: int) -> int:
        """The place of the first attainable multiple that is at least this one."""
        return int(np.searchsorted(self.multiples, multiple))

    def tail_fraction(self, position: int) -> Fraction | None:
        """The tail as a fraction, if the arithmetic allows."""
        return None

    def critical(self, level: Fraction, rule: Rule = "conservative") -> CriticalValue:
        """The least value whose tail is at most `level` or, by the other rule, nearest to it."""
        position, end = self._first_at_most(level), len(self.multiples)
        if position == end and not self.complete:
            raise UndecidedError
        if rule == "nearest" and (position == end or self._previous_is_nearer(position, level)):
            position -= 1
        if position == end:
            return CriticalValue.of(self.design, level, self.unit, None, None, self.arithmetic)
        multiple, size = int(self.multiples[position]), float(self.tails[position])
        return CriticalValue.of(self.design, level, self.unit, multiple, size, self.arithmetic, self.error)

    def _first_at_most(self, level: Fraction) -> int:
        raise NotImplementedError

    def _previous_is_nearer(self, position: int, level: Fraction) -> bool:
        raise NotImplementedError


class IntegerLaw(Law):
    """A law with the exact count of rankings at each value."""

    arithmetic: Arithmetic = "integer"

    def __init__(self, design: Design, unit: Fraction, multiples: Ints, counts: list[int]) -> None:
        super().__init__(design, unit, multiples)
        self.counts = counts
        self.tail_counts = list(itertools.accumulate(reversed(counts)))[::-1]
        self.total = self.tail_counts[0]

    @cached_property
    def probabilities(self) -> Floats:
        return self.shares(self.counts)

    @cached_property
    def tails(self) -> Floats:
        return self.shares(self.tail_counts)

    @cached_property
    def log_probabilities(self) -> Floats:  # type: ignore[override]
        return self._logs(self.counts, self.probabilities)

    @cached_property
    def log_tails(self) -> Floats:  # type: ignore[override]
        return self._logs(self.tail_counts, self.tails)

    def shares(self, counts: Sequence[int]) -> Floats:
        return np.array([count / self.total for count in counts])

    def tail_fraction(self, position: int) -> Fraction:
        return Fraction(self.tail_counts[position], self.total)

    def _logs(self, counts: Sequence[int], shares: Floats) -> Floats:
        logs = np.log(np.maximum(shares, _LEAST_NORMAL))
        for position in np.flatnonzero(shares < _LEAST_NORMAL).tolist():
            logs[position] = math.log(counts[position]) - math.log(self.total)
        return logs

    def _first_at_most(self, level: Fraction) -> int:
        allowed = math.floor(level * self.total)
        return bisect.bisect_left(self.tail_counts, -allowed, key=lambda count: -count)

    def _previous_is_nearer(self, position: int, level: Fraction) -> bool:
        return self.tail_counts[position - 1] + self.tail_counts[position] < 2 * level * self.total


class FloatLaw(Law):
    """A law counted in float64.

    A trimmed sweep left out the weight exp(`log_dropped`), so each true tail lies between the one given and
    that much more. Such a law ends where this enclosure grows wider than a relative ENCLOSURE.
    """

    arithmetic: Arithmetic = "float64"

    def __init__(
        self,
        design: Design,
        unit: Fraction,
        multiples: Ints,
        log_probabilities: Floats,
        log_tails: Floats,
        complete: bool,
        log_dropped: float = -math.inf,
    ) -> None:
        super().__init__(design, unit, multiples, complete)
        self.log_probabilities, self.log_tails, self.log_dropped = log_probabilities, log_tails, log_dropped

    def enclosed(self, log_dropped: float) -> "FloatLaw":
        """This law, cut to the tails that are still exact if its sweep dropped exp(`log_dropped`)."""
        end = np.count_nonzero(self.log_tails >= log_dropped - math.log(ENCLOSURE))
        arrays = self.multiples[:end], self.log_probabilities[:end], self.log_tails[:end]
        return FloatLaw(self.design, self.unit, *arrays, False, log_dropped)

    def _first_at_most(self, level: Fraction) -> int:
        position = int(np.searchsorted(-self.log_tails, -math.log(level)))
        _require_apart(self.log_tails[max(position - 1, 0) : position + 1], level)
        return position

    def _previous_is_nearer(self, position: int, level: Fraction) -> bool:
        log_midpoint = np.logaddexp.reduce(self.log_tails[position - 1 : position + 1]) - math.log(2)
        _require_apart(log_midpoint, level)
        return bool(log_midpoint < math.log(level))


def _require_apart(log_tails: Floats, level: Fraction) -> None:
    if np.any(np.abs(log_tails - math.log(level)) < _TOO_CLOSE):
        raise UndecidedError
