"""Each approximation's errors against an exact null distribution."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, NotRequired, TypedDict, cast

import numpy as np

from exactfried.accuracy.approximations import Custom, Wanted
from exactfried.approx.family import Approximation
from exactfried.core import budget
from exactfried.core.exceptions import InputError, warn
from exactfried.core.law import Law
from exactfried.core.typed import read_among
from exactfried.null.distribution import NullDistribution
from exactfried.null.exact import LOG_BODY
from exactfried.null.grid import NullGrid
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.reading import multiples_between, read_typed, unattained_notes

# `max_error` looks at the values whose exact tail is at most this.
UPPER_TAIL = 0.2
_ADVICE = "Errors need the exact one."


class ErrorRow(TypedDict):
    """One design, level and approximation. What does not exist is None, and `note` says why."""

    k: int
    b: int
    alpha: float
    approximation: str
    critical_value: float | None
    size: float | None  # the exact tail at the critical value
    tail: float | None  # the approximation's tail there
    error: float | None
    percent_error: float | None
    threshold: float | None  # the approximate test rejects above this value
    approximate_critical_value: NotRequired[int | None]  # for differences: the least whole one above it
    true_size: float | None
    verdict: str | None
    max_error: float | None
    arithmetic: str
    note: str | None
    has_ties: bool  # whether all this is conditional on a table's ties
    true_size_is_bound: bool  # whether the true size lies beyond exact reach, and is only known to be less


# Programs may read CSV columns by position, and for differences these two were released in this order.
_ORDER_FOR_DIFFERENCES = [
    {"max_error": "arithmetic", "arithmetic": "max_error"}.get(name, name)
    for name in ErrorRow.__annotations__
]


class TrueSize(NamedTuple):
    size: float
    is_bound: bool = False


def measure(
    kind: type[CompleteStatistic],
    designs: Mapping[int, Sequence[int]],
    levels: Sequence[Fraction],
    wanted: Wanted,
    settings: Settings,
    at: Any = None,
) -> list[ErrorRow]:
    """For designs without ties."""
    grid = NullGrid(kind, designs, settings.advising(_ADVICE))

    def rows_of(null: NullDistribution) -> list[ErrorRow]:
        approximations = wanted.of(null.exact.complete, settings)
        return list(error_rows(null, levels, approximations, at, grid.share))

    return [row for rows in grid.exact_map(_log_depth(levels), "Measuring errors", rows_of) for row in rows]


def measure_given(
    statistic: CompleteStatistic,
    levels: Sequence[Fraction],
    wanted: Wanted,
    settings: Settings,
    at: Any = None,
) -> list[ErrorRow]:
    """For one table's blocks."""
    return list(error_rows(NullDistribution(statistic, settings), levels, wanted.of(statistic, settings), at))


def _log_depth(levels: Sequence[Fraction]) -> float:
    return min([LOG_BODY, *map(math.log, levels)])


def error_rows(
    null: NullDistribution,
    levels: Sequence[Fraction],
    approximations: Sequence[Approximation],
    at: Any = None,
    patience: float = budget.AUTO_WORK,
) -> Iterator[ErrorRow]:
    """The errors at each level's critical value or, if `at` is given, at that value.

    A true size far below its level is worth at most `patience`, and otherwise gets a bound.
    """
    statistic = null.exact.complete
    design, law = statistic.design, null.exact.law(Question(log_depth=_log_depth(levels)))
    points: list[tuple[float | None, float | None]]
    if at is None:
        found = [(critical.multiple, critical.size) for critical in null.critical(levels)]
        points = [
            (None if multiple is None else float(multiple * statistic.unit), size) for multiple, size in found
        ]
    else:
        points = [_given_point(null, at)] * len(levels)
    defined = [one for one in approximations if not one.undefined(design)]
    thresholds = {
        (one.name, level): one.threshold(design, float(level)) for one in defined for level in levels
    }
    if law.ends_early and levels and (furthest := _furthest(statistic, law, defined, float(min(levels)))):
        law = null.exact.law(Question([furthest], patience=patience))
    worst = {one.name: _max_error(statistic, law, one) for one in defined}
    for level, (t, size) in zip(levels, points, strict=True):
        for approximation in approximations:
            note, tail, error, actual = approximation.undefined(design, t or 0), None, None, None
            if t is None or size is None:
                note = note or "no exact test can reject at this level"
            elif note is None:
                tail = float(approximation.tails(design, np.array([t]))[0])
                error = tail - size
            threshold = thresholds.get((approximation.name, level), math.nan)
            if approximation.name in worst:
                actual = true_size(statistic, law, approximation, float(level))
                note = note or ("its true size is only known to be below this" if actual.is_bound else None)
            row = ErrorRow(
                k=design.k,
                b=design.b,
                alpha=float(level),
                approximation=approximation.name,
                critical_value=_shown(statistic, t),
                size=size,
                tail=tail,
                error=error,
                percent_error=100 * error / size if error is not None and size else None,
                threshold=None if math.isnan(threshold) else float(statistic.shown(threshold)),
                true_size=actual.size if actual else None,
                verdict=_verdict(actual, level),
                max_error=worst.get(approximation.name),
                arithmetic=law.arithmetic,
                note=note,
                has_ties=statistic.given.has_ties,
                true_size_is_bound=bool(actual and actual.is_bound),
            )
            yield _of_a_difference(row) if statistic.is_difference else row


def true_size(statistic: CompleteStatistic, law: Law, approximation: Approximation, alpha: float) -> TrueSize:
    """The probability under the null that the approximate test rejects."""
    design = statistic.design
    rejected = approximation.rejects(design, statistic.naturals(law.multiples), alpha)
    if law.ends_early and not rejected[-1]:
        never = approximation.threshold(design, alpha) >= statistic.largest * statistic.unit
        within = float(law.probabilities[rejected].sum())
        return TrueSize(0.0) if never else TrueSize(within + float(law.tails[-1]) + law.error, is_bound=True)
    if rejected.any() and rejected[(first := rejected.argmax()) :].all():
        return TrueSize(float(law.tails[first]))
    if law.ends_early:  # It is taken to go on rejecting beyond the end.
        return TrueSize(float(law.probabilities[:-1][rejected[:-1]].sum() + law.tails[-1]))
    return TrueSize(float(law.probabilities[rejected].sum()))


def _furthest(
    statistic: CompleteStatistic, law: Law, approximations: Sequence[Approximation], alpha: float
) -> int | None:
    """The multiple from which the most conservative approximation rejects, if the law ends before it."""
    design, end, top = (
        statistic.design,
        statistic.naturals(law.multiples[-1:]),
        statistic.largest * statistic.unit,
    )
    beyond = []
    for one in approximations:
        if not one.rejects(design, end, alpha)[0]:
            threshold = one.threshold(design, alpha)
            if math.isnan(threshold):
                beyond.append(int(law.multiples[-1]) + statistic.gap)
            else:
                beyond += multiples_between(statistic, threshold, float(top))[:1]
    return max(beyond, default=None)


def _shown(statistic: CompleteStatistic, t: float | None) -> float | None:
    if t is None:
        return None
    value = float(statistic.shown(t))
    return int(value) if statistic.is_whole and value.is_integer() else value


def _verdict(actual: TrueSize | None, level: Fraction) -> str | None:
    if actual and actual.size > level * (1 + 1e-12):
        return None if actual.is_bound else "liberal"
    return "conservative" if actual else None


def _of_a_difference(row: ErrorRow) -> ErrorRow:
    threshold = row["threshold"]
    fields = {**row, "approximate_critical_value": None if threshold is None else math.floor(threshold) + 1}
    return cast(ErrorRow, {name: fields[name] for name in _ORDER_FOR_DIFFERENCES})


def _given_point(null: NullDistribution, at: Any) -> tuple[float, float]:
    statistic = null.exact.complete
    typed = read_typed(statistic, at)
    law = null.exact.law(Question(multiples_between(statistic, typed.value, typed.ceiling)[-1:]))
    values = statistic.naturals(law.multiples)
    reading = read_among(values, typed)
    if reading.position == len(values) and law.complete:
        most = statistic.shown(float(values[-1]))
        raise InputError(
            f"With these ties, {statistic.symbol} is at most {most:.10g}, so it cannot be {typed.text}."
        )
    if reading.position == len(values):
        raise InputError(f"The exact tail at {typed.text} is too small to be computed at {statistic.design}.")
    for note in unattained_notes(statistic, law, typed, reading):
        warn(note)
    return float(values[reading.position]) if reading.attainable else typed.value, float(
        law.tails[reading.position]
    )


def _max_error(statistic: CompleteStatistic, law: Law, approximation: Approximation) -> float:
    """The largest absolute error over the upper tail."""
    first = min(int(np.searchsorted(-law.tails, -UPPER_TAIL)), len(law.tails) - 1)
    # Below 1e-12 both tails are too small to hold the maximum, unless the function is a stranger's.
    end = (
        len(law.tails) if isinstance(approximation, Custom) else int(np.searchsorted(-law.tails, -1e-12)) + 1
    )
    tails = approximation.tails(statistic.design, statistic.naturals(law.multiples[first:end]))
    return float(np.abs(tails - law.tails[first:end]).max())
