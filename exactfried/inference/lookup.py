"""The p-value of what a paper prints: a statistic, rank sums or mean ranks, which may have been rounded."""

import contextlib
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactfried.core.exceptions import OutOfReachError
from exactfried.core.law import Law
from exactfried.core.pvalue import PValue
from exactfried.core.rank_sums import RankSums
from exactfried.core.typed import Reading, Typed, read_among
from exactfried.core.words import quoted
from exactfried.null.distribution import NullDistribution
from exactfried.null.questions import Answer, Question
from exactfried.null.settings import Settings
from exactfried.statistics import reading as readings
from exactfried.statistics.base import Multiple
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.printed_sums import multiples_allowed

USUAL_LEVELS = (0.05, 0.01)
NO_TIES = "This assumes that no block has ties. With ties, test the data themselves."
_HAD_TIES = (
    "Rank sums with halves show that the data had ties. This p-value is for data without ties, so it is "
    "only a guide."
)
_WORTH_HALVES = 1.0  # seconds for a longer law, since so far out a bound serves as well
_MOST_LISTED = 1000  # of the values that round to what was typed; of more, only the ends matter


class Lookup(NamedTuple):
    statistic: CompleteStatistic
    t: float  # as it was read, on the scale of the formulas
    pvalue: PValue
    pvalue_range: tuple[float, float] | None = None  # where several values round to the typed one
    asides: Sequence[str] = ()  # those notes that do not bear on the p-value itself
    law: Law | None = None  # the exact distribution, if the p-value comes from one
    sums: RankSums | None = None

    @property
    def value(self) -> float:
        return float(self.statistic.shown(self.t))

    @property
    def doubts(self) -> list[str]:
        """The warnings for a Python caller. They include an exact answer's notes on reading the input."""
        notes = self.pvalue.notes if self.pvalue.method == "exact" else ()
        return [one for one in dict.fromkeys((*notes, *self.pvalue.warnings)) if one not in self.asides]

    def remarking(self, *asides: str) -> "Lookup":
        return self._replace(pvalue=self.pvalue.noting(*asides), asides=(*self.asides, *asides))

    def doubting(self, doubt: str) -> "Lookup":
        return self._replace(pvalue=self.pvalue.warning(doubt))


class Lookups:
    """Of one statistic at one design. They share its distribution."""

    def __init__(self, statistic: CompleteStatistic, settings: Settings) -> None:
        self.statistic, self.settings = statistic, settings
        self._null = NullDistribution(statistic, settings)

    def of_typed(self, given: Any) -> Lookup:
        statistic, typed = self.statistic, readings.read_typed(self.statistic, given)
        rounding = readings.multiples_between(statistic, typed.low, typed.high)
        likely = _likely_multiple(statistic, typed, rounding, self.settings)
        answer = self._null.answer(Question([likely, *rounding[:1], *rounding[-1:]]))
        if answer.law and _cannot_tell(statistic, answer.law, typed):
            answer = answer._replace(law=self._null.exact.law(Question([rounding[-1]])))
        if answer.law:
            found = _in_law(statistic, typed, answer, answer.law)._replace(law=answer.law)
        else:
            found = _without_law(statistic, typed, answer, rounding, likely)
        found = _doubting_range(found, f"The values that round to {typed.text} have")
        if self.settings.method in statistic.formula_names:  # A formula takes a statistic corrected for ties.
            return found.remarking(*_formula_notes(found, typed))
        speaks_of_ties = readings.impossible_note(statistic, typed) in found.pvalue.notes
        return found if speaks_of_ties else found.remarking(NO_TIES)

    def of_sums(self, sums: RankSums) -> Lookup:
        """Where rounded mean ranks leave the sums open, the p-value is the largest that they allow."""
        least, most = multiples_allowed(self.statistic, sums)
        answer = self._null.answer(Question([least, most]))
        found = Lookup(self.statistic, float(least * self.statistic.unit), answer.tail(least), sums=sums)
        if not sums.is_settled:
            found = _doubting_range(_with_open_sums(found, sums, answer, most), "These mean ranks allow")
        if roles := self.statistic.roles([*map(quoted, sums.names)]):
            found = found.remarking(roles)
        if sums.has_ties:
            return found._replace(pvalue=found.pvalue.noting(_HAD_TIES).warning(_HAD_TIES))
        if sums.with_halves:
            found = self._with_halves(found, sums.with_halves)
        return found.remarking(NO_TIES)

    def _with_halves(self, found: Lookup, sums: RankSums) -> Lookup:
        """Say what else the mean ranks allow, if the data had ties."""
        opening = "Sums with halves, which ties give, fit these mean ranks too"
        least, most = multiples_allowed(self.statistic, sums)
        try:
            answer = self._null.answer(Question([least, most], patience=_WORTH_HALVES))
            ends = answer.tail(most), answer.tail(least)
        except OutOfReachError:
            return found.remarking(f"{opening}.")
        if np.isnan(ends[1].pvalue) or ends[1].is_bound or ends[0].log_pvalue == ends[1].log_pvalue:
            return found.remarking(f"{opening}.")
        span, with_halves = _span(*ends)
        found = found.remarking(f"{opening}. Counting those, p runs {span}.")
        doubted = _levels_within(found.pvalue_range)
        if levels := [level for level in _levels_within(with_halves) if level not in doubted]:
            return found.doubting(
                "If the data had ties, other rank sums fit these mean ranks, and could change the verdict at "
                f"{' and '.join(levels)}."
            )
        return found


def _levels_within(pvalue_range: tuple[float, float] | None) -> list[str]:
    low, high = pvalue_range or (0, 0)
    return [str(level) for level in USUAL_LEVELS if low <= level < high]


def _doubting_range(found: Lookup, subject: str) -> Lookup:
    if spanned := _levels_within(found.pvalue_range):
        return found.doubting(f"{subject} p on both sides of {' and '.join(spanned)}.")
    return found


def _formula_notes(found: Lookup, typed: Typed) -> list[str]:
    """Someone who names an F formula may well have typed its F, and not T."""
    statistic, name = found.statistic, found.pvalue.method
    formula, design = statistic.formula(name), statistic.design
    t = statistic.other_scales(found.t)["t"]
    if t is None or formula.undefined(design) or len(degrees := formula.degrees_of_freedom(design)) < 2:
        return []
    f = np.inf if formula.undefined(design, t) else formula.statistic(design, t)
    both = f"T = {t:.6g} gives F({degrees[0]:.6g}, {degrees[1]:.6g}) = {f:.4g}."
    return [
        f"{both} If {typed.text} is Iman–Davenport's F, add `--statistic f`." if t == found.value else both
    ]


def _with_open_sums(found: Lookup, sums: RankSums, answer: Answer, most: Multiple) -> Lookup:
    try:
        least = answer.tail(most)
    except OutOfReachError:
        least = PValue(answer.method, np.nan, np.nan)
    count = "Many" if sums.sets is None else f"{len(sums.sets):,}"
    opening = f"{count} sets of rank sums round to these mean ranks"
    if least.log_pvalue == found.pvalue.log_pvalue or np.isnan(found.pvalue.pvalue):
        return found.remarking(f"{opening}, and all give this answer.")
    span, pvalue_range = _span(least, found.pvalue)
    taken = "Those are bounds, and this is the upper" if sums.sets is None else "This is the largest"
    note = f"{opening}, with p {span}. {taken}, at the least {found.statistic.symbol}."
    return found._replace(pvalue=found.pvalue.noting(note), pvalue_range=pvalue_range)


def _span(least: PValue, most: PValue) -> tuple[str, tuple[float, float]]:
    """The range between two p-values, as text and as a pair of numbers."""
    if least.is_bound or np.isnan(least.pvalue):
        return f"up to {most.text()}", (0.0, most.pvalue)
    return f"from {least.text()} to {most.text()}", (least.pvalue, most.pvalue)


def _likely_multiple(
    statistic: CompleteStatistic, typed: Typed, rounding: range, settings: Settings
) -> Multiple:
    """The multiple that the user most likely means. A law may later show that it is not attainable."""
    if settings.method in statistic.formula_names:  # A formula takes any value.
        return Fraction(typed.value) / statistic.unit
    if typed.value >= (top := float(statistic.largest * statistic.unit)):
        return statistic.largest
    if rounding and not rounding[1:] and typed.has_decimals:
        return rounding[0]
    return readings.multiples_between(statistic, typed.value, top)[0]


def _cannot_tell(statistic: CompleteStatistic, law: Law, typed: Typed) -> bool:
    """Whether the law ends before it shows which value was meant."""
    reading = read_among(statistic.naturals(law.multiples), typed)
    is_settled = reading.candidates or (reading.attainable and not reading.rounded)
    return not is_settled and readings.ends_among(statistic, law, typed)


def _in_law(statistic: CompleteStatistic, typed: Typed, answer: Answer, law: Law) -> Lookup:
    values = statistic.naturals(law.multiples)
    reading = read_among(values, typed)
    if _cannot_tell(statistic, law, typed) or reading.position == len(values):
        return Lookup(statistic, typed.value, answer.tail(int(law.multiples[-1]) + 1))
    t = float(values[reading.position]) if reading.attainable else typed.value
    pvalue, pvalue_range = PValue.exact(law, reading.position), None
    notes = readings.unattained_notes(statistic, law, typed, reading)
    if several := reading.candidates:
        least = 0.0 if readings.ends_among(statistic, law, typed) else float(law.tails[several[-1]])
        pvalue_range = least, float(law.tails[several[0]])
        notes = [
            readings.several_note(
                statistic, typed, reading, *readings.several_in(statistic, law, typed, reading)
            )
        ]
    pvalue = pvalue.noting(*notes, *answer.notes).warning(*(notes if reading.impossible else ()))
    return Lookup(statistic, t, pvalue, pvalue_range, notes if several and reading.attainable else ())


def _without_law(
    statistic: CompleteStatistic, typed: Typed, answer: Answer, rounding: range, likely: Multiple
) -> Lookup:
    """Every value that cannot be ruled out is taken to be attainable."""
    near = readings.multiples_between(statistic, typed.low, typed.ceiling)
    is_long = bool(near[_MOST_LISTED:])
    multiples = [rounding[0], rounding[-1]] if is_long else statistic.possible(near)
    reading = read_among(np.array([float(multiple * statistic.unit) for multiple in multiples]), typed)
    is_exact = answer.method == "exact"
    if reading.rounded and answer.method not in statistic.formula_names:
        multiple = multiples[reading.position]
        notes = [] if typed.is_computed else [readings.rounded_note(statistic, typed, multiple, is_exact)]
        # No possible value lies between the first that rounds to the text and this one.
        return Lookup(statistic, float(multiple * statistic.unit), answer.tail(rounding[0]).noting(*notes))
    found = Lookup(statistic, typed.value, answer.tail(likely))
    if reading.impossible and answer.method not in statistic.formula_names:
        note = readings.impossible_note(statistic, typed)
        return found._replace(pvalue=found.pvalue.noting(note).warning(note))
    if is_exact and likely == statistic.largest:  # It is free, and the tails just below are the costliest.
        return found
    with contextlib.suppress(OutOfReachError):  # The p-value itself may have needed no distribution.
        if reading.candidates:
            count = "Many" if is_long else f"{len(reading.candidates):,} possible"
            return _with_range(
                found, typed, reading, count, [answer.tail(end) for end in (rounding[-1], rounding[0])]
            )
    return found


def _with_range(found: Lookup, typed: Typed, reading: Reading, count: str, ends: Sequence[PValue]) -> Lookup:
    least, most = ends
    if np.isnan(most.pvalue) or least.log_pvalue == most.log_pvalue:
        return found
    span, pvalue_range = _span(least, most)
    note = readings.several_note(found.statistic, typed, reading, count, span)
    return found._replace(
        asides=[note] if reading.attainable else [],
        pvalue=found.pvalue.noting(note),
        pvalue_range=pvalue_range,
    )
