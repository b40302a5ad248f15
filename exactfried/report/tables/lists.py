"""Critical values as a list: a row for each design and a column for each level, or a record for each cell."""

import itertools
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactfried.core.critical import CriticalValue
from exactfried.core.probability import error_text, rounded_down
from exactfried.report.formats.grid import Grid, csv_text, grouped, json_text
from exactfried.report.tables.values import IN_ASCII, MEANINGS, CriticalTable, mark_of, size_text


def list_text(table: CriticalTable, style: str) -> str:
    if style == "json":
        return json_text(list_records(table))
    return csv_text(list_records(table, rounded=True)) if style == "csv" else _list_grid(table).render(style)


def list_records(table: CriticalTable, rounded: bool = False) -> list[dict[str, Any]]:
    """With `rounded`, values are as printed, since the nearest float may lie above the true value."""
    return [_record(table, cell, rounded) for cell in table.cells]


def _record(table: CriticalTable, cell: CriticalValue, rounded: bool) -> dict[str, Any]:
    kind, b = table.kind, cell.design.b
    value: Decimal | float | None = None
    if cell.multiple is not None:
        exact = kind.untied(cell.design).value(cell.multiple)
        value = (
            int(exact) if kind.is_whole else Decimal(str(table.text_of(cell))) if rounded else float(exact)
        )
    where = {"k": cell.design.k, "b": b, "alpha": float(cell.level), "critical_value": value}
    found = {"size": cell.size, "method": cell.method, "arithmetic": cell.arithmetic}
    doubts = {"validated": cell.validated, "error_estimate": cell.error_estimate}
    bound = {"error_bound": cell.error or None}
    if not kind.is_difference:
        return where | found | doubts | bound
    in_mean_ranks = cell.multiple and (Decimal(_mean_rank_text(cell)) if rounded else cell.multiple / b)
    return where | {"mean_rank_difference": in_mean_ranks} | found | bound | doubts


def _mean_rank_text(cell: CriticalValue) -> str:
    return rounded_down(Fraction(cell.multiple or 0, cell.design.b), Fraction(1, cell.design.b))


def _list_grid(table: CriticalTable) -> Grid:
    kind, cells = table.kind, table.cells

    def text(cell: CriticalValue) -> str:
        if cell.size is None:
            return f"{mark_of(cell)}-"
        in_mean_ranks = f" / {_mean_rank_text(cell)}" if kind.is_difference else ""
        return f"{mark_of(cell)}{table.text_of(cell)}{in_mean_ranks} ({size_text(cell.size, cell.level)})"

    rows = [
        [str(design.k), str(design.b), *map(text, group)]
        for design, group in itertools.groupby(cells, lambda cell: cell.design)
    ]
    levels = dict.fromkeys(cell.level for cell in cells)
    headings = ["K", "B", *(f"alpha = {float(level):.12g}" for level in levels)]
    marks = {mark_of(cell) for cell in cells} - {""}
    used = marks | {"-" for cell in cells if cell.size is None}
    notes = [f"{mark}  {table.meaning(mark)}" for mark in MEANINGS if mark in used]
    if any(cell.arithmetic == "float64" for cell in cells):
        notes.append("Some designs were counted in float64, with close calls settled in integers.")
    if error := max((cell.error for cell in cells), default=0):
        notes.append(
            f"Each exact critical value is certain, and its size is exact to within {error_text(error)}."
        )
    opening, decision = "Critical" if marks else "Exact critical", kind.decision().translate(IN_ASCII)
    size = "true size, the nearest to alpha" if table.rule == "nearest" else "true size"
    if kind.is_difference:
        title, notes = f"{opening} {kind.tabulated} / of mean ranks ({size}).", [decision, *notes]
    else:
        title = f"{opening} values ({size}). {decision}"
    return Grid(headings, grouped(rows, 1), title, notes, key_columns=2)
