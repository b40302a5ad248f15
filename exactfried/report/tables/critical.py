"""Critical-value tables and distributions, as grids and as records."""

import itertools
import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.core.critical import CriticalValue
from exactfried.core.law import IntegerLaw, Law, Rule
from exactfried.core.probability import error_text, probability_text, rounded_down, settled_text
from exactfried.report.formats.grid import Grid, grouped, never_zero

Tabulated: TypeAlias = Literal["t", "w", "range"]
TABULATED: tuple[Tabulated, ...] = ("t", "w", "range")

_MARKS = {None: "", True: "~", False: "?"}
MEANINGS = {
    "-": "No test can reject at this level.",
    "~": "Not exact: from the lattice approximation.",
    "?": "Not exact: from the lattice approximation, outside the range where it has been validated.",
    "*": "Not exact: from random rankings. The value may be a step off.",
}
FLOAT_NOTE = "Some designs were counted in float64, with close calls settled in integers."


def value_text(cell: CriticalValue, statistic: Tabulated) -> str | None:
    """Rounded down, so that rejecting from the printed value on is right. None where no test can reject."""
    if cell.fraction is None:
        return None
    if statistic == "range":
        return str(cell.multiple)
    scale = cell.design.maximum if statistic == "w" else 1
    return rounded_down(cell.fraction / scale, cell.design.step / scale)


def mark_of(cell: CriticalValue) -> str:
    """The key of MEANINGS that flags an approximation; empty for an exact value."""
    return "*" if cell.method == "monte-carlo" else _MARKS[cell.validated]


def size_text(size: float, level: Fraction) -> str:
    """Three digits at the level's own magnitude, so that a column lines up."""
    decimals = max(4, 2 - math.floor(math.log10(level)))
    return f"{size:.{decimals}f}" if size >= 10**-decimals and decimals < 9 else f"{size:.2e}"


def size_words(rule: Rule) -> str:
    return "true size, the nearest to alpha" if rule == "nearest" else "true size"


def critical_grid(cells: Sequence[CriticalValue], rule: Rule, as_w: bool) -> Grid:
    def text(cell: CriticalValue) -> str:
        if cell.size is None:
            return f"{mark_of(cell)}-"
        return f"{mark_of(cell)}{value_text(cell, 'w' if as_w else 't')} ({size_text(cell.size, cell.level)})"

    subject = f"values ({size_words(rule)}). Reject when {'W' if as_w else 'T'} >= the value."
    return level_grid(cells, text, subject)


def level_grid(
    cells: Sequence[CriticalValue],
    text: Callable[[CriticalValue], str],
    subject: str,
    remarks: Sequence[str] = (),
) -> Grid:
    """A row for each design, and a column for each level."""
    rows = [
        [str(design.k), str(design.b), *map(text, group)]
        for design, group in itertools.groupby(cells, lambda cell: cell.design)
    ]
    levels = dict.fromkeys(cell.level for cell in cells)
    headings = ["K", "B", *(f"alpha = {float(level):.12g}" for level in levels)]
    marks = {mark_of(cell) for cell in cells} - {""}
    used = marks | {"-" for cell in cells if cell.size is None}
    notes = [*remarks, *(f"{mark}  {meaning}" for mark, meaning in MEANINGS.items() if mark in used)]
    if any(cell.arithmetic == "float64" for cell in cells):
        notes.append(FLOAT_NOTE)
    if error := max((cell.error for cell in cells), default=0):
        notes.append(
            f"Each exact critical value is certain, and its size is exact to within {error_text(error)}."
        )
    title = f"{'Critical' if marks else 'Exact critical'} {subject}"
    return Grid(headings, grouped(rows, 1), title, notes, key_columns=2)


def critical_records(cells: Sequence[CriticalValue], as_w: bool, rounded: bool) -> list[dict[str, Any]]:
    """With `rounded`, values are as printed, since the nearest float may lie above the true value."""

    def value(cell: CriticalValue) -> Decimal | float | None:
        if cell.fraction is None:
            return None
        if rounded:
            return Decimal(str(value_text(cell, "w" if as_w else "t")))
        return float(cell.fraction / (cell.design.maximum if as_w else 1))

    return [
        {
            "k": cell.design.k,
            "b": cell.design.b,
            "alpha": float(cell.level),
            "critical_value": value(cell),
            "size": cell.size,
            "method": cell.method,
            "arithmetic": cell.arithmetic,
            "validated": cell.validated,
            "error_estimate": cell.error_estimate,
            "error_bound": cell.error or None,
        }
        for cell in cells
    ]


def law_records(law: Law, as_w: bool) -> list[dict[str, Any]]:
    values = law.values / (law.design.maximum if as_w else 1)
    counts: Sequence[int | None] = law.counts if isinstance(law, IntegerLaw) else [None] * len(values)
    probabilities = map(never_zero, law.probabilities.tolist(), law.log_probabilities.tolist())
    tails = map(never_zero, law.tails.tolist(), law.log_tails.tolist())
    columns = zip(values.tolist(), counts, probabilities, tails, law.log_tails.tolist(), strict=True)
    bound = {"error_bound": law.error} if law.error else {}  # A CSV file has no other place to say so.
    return [
        dict(zip(("statistic", "count", "probability", "pvalue", "log_pvalue"), row, strict=True)) | bound
        for row in itertools.islice(columns, _listed(law))
    ]


def _listed(law: Law) -> int:
    """How many values to list. The Fourier engine's last one has a tail, but no probability."""
    return len(law.multiples) - 1 if law.error else len(law.multiples)


def _probability_texts(law: Law, logs: Floats) -> list[str]:
    if not law.error:
        return [probability_text(log, 6) for log in logs]
    error = 2 * law.error  # A probability is the difference of two tails.
    return [
        settled_text(p, error, 6) if p > 2 * error else f"< {error_text(3 * error)}"
        for p in np.exp(logs).tolist()
    ]


def law_grid(law: Law, as_w: bool, has_ties: bool = False) -> Grid:
    design, name = law.design, "W" if as_w else "T"
    scale = design.maximum if as_w else 1
    unit = law.unit / scale
    columns = {name: [rounded_down(spread * unit, 2 * design.k * unit) for spread in law.multiples.tolist()]}
    notes = []
    if isinstance(law, IntegerLaw) and law.total < 10**30:
        columns["count"] = [str(count) for count in law.counts]
    elif isinstance(law, IntegerLaw):
        notes.append("The exact counts are too long for this table; the formats csv and json have them.")
    if law.error:
        notes.append(f"Each tail is exact to within {error_text(law.error)}. The far tail is left out.")
    elif not law.complete:
        notes.append("Larger values are left out: their probabilities are too small for float64.")
    columns["probability"] = _probability_texts(law, law.log_probabilities)
    columns[f"P({name} >= value)"] = _probability_texts(law, law.log_tails)
    ties = ", given the ties" if has_ties else ""
    source = "from the Fourier engine" if law.error else f"in {law.arithmetic} arithmetic"
    title = f"Exact null distribution of {name} at {design}{ties}, {source}."
    return Grid(list(columns), list(zip(*columns.values(), strict=True))[: _listed(law)], title, notes)
