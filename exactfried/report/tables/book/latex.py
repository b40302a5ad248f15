"""The grids as LaTeX floats that need no package, in 9-point type.

A grid that is too large for one page is cut into parts, each with its own caption, limit and legend.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from exactfried.report.formats.latex_text import latex_text
from exactfried.report.tables.book.pages import NO_TEST, Page
from exactfried.report.tables.book.plain import missing_decimals

# All lengths are in points. The article class sets text 345 wide. A grid may reach into both margins, as far
# as leaves an inch of A4 paper on each side.
_TEXT_WIDTH, _MOST_WIDTH = 345, 450
_LEAST_GAP, _MOST_GAP = 5, 14  # between columns
_WIDTHS = {".": 2.6, "(": 3.6, ")": 3.6, "K": 7.2, "B": 6.6, "=": 7.2, "~": 7.2, "∞": 9.3}
_DIGIT_WIDTH = 4.63
_MOST_LINES = 35  # which leaves room for the longest caption and legend
_ROWS_IN_A_GROUP = 5
_MOST_WAITING_FLOATS = 10
_SYMBOLS = {"~": r"$\sim$", NO_TEST: "--"}


def book_latex(pages: Sequence[Page]) -> str:
    floats = []
    for page in pages:
        for place, part in enumerate(_parts(page)):
            floats.append(_float(part, is_continued=place > 0))
    # LaTeX can hold back only so many floats.
    batches = [floats[at : at + _MOST_WAITING_FLOATS] for at in range(0, len(floats), _MOST_WAITING_FLOATS)]
    return "\n\\clearpage\n".join("\n\n".join(batch) for batch in batches)


def _parts(page: Page) -> Iterator[Page]:
    """The fewest parts of about equal size that fit."""
    panels = [page]
    for count in range(1, len(page.ks) + 1):
        panels = [replace(page, ks=ks) for ks in _dealt(page.ks, count)]
        if all(_ink(panel) + _LEAST_GAP * len(panel.ks) <= _MOST_WIDTH for panel in panels):
            break
    most_rows = _MOST_LINES // 2 if page.has_sizes else _MOST_LINES
    for panel in panels:
        for bs in _dealt(page.bs, math.ceil(len(page.bs) / most_rows)):
            yield replace(panel, bs=bs)


def _dealt(numbers: Sequence[int], count: int) -> list[Sequence[int]]:
    each = math.ceil(len(numbers) / count)
    return [numbers[at : at + each] for at in range(0, len(numbers), each)]


def _lines(page: Page) -> list[list[str]]:
    return [page.headings, *(line for b in page.bs for line in page.lines(b)), page.limit_line]


def _ink(page: Page) -> float:
    """The width of the columns, without their gaps."""

    def width(cell: str, padding: int) -> float:
        return sum(_WIDTHS.get(char, _DIGIT_WIDTH) for char in cell) + padding * _DIGIT_WIDTH

    columns = zip(*_lines(page), strict=True)
    return sum(max(map(width, column, missing_decimals(column))) for column in columns)


def _float(page: Page, is_continued: bool) -> str:
    gap = min(max((_TEXT_WIDTH - _ink(page)) / len(page.ks), _LEAST_GAP), _MOST_GAP)
    caption = latex_text(page.caption + (" (Continued.)" if is_continued else ""))
    legend = [f"{_symbols(symbol)}\\enspace " if symbol else "" for symbol, _ in page.legend]
    notes = [start + latex_text(meaning) for start, (_, meaning) in zip(legend, page.legend, strict=True)]
    return "\n".join(
        (
            r"\begin{table}[!htbp]" + (r"\addtocounter{table}{-1}" if is_continued else ""),
            rf"\caption{{{caption}}}\smallskip",
            rf"\fontsize{{9}}{{11}}\selectfont\setlength{{\tabcolsep}}{{{gap / 2 - 0.05:.2f}pt}}",
            r"\noindent\makebox[\linewidth]{%",
            rf"\begin{{tabular}}{{@{{}}*{{{len(page.headings)}}}{{r}}@{{}}}}",
            *_tabular_lines(page),
            r"\end{tabular}}\par\smallskip\raggedright",
            "\\par\n".join(notes),
            r"\end{table}",
        )
    )


def _tabular_lines(page: Page) -> Iterator[str]:
    columns = [map(_cell, column, missing_decimals(column)) for column in zip(*_lines(page), strict=True)]
    lines = (" & ".join(cells) + r" \\" for cells in zip(*columns, strict=True))
    rule, space = r"\hline\noalign{\vskip2pt}", r"\noalign{\vskip3pt}"
    yield from (rule, next(lines), rule)
    for place, b in enumerate(page.bs):
        # A gap follows each row with sizes, and otherwise B = 5, 10 and so on, as in books.
        if place and (page.has_sizes or _ends_a_group(page.bs, place - 1)):
            yield space
        yield from (next(lines) for _ in page.lines(b))
    yield from (rule, next(lines), r"\hline")


def _ends_a_group(bs: Sequence[int], place: int) -> bool:
    is_in_a_run = place > 0 and bs[place - 1] == bs[place] - 1
    return is_in_a_run and bs[place] % _ROWS_IN_A_GROUP == 0


def _cell(text: str, padding: int) -> str:
    return _symbols(text) + (rf"\phantom{{{'0' * padding}}}" if padding else "")


def _symbols(text: str) -> str:
    """A mark stands first in a cell, and a dash last."""
    mark = _SYMBOLS["~"] if text.startswith("~") else ""
    rest = text.removeprefix("~")
    return mark + (rest.replace(NO_TEST, _SYMBOLS[NO_TEST]) if rest.endswith(NO_TEST) else latex_text(rest))
