"""Each approximation's errors against an exact null distribution."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, NotRequired, TypedDict, cast

import numpy as np

from exactfried.accuracy.approximations import Wanted
from exactfried.accuracy.comparison import Comparison, TrueSize
from exactfried.approx.family import Approximation
from exactfried.core import budget
from exactfried.core.exceptions import InputError, OutOfReachError, warn
from exactfried.core.law import Law
from exactfried.core.typed import read_among
from exactfried.core.words import designs_text
from exactfried.null.distribution import NullDistribution
from exactfried.null.exact import LOG_BODY
from exactfried.null.grid import NullGrid
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.reading import multiples_between, read_typed, unattained_notes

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
    error_bound: float  # of the exact tails. An error that is smaller is only known to be about as small.


# Programs may read CSV columns by position, and for differences these two were released in this order.
_ORDER_FOR_DIFFERENCES = [
    {"max_error": "arithmetic", "arithmetic": "max_error"}.get(name, name)
    for name in ErrorRow.__annotations__
]


class _Point(NamedTuple):
    """Where an approximation's tail is compared with the exact one."""

    t: float
    size: float


def measure(
    kind: type[CompleteStatistic],
    designs: Mapping[int, Sequence[int]],
    levels: Sequence[Fraction],
    wanted: Wanted,
    settings: Settings,
    at: Any = None,
    skip_unreachable: bool = False,
) -> list[ErrorRow]:
    """For designs without ties."""
    grid = NullGrid(kind, designs, settings.advising(_ADVICE))

    def rows_of(null: NullDistribution) -> list[ErrorRow]:
        approximations = wanted.of(null.exact.complete, settings)
        return list(error_rows(null, levels, approximations, at, grid.share))

    try:
        return [
            row for rows in grid.exact_map(_log_depth(levels), "Measuring errors", rows_of) for row in rows
        ]
    except OutOfReachError as refusal:
        rest = {k: own for k, bs in designs.items() if (own := sorted({*bs} - {*refusal.designs.get(k, ())}))}
        if not refusal.designs or not rest:
            raise
        if not skip_unreachable:
            advice = "`--skip-unreachable` gives the other designs."
            raise OutOfReachError(f"{refusal} {advice}", refusal.designs) from None
        warn(f"Left out as beyond exact reach: {designs_text(refusal.designs)}.")
    return measure(kind, rest, levels, wanted, settings, at)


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
    points = _critical_points(null, levels) if at is None else [_given_point(null, at)] * len(levels)
    thresholds = {
        one.name: [one.threshold(design, float(level)) for level in levels]
        for one in approximations
        if not one.undefined(design)
    }
    if law.ends_early and levels:
        least = levels.index(min(levels))
        strictest = [(one, thresholds[one.name][least]) for one in approximations if one.name in thresholds]
        if furthest := _furthest(statistic, law, strictest, float(levels[least])):
            law = null.exact.law(Question([furthest], patience=patience))
    values, by_approximation = statistic.naturals(law.multiples), []
    for one in approximations:
        rows = [_exact_row(statistic, law, one, *case) for case in zip(levels, points, strict=True)]
        if one.name in thresholds:
            _add_tails(rows, statistic, one, points)
            _add_sizes(rows, statistic, Comparison(statistic, law, values, one), thresholds[one.name])
        by_approximation.append(rows)
    for row in itertools.chain(*zip(*by_approximation, strict=True)):
        yield _of_a_difference(row) if statistic.is_difference else row


def _critical_points(null: NullDistribution, levels: Sequence[Fraction]) -> list[_Point | None]:
    unit = null.exact.complete.unit
    return [
        None if one.multiple is None or one.size is None else _Point(float(one.multiple * unit), one.size)
        for one in null.critical(levels)
    ]


def _exact_row(
    statistic: CompleteStatistic,
    law: Law,
    approximation: Approximation,
    level: Fraction,
    point: _Point | None,
) -> ErrorRow:
    """With nothing measured yet."""
    reason = approximation.undefined(statistic.design, point.t if point else 0)
    return ErrorRow(
        k=statistic.design.k,
        b=statistic.design.b,
        alpha=float(level),
        approximation=approximation.name,
        critical_value=_shown(statistic, point.t) if point else None,
        size=point.size if point else None,
        tail=None,
        error=None,
        percent_error=None,
        threshold=None,
        true_size=None,
        verdict=None,
        max_error=None,
        arithmetic=law.arithmetic,
        note=reason or (None if point else "no exact test can reject at this level"),
        has_ties=statistic.given.has_ties,
        true_size_is_bound=False,
        error_bound=law.error,
    )


def _add_tails(
    rows: Sequence[ErrorRow],
    statistic: CompleteStatistic,
    approximation: Approximation,
    points: Sequence[_Point | None],
) -> None:
    cases = [(row, point) for row, point in zip(rows, points, strict=True) if point and not row["note"]]
    if not cases:
        return
    tails = approximation.tails(statistic.design, np.array([point.t for _, point in cases]))
    for (row, point), tail in zip(cases, tails.tolist(), strict=True):
        row["tail"], row["error"] = tail, tail - point.size
        row["percent_error"] = 100 * (tail - point.size) / point.size if point.size else None
        if is_unresolved(row):
            row["note"] = "the error is smaller than the exact distribution's own error bound"


def _add_sizes(
    rows: Sequence[ErrorRow],
    statistic: CompleteStatistic,
    comparison: Comparison,
    thresholds: Sequence[float],
) -> None:
    max_error = comparison.max_error()
    for row, threshold in zip(rows, thresholds, strict=True):
        actual = comparison.true_size(row["alpha"], threshold)
        row["threshold"] = None if math.isnan(threshold) else float(statistic.shown(threshold))
        row["true_size"], row["true_size_is_bound"] = actual
        row["verdict"], row["max_error"] = _verdict(actual, row["alpha"]), max_error
        if actual.is_bound:
            row["note"] = row["note"] or "its true size is only known to be below this"


def is_unresolved(row: ErrorRow, field: Literal["error", "max_error"] = "error") -> bool:
    """Whether this error is smaller than that of the exact tails, so that its digits mean nothing."""
    return (error := row[field]) is not None and abs(error) < row["error_bound"]


def _furthest(
    statistic: CompleteStatistic, law: Law, thresholds: Sequence[tuple[Approximation, float]], alpha: float
) -> int | None:
    """The multiple from which the most conservative approximation rejects, if the law ends before it."""
    end = statistic.naturals(law.multiples[-1:])
    beyond: list[int] = []
    for one, threshold in thresholds:
        if threshold >= end[0]:
            beyond += multiples_between(statistic, threshold, float(statistic.largest * statistic.unit))[:1]
        elif math.isnan(threshold) and not one.rejects(statistic.design, end, alpha)[0]:
            beyond.append(int(law.multiples[-1]) + statistic.gap)
    return max(beyond, default=None)


def _shown(statistic: CompleteStatistic, t: float) -> float:
    value = float(statistic.shown(t))
    return int(value) if statistic.is_whole and value.is_integer() else value


def _verdict(actual: TrueSize, alpha: float) -> str | None:
    if actual.size > alpha * (1 + 1e-12):
        return None if actual.is_bound else "liberal"
    return "conservative"


def _of_a_difference(row: ErrorRow) -> ErrorRow:
    threshold = row["threshold"]
    fields = {**row, "approximate_critical_value": None if threshold is None else math.floor(threshold) + 1}
    return cast(ErrorRow, {name: fields[name] for name in _ORDER_FOR_DIFFERENCES})


def _given_point(null: NullDistribution, at: Any) -> _Point:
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
    t = float(values[reading.position]) if reading.attainable else typed.value
    return _Point(t, float(law.tails[reading.position]))
