"""A table of critical values as LaTeX floats, each with its caption and the legend that it needs."""

from collections.abc import Sequence

from exactfried.report.formats.grid import Grid, made_with
from exactfried.report.formats.latex_table import Floats, Legend, latex_table
from exactfried.report.formats.latex_text import latex_text


def book_latex(grid: Grid, legend: Legend, label: str, last_row: Sequence[str] = ()) -> str:
    floats = Floats(label, True, last_row, lambda cells: [*legend(cells), ("", made_with())], _cell)
    return latex_table(grid.headings, grid.rows, grid.title, (), grid.key_columns, floats)


def _cell(text: str) -> str:
    """A mark stands first in a cell, and a dash for no test last."""
    mark, rest = (r"$\sim$", text[1:]) if text.startswith("~") else ("", text)
    return mark + (f"{rest}-" if rest.endswith("-") else latex_text(rest.replace("inf", "∞")))
