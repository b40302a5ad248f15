"""The table of a wide sheet, which has a column per treatment."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.core.exceptions import InputError
from exactfried.core.words import listed, quoted
from exactfried.data.columns import Column, Sheet
from exactfried.data.doubts import doubt_long_data, doubt_orientation, doubt_repeated_blocks
from exactfried.data.labels import doubt_rows_of_statistics, without_unlabelled_rows
from exactfried.data.misfits import doubt_frequencies, frequency_column, refuse_named_treatments
from exactfried.data.numerals import wraps_number
from exactfried.data.offers import UnclearError
from exactfried.data.options import Layout
from exactfried.data.patterns import Name, doubt_crossed_names
from exactfried.data.repeats import aggregated, tell_pooling
from exactfried.data.roles import names, texts
from exactfried.data.roles.clues import mask_of
from exactfried.data.roles.covariates import PATTERNED
from exactfried.data.roles.decision import Roles, Stated, decide, naming_column
from exactfried.data.roles.verdicts import Belief, Verdicts
from exactfried.data.rulings import Line, failure_advice, rule
from exactfried.data.selection import select
from exactfried.data.table import MOST_TREATMENTS, Headings, RowNumber, Table, check_size
from exactfried.data.values import doubt_missing_codes, values_of
from exactfried.data.wrappings import unwrapped

_MOST_LABELS = 50  # columns


def judged(sheet: Sheet, layout: Layout, groups: Sequence[Ints] = ()) -> Roles:
    """What each row and column is. `groups` holds the rows of each group, the largest first."""
    if layout.columns is None and len(sheet.columns) > MOST_TREATMENTS + 50 and not layout.transpose:
        check_size(sheet.source, len(sheet.row_names), len(sheet.columns))
    blocks, chosen = sheet.find_all(layout.block), _chosen(sheet, layout)
    if both := [column for column in blocks if column in (chosen or ())]:
        raise InputError(f"Column {quoted(both[0].name)} cannot both label the blocks and be a treatment.")
    included = select(sheet, layout.include, blocks)
    if chosen is None or any(column.is_words for column in chosen):
        refuse_named_treatments(sheet, [c for c in chosen or sheet.columns if c not in blocks])
    typical = sheet.at(groups[0]) if groups else sheet
    words = [column for column in (*typical.columns[:4], *typical.index_columns) if column.is_words]
    doubt_rows_of_statistics(typical, words, stated=chosen is not None or len(blocks) > 1)
    frequencies = None if chosen or layout.transpose else frequency_column(typical.columns)
    if chosen is None and not frequencies:
        doubt_long_data(typical, typical.find_all(layout.block))
    roles = decide(sheet, Stated(blocks, chosen, included.columns, included.rows, layout.transpose), groups)
    if frequencies and sheet.columns[place := typical.columns.index(frequencies)] not in (
        *blocks,
        *included.columns,
    ):
        verdict = roles.columns.get(place)
        if not (verdict and verdict.leaves):
            roles.columns.pop(place, None)
        elif verdict.reason.startswith("equals"):  # It counts each row's answers.
            return roles
        else:  # Its own warning would offer to exclude it, which is no way round.
            roles.columns[place] = verdict._replace(belief=Belief.LEAVE)
        doubt_frequencies(frequencies, sheet.notes)
        # A list of all patterns of answers repeats by design.
        return replace(roles, columns={p: one for p, one in roles.columns.items() if one.reason != PATTERNED})
    return roles


def unwrapped_values(sheet: Sheet, layout: Layout) -> Sheet:
    return unwrapped(sheet, _chosen(sheet, layout) or ())


def group_roles(group: Sheet, rows: Ints, whole: Roles) -> Roles:
    """The verdicts on a sheet, for the group of these rows. A treatment may be absent from one group."""
    columns, layout = {**whole.columns}, group.notes.layout
    blocks = group.find_all(layout.block)
    valued = [p for p, column in enumerate(group.columns) if p not in columns and column not in blocks]
    absent = [place for place in valued if group.columns[place].is_empty or group.columns[place].is_words]
    for place in absent if layout.columns is None else ():
        others = [other for other in valued if other not in absent]
        if verdict := texts.text_column_verdict(group, group.columns[place], place, others):
            columns[place] = verdict
    verdicts = {place: whole.rows[row] for place, row in enumerate(rows.tolist()) if row in whole.rows}
    return Roles(verdicts, columns, naming_column(group, blocks, columns))


def wide_table(sheet: Sheet, layout: Layout, roles: Roles) -> Table:
    blocks, chosen = sheet.find_all(layout.block), _chosen(sheet, layout)
    treatments = _treatments(sheet, roles, blocks) if chosen is None else _tell_unchosen(sheet, roles, chosen)
    table = _table(sheet, roles, treatments, blocks)
    if chosen is None and table.values.size:
        # Listing a doubted column in a hint would silence the doubt.
        doubted = {sheet.columns[place] for place in roles.columns}
        undoubted = [column for column in treatments if column not in doubted]
        doubt_orientation(table, roles.naming or sheet.index, undoubted or treatments, is_stated=bool(blocks))
        if layout.names is None and not layout.transpose:
            doubt_crossed_names([Name(column.name, column.tiers) for column in treatments], sheet.notes)
    return table


def label_column(sheet: Sheet, treatments: Sequence[Column]) -> Column | None:
    """The column that labels the rows, among those that are no treatments."""
    used, some = set(treatments), treatments[:_MOST_LABELS]
    others = [column for column in sheet.columns if column not in used][:_MOST_LABELS]
    every_row = np.ones(len(sheet.row_names), bool)
    return decide(replace(sheet, columns=[*others, *some]), Stated((), some, (), every_row, False)).naming


def _chosen(sheet: Sheet, layout: Layout) -> list[Column] | None:
    """A wildcard passes over the columns that label the rows."""
    if layout.columns is None:
        return None
    first = sheet.columns[0]
    is_label = (first.is_words and not wraps_number(first.labels[0])) or names.names_labels(first.name)
    labels = [first] if is_label or (not first.named and sheet.columns[-1].named) else []
    return sheet.find_all(layout.columns, [*sheet.find_all(layout.block), *labels])


def _table(sheet: Sheet, roles: Roles, treatments: list[Column], blocks: Sequence[Column]) -> Table:
    """The values of the treatments in the rows that are blocks."""
    layout, k = sheet.notes.layout, len(treatments)
    kept = _kept_rows(sheet, roles, treatments)
    naming = roles.naming or sheet.index
    others = _pooled_columns(sheet, roles, [*treatments, *blocks]) if layout.aggregate else []
    # From here on the sheet holds the treatments, then the columns that are pooled over, then the labels.
    sheet = replace(sheet, columns=[*treatments, *others, *filter(None, [naming])]).only(kept)
    if layout.aggregate:
        if naming is None:
            option = sheet.notes.option
            raise InputError(f"{option('aggregate')} needs to know what repeats. Add {option('block')}.")
        sheet = without_unlabelled_rows(sheet, sheet.columns[-1:], "block")[0]
    treatments, naming = sheet.columns[:k], naming and sheet.columns[-1]
    values = values_of(sheet, treatments)
    doubt_missing_codes(sheet, values)
    labels = _block_labels(sheet, naming if roles.naming else None)
    if naming and layout.aggregate:
        labels, rows = naming.levels
        cells = (rows[:, None] * k + np.arange(k)).ravel()
        values = aggregated(values.ravel(), cells, (len(labels), k), layout, sheet.notes)
        tell_pooling(sheet.columns[k:-1], rows, sheet.notes)
    elif naming and roles.naming:
        doubt_repeated_blocks(sheet, naming, texts.REPEATED_HEADER in roles.rows.values())
    is_ordinal = any(column.is_ordinal for column in treatments[:200])
    heads = [column.name for column in treatments]
    headings = Headings(blocks=naming.name if naming and naming.named else "")
    return Table(sheet.source, values, heads, labels, sheet.notes, is_ordinal=is_ordinal, headings=headings)


def _pooled_columns(sheet: Sheet, roles: Roles, used: Sequence[Column]) -> list[Column]:
    return [
        column
        for column in (*sheet.index_levels, *sheet.columns[:_MOST_LABELS])
        if column not in (*used, roles.naming)
    ]


def _tell_unchosen(sheet: Sheet, roles: Roles, chosen: list[Column]) -> list[Column]:
    used = set(chosen)
    for place in roles.columns:
        if (column := sheet.columns[place]) not in used and column is not roles.naming:
            sheet.notes.leave(f"column {quoted(column.name)}", "was not chosen")
    return chosen


def _treatments(sheet: Sheet, roles: Roles, blocks: Sequence[Column]) -> list[Column]:
    """The columns that the verdicts leave, once the user has been told of the others."""
    columns, notes, layout, verdicts = sheet.columns, sheet.notes, sheet.notes.layout, {**roles.columns}
    for place, verdict in roles.columns.items():
        if layout.aggregate and names.REPLICATE.is_in(
            columns[place].name
        ):  # A count of the runs is expected.
            verdicts[place] = verdict._replace(belief=Belief.LEAVE)
    likely = [
        column
        for place, column in enumerate(columns)
        if column not in blocks and not (place in verdicts and verdicts[place].leaves)
    ]
    _doubt_columns_of_words(sheet, likely, blocks)
    if len(likely) < 2 and len(columns) > 1:
        _refuse_too_few(sheet, likely, verdicts)
    labels = [place for place, one in sorted(verdicts.items()) if one[:2] == ("label", Belief.LEAVE)]
    if labels:
        named = [quoted(columns[p].heading) if columns[p].named else "the unnamed column" for p in labels]
        are_plain = all(columns[p].is_words or names.BLOCK.is_all_of(columns[p].name) for p in labels)
        tell = notes.say if are_plain else notes.announce
        tell(f"Read as labels, not as {'blocks' if layout.transpose else 'treatments'}: {listed(named)}.")

    def line(place: int) -> Line:
        column = columns[place]
        return Line(f"column {quoted(column.heading) if column.named else column.name}", column.heading)

    for place in labels:
        reason = verdicts.pop(place).reason
        notes.leave(line(place).mention, "labels the rows" if columns[place] is roles.naming else reason)
    rows = ~mask_of(roles.rows, len(sheet.row_names))
    verdicts = _firmer(verdicts, lambda place: np.isnan(columns[place].numbers[rows]).any(), layout)
    rule(verdicts, line, "block" if layout.transpose else "treatment", sheet.source, notes)
    return likely


def _doubt_columns_of_words(sheet: Sheet, likely: Sequence[Column], blocks: Sequence[Column]) -> None:
    notes = sheet.notes
    ratings = texts.worded_ratings([c for c in sheet.columns if c not in blocks and not c.is_ordinal])
    numeric = [column for column in likely if not column.is_words]
    if len(numeric) < 2:  # Reading the columns that must hold the values says what is wrong with them.
        numbered = [c for c in sheet.columns[1:] if c.is_words and _begins_with_number(c.labels[0])]
        if unread := ratings or (numbered if len(numbered) > 1 else []):
            values_of(sheet, unread)
    if len(ratings) >= max(len(numeric), 3) and not names.names_place(ratings[0].name):
        order = "their order with --order" if notes.at_shell else "them ordered categories"
        notes.warn(
            f"Columns of words were left out: {listed([quoted(c.name) for c in ratings], 4)}. If they hold "
            f"the ratings, give {order}; if not, list the treatments with {notes.option('columns')}."
        )


def _begins_with_number(text: str) -> bool:
    return text[:1].isdigit() or wraps_number(text)


def _refuse_too_few(sheet: Sheet, likely: Sequence[Column], verdicts: Verdicts) -> None:
    notes = sheet.notes
    if failed := [place for place, verdict in verdicts.items() if verdict.role == "failure"]:
        name, verdict = sheet.columns[failed[0]].heading, verdicts[failed[0]]
        raise InputError(
            f"{sheet.source}: column {quoted(name)} {verdict.reason}, and too few are left."
            f"{failure_advice(verdict, notes)}"
        )
    found = "only one column" if likely else "no columns"
    raise UnclearError(f"{sheet.source} has {found} of values, and a wide table needs at least 2.")


def _firmer(verdicts: Verdicts, has_holes: Callable[[int], Any], layout: Layout) -> Verdicts:
    """A doubtful line with holes would stop the test anyway, and for what may be the wrong cause."""
    doubts = [p for p, one in verdicts.items() if one.belief is Belief.WARN and layout.missing == "raise"]
    return verdicts | {
        place: verdicts[place]._replace(belief=Belief.STOP) for place in doubts if has_holes(place)
    }


def _kept_rows(sheet: Sheet, roles: Roles, treatments: Sequence[Column]) -> Array:
    layout = sheet.notes.layout
    naming = roles.naming or (sheet.columns[0] if sheet.columns[0].is_text.any() else None)

    def line(row: int) -> Line:
        label = naming.labels[row] if naming else ""
        return Line(f"{sheet.row(row)} ({quoted(label)})" if label else sheet.row(row), sheet.row(row))

    verdicts = _firmer(
        roles.rows, lambda row: any(np.isnan(c.numbers[row]) for c in treatments[:200]), layout
    )
    if layout.missing != "raise":  # Whether a row without values is a block then makes no difference.
        verdicts = {row: one for row, one in verdicts.items() if one[:2] != ("note", Belief.STOP)}
    gone = rule(verdicts, line, "treatment" if layout.transpose else "block", sheet.source, sheet.notes)
    return ~mask_of(gone, len(sheet.row_names))


def _block_labels(sheet: Sheet, naming: Column | None) -> Sequence[object]:
    rows = sheet.row_names
    if naming:
        pairs = zip(naming.labels, rows, strict=True)
        return [label or (RowNumber(row) if isinstance(row, int) else row) for label, row in pairs]
    return [*map(RowNumber, rows)] if sheet.notes.at_shell else rows
