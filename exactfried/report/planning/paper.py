"""The tables and figures of Jan and Shieh (2025, arXiv 2503.17179), recomputed in their layout."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from exactfried.accuracy.errors import error_rows
from exactfried.approx.family import FAMILY
from exactfried.core import progress
from exactfried.core.design import Design, read_level
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.formula_names import names_note
from exactfried.null.distribution import NullDistribution
from exactfried.null.settings import Settings
from exactfried.planning.formulas import FORMULAS
from exactfried.planning.noncentral import POWER_FUNCTIONS
from exactfried.planning.planner import Planner
from exactfried.planning.request import Request
from exactfried.report.formats.canvas import GREY, image_of, look_of, new_figure
from exactfried.report.formats.grid import Grid, csv_text, fixed, grouped
from exactfried.statistics.friedman import Friedman

# The values of c in Tables 1 to 3, by K and then for B = 3 to 8. They follow no rule, so they are given.
PRINTED_VALUES = {
    3: ("4.667 6", "4.5 6.5 8", "5.2 6.4 8.4", "4.333 6.333 8.333", "4.571 6 8", "5.25 6.25 9"),
    4: ("5.8 7 8.2", "6 7.5 9.3", "6.12 7.32 9.72", "6.2 7.4 10", "6.257 7.629 10.371", "6.3 7.5 10.35"),
    5: (
        "7.2 8.267 9.867",
        "7.4 8.6 11",
        "7.52 8.8 11.52",
        "7.6 8.933 11.733",
        "7.657 9.029 12.114",
        "7.6 9.1 12.2",
    ),
}
LARGEST_SHIFTS = tuple(map(Fraction, ("1", "2/3", "1/2", "1/3")))
_HEADINGS = [f"{name} {what}" for what in ("error", "error %") for name in FAMILY]
_ALPHA, _POWER = Fraction(1, 20), 0.9


class PaperTable(NamedTuple):
    grid: Grid
    records: list[dict[str, Any]]


def paper_files(settings: Settings, figure_kind: str) -> Iterator[tuple[str, bytes]]:
    powers = {(name, k): power_table(settings, name, k) for name in FORMULAS for k in (3, 5)}
    tables = [make(settings, k) for make in (tail_table, size_table) for k in PRINTED_VALUES]
    for number, (grid, records) in enumerate([*tables, *powers.values()], 1):
        titled = replace(grid, title=f"Table {number}. {grid.title}")
        for suffix, text in (("csv", csv_text(records)), ("md", titled.markdown()), ("tex", titled.latex())):
            yield f"table_{number}.{suffix}", f"{text}\n".encode()
    for number, k in enumerate((3, 5), 1):
        records = [record for table in powers.values() for record in table.records if record["k"] == k]
        yield f"figure_{number}.{figure_kind}", image_of(_power_error_figure(records, k), figure_kind)


def _error_cells(errors: list[float | None], reference: float) -> tuple[list[str], dict[str, float | None]]:
    percents = [None if error is None else 100 * error / reference for error in errors]
    keys = [f"{what}_{name}" for what in ("error", "percent_error") for name in FAMILY]
    cells = [*(fixed(error, 5, "*") for error in errors), *(fixed(percent, 2, "*") for percent in percents)]
    return cells, dict(zip(keys, (*errors, *percents), strict=True))


def tail_table(settings: Settings, k: int) -> PaperTable:
    """Tables 1 to 3: each approximation's tail at c, minus the exact one."""
    rows, records = [], []
    for b, printed in enumerate(PRINTED_VALUES[k], 3):
        null = NullDistribution(Friedman.untied(Design(k, b)), settings)
        law = null.body()
        for text in printed.split():
            position = int(np.abs(law.values - float(text)).argmin())
            c, alpha = float(law.values[position]), float(law.tails[position])
            errors = [row["error"] for row in error_rows(null, [_ALPHA], [*FAMILY.values()], c)]
            cells, record = _error_cells(errors, alpha)
            rows.append([str(b), f"{alpha:.4f}", f"{c:.3f}", *cells])
            records.append({"k": k, "b": b, "alpha": alpha, "c": c, **record})
    title = f"Approximate minus exact tail probability at c, for K = {k}."
    notes = ["alpha is the exact P(T >= c), used unrounded. * marks c = M, where FR and FM are infinite."]
    grid = Grid(
        ["B", "alpha", "c", *_HEADINGS], grouped(rows, 1), title, notes + names_note(FAMILY), key_columns=3
    )
    return PaperTable(grid, records)


def size_table(settings: Settings, k: int) -> PaperTable:
    """Tables 4 to 6: each approximate test's true size, minus the nominal level."""
    rows, records = [], []
    for b, alpha in itertools.product((5, 10, 15, 20), (0.1, 0.05, 0.01)):
        null = NullDistribution(Friedman.untied(Design(k, b)), settings)
        sizes = [row["true_size"] for row in error_rows(null, [read_level(alpha)], [*FAMILY.values()])]
        cells, record = _error_cells([None if size is None else size - alpha for size in sizes], alpha)
        rows.append([str(b), f"{alpha:.2f}", *cells])
        records.append({"k": k, "b": b, "alpha": alpha, **record})
    title = f"True size minus nominal level, for K = {k}."
    notes = ["Sizes are exact, not simulated.", *names_note(FAMILY)]
    return PaperTable(
        Grid(["B", "alpha", *_HEADINGS], grouped(rows, 1), title, notes, key_columns=2), records
    )


def power_table(settings: Settings, population: str, k: int) -> PaperTable:
    """Tables 7 to 14: each method's B for power 0.9, its estimate of the power, and the true power."""
    rows: list[list[str]] = []
    records = []
    for largest in LARGEST_SHIFTS:
        shifts = [largest * Fraction(2 * place - k + 1, k - 1) for place in range(k)]
        request = Request(shifts, population=population, alpha=_ALPHA)
        known: dict[tuple[str, int], tuple[float, str]] = {}
        for method in POWER_FUNCTIONS:
            progress.report(
                f"Power for {population}, K={k}", len(rows) / (len(LARGEST_SHIFTS) * len(POWER_FUNCTIONS))
            )
            result = Planner(request, method, settings).sample_size(_POWER)
            if (result.test, result.b) not in known:
                known[result.test, result.b] = _true_power(
                    replace(request, test=result.test), result.b, settings
                )
            actual, how = known[result.test, result.b]
            label = f"{request.study.population.deviation:.4g} x ({', '.join(map(str, shifts))})"
            numbers = (
                f"{result.power:.4f}",
                f"{actual:.4f}{'' if how == 'exact' else ' s'}",
                f"{result.power - actual:z.4f}",
            )
            rows.append([label, method, str(result.b), *numbers])
            records.append(
                {
                    "population": population,
                    "k": k,
                    "largest_shift": float(largest),
                    "method": method,
                    "b": result.b,
                }
                | {"estimated_power": result.power, "true_power": actual, "true_power_method": how}
                | {"difference": result.power - actual}
            )
    notes = ["True power is exact, except where s marks 100,000 seeded simulations."]
    title = f"Estimated and true power for {population} shifts, K = {k}."
    headings = ["Shifts", "Procedure", "B", "Estimated power", "True power", "Difference"]
    return PaperTable(
        Grid(headings, grouped(rows, 1), title, notes, text_columns=[0, 1], key_columns=2), records
    )


def _true_power(request: Request, b: int, settings: Settings) -> tuple[float, str]:
    try:
        (result,) = Planner(request, "exact", settings).powers([b])
    except OutOfReachError:
        (result,) = Planner(replace(request, resamples=10**5), "monte-carlo", settings).powers([b])
    return result.power, result.method


def _power_error_figure(records: list[dict[str, Any]], k: int) -> Figure:
    figure, (panel,) = new_figure(7, 4.5)
    panel.axhline(0, color=GREY, linewidth=1)
    for method in POWER_FUNCTIONS:
        own = [record for record in records if (record["method"], record["largest_shift"]) == (method, 1)]
        panel.plot(
            [one["population"] for one in own], [one["difference"] for one in own], **look_of(method, True)
        )
    panel.set(xlabel="population", ylabel="estimated minus true power")
    panel.set_title(f"Power error at each method's B, for K = {k} and shifts from −σ to σ")
    panel.legend(frameon=False)
    return figure
