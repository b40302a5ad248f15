"""The p-value of a statistic that was typed, and so may have been rounded."""

import contextlib
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from exactfried.core.exceptions import OutOfReachError
from exactfried.core.law import Law
from exactfried.core.pvalue import PValue
from exactfried.core.typed import Reading, Typed, read_among
from exactfried.null.distribution import NullDistribution
from exactfried.null.questions import Answer, Question
from exactfried.null.settings import Settings
from exactfried.statistics import reading as readings
from exactfried.statistics.base import Multiple
from exactfried.statistics.complete import CompleteStatistic

_USUAL_LEVELS = (0.05, 0.01)
_MOST_LISTED = 1000  # of the values that round to what was typed; of more, only the ends matter


class Lookup(NamedTuple):
    statistic: CompleteStatistic
    t: float  # as it was read, on the scale of the formulas
    pvalue: PValue
    pvalue_range: tuple[float, float] | None = None  # where several values round to the typed one
    asides: Sequence[str] = ()  # those notes that do not bear on the p-value itself

    @property
    def value(self) -> float:
        return float(self.statistic.shown(self.t))


def look_up(statistic: CompleteStatistic, typed: Typed, settings: Settings) -> Lookup:
    null = NullDistribution(statistic, settings)
    rounding = readings.multiples_between(statistic, typed.low, typed.high)
    likely = _likely_multiple(statistic, typed, rounding, settings)
    answer = null.answer(Question([likely, *rounding[:1], *rounding[-1:]]))
    if answer.law and _cannot_tell(statistic, answer.law, typed):
        answer = answer._replace(law=null.exact.law(Question([rounding[-1]])))
    if answer.law:
        found = _in_law(statistic, typed, answer, answer.law)
    else:
        found = _without_law(statistic, typed, answer, rounding, likely)
    low, high = found.pvalue_range or (0, 0)
    if spanned := [level for level in _USUAL_LEVELS if low <= level < high]:
        levels = " and ".join(map(str, spanned))
        doubt = f"The values that round to {typed.text} have p on both sides of {levels}."
        return found._replace(pvalue=found.pvalue.warning(doubt))
    return found


def _likely_multiple(
    statistic: CompleteStatistic, typed: Typed, rounding: range, settings: Settings
) -> Multiple:
    """The one that is meant, unless a distribution shows that some are not attainable."""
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
        note = readings.rounded_note(statistic, typed, multiple, is_exact)
        # No possible value lies between the first that rounds to the text and this one.
        return Lookup(statistic, float(multiple * statistic.unit), answer.tail(rounding[0]).noting(note))
    found = Lookup(statistic, typed.value, answer.tail(likely))
    if reading.impossible and answer.method not in statistic.formula_names:
        note = readings.impossible_note(statistic, typed)
        return found._replace(pvalue=found.pvalue.noting(note).warning(note))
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
    is_open = least.is_bound or np.isnan(least.pvalue)
    span = f"up to {most.text()}" if is_open else f"from {least.text()} to {most.text()}"
    note = readings.several_note(found.statistic, typed, reading, count, span)
    return found._replace(
        asides=[note] if reading.attainable else [],
        pvalue=found.pvalue.noting(note),
        pvalue_range=(0.0 if is_open else least.pvalue, most.pvalue),
    )
