"""The approximations' errors as a grid."""

import itertools
from collections.abc import Sequence
from fractions import Fraction

from exactfried.approx.accuracy import UPPER_TAIL, ErrorRow
from exactfried.core.design import Design
from exactfried.core.formula_names import names_note
from exactfried.core.probability import rounded_down
from exactfried.report.formats.grid import Grid, fixed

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


def _tail(number: float | None) -> str:
    return f"{number:.2e}" if number and number < 1e-4 else fixed(number, 5)


def critical_text(row: ErrorRow) -> str:
    value = row["critical_value"]
    step = Design(row["k"], row["b"]).step / (4 if row["has_ties"] else 1)  # Midranks move by halves.
    return "-" if value is None else rounded_down(Fraction(f"{value:.13g}"), step)


def errors_grid(rows: Sequence[ErrorRow], at_given_value: bool) -> Grid:
    lines: list[list[str]] = []
    for (k, b, alpha), group in itertools.groupby(rows, lambda row: (row["k"], row["b"], row["alpha"])):
        lines.append([])
        for row in group:
            c = critical_text(row)
            lines.append(
                [
                    *(
                        str(k),
                        str(b),
                        f"{alpha:g}",
                        c,
                        _tail(row["size"]),
                        row["approximation"],
                        _tail(row["tail"]),
                    ),
                    *(_probability(row["error"]), fixed(row["percent_error"], 2), _tail(row["true_size"])),
                    *(row["verdict"] or "-", _probability(row["max_error"])),
                ]
            )
    notes = [
        f"c is the {'given' if at_given_value else 'exact critical'} value, and size the exact P(T >= c).",
        "tail is the approximation's p-value at c, and error is tail minus size.",
        "true size is the exact probability that the approximate test rejects at alpha.",
        "max error is the largest absolute error of the p-value where the exact one is at most "
        f"{UPPER_TAIL}.",
        *names_note(row["approximation"] for row in rows),
    ]
    if any(row["note"] for row in rows):
        notes.append(
            "- marks what does not exist: no critical value, or a statistic that is infinite or undefined."
        )
    ties = ", given the ties" if any(row["has_ties"] for row in rows) else ""
    return Grid(
        _HEADINGS,
        lines[1:],
        f"Approximations against the exact distribution{ties}.",
        notes,
        text_columns=[5, 10],
        key_columns=6,
    )
