"""Tables as LaTeX that needs no package, laid out for the text block of the standard article class.

A small table is one tabular in the document's type. A larger one is set in smaller type. If it is too wide,
the columns that are constant in each group become a line above the group, or else its text wraps and its
columns close up or, failing that, are dealt into panels. If it is too long, it is cut into pages, with narrow
pieces side by side. A table for a book is always in 9-point type, and may reach into the margins.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from exactfried.report.formats.latex_text import latex_paragraph, latex_text, printed_length

Row = Sequence[str]
# For the cells of a page: the symbols that they use, each with its meaning. A remark has no symbol.
Legend = Callable[[Sequence[str]], Sequence[tuple[str, str]]]


class Type(NamedTuple):
    """A size of type, and how much of it fits a text block of 345 by 548 points."""

    command: str
    width: float  # in ems of Computer Modern at that size
    lines: float  # with room left for a title


_DOCUMENTS = Type("", 32.5, 30)
_SMALL = Type(r"\fontsize{9}{11}\selectfont", 37, 42)
_SMALLEST = Type(r"\fontsize{8}{9.5}\selectfont", 40.5, 48)
# It leaves an inch of A4 paper on each side. Its lines include those of the caption and the legend.
_BOOK = Type(_SMALL.command, 48.5, 44.9)
_CAPTION_EMS, _LONGEST_WORD = 28, 20  # of a caption's line, and of its words in characters
_WIDE_GAP, _GAP, _TIGHT_GAP, _TIGHTEST_GAP = 1.5, 1.2, 0.7, 0.5  # ems between columns
_NARROW_TEXT, _NARROWEST_TEXT = 9, 7  # ems to which text may be wrapped
_EMS = (
    dict.fromkeys(".,:;!'il ", 0.3) | dict.fromkeys("()-fjrstI", 0.4) | dict.fromkeys("0123456789acegoz", 0.5)
)
_EMS |= dict.fromkeys("bdhknpquvxy", 0.56) | dict.fromkeys("mMW%—…", 1.03)


def _ems(text: str) -> float:
    return sum(_EMS.get(char, 0.78) for char in text) + 0.7 * (printed_length(text) - len(text))


class RowGroup(NamedTuple):
    rows: Sequence[Row]
    caption: str = ""


class Floats(NamedTuple):
    """Makes each page of a table a float, whose caption is the title."""

    label: str = ""
    is_for_a_book: bool = False
    last_row: Row = ()  # It ends every piece of the table, below a rule.
    legend: Legend = lambda cells: ()
    cell_latex: Callable[[str], str] = latex_text


@dataclass(frozen=True)
class Panel:
    """Some of a table's columns."""

    headings: Row
    groups: Sequence[RowGroup]
    is_text: Sequence[bool]
    widths: Sequence[float]
    wrap_at: float = math.inf
    gap: float = _GAP
    last_row: Row = ()

    @property
    def width(self) -> float:
        return sum(self.set_width(place) + self.gap for place in range(len(self.widths))) - self.gap

    def set_width(self, place: int) -> float:
        return self.wrap_at if self.wraps(place) else self.widths[place]

    def wraps(self, place: int) -> bool:
        return self.is_text[place] and self.widths[place] > self.wrap_at

    def row_lines(self, row: Row) -> int:
        """At most how many lines this row takes, given that a wrapped line is at least half full."""
        shares = [_ems(cell) / self.wrap_at for place, cell in enumerate(row) if self.wraps(place)]
        return max((1 if share <= 1 else math.ceil(2 * share) for share in shares), default=1)

    def group_lines(self, group: RowGroup) -> float:
        return sum(map(self.row_lines, group.rows)) + bool(group.caption) + 0.3

    def only(self, places: Sequence[int]) -> "Panel":
        def pick(row: Row) -> Row:
            return [row[place] for place in places]

        groups = [RowGroup([*map(pick, rows)], caption) for rows, caption in self.groups]
        is_text, widths = [self.is_text[p] for p in places], [self.widths[p] for p in places]
        last_row = self.last_row and pick(self.last_row)
        return Panel(pick(self.headings), groups, is_text, widths, self.wrap_at, self.gap, last_row)


def latex_table(
    headings: Row,
    rows: Sequence[Row],
    title: str,
    text_columns: Sequence[int],
    keys: int,
    floats: Floats | None = None,
) -> str:
    """An empty row is a gap between groups. Every panel repeats the first `keys` columns."""
    how = floats or Floats()
    groups = [RowGroup([*run]) for filled, run in itertools.groupby(rows, bool) if filled]
    widths = [
        max(map(_ems, set(column)))
        for column in zip(*filter(None, (headings, *rows, how.last_row)), strict=True)
    ]
    is_text = [place in text_columns for place in range(len(headings))]
    whole = Panel(headings, groups, is_text, widths, last_row=how.last_row)
    caption_lines = math.ceil(_ems(title) / _CAPTION_EMS) if floats else 0
    panels, size = _for_a_book(whole, keys) if how.is_for_a_book else _for_a_paper(whole, keys, caption_lines)
    legend = how.legend([*itertools.chain(*rows)])
    other_lines = caption_lines + sum(math.ceil(_ems(" ".join(entry)) / _SMALL.width) for entry in legend)
    size = size._replace(lines=max(size.lines - other_lines, size.lines // 3))
    pages = [page for panel in panels for page in _pages(panel, size, how)]
    if floats:
        return "\n\n".join(_floating(title, page, floats, place) for place, page in enumerate(pages))
    titles = [title, *[f"{title} (continued)".lstrip()] * (len(pages) - 1)]
    return "\n\n".join(map(_titled, titles, pages))


def _for_a_paper(whole: Panel, keys: int, caption_lines: int) -> tuple[list[Panel], Type]:
    panels = _narrowed(whole, keys)
    widest = max(panel.width for panel in panels)
    is_short = sum(map(whole.group_lines, whole.groups)) + caption_lines <= _DOCUMENTS.lines
    sizes = [_DOCUMENTS, _SMALL] if is_short and len(panels) == 1 else [_SMALL]
    return panels, next((size for size in sizes if widest <= size.width), _SMALLEST)


def _for_a_book(whole: Panel, keys: int) -> tuple[list[Panel], Type]:
    """Each panel's columns are spaced to fill the text's width, within limits."""
    has_spaces = any(" " in cell for group in whole.groups for row in group.rows for cell in row)
    least_gap = _GAP if has_spaces else _TIGHTEST_GAP

    def spaced(panel: Panel) -> Panel:
        filling = (_SMALL.width - sum(panel.widths)) / (len(panel.widths) - 1)
        return replace(panel, gap=round(min(max(filling, least_gap), _WIDE_GAP), 2))

    return [*map(spaced, _dealt(replace(whole, gap=least_gap), keys, _BOOK))], _BOOK


def _floating(title: str, page: str, floats: Floats, place: int) -> str:
    """One page of a table, as a float. Later pages start with a page break, as LaTeX holds few floats."""
    caption = latex_text(f"{title} (Continued.)" if place else title, _LONGEST_WORD)
    label = rf"\label{{{floats.label}}}" if floats.label and not place else ""
    opening = r"\clearpage\begin{table}[!htbp]\addtocounter{table}{-1}" if place else r"\begin{table}[!htbp]"
    return "\n".join(
        (opening, r"\centering", rf"\caption{{{caption}}}{label}", r"\smallskip", page, r"\end{table}")
    )


def _titled(title: str, page: str) -> str:
    heading = rf"{{\samepage{latex_paragraph(title)}}}\nopagebreak\smallskip" + "\n" if title else ""
    return f"\\medskip\n{heading}{page}\\par\\medskip"


def _narrowed(whole: Panel, keys: int) -> list[Panel]:
    if whole.width <= _SMALLEST.width:
        return [whole]
    if (captioned := _with_captions(whole)).width <= _SMALLEST.width:
        return [captioned]
    for gap, narrowest in ((_GAP, _NARROW_TEXT), (_TIGHT_GAP, _NARROWEST_TEXT)):
        for ems in range(int(_SMALLEST.width), narrowest - 1, -1):
            if (wrapped := replace(whole, wrap_at=ems, gap=gap)).width <= _SMALLEST.width:
                return [wrapped]
    return _dealt(replace(whole, wrap_at=_NARROW_TEXT), keys, _SMALLEST)


def _with_captions(whole: Panel) -> Panel:
    """The leading columns that are constant in every group move to a line above the group."""

    def is_constant(place: int) -> bool:
        return all(len({row[place] for row in group.rows}) == 1 for group in whole.groups)

    count = len([*itertools.takewhile(is_constant, range(len(whole.headings) - 1))])
    groups = [
        RowGroup(rows, ", ".join(f"{whole.headings[place]} = {rows[0][place]}" for place in range(count)))
        for rows, _ in whole.groups
    ]
    if any(len(rows) == 1 or _ems(caption) > _DOCUMENTS.width for rows, caption in groups):
        return whole
    return replace(whole, groups=groups).only(range(count, len(whole.headings)))


def _dealt(whole: Panel, keys: int, size: Type) -> list[Panel]:
    """The fewest panels that fit, with about as many columns in each."""
    others = range(keys, len(whole.headings))
    panels = [whole]
    for most in sorted({math.ceil(len(others) / count) for count in range(1, len(others) + 1)}, reverse=True):
        panels = [whole.only([*range(keys), *others[at : at + most]]) for at in range(0, len(others), most)]
        if all(panel.width <= size.width for panel in panels):
            break
    return panels


def _pages(panel: Panel, size: Type, floats: Floats) -> Iterator[str]:
    columns = _columns_of_type(panel, size.lines)
    spacing = rf"\setlength{{\tabcolsep}}{{{panel.gap / 2}em}}"
    abreast = max(1, int((size.width + 2) // (panel.width + 2)))
    for start in range(0, len(columns), abreast):
        own = columns[start : start + abreast]
        body = "\\qquad\n".join(_tabular(panel, groups, floats.cell_latex) for groups in own)
        if floats.is_for_a_book:
            cells = [cell for groups in own for group in groups for row in group.rows for cell in row]
            body = "\n".join(
                (rf"\makebox[\linewidth]{{{body}}}\par\smallskip\raggedright", *_legend(cells, floats))
            )
        yield f"\\noindent{{{size.command}{spacing}%\n{body}}}"


def _legend(cells: Sequence[str], floats: Floats) -> Iterator[str]:
    for symbol, meaning in floats.legend(cells):
        yield (symbol and rf"{floats.cell_latex(symbol)}\enspace ") + rf"{latex_text(meaning)}\par"


def _columns_of_type(panel: Panel, most: float) -> list[list[RowGroup]]:
    """Runs of groups of at most `most` lines. Only a group longer than that is cut."""
    columns: list[list[RowGroup]] = [[]]
    used = 0.0
    for piece in (piece for group in panel.groups for piece in _cut(panel, group, most)):
        lines = panel.group_lines(piece)
        if used and used + lines > most:
            columns.append([])
            used = 0
        columns[-1].append(piece)
        used += lines
    return columns


def _cut(panel: Panel, group: RowGroup, most: float) -> Iterator[RowGroup]:
    ends = [*itertools.accumulate(map(panel.row_lines, group.rows))]
    for _, run in itertools.groupby(zip(ends, group.rows, strict=True), lambda pair: (pair[0] - 1) // most):
        yield RowGroup([row for _, row in run], group.caption)


def _tabular(panel: Panel, groups: Sequence[RowGroup], cell_latex: Callable[[str], str]) -> str:
    def cell(place: int, text: str) -> str:
        if not panel.wraps(place):
            return cell_latex(text)
        must_break = any(_ems(word) > panel.wrap_at for word in text.split())
        wrapped = latex_text(text, int(panel.wrap_at / _EMS["W"]) if must_break else None)
        return rf"\parbox[t]{{{panel.wrap_at:g}em}}{{\raggedright {wrapped}\strut}}"

    def line(row: Row) -> str:
        return " & ".join(itertools.starmap(cell, enumerate(row))) + r" \\"

    def lines(group: RowGroup) -> str:
        span = rf"\multicolumn{{{len(panel.headings)}}}{{@{{}}l@{{}}}}"
        caption = rf"{span}{{\itshape {latex_text(group.caption)}}} \\"
        rows = [*map(line, group.rows)]
        return "\n".join([caption, *rows] if group.caption else rows)

    columns = "".join("l" if is_text else "r" for is_text in panel.is_text)
    body = "\n\\noalign{\\smallskip}\n".join(map(lines, groups))
    opening = rf"\begin{{tabular}}[t]{{@{{}}{columns}@{{}}}}"
    rule = r"\hline\noalign{\smallskip}"
    ending = [rule, line(panel.last_row)] if panel.last_row else []
    return "\n".join((opening, rule, line(panel.headings), rule, body, *ending, r"\hline", r"\end{tabular}"))
