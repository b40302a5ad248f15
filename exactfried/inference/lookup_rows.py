"""The look-ups that a file lists, one to a row."""

import math
import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

from exactfried import statistics
from exactfried.core import progress
from exactfried.core.design import Design, read_level
from exactfried.core.exceptions import InputError, OutOfReachError
from exactfried.core.words import listed, quoted
from exactfried.data.columns import Column, Sheet
from exactfried.data.files import read_sheet
from exactfried.data.numerals import label_of, read_numeral
from exactfried.data.options import Dialect, Notes
from exactfried.data.separators import Numerals
from exactfried.inference.lookup import Lookup, Lookups
from exactfried.null.settings import Settings
from exactfried.statistics.complete import CompleteStatistic

# What each column may be called, the surest name first. The statistic's symbol also names its column.
_HEADINGS = {
    "k": ("k", "treatments"),
    "b": ("b", "blocks", "n"),
    "statistic": ("statistic", "criticalvalue", "value"),
    "alpha": ("alpha", "α"),
}


class Row(NamedTuple):
    cells: list[str]
    found: Lookup | None = None
    rejects: bool | None = None  # at the row's alpha
    error: str | None = None


class Rows(NamedTuple):
    headings: list[str]
    roles: dict[str, int]  # the places of the columns that were used
    rows: list[Row]
    notes: Notes  # on how the file was read


def look_up_file(
    name: str,
    dialect: Dialect,
    kind: type[CompleteStatistic],
    stated: Mapping[str, object],
    settings: Settings,
) -> Rows:
    """What is `stated` of k, b and alpha stands in for a column. A row that fails gets its reason."""
    notes = Notes(at_shell=True)
    sheet = read_sheet(name, dialect, notes)
    roles, size = _roles(sheet, kind, stated), len(sheet.row_names)
    texts = {role: ["" if one is None else str(one)] * size for role, one in stated.items()}
    texts |= {
        role: _numerals(sheet, sheet.columns[place], role in ("k", "b")) for role, place in roles.items()
    }
    at_design: Callable[[Design], Lookups] = cache(lambda design: Lookups(kind.untied(design), settings))

    @cache
    def answer(k: str, b: str, statistic: str, alpha: str) -> Row:
        try:
            found = at_design(Design(_whole(k), _whole(b))).of_typed(statistic)._replace(law=None)
            return Row([], found, _rejects(found, alpha))
        except (InputError, OutOfReachError) as error:
            return Row([], error=str(error))

    rows, report = [], progress.reporter("Looking up")
    for place in range(size):
        row = answer(*(texts[role][place] for role in _HEADINGS))
        rows.append(row._replace(cells=[column.labels[place] for column in sheet.columns]))
        report((place + 1) / size)
    return Rows([column.name for column in sheet.columns], roles, rows, notes)


def _roles(sheet: Sheet, kind: type[CompleteStatistic], stated: Mapping[str, object]) -> dict[str, int]:
    keys, roles = [_key(column.name) for column in sheet.columns], {}
    for role, names in _HEADINGS.items():
        known = [*names[:1], _key(kind.symbol), *names[1:]] if role == "statistic" else names
        if found := next((name for name in known if name in keys), None):
            if keys.count(found) > 1:
                raise InputError(f"{sheet.source} has two columns called {quoted(found)}. Rename one.")
            if stated.get(role) is not None:
                heading = quoted(sheet.columns[keys.index(found)].name)
                option = f"--{role}" if role[1:] else f"-{role}"
                raise InputError(f"{sheet.source} has the column {heading}, so leave out {option}.")
            roles[role] = keys.index(found)
        elif role != "alpha" and stated.get(role) is None:
            way = f", or give -{role} for all rows" if role in stated else _other_statistic(keys)
            raise InputError(
                f"{sheet.source} has no column called {role}. Its columns are "
                f"{listed([quoted(column.name) for column in sheet.columns])}. Name one {role}{way}."
            )
    return roles


def _other_statistic(keys: list[str]) -> str:
    """The advice where a column bears the symbol of a statistic that was not chosen."""
    for name, entry in statistics.STATISTICS.items():
        if _key(statistics.named(name).symbol) in keys:
            return f", or add `--statistic {name}` if one holds {entry.meaning}"
    return ""


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold()


def _numerals(sheet: Sheet, column: Column, is_whole: bool) -> list[str]:
    """Each cell as it would be typed, with all its decimals. What is no number stays as it is."""
    numerals = Numerals(sheet, [column])
    mark = numerals.mark
    if numerals.is_open and is_whole:  # Whole numbers have no three decimals.
        mark = "." if mark == "," else ","
    elif numerals.is_open and mark == "," and sheet.dialect.delimiter != ";":
        raise InputError(
            f"{sheet.source}: {quoted(next(iter(numerals.marked)))} has a comma that may mark decimals or "
            'thousands. Add --decimal "," if it marks decimals, or --decimal "." if not.'
        )

    def typed(cell: Any) -> str:
        text = numerals.bare.get(cell, "")
        if (number := read_numeral(text, mark)) is None or text.strip().isalpha():
            return label_of(cell)
        decimals = re.search(rf"[{mark}](\d+)\s*$", text)
        return f"{number:.{len(decimals[1])}f}" if decimals else label_of(number)

    return [typed(cell) for cell in column.cells] if numerals.bare else column.labels


def _whole(text: str) -> Any:
    """`Design` says what is wrong with anything else."""
    return int(match[1]) if (match := re.fullmatch(r"(-?\d{1,30})(\.0*)?", text)) else text


def _rejects(found: Lookup, alpha: str) -> bool | None:
    """None where there is no level, or only a bound above it, or no p-value."""
    if not alpha:
        return None
    rejects = found.pvalue.at_most(read_level(alpha))
    is_unknown = found.pvalue.is_bound or math.isnan(found.pvalue.pvalue)
    return None if is_unknown and not rejects else rejects
