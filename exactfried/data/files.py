"""Reading a data file, or standard input, whatever its name says it is."""

import gc
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from exactfried.core.exceptions import InputError
from exactfried.core.words import printable
from exactfried.data.columns import Sheet
from exactfried.data.formats import statistical, text, workbook
from exactfried.data.formats.printed import printout_of
from exactfried.data.grid import meanings_of, sheet_of
from exactfried.data.groups import tables_of
from exactfried.data.offers import Menu, Options, UnclearError
from exactfried.data.options import Dialect, Layout, Notes
from exactfried.data.table import MOST_BYTES, Table, UnreadGroup


def read_file(
    name: str, dialect: Dialect, layout: Layout, choose: Callable[[Menu], Options] | None = None
) -> list[Table | UnreadGroup]:
    """The table, or one for each group, in the file of this name, or on standard input for "-". Where it can
    be read in several ways, `choose` picks one."""
    source, notes = _source(name), Notes.of(layout, at_shell=True)
    content = _read_bytes(name, source)
    while True:
        try:
            return _tables(content, source, dialect, notes)
        except UnclearError as error:
            if choose is None or error.menu is None:
                raise
            notes = Notes.of(replace(notes.layout, **choose(error.menu)), at_shell=True)


def read_sheet(name: str, dialect: Dialect, notes: Notes) -> Sheet:
    """A file's named columns as they stand."""
    source = _source(name)
    return _sheet(_read_bytes(name, source), source, dialect, Layout(), notes)


def _source(name: str) -> str:
    return "standard input" if name == "-" else printable(name)


def _tables(content: bytes, source: str, dialect: Dialect, notes: Notes) -> list[Table | UnreadGroup]:
    printout = None if workbook.is_workbook(content) else printout_of(content)
    if printout and not printout.is_whole:
        raise printout.refusal(source)
    # Collecting garbage among millions of new cells would take most of the time, and find none.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return tables_of(_sheet(content, source, dialect, notes.layout, notes), notes.layout)
    except InputError:
        if printout:
            raise printout.refusal(source) from None
        raise
    finally:
        if collecting:
            gc.enable()


def _sheet(content: bytes, source: str, dialect: Dialect, layout: Layout, notes: Notes) -> Sheet:
    if kind := statistical.kind_of(content):
        if dialect.sheet is not None:
            raise InputError(f"{source} is a {kind} file, so it has no sheets. Leave out --sheet.")
        columns = statistical.read_columns(content, source, kind)
        if meanings := meanings_of(dialect):
            columns = [replace(column, meanings=meanings) for column in columns]
        return Sheet(source, columns, range(1, len(columns[0].cells) + 1 if columns else 1), notes, dialect)
    if workbook.is_workbook(content):
        rows = workbook.read_rows(content, source, dialect.sheet, notes)
    else:
        rows, dialect = text.read_rows(content, source, dialect, notes)
    return sheet_of(rows, source, dialect, layout, notes)


def _read_bytes(name: str, source: str) -> bytes:
    if name == "-" and (sys.stdin is None or sys.stdin.isatty()):
        raise InputError("Name a data file, or pipe one in.")
    try:
        if name == "-":
            content = sys.stdin.buffer.read(MOST_BYTES + 1)
        else:
            with Path(name).open("rb") as stream:
                content = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{source} cannot be read: {error.strerror}.") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{source} is larger than the limit of 100 MB.")
    if content.startswith((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")):
        raise InputError(f"{source} is compressed. Unpack it first.")
    return content
