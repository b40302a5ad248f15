"""Doubts about a wide sheet as a whole: it may be long, hold a block twice, or lie the other way round."""

from collections.abc import Sequence

from exactfried.core.words import quoted
from exactfried.data.columns import Column, Sheet
from exactfried.data.labels import unlabelled_rows
from exactfried.data.numerals import label_of
from exactfried.data.offers import UnclearError
from exactfried.data.options import Notes
from exactfried.data.roles import names
from exactfried.data.roles.crossing import find_crossing
from exactfried.data.roles.orientation import columns_rank_the_rows, sign_of_turning
from exactfried.data.table import Table
from exactfried.data.values import as_evidence

_MOST_LISTED = 12  # columns, in an option that a message offers


def doubt_long_data(sheet: Sheet, blocks: Sequence[Column]) -> None:
    notes = sheet.notes
    if not (crossing := find_crossing(sheet.columns, blocks, notes.layout.aggregate is not None)):
        return
    if crossing.is_sure:
        raise UnclearError(f"{sheet.source} looks like long data.")
    notes.warn(
        f"{sheet.source} is read as wide, but may be long data, with rows for each combination of "
        f"{quoted(crossing.one.name)} and {quoted(crossing.other.name)}. If it is long, name its columns "
        f"with {notes.long_options}; if not, list the treatments with {notes.option('columns')}."
    )


def doubt_repeated_blocks(sheet: Sheet, block: Column, is_stacked: bool) -> None:
    """A block that occurs twice has two values for each cell. `is_stacked`: the header repeats too."""
    if len(block.levels[0]) == len(block.labels):
        return
    seen: dict[str, int] = {}
    notes, layout, unlabelled = sheet.notes, sheet.notes.layout, unlabelled_rows(block)
    for row, label in enumerate(block.labels):
        if unlabelled[row] or seen.setdefault(label, row) == row:
            continue
        rows = " and ".join(label_of(sheet.row_names[place]) for place in (seen[label], row))
        found = f"{sheet.source}: rows {rows} have the same {quoted(block.name)}, {quoted(label)}."
        if is_stacked:
            found += " The header repeats too: save a second table in a file of its own."
        if layout.columns is None and (layout.block is not None or names.names_labels(block.name)):
            runs = f"Repeated runs need {notes.choice('aggregate', 'mean')} or median."
            raise UnclearError(f"{found} A block must have one row. {runs}")
        tell = notes.warn if layout.columns is None else notes.announce
        tell(
            f"{found} Each row is taken as a block of its own. If they are repeated runs, add "
            f"{notes.choice('aggregate', 'mean')}; if they are groups, name their column with "
            f"{notes.option('by')}."
        )
        return


def doubt_orientation(
    table: Table, naming: Column | None, columns: Sequence[Column], is_stated: bool
) -> None:
    """`table` still lies as its sheet does. `is_stated`: the user has named the column of blocks."""
    notes = table.notes
    values = as_evidence(table.values)
    turn, as_it_is = notes.option("transpose", True), _columns_option(notes, columns)
    if notes.layout.transpose:
        if columns_rank_the_rows(values.T):
            notes.warn(
                f"The columns seem to be the treatments: each row ranks them. If they are, leave out {turn}; "
                f"if not, {as_it_is} says so."
            )
        return
    sign = "each column is a ranking of them, or adds up as one" if columns_rank_the_rows(values) else None
    if not (sign or is_stated) and columns[0].named:
        corner, labels = (naming.name if naming.named else "", naming.labels) if naming else ("", None)
        sign = sign_of_turning(corner, labels, table.treatments, values)
        as_it_is = notes.option("block", corner) if corner else as_it_is
    if sign:
        notes.warn(
            f"The rows may be the treatments: {sign}. If they are, add {turn}; if not, {as_it_is} says so."
        )


def _columns_option(notes: Notes, columns: Sequence[Column]) -> str:
    return notes.option("columns", [c.name for c in columns] if 1 < len(columns) <= _MOST_LISTED else None)
