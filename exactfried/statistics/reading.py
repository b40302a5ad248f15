"""Which value of a statistic a user means, and what to say if that is not simply the one typed."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.exceptions import InputError
from exactfried.core.law import Law
from exactfried.core.probability import probability_text, statistic_text
from exactfried.core.typed import Reading, Typed, parse_numbers, parse_typed, tolerance
from exactfried.core.words import shortened
from exactfried.statistics.complete import CompleteStatistic


def read_typed(statistic: CompleteStatistic, given: Any) -> Typed:
    """A number or a text that lies in the statistic's range, or is rounded from one of its ends."""
    typed, (least, most) = parse_typed(given, statistic.natural), _ends(statistic)
    if _lies_outside(statistic, typed):
        low, high = (f"{float(statistic.shown(end)):.15g}" for end in (least, most))
        raise InputError(
            f"{statistic.symbol} must lie between {low} and {high} for {statistic.design}, "
            f"not {shortened(typed.text)}."
        )
    return typed._replace(value=min(max(typed.value, float(least)), float(most)))


def read_numbers(statistic: CompleteStatistic, given: Array) -> Typed:
    """The same for a flat array of numbers."""
    typed, (least, most) = parse_numbers(given, statistic.natural), _ends(statistic)
    if (is_bad := _lies_outside(statistic, typed) | np.isnan(typed.value)).any():
        read_typed(statistic, given[is_bad.argmax()])  # It raises, with the reason.
    return typed._replace(value=np.clip(typed.value, float(least), float(most)))


def _lies_outside(statistic: CompleteStatistic, typed: Typed) -> Any:
    least, most = map(float, _ends(statistic))
    return (typed.high < least - tolerance(least)) | (typed.low > most + tolerance(most))


def _ends(statistic: CompleteStatistic) -> tuple[Fraction, Fraction]:
    both = (statistic, statistic.untied(statistic.design)) if statistic.given.has_ties else (statistic,)
    return min(one.least * one.unit for one in both), max(one.largest * one.unit for one in both)


def multiples_between(statistic: CompleteStatistic, low: float, high: float) -> range:
    """The multiples, a gap apart, whose values on the formulas' scale lie from `low` to `high`."""
    largest, gap = statistic.largest, statistic.gap
    first = max(math.ceil(Fraction(low - tolerance(low)) / statistic.unit), statistic.least)
    last = min(math.floor(Fraction(high + tolerance(high)) / statistic.unit), largest)
    return range(first + (largest - first) % gap, last + 1, gap)


def ends_among(statistic: CompleteStatistic, law: Law, typed: Typed) -> bool:
    """Whether values that the law leaves out may also round to what was typed."""
    left_out = multiples_between(statistic, typed.low, typed.high)[-1:]
    return bool(not law.complete and left_out and left_out[0] > law.multiples[-1])


def rounded_note(
    statistic: CompleteStatistic, typed: Typed, multiple: int, is_attainable: bool = True
) -> str:
    value = statistic.value(multiple)
    text = statistic_text(value) if is_attainable and value < math.inf else f"{float(value):.10g}"
    kind = "attainable" if is_attainable else "possible"
    return f"Read {typed.text} as {text}, the only {kind} {statistic.symbol} that rounds to it."


def several_note(statistic: CompleteStatistic, typed: Typed, reading: Reading, count: str, span: str) -> str:
    """`count` says how many values round to what was typed, and `span` what their p-values are."""
    own = f"P({statistic.symbol} >= {typed.text})"
    taken = f"This is {own} for that very value" if reading.attainable else f"This is the literal {own}"
    return f"{count} values round to {typed.text}, with p {span}. {taken}; give more digits to choose one."


def impossible_note(statistic: CompleteStatistic, typed: Typed) -> str:
    symbol, text = statistic.symbol, typed.text
    if statistic.given.has_ties:
        return f"These ties cannot give {symbol} = {text}. This is the literal P({symbol} >= {text})."
    return (
        f"Data without ties cannot give {symbol} = {text} at {statistic.design}. This is the literal "
        f"P({symbol} >= {text}); if the data have ties, test the data themselves."
    )


def unattained_notes(statistic: CompleteStatistic, law: Law, typed: Typed, reading: Reading) -> list[str]:
    """What to tell someone whose statistic is not exactly one of this law's values."""
    if reading.rounded:
        multiple = int(law.multiples[reading.position])
        return [] if typed.is_computed else [rounded_note(statistic, typed, multiple)]
    if reading.candidates and not reading.attainable:
        return [several_note(statistic, typed, reading, *several_in(statistic, law, typed, reading))]
    is_within = reading.position < len(law.multiples) or law.complete
    return [impossible_note(statistic, typed)] if reading.impossible and is_within else []


def several_in(statistic: CompleteStatistic, law: Law, typed: Typed, reading: Reading) -> tuple[str, str]:
    """The count and the span for `several_note`."""
    high, low = (probability_text(law.log_tails[reading.candidates[end]]) for end in (0, -1))
    count = f"{len(reading.candidates):,} attainable"
    return (
        (f"At least {count}", f"up to {high}")
        if ends_among(statistic, law, typed)
        else (count, f"from {low} to {high}")
    )
