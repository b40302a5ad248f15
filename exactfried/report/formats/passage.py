"""Paragraphs and tables in one style. As text, they are made to fit the screen."""

import html
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

from exactfried.core.words import printable
from exactfried.report.formats.grid import COLUMN_GAP, Grid, markdown_text, text_width
from exactfried.report.formats.latex_text import latex_paragraph


class Aside(list[str]):
    """Lines for the author and not for a paper's readers, so LaTeX and Markdown have them as comments."""


Part = Sequence[str] | Grid  # lines that belong together, or a table

SCREEN_WIDTH = 100
_NAME_LENGTHS = range(60, 19, -4)  # to which names are cut, until a table fits


def rendered(parts: Sequence[Part], style: str) -> str:
    if style == "text":
        parts = [piece for part in parts for piece in (_fitted(part) if isinstance(part, Grid) else [part])]
    pieces = (part.render(style) if isinstance(part, Grid) else _lines(part, style) for part in parts if part)
    return "\n\n".join(pieces)


def _lines(lines: Sequence[str], style: str) -> str:
    if style == "text":
        return "\n".join(map(_wrapped, lines))
    if style == "html":
        return "\n".join(f"<p>{html.escape(printable(line))}</p>" for line in lines)
    if isinstance(lines, Aside):
        if style == "latex":
            return "\n".join(f"% {printable(line)}" for line in lines)
        return "\n".join(f"<!-- {html.escape(printable(line), quote=False)} -->" for line in lines)
    return "\n\n".join(map(markdown_text if style == "markdown" else latex_paragraph, lines))


def _wrapped(line: str) -> str:
    line = printable(line)
    if text_width(line) <= SCREEN_WIDTH:
        return line
    line = re.sub(r" ([=<>]) ", "\0\\1\0", line)  # "p = .03" stays on one line.
    for width in range(SCREEN_WIDTH, 0, -10):  # Chinese characters take two columns each.
        pieces = textwrap.wrap(
            line, width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
        )
        if all(text_width(piece) <= SCREEN_WIDTH or " " not in piece.strip() for piece in pieces):
            break
    return "\n".join(pieces).replace("\0", " ")


def _fitted(grid: Grid) -> list[Grid]:
    """Names are cut short. If that is not enough, the last columns move to a table of their own."""
    for most in _NAME_LENGTHS:
        bare = replace(grid.shortened(most), title="", notes=(), name_columns=())
        if len(columns := [*_panels(bare)]) == 1:
            break
    panels = [bare.only(places) for places in columns]
    panels[0] = replace(panels[0], title=_wrapped(grid.title))
    panels[-1] = replace(panels[-1], notes=[*map(_wrapped, grid.notes)])
    return panels


def _panels(grid: Grid) -> Iterator[list[int]]:
    """Runs of columns that fit the screen, each after the columns that name a row."""
    widths, keys = grid.widths(), [*range(grid.key_columns)]
    run: list[int] = []
    for place in range(grid.key_columns, len(widths)):
        if run and sum(widths[at] + COLUMN_GAP for at in (*keys, *run)) + widths[place] > SCREEN_WIDTH:
            yield keys + run
            run = []
        run.append(place)
    yield keys + run
