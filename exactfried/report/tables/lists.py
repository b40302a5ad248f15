"""Critical values as a list: a row for each design and a column for each level, or a record for each cell."""

import itertools
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from exactfried.core.critical import CriticalValue
from exactfried.core.probability import deciding_decimals, error_text, rounded_down
from exactfried.report.formats.grid import Grid, csv_text, grouped, json_text, never_null
from exactfried.report.tables.values import IN_ASCII, CriticalTable, mark_of, size_text


def list_text(table: CriticalTable, style: str) -> str:
    if style == "json":
        return json_text(
            [row | {"critical_value": never_null(row["critical_value"])} for row in list_records(table)]
        )
    if style == "csv":
        return csv_text(_printed_records(table))
    grid = _list_grid(table)
    if style == "latex":
        from exactfried.report.tables.latex import book_latex

        return book_latex(
            grid, lambda texts: [*table.legend(texts), *(("", note) for note in _notes(table))], table.label
        )
    legend = [f"{mark}  {meaning}" for mark, meaning in table.legend([*itertools.chain(*grid.rows)])]
    headings, notes = (
        [text.translate(IN_ASCII) for text in own] for own in (grid.headings, [*legend, *_notes(table)])
    )
    return replace(grid, headings=headings, title=grid.title.translate(IN_ASCII), notes=notes).render(style)


def list_records(table: CriticalTable) -> list[dict[str, Any]]:
    return [_record(table, cell) for cell in table.cells]


def _printed_records(table: CriticalTable) -> list[dict[str, Any]]:
    """With values as they are printed, since the nearest float may lie above the true value."""
    records = list_records(table)
    for record, value, in_mean_ranks in zip(
        records, table.texts(table.cells), _mean_rank_texts(table), strict=True
    ):
        record["critical_value"] = value and Decimal(value)
        if table.kind.is_difference:
            record["mean_rank_difference"] = in_mean_ranks and Decimal(in_mean_ranks)
    return records


def _record(table: CriticalTable, cell: CriticalValue) -> dict[str, Any]:
    kind, b, value = table.kind, cell.design.b, None
    if cell.multiple is not None:
        value = (int if kind.is_whole else float)(kind.untied(cell.design).value(cell.multiple))
    where = {"k": cell.design.k, "b": b, "alpha": float(cell.level), "critical_value": value}
    found = {"size": cell.size, "method": cell.method, "arithmetic": cell.arithmetic}
    doubts = {"validated": cell.validated, "error_estimate": cell.error_estimate}
    bound = {"error_bound": cell.error or None}
    if not kind.is_difference:
        return where | found | doubts | bound
    return where | {"mean_rank_difference": None if value is None else value / b} | found | bound | doubts


def _mean_rank_texts(table: CriticalTable) -> list[str | None]:
    decimals = deciding_decimals(Fraction(1, max(cell.design.b for cell in table.cells)), table.decimals)
    return [
        None if cell.multiple is None else rounded_down(Fraction(cell.multiple, cell.design.b), decimals)
        for cell in table.cells
    ]


def _list_grid(table: CriticalTable) -> Grid:
    kind, cells = table.kind, table.cells

    def text(cell: CriticalValue, value: str | None, in_mean_ranks: str | None) -> str:
        if cell.size is None:
            return f"{mark_of(cell)}-"
        both = f"{value} / {in_mean_ranks}" if kind.is_difference else value
        return f"{mark_of(cell)}{both} ({size_text(cell.size, cell.level)})"

    texts = map(text, cells, table.texts(cells), _mean_rank_texts(table))
    levels = dict.fromkeys(cell.level for cell in cells)
    rows = [
        [str(design.k), str(design.b), *itertools.islice(texts, len(levels))]
        for design in dict.fromkeys(cell.design for cell in cells)
    ]
    headings = ["K", "B", *(f"α = {float(level):.12g}" for level in levels)]
    opening = "Critical" if any(map(mark_of, cells)) else "Exact critical"
    size = "true size, the nearest to α" if table.rule == "nearest" else "true size"
    if kind.is_difference:
        title = f"{opening} {kind.tabulated} / of mean ranks ({size})."
    else:
        title = f"{opening} {kind.tabulated} ({size}). {kind.decision()}"
    return Grid(headings, grouped(rows, 1), title, key_columns=2)


def _notes(table: CriticalTable) -> list[str]:
    kind, cells = table.kind, table.cells
    notes = [kind.decision(), "Mean ranks are rounded down."] if kind.is_difference else table.rounding
    if any(cell.arithmetic == "float64" for cell in cells):
        notes.append("Some designs were counted in float64, with close calls settled in integers.")
    if error := max(cell.error for cell in cells):
        notes.append(
            f"Each exact critical value is certain, and its size is exact to within {error_text(error)}."
        )
    return notes
