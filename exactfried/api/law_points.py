"""Where a user's numbers lie among a law's values, and what may be said past the end of the law."""

import itertools
import math
from functools import cached_property
from typing import Any

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.design import read_floats
from exactfried.core.exceptions import warn
from exactfried.core.law import IntegerLaw, Law
from exactfried.core.typed import first_beyond, first_reaching, float_errors, read_all, read_among
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.reading import read_numbers, read_typed, unattained_notes


class LawPoints:
    """A *point* is a value on the scale of the formulas, and a *position* its place among the law's."""

    def __init__(self, statistic: CompleteStatistic, law: Law) -> None:
        self._statistic, self._law = statistic, law
        self._naturals = statistic.naturals(law.multiples)
        self._top = float(statistic.largest * statistic.unit)

    def of(self, t: Any) -> Floats:
        """The points of a user's values. A short float stands for the value that it was rounded from."""
        numbers = read_floats(t, "t")
        points = np.asarray(self._statistic.natural(numbers))
        if (errors := float_errors(np.asarray(t))).any():
            start = self.reaching(self._statistic.natural(numbers - errors))
            is_one = self.beyond(self._statistic.natural(numbers + errors)) == start + 1
            return np.where(is_one, np.r_[self._naturals, np.nan][start], points)
        return points

    def reaching(self, points: Any) -> Any:
        return first_reaching(self._naturals, points)

    def beyond(self, points: Any) -> Any:
        return first_beyond(self._naturals, points)

    def read(self, given: Array) -> Ints:
        """The position at which each statistic's tail starts, by the rule for typed statistics."""
        if given.dtype.kind in "iuf":
            typed = read_numbers(self._statistic, given)
            read = read_all(self._naturals, typed)
            is_odd = ~read.attainable | (read.rounded & ~typed.is_computed)
            is_noted = (read.rounded | read.impossible | (read.stop - read.start > 1)) & is_odd
            is_noted &= (read.position < len(self._naturals)) | self._law.complete
            positions, count = read.position, int(is_noted.sum())
            notes = [note for one in given[is_noted][:1] for note in self._read_one(one)[1]]
        else:
            each = [self._read_one(one) for one in given]
            positions = np.array([position for position, _ in each], np.int64)
            count = len(notes := [note for _, own in each for note in own])
        if notes:
            warn(notes[0] + (f" {count - 1:,} more values are not attainable either." if count > 1 else ""))
        return positions

    def _read_one(self, given: Any) -> tuple[int, list[str]]:
        typed = read_typed(self._statistic, given)
        reading = read_among(self._naturals, typed)
        return reading.position, unattained_notes(self._statistic, self._law, typed, reading)

    @cached_property
    def cumulative(self) -> Floats:
        law = self._law
        if isinstance(law, IntegerLaw):
            return law.shares(list(itertools.accumulate(law.counts)))
        return np.where(law.tails > 0.5, np.cumsum(law.probabilities), 1 - np.r_[law.tails[1:], 0])

    def tails(self, positions: Any, points: Any = -np.inf, in_logs: bool = False) -> Any:
        """From these positions on. Past the end they are 0 or, if that is not the true end, a bound."""
        law = self._law
        tails = np.r_[law.log_tails, -np.inf][positions] if in_logs else np.r_[law.tails, 0][positions]
        is_left_out = (positions == len(law.tails)) & (points < self._top)
        if law.complete or not np.any(is_left_out):
            return tails
        warn(f"{self._ending()}. Beyond, the tail given is only an upper bound.")
        bound = float(law.tails[-1]) + law.error
        if in_logs:
            bound = math.log(bound) if law.error else law.log_tails[-1]
        return np.where(is_left_out, bound, tails)

    def masses(self, masses: Floats, elsewhere: float, points: Floats) -> Any:
        positions = self.reaching(points)
        found = np.where(positions < self.beyond(points), np.r_[masses, elsewhere][positions], elsewhere)
        return self.if_known(found, points, positions)

    def if_known(self, results: Any, points: Any, positions: Any) -> Any:
        """NaN for the points whose positions lie in the far tail that is left out."""
        is_left_out = (positions >= self._law.listed) & (points <= self._top)
        if not self._law.ends_early or not np.any(is_left_out):
            return results
        warn(f"{self._ending()}, so what lies beyond is given as NaN.")
        return np.where(is_left_out, np.nan, results)

    def _ending(self) -> str:
        last = self._statistic.shown(self._naturals[self._law.listed - 1])
        return f"This distribution ends at {last:.6g}"
