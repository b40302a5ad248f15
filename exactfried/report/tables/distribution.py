"""A whole distribution, as a grid and as records."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.core.law import IntegerLaw, Law
from exactfried.core.probability import error_text, probability_text, settled_text
from exactfried.report.formats.grid import Grid, never_null, never_zero
from exactfried.report.tables.values import value_text
from exactfried.statistics.complete import CompleteStatistic


def law_document(statistic: CompleteStatistic, law: Law) -> dict[str, Any]:
    return {
        "k": statistic.design.k,
        "b": statistic.design.b,
        "method": "exact",
        "arithmetic": law.arithmetic,
        "total": law.total if isinstance(law, IntegerLaw) else None,
        "complete": law.complete,
        "has_ties": statistic.given.has_ties,
        "error_bound": law.error or None,
        "distribution": law_records(statistic, law),
    }


def law_records(statistic: CompleteStatistic, law: Law) -> list[dict[str, Any]]:
    values = statistic.values(law.multiples)
    counts: Sequence[int | None] = law.counts if isinstance(law, IntegerLaw) else [None] * len(values)
    probabilities = map(never_zero, law.probabilities.tolist(), law.log_probabilities.tolist())
    tails = map(never_zero, law.tails.tolist(), law.log_tails.tolist())
    columns = zip(
        map(never_null, values.tolist()), counts, probabilities, tails, law.log_tails.tolist(), strict=True
    )
    bound = {"error_bound": law.error} if law.error else {}  # A CSV file has no other place to say so.
    return [
        dict(zip(("statistic", "count", "probability", "pvalue", "log_pvalue"), row, strict=True)) | bound
        for row in itertools.islice(columns, law.listed)
    ]


def _probability_texts(law: Law, logs: Floats) -> list[str]:
    if not law.error:
        return [probability_text(log, 6) for log in logs]
    error = 2 * law.error  # A probability is the difference of two tails.
    return [
        settled_text(p, error, 6) if p > 2 * error else f"< {error_text(3 * error)}"
        for p in np.exp(logs).tolist()
    ]


def law_grid(statistic: CompleteStatistic, law: Law) -> Grid:
    design, name = statistic.design, statistic.symbol
    columns = {name: [value_text(statistic, multiple) for multiple in law.multiples.tolist()]}
    notes = []
    if isinstance(law, IntegerLaw) and law.total < 10**30:
        columns["count"] = [str(count) for count in law.counts]
    elif isinstance(law, IntegerLaw):
        notes.append("The exact counts are too long for this table; the formats csv and json have them.")
    if law.error:
        notes.append(f"Each tail is exact to within {error_text(law.error)}. The far tail is left out.")
    elif not law.complete:
        notes.append("The most extreme values are left out: their probabilities are too small for float64.")
    columns["probability"] = _probability_texts(law, law.log_probabilities)
    columns[f"P({name} >= value)"] = _probability_texts(law, law.log_tails)
    ties = ", given the ties" if statistic.given.has_ties else ""
    source = "from the Fourier engine" if law.error else f"in {law.arithmetic} arithmetic"
    title = f"Exact null distribution of {name} at {design}{ties}, {source}."
    return Grid(list(columns), list(zip(*columns.values(), strict=True))[: law.listed], title, notes)
