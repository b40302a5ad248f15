"""A table of text cells, printed as aligned text, Markdown or LaTeX; and records as CSV or JSON."""

import csv
import html
import io
import itertools
import json
import math
import re
import secrets
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import exactfried
from exactfried.core.probability import is_underflow, scientific
from exactfried.core.words import printable, short_names

COLUMN_GAP = 2  # spaces, in text
_MARKDOWN = re.compile(r"([\\`*_\[\]<>|~&$])")


@dataclass(frozen=True)
class Grid:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]  # An empty row is a gap between groups.
    title: str = ""
    notes: Sequence[str] = ()
    text_columns: Sequence[int] = ()  # These align left, and numbers right.
    key_columns: int = 1  # So many name a row, and are repeated where a page splits the columns.
    name_columns: Sequence[int] = ()  # These hold users' names, whole. `render` cuts them short.
    longest_name: int = 120
    label: str = ""  # With one, LaTeX is a float whose caption is the title.

    def render(self, style: str) -> str:
        grid = self.shortened(self.longest_name)
        return {"text": grid.text, "markdown": grid.markdown, "latex": grid.latex, "html": grid.html}[style]()

    def shortened(self, most: int) -> "Grid":
        """With names of at most so many characters, unless two would then look alike."""
        short = short_names((row[place] for row in self.rows for place in self.name_columns), most)
        if all(name == cut for name, cut in short.items()):
            return self
        rows = [
            [short[cell] if place in self.name_columns else cell for place, cell in enumerate(row)]
            for row in self.rows
        ]
        return replace(self, rows=rows, name_columns=())

    def only(self, places: Sequence[int]) -> "Grid":
        """These columns, of which the first are those that name a row."""
        headings, *rows = ([row[place] for place in places] for row in (self.headings, *self.rows))
        words = [at for at, place in enumerate(places) if place in self.text_columns]
        return replace(self, headings=headings, rows=rows, text_columns=words)

    def widths(self) -> list[int]:
        columns = itertools.zip_longest(self.headings, *self.rows, fillvalue="")
        return [max(text_width(printable(cell)) for cell in set(column)) for column in columns]

    def text(self) -> str:
        rows = [[printable(cell) for cell in row] for row in (self.headings, *self.rows)]
        widths, gap = self.widths(), " " * COLUMN_GAP

        def padded(place: int, cell: str) -> str:
            padding = " " * (widths[place] - text_width(cell))
            return cell + padding if place in self.text_columns else padding + cell

        table = "\n".join(gap.join(itertools.starmap(padded, enumerate(row))).rstrip() for row in rows)
        return "\n\n".join(filter(None, (self.title, table, "\n".join(self.notes))))

    def markdown(self) -> str:
        rule = [":--" if place in self.text_columns else "--:" for place in range(len(self.headings))]
        heading, *rows = ([*map(markdown_text, row)] for row in (self.headings, *self.rows) if row)
        table = "\n".join(f"| {' | '.join(row)} |" for row in (heading, rule, *rows))
        return "\n\n".join(filter(None, (markdown_text(self.title), table, *map(markdown_text, self.notes))))

    def latex(self) -> str:
        """Tabulars that need no package and fit a page, with the title and notes as paragraphs."""
        from exactfried.report.formats.latex_table import Floats, latex_table
        from exactfried.report.formats.latex_text import latex_paragraph

        floats = Floats(self.label) if self.label else None
        table = latex_table(self.headings, self.rows, self.title, self.text_columns, self.key_columns, floats)
        return "\n\n".join((table, *map(latex_paragraph, self.notes)))

    def html(self) -> str:
        def line(row: Sequence[str], tag: str) -> str:
            sides = ("left" if place in self.text_columns else "right" for place in range(len(row)))
            cells = (
                f'<{tag} style="text-align: {side}">{html.escape(printable(cell))}</{tag}>'
                for side, cell in zip(sides, row, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        body = "\n".join(line(row, "td") for row in self.rows if row)
        table = f"<table>\n<thead>{line(self.headings, 'th')}</thead>\n<tbody>\n{body}\n</tbody>\n</table>"
        title, notes = (html.escape(printable(text)) for text in (self.title, " ".join(self.notes)))
        return "\n".join(filter(None, (title and f"<p>{title}</p>", table, notes and f"<p>{notes}</p>")))


def made_with() -> str:
    return f"Made with exactfried {exactfried.__version__}."


def text_width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text
    )


def markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\1", printable(text))


def grouped(rows: Sequence[Sequence[str]], columns: int) -> list[Sequence[str]]:
    """The rows with a gap wherever their first `columns` cells change."""
    spaced: list[Sequence[str]] = []
    for _, group in itertools.groupby(rows, lambda row: row[:columns]):
        spaced += [[], *group]
    return spaced[1:]


def csv_text(records: Sequence[Mapping[str, Any]]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, str):  # A spreadsheet would run text that starts like a formula.
            guard = "'" if value.lstrip().startswith(("=", "+", "-", "@")) else ""
            return guard + printable(value)
        return str(value).lower() if isinstance(value, bool) else _strict(value)

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([*map(cell, row)] for row in (*records[:1], *(record.values() for record in records)))
    return text.getvalue().removesuffix("\n")


def json_text(document: Any) -> str:
    """Strict JSON: null for NaN and infinities. A Decimal is written as a number, however small."""
    mark = secrets.token_hex(8)
    text = json.dumps(
        _strict(document), indent=2, allow_nan=False, default=lambda number: f"{mark}{number:e}"
    )
    return re.sub(rf'"{mark}([^"]*)"', r"\1", text)


def _strict(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def never_zero(probability: float | None, logarithm: float | None) -> float | Decimal | None:
    """A probability for JSON or CSV, taken from its logarithm where a float would underflow."""
    return Decimal(scientific(logarithm, 10)) if logarithm and is_underflow(logarithm) else probability


def never_null(value: float | None) -> float | Decimal | None:
    """A statistic for JSON or CSV, which have no infinity. Parsers read a number this large as one."""
    return Decimal("1e999") if value == math.inf else value


def fixed(number: float | None, decimals: int, missing: str = "-") -> str:
    return missing if number is None else f"{number:z.{decimals}f}"
