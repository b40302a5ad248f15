"""The p-values of many statistics. Each gets the answer of its own look-up, but a law serves all at once."""

from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.law import Law
from exactfried.core.pvalue import PValue
from exactfried.core.typed import Typed, first_beyond, read_all, tolerance
from exactfried.inference.lookup import USUAL_LEVELS, Lookup, Lookups
from exactfried.statistics.reading import read_numbers

_LEAST_PLAIN_TAIL = 1e-200  # Below, a formula works in logarithms.


class Answers(NamedTuple):
    """For the statistics of one design."""

    t: Floats
    ranges: Floats  # a row of the least and the largest p for each; NaN where rounding leaves no choice
    pvalues: list[PValue]  # the distinct ones
    places: Ints  # of each statistic's among those
    examples: list[tuple[Lookup, int]]  # look-ups in full, and how many each stands for in what it says


def look_up_all(lookups: Lookups, given: Array) -> Answers:
    """`given` is flat, and holds numbers or anything else that one look-up takes."""
    if given.dtype.kind in "iuf":
        distinct, back, counts = np.unique(given, return_inverse=True, return_counts=True)
    else:
        _, firsts, back, counts = np.unique(given.astype(str), True, True, True)
        distinct = given[firsts]
    work = _Work(lookups, distinct, counts)
    work.answer_all()
    found = work.found
    return found._replace(t=found.t[back], ranges=found.ranges[back], places=found.places[back])


class _Work:
    def __init__(self, lookups: Lookups, distinct: Array, counts: Ints) -> None:
        self._lookups, self._given, self._counts = lookups, distinct, counts
        self._statistic, size = lookups.statistic, len(distinct)
        self.found = Answers(np.empty(size), np.full((size, 2), np.nan), [], np.full(size, -1), [])
        self._typed = read_numbers(self._statistic, distinct) if distinct.dtype.kind in "iuf" else None

    def answer_all(self) -> None:
        """Answer every statistic. The most extreme comes first, since its law also serves the others."""
        law, method = None, self._lookups.settings.method
        if self._typed is not None and method in self._statistic.formula_names:
            self._answer_by_formula(method, self._typed)
        for place in np.roll(np.arange(len(self._given)), 1).tolist():
            if self.found.places[place] >= 0:
                continue
            one = self._lookups.of_typed(self._given[place])
            self._keep(one, np.array([place]))
            if self._typed is None or one.law is None:
                continue
            if one.law is not law:
                law = one.law
                self._answer_from(law, self._typed)
            if one.pvalue.is_bound and method == "exact":
                self._share_bound(one, place, self._typed)

    def _keep(self, one: Lookup, places: Ints) -> None:
        found = self.found
        found.t[places], found.places[places] = one.t, len(found.pvalues)
        found.ranges[places] = one.pvalue_range or np.nan
        found.pvalues.append(one.pvalue)
        found.examples.append((one, int(self._counts[places].sum())))

    def _answer_from(self, law: Law, typed: Typed) -> None:
        """Answer at once all the remaining statistics that lie well before the law's end."""
        found, values = self.found, self._statistic.naturals(law.multiples)
        read = read_all(values, typed)
        is_within = (first_beyond(values, typed.ceiling) < len(values)) | law.complete
        is_new = (found.places < 0) & is_within & (read.position < len(values))
        positions, back = np.unique(read.position[is_new], return_inverse=True)
        found.places[is_new] = len(found.pvalues) + back
        found.pvalues.extend(PValue.exact(law, position) for position in positions.tolist())
        found.t[is_new] = np.where(read.attainable[is_new], values[positions][back], typed.value[is_new])
        has_range = is_new & (read.stop - read.start > 1)
        found.ranges[has_range] = law.tails[np.column_stack((read.stop - 1, read.start))[has_range]]
        least, most = found.ranges.T
        spans = np.any([(least <= level) & (level < most) for level in USUAL_LEVELS], axis=0)
        is_literal = has_range & ~read.attainable
        for is_alike in (read.rounded & ~typed.is_computed, read.impossible, spans, is_literal & ~spans):
            if len(alike := np.flatnonzero(is_new & is_alike)):
                example = self._lookups.of_typed(self._given[alike[0]])
                found.examples.append((example, int(self._counts[alike].sum())))

    def _answer_by_formula(self, name: str, typed: Typed) -> None:
        """Answer at once the statistics whose tail is not tiny, and whose rounding leaves no doubt."""
        found, statistic = self.found, self._statistic
        if (formula := statistic.formula(name)).undefined(statistic.design):
            return
        tails = formula.tails(statistic.design, typed.value)
        is_sharp = typed.high - typed.low + 2 * tolerance(typed.high) < float(statistic.gap * statistic.unit)
        plain = np.flatnonzero(is_sharp & (tails > _LEAST_PLAIN_TAIL))
        found.t[plain], found.places[plain] = typed.value[plain], len(found.pvalues) + np.arange(len(plain))
        found.pvalues.extend(PValue.from_log(name, log_p) for log_p in np.log(tails[plain]).tolist())

    def _share_bound(self, bound: Lookup, place: int, typed: Typed) -> None:
        """Give this bound to every more extreme statistic too, since no affordable law reaches those either.

        The largest possible value is left out, because its exact tail needs no law.
        """
        top = float(self._statistic.largest * self._statistic.unit)
        farther = np.flatnonzero(
            (self.found.places < 0) & (typed.low > typed.high[place]) & (typed.high < top)
        )
        if len(farther):
            self._keep(bound, farther)
            self.found.t[farther] = typed.value[farther]
