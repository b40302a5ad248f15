"""From named columns to tables: one, or one for each group.

Groups come from the labels in some columns (`by`), from a part of the treatments' names (`names`), or from
several columns of values.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Ints
from exactfried.core.exceptions import InputError
from exactfried.core.words import listed, quoted
from exactfried.data.columns import Column, Sheet, combined
from exactfried.data.labels import with_labels_continued, without_unlabelled_rows
from exactfried.data.long import long_roles, long_table
from exactfried.data.numerals import wraps_number
from exactfried.data.offers import UnclearError, with_offers
from exactfried.data.options import Layout
from exactfried.data.patterns import Name, Pattern, Split, crossing_of
from exactfried.data.selection import without_excluded
from exactfried.data.table import Table, UnreadGroup, find_name, places_of
from exactfried.data.wide import group_roles, judged, label_column, unwrapped_values, wide_table
from exactfried.data.wildcards import expanded

MOST_GROUPS = 100_000


class _Part(NamedTuple):
    """Some columns of a sheet, and how to read them."""

    name: str | None
    sheet: Sheet
    layout: Layout


def tables_of(sheet: Sheet, layout: Layout) -> list[Table | UnreadGroup]:
    """One table, or one for each group in the order of first appearance. A group that cannot be read comes
    as its error, unless no group can be read."""
    sheet = without_excluded(with_labels_continued(sheet, layout), layout)
    if not sheet.columns or not len(sheet.row_names):
        raise InputError(f"{sheet.source} is empty.")
    try:
        found = _tables(sheet, layout)
    except UnclearError as error:
        raise with_offers(error, sheet) from None
    if not (layout.is_long or layout.transpose):
        _doubt_other_treatments([table for table in found if isinstance(table, Table)])
    return found


def _tables(sheet: Sheet, layout: Layout) -> list[Table | UnreadGroup]:
    parts, groups = _parts_and_groups(sheet, layout)
    if not groups and parts[0].name is None:
        return [_reader(parts[0], {})(None, None)]
    readers = [(part.name, _reader(part, groups)) for part in parts]
    found: list[Table | UnreadGroup] = []
    first_error = None
    for label, (name, read) in itertools.product(groups or [""], readers):
        group = " / ".join(filter(None, (label, name)))
        try:
            found.append(read(group, groups.get(label)))
        except InputError as error:
            found.append(UnreadGroup(group, str(error)))
            first_error = first_error or error
    if first_error and not any(isinstance(table, Table) for table in found):
        raise first_error
    return found


def _reader(part: _Part, groups: Mapping[str, Ints]) -> Callable[[str | None, Ints | None], Table]:
    """What reads a group, given its name and rows. All groups of a wide sheet share one judgement."""
    sheet, layout, whole = replace(part.sheet, notes=part.sheet.notes.copy()), part.layout, None
    if groups and not layout.is_long:
        ordered = [groups[label] for label in sorted(groups, key=lambda label: (-len(groups[label]), label))]
        whole = judged(_unwrapped_by_group(sheet, layout, ordered), layout, ordered)

    def read(group: str | None, rows: Ints | None) -> Table:
        own = sheet if rows is None else sheet.at(rows)
        if group is not None:
            own = replace(own, source=f"{sheet.source}, group {quoted(group)}", notes=sheet.notes.copy())
        if layout.is_long:
            table = long_table(own, layout)
        else:
            own = unwrapped_values(own, layout)
            roles = judged(own, layout) if whole is None or rows is None else group_roles(own, rows, whole)
            table = wide_table(own, layout, roles)
        return replace(table, group=group).checked(layout)

    return read


def _unwrapped_by_group(sheet: Sheet, layout: Layout, groups: Sequence[Ints]) -> Sheet:
    """Each group may have a unit of its own."""
    words = (column.levels[0][:50] for column in sheet.columns[:200] if column.is_text.any())
    if not any(map(wraps_number, itertools.chain(*words))):
        return sheet
    cells = np.empty((len(sheet.columns), len(sheet.row_names)), object)
    for rows in groups:
        own = unwrapped_values(replace(sheet.at(rows), notes=sheet.notes.copy()), layout)
        cells[:, rows] = np.array([column.cells for column in own.columns], object)
    pairs = zip(sheet.columns, cells.tolist(), strict=True)
    return replace(sheet, columns=[replace(column, cells=own) for column, own in pairs])


def _parts_and_groups(sheet: Sheet, layout: Layout) -> tuple[list[_Part], dict[str, Ints]]:
    """The groups that columns make, and the rows of those that labels make."""
    keys = _group_columns(sheet, layout)
    if layout.is_long and layout.names is not None:
        sheet, layout, scale = _split_treatment_labels(sheet, layout)
        keys.append(scale)
    sheet, keys = without_unlabelled_rows(sheet, keys, "group")
    rest = replace(sheet, columns=[column for column in sheet.columns if column not in keys])
    if not rest.columns:
        raise InputError(f"{sheet.source} has no columns but those of {sheet.notes.option('by')}.")
    if layout.is_long:
        parts = _value_parts(rest, layout)
    else:
        parts = [_Part(None, rest, layout)] if layout.names is None else _name_parts(rest, layout)
    labels, places = combined(keys).levels if keys else ([""], np.zeros(len(sheet.row_names), np.int64))
    if (count := len(labels) * len(parts)) > MOST_GROUPS:
        raise InputError(f"{sheet.source} has {count:,} groups, and the limit is {MOST_GROUPS:,}.")
    rows_by_label = np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))[:-1])
    return parts, dict(zip(labels, rows_by_label, strict=True)) if keys else {}


def _group_columns(sheet: Sheet, layout: Layout) -> list[Column]:
    keys, by = sheet.find_all(layout.by), sheet.notes.option("by")
    if layout.by is not None and not keys:
        raise InputError(f"{by} needs the name of a column.")
    others = (layout.block, layout.treatment, layout.value, None if layout.is_long else layout.columns)
    for column in keys:
        if any(column in sheet.stated(names) for names in others):
            raise InputError(f"Column {quoted(column.name)} cannot serve {by} and have another role too.")
    return keys


def _value_parts(sheet: Sheet, layout: Layout) -> list[_Part]:
    """A list of one column is still a list of groups, so that a program's result keeps its type."""
    values = long_roles(sheet, layout).values
    if len(values) == 1 and not isinstance(layout.value, list):
        return [_Part(None, sheet, layout)]
    used = set(values)
    others = [column for column in sheet.columns if column not in used]
    return [
        _Part(value.name, replace(sheet, columns=[*others, value]), replace(layout, value=value.name))
        for value in values
    ]


def _name_parts(sheet: Sheet, layout: Layout) -> list[_Part]:
    blocks = sheet.find_all(layout.block)
    free = [column for column in sheet.columns if column not in blocks]
    splits = _splits([Name(column.name, column.tiers) for column in free], sheet, layout, "column")
    members = {free[place]: split for place, split in splits.items()}
    if not blocks and (label := label_column(sheet, [*members])):
        blocks = [label]
    used = {*members, *blocks}
    _tell_unused([column.name for column in free if column not in used], sheet, layout, "column")
    labels = [column for column in blocks if column is not sheet.index]
    groups: dict[str, list[Column]] = {}
    for column, (group, treatment) in members.items():
        groups.setdefault(group, [*labels]).append(replace(column, name=treatment, heading=column.name))
    return [
        _Part(group, replace(sheet, columns=columns), _for_columns(layout, columns[len(labels) :]))
        for group, columns in groups.items()
    ]


def _for_columns(layout: Layout, treatments: Sequence[Column]) -> Layout:
    return layout if layout.columns is None else replace(layout, columns=[c.name for c in treatments])


def _split_treatment_labels(sheet: Sheet, layout: Layout) -> tuple[Sheet, Layout, Column]:
    """A wide table that was melted has its names in the column of treatments."""
    roles = long_roles(sheet, layout)
    whole = combined(roles.treatments)
    labels, places = whole.levels
    splits = _splits([*map(Name, labels)], sheet, layout, "treatment")
    unused = [label for place, label in enumerate(labels) if place not in splits]
    _tell_unused(unused, sheet, layout, "treatment")
    kept = np.isin(places, [*splits])
    groups, treatments = zip(*(splits[place] for place in places[kept].tolist()), strict=True)
    sheet = replace(sheet, columns=[c for c in sheet.columns if c not in roles.treatments]).only(kept)
    sheet = replace(sheet, columns=[*sheet.columns, Column(whole.name, treatments)])
    return sheet, replace(layout, treatment=whole.name, columns=None), Column("group", groups)


def _splits(names: Sequence[Name], sheet: Sheet, layout: Layout, kind: str) -> dict[int, Split]:
    """The names that make groups, by their places."""
    notes = sheet.notes
    splits = Pattern.of(layout.names, notes).split(names)
    if layout.columns is not None:
        splits = _chosen_splits(names, splits, layout, kind)
    sizes = Counter(split.group for split in splits.values())
    uses = Counter(split.treatment for split in splits.values() if sizes[split.group] > 1)
    # "record_id" fits "{group}_{treatment}" too, but it has no company.
    splits = {place: split for place, split in splits.items() if split.treatment in uses}
    if not splits:
        crossing = crossing_of(tuple(names)) if layout.columns is None else None
        fitting = f" These fit {notes.option('names', str(crossing[0]))}." if crossing else ""
        raise InputError(
            f"{sheet.source}: {notes.option('names', layout.names)} gives no group of two treatments. The "
            f"names are {listed([quoted(name.whole) for name in names])}.{fitting}"
        )
    return splits


def _chosen_splits(
    names: Sequence[Name], splits: dict[int, Split], layout: Layout, kind: str
) -> dict[int, Split]:
    """`columns` may give whole names, or the treatments that every group has."""
    wholes = [name.whole for name in names]
    known = [*dict.fromkeys((*wholes, *(split.treatment for split in splits.values())))]
    wanted = expanded(layout.columns, lambda name: bool(places_of(known, name)), known)
    exact = set(known)
    chosen = {name if name in exact else known[find_name(known, name, kind)] for name in wanted}
    return {p: split for p, split in splits.items() if wholes[p] in chosen or split.treatment in chosen}


def _tell_unused(names: Sequence[str], sheet: Sheet, layout: Layout, kind: str) -> None:
    for name in names:
        sheet.notes.leave(f"{kind} {quoted(name)}", "is in no group")
    if names and layout.columns is None:
        sheet.notes.say(f"Left out, as they are in no group of the pattern: {listed([*map(quoted, names)])}.")


def _doubt_other_treatments(tables: Sequence[Table]) -> None:
    usual = Counter(frozenset(table.treatments) for table in tables).most_common(1)[0][0]
    example = next(table.group for table in tables if frozenset(table.treatments) == usual)
    for table in tables:
        if frozenset(table.treatments) != usual:
            table.notes.warn(f"This group has other treatments than {quoted(example)} has.")
