"""The approximations' errors as a grid."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Literal

from exactfried.accuracy.comparison import UPPER_TAIL
from exactfried.accuracy.errors import ErrorRow, is_unresolved
from exactfried.core.design import Design
from exactfried.core.formula_names import names_note
from exactfried.core.probability import bound_text, deciding_decimals, error_text, rounded_down
from exactfried.report.formats.grid import Grid, fixed
from exactfried.statistics.complete import CompleteStatistic
from exactfried.statistics.friedman import Friedman

_HEADINGS = (
    "K",
    "B",
    "alpha",
    "c",
    "size",
    "method",
    "tail",
    "error",
    "error %",
    "true size",
    "test is",
    "max error",
)


def _probability(number: float | None) -> str:
    return f"{number:.1e}" if number and 1e-15 < abs(number) < 1e-4 else fixed(number, 5)


def tail_text(number: float | None) -> str:
    return f"{number:.2e}" if number and number < 1e-4 else fixed(number, 5)


def critical_text(row: ErrorRow, kind: type[CompleteStatistic] = Friedman) -> str:
    if (value := row["critical_value"]) is None:
        return "-"
    if kind.is_whole or value == math.inf:
        return f"{value:.15g}"
    statistic = kind.untied(Design(row["k"], row["b"]))
    step = statistic.value(statistic.gap) / (4 if row["has_ties"] else 1)  # Midranks move by halves.
    return rounded_down(Fraction(f"{value:.13g}"), deciding_decimals(Fraction(min(step, 1))))


def errors_grid(
    rows: Sequence[ErrorRow], kind: type[CompleteStatistic], at_given_value: bool, has_functions: bool = False
) -> Grid:
    lines: list[list[str]] = []
    for _, group in itertools.groupby(rows, lambda row: (row["k"], row["b"], row["alpha"])):
        first, *others = group
        shared = _exact_cells(first, kind)
        own = [[*shared, *_measured_cells(row, kind)] for row in (first, *others)]
        lines += [[], *own] if len(own) > 1 or not lines or lines[-1][0] != own[0][0] else own
    notes = [
        f"c is the {'given' if at_given_value else 'exact critical'} value, "
        f"and size the exact P({kind.symbol} >= c).",
        "tail is the approximation's p-value at c, and error is tail minus size.",
        "true size is the exact probability that the approximate test rejects at alpha.",
        "max error is the largest absolute error of the p-value where the exact one is at most "
        f"{UPPER_TAIL}.",
        *names_note(row["approximation"] for row in rows),
    ]
    if has_functions:
        notes.append(
            f"Your function is called with ({kind.symbol}, K, B): the value of the chosen statistic."
        )
    if kind.is_difference:
        notes.insert(2, "The approximate test rejects above its threshold.")
    if any(row["true_size_is_bound"] for row in rows):
        notes.append("< marks a bound: that true size lies beyond the end of the exact distribution.")
    if any(is_unresolved(row) or is_unresolved(row, "max_error") for row in rows):
        notes.append("± marks an error that is smaller than this, the exact distribution's own error bound.")
    if any(row["tail"] is None or row["true_size"] is None for row in rows):
        notes.append(
            "- marks what does not exist: no critical value, or a statistic that is infinite or undefined."
        )
    ties = ", given the ties" if any(row["has_ties"] for row in rows) else ""
    headings = [*_HEADINGS[:9], *(["threshold"] if kind.is_difference else []), *_HEADINGS[9:]]
    title = f"Approximations against the exact distribution of {kind.symbol}{ties}."
    return Grid(headings, lines[1:], title, notes, text_columns=[5, len(headings) - 2], key_columns=6)


def true_size_text(row: ErrorRow) -> str:
    size = row["true_size"]
    return f"< {bound_text(math.log(size))}" if size and row["true_size_is_bound"] else tail_text(size)


def percent_text(row: ErrorRow) -> str:
    if row["size"] and is_unresolved(row):
        return f"±{error_text(100 * row['error_bound'] / row['size'])}"
    return fixed(row["percent_error"], 2)


def _error_text(row: ErrorRow, field: Literal["error", "max_error"]) -> str:
    return f"±{error_text(row['error_bound'])}" if is_unresolved(row, field) else _probability(row[field])


def _exact_cells(row: ErrorRow, kind: type[CompleteStatistic]) -> list[str]:
    return [
        str(row["k"]),
        str(row["b"]),
        f"{row['alpha']:g}",
        critical_text(row, kind),
        tail_text(row["size"]),
    ]


def _measured_cells(row: ErrorRow, kind: type[CompleteStatistic]) -> list[str]:
    return [
        row["approximation"],
        tail_text(row["tail"]),
        _error_text(row, "error"),
        percent_text(row),
        *([fixed(row["threshold"], 3)] if kind.is_difference else []),
        true_size_text(row),
        row["verdict"] or "-",
        _error_text(row, "max_error"),
    ]
