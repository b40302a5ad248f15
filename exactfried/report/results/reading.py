"""Tables as they were read, so that a user can check the reading."""

import math
from collections.abc import Sequence

import numpy as np

from exactfried.core.words import counted, quoted, shortened
from exactfried.data.numerals import label_of
from exactfried.data.table import Table
from exactfried.report.formats.grid import Grid

_AT_EACH_END = 4  # rows
_COLUMNS_AT_EACH_END = 6
_MOST_GROUPS = 6
_MOST_LEFT_OUT = 30


def reading_text(tables: Sequence[Table], digits: int | None, style: str) -> str:
    parts = [_grid(table, digits).render(style) for table in tables[:_MOST_GROUPS]]
    if more := tables[_MOST_GROUPS:]:
        parts.append(f"Not shown: {counted(len(more), 'more group')}.")
    return "\n\n".join(parts)


def _grid(table: Table, digits: int | None) -> Grid:
    b, k = table.values.shape
    columns = _ends(k, _COLUMNS_AT_EACH_END)
    rows = []
    for block in _ends(b, _AT_EACH_END):
        if block is None:
            rows.append(["…"])
        else:
            cells = _cells(table, block, digits)
            rows.append(
                [shortened(str(table.blocks[block])), *("…" if j is None else cells[j] for j in columns)]
            )
    left_out = [f"Left out: {part} ({why})." for part, why in table.notes.left_out]
    if len(left_out) > _MOST_LEFT_OUT:
        left_out[_MOST_LEFT_OUT:] = [f"Left out {len(left_out) - _MOST_LEFT_OUT:,} more."]
    subject = "The table" if table.group is None else f"Group {quoted(table.group)}"
    return Grid(
        ["block", *("…" if j is None else shortened(table.treatments[j]) for j in columns)],
        rows,
        f"{subject} as read: {counted(b, 'block')} by {counted(k, 'treatment')}, with ranks in brackets.",
        left_out or ["Nothing was left out."],
        text_columns=[0],
    )


def _ends(count: int, each: int) -> list[int | None]:
    """The places to show, with None for those between."""
    return [*range(count)] if count <= 2 * each + 1 else [*range(each), None, *range(count - each, count)]


def _cells(table: Table, block: int, digits: int | None) -> list[str]:
    values = table.values[block]
    if digits is not None and abs(digits) <= 300:
        with np.errstate(over="ignore", invalid="ignore"):
            rounded = np.round(values.astype(float), digits)
        values = np.where(np.isfinite(rounded), rounded, values)
    better = np.greater if table.best == "high" else np.less
    cells = []
    for value in values:
        rank = better(values, value).sum() + ((values == value).sum() + 1) / 2
        if math.isnan(value):
            cells.append("missing")
        elif table.notes.layout.missing == "last" and value == (np.inf if table.best == "low" else -np.inf):
            cells.append(f"last ({rank:g})")
        else:
            is_short = values.dtype.kind == "f" and (values.itemsize < 8 or abs(value) >= 1e16)
            cells.append(f"{value if is_short else label_of(value.item())!s} ({rank:g})")
    return cells
