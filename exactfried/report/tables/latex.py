"""A table of critical values as LaTeX floats, each with its caption and the legend that it needs."""

from collections.abc import Callable, Sequence

from exactfried.report.formats.grid import Grid, made_with
from exactfried.report.formats.latex_table import Floats, latex_table
from exactfried.report.formats.latex_text import latex_text


def book_latex(
    grid: Grid,
    legend: Callable[[Sequence[str]], Sequence[tuple[str, str]]],
    label: str,
    last_row: Sequence[str] = (),
) -> str:
    """`legend` gives the symbols that a page's cells use, with their meanings."""

    def lines(cells: Sequence[str]) -> list[str]:
        entries = [*legend(cells), ("", made_with())]
        return [
            (symbol and rf"{_cell(symbol)}\enspace ") + latex_text(meaning) for symbol, meaning in entries
        ]

    floats = Floats(label, is_for_a_book=True, last_row=last_row, legend=lines, cell_latex=_cell)
    return latex_table(grid.headings, grid.rows, grid.title, (), grid.key_columns, floats)


def _cell(text: str) -> str:
    """A mark stands first in a cell, and a dash for no test last."""
    mark, rest = (r"$\sim$", text[1:]) if text.startswith("~") else ("", text)
    return mark + (f"{rest}-" if rest.endswith("-") else latex_text(rest.replace("inf", "∞")))
