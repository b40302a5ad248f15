"""The one step that decides what each row and column of a wide sheet is."""

import itertools
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.data.columns import Column, Sheet, combined
from exactfried.data.roles import names, texts
from exactfried.data.roles.clues import Lines, mask_of
from exactfried.data.roles.covariates import covariate_verdicts
from exactfried.data.roles.headings import heading_verdicts
from exactfried.data.roles.identifiers import identifier_verdicts
from exactfried.data.roles.statistics import holds_ranks
from exactfried.data.roles.summaries import summary_verdicts
from exactfried.data.roles.verdicts import Belief, Verdict, Verdicts, corroborated, strongest
from exactfried.data.values import numbers_of

_MOST_LABELS = 50  # columns, among which labels are looked for
_NO_LABELS = ("NaN", "nan", "<NA>", "#N/A", "NA")
_UNCHOSEN = Verdict("note", Belief.LEAVE, "was not chosen")
_MOST_ROWS = 20_000  # that are looked at to tell whether a column labels them
_SAMPLE = 20  # groups
_MOST_JUDGED = 100  # groups; of more, the rows of only the unusual ones are judged


@dataclass(frozen=True)
class Stated:
    """What the user said."""

    blocks: Sequence[Column]  # the columns that label the rows
    columns: Sequence[Column] | None  # all that hold values
    included_columns: Collection[Column]
    included_rows: Array
    transpose: bool


@dataclass(frozen=True)
class Roles:
    """The verdicts, by place in the sheet. Every other row and column holds values."""

    rows: Verdicts
    columns: Verdicts
    naming: Column | None  # the labels of the rows


def decide(sheet: Sheet, stated: Stated, groups: Sequence[Ints] = ()) -> Roles:
    """Rows are judged by the columns of values, and those by the rows, so the two take turns.

    `groups` holds the rows of each group, in an order that does not depend on the sheet's. The columns are
    judged once for all of them, and the rows within their group.
    """
    rows, columns = _Decision(sheet, stated, groups).verdicts()
    return Roles(rows, columns, naming_column(sheet, stated.blocks, columns))


def naming_column(sheet: Sheet, blocks: Sequence[Column], verdicts: Verdicts) -> Column | None:
    """Of the columns of labels, the one that tells the most rows apart."""
    if blocks:
        return combined(blocks)
    places = [place for place, one in sorted(verdicts.items()) if one.role == "label" and one.leaves]
    labels = [sheet.columns[place] for place in places[:_MOST_LABELS]]
    # Remarks further right name no blocks, and may repeat.
    naming = [one for one in labels if one is sheet.columns[0] or names.names_labels(one.name)]
    if labels[1:] and labels[0].is_outer and places[1] == places[0] + 1:  # The inner label completes it.
        outer = [*itertools.takewhile(lambda column: column.is_outer, labels[:-1])]
        naming = [labels[len(outer)], combined(labels[: len(outer) + 1]), *naming]
    if naming and not naming[0].named and places[:2] == [0, 1] and labels[1].is_words:
        naming.insert(0, labels[1])  # Names say more than the row numbers before them.
    return max(naming, key=lambda column: column.distinct, default=None)


class _Decision:
    def __init__(self, sheet: Sheet, stated: Stated, groups: Sequence[Ints]) -> None:
        self.sheet, self.stated, self.groups, columns = sheet, stated, groups, sheet.columns
        self.free = [place for place, column in enumerate(columns) if column not in stated.blocks]
        has_scale = any(column.is_ordinal for column in columns[:200])
        given = {*stated.included_columns, *(stated.columns or ())}
        self.numeric = [
            place
            for place in self.free
            if columns[place] in given or texts.holds_values(columns[place], columns, has_scale)
        ]
        self.values = numbers_of(sheet, [columns[place] for place in self.numeric]).T

    def verdicts(self) -> tuple[Verdicts, Verdicts]:
        """On the rows, and on the columns."""
        first = self.sheet.columns[0]
        # A first column of numbers with words at its foot labels rows that are no part of the table.
        plain = ~first.is_text if not first.is_words and self.numeric[:1] == [0] else None
        columns = self._columns(np.ones(len(first.cells), bool) if plain is None else plain)
        rows = self._rows(columns)
        if rows or (plain is not None and not plain.all()):
            again = self._columns(~_mask(rows, len(first.cells), Belief.STOP))
            if _beliefs(again) != _beliefs(columns):
                rows = self._rows(again)
            columns = again
        return rows, columns

    def _columns(self, rows: Array) -> Verdicts:
        """Judged by the `rows` that a mask keeps."""
        sheet, columns = self.sheet, self.sheet.columns
        found = self._numeric_columns(rows)
        verdicts = {self.numeric[place]: verdict for place, verdict in found.items()}
        kept = [p for p in self.numeric if p not in verdicts or verdicts[p].belief < Belief.STOP]
        for place in sorted({*self.free} - {*self.numeric}):
            column = columns[place] if rows.all() else columns[place].only(np.flatnonzero(rows))
            if verdict := texts.text_column_verdict(sheet, column, place, kept):
                verdicts[place] = verdict
        return verdicts

    def _numeric_columns(self, rows: Array) -> Verdicts:
        """By place among the numeric columns."""
        values = self.values if rows.all() else self.values[:, rows]
        stated, numeric = self.stated, [self.sheet.columns[place] for place in self.numeric]
        named_by_user = {*stated.included_columns, *(stated.columns or ())}
        given = np.array([column in named_by_user for column in numeric], bool)
        head = slice(_MOST_LABELS if stated.transpose or len(numeric) > 200 else None)
        found = strongest(
            texts.time_verdicts(numeric[head], values[head]), self._identifiers(numeric[head], rows)
        )
        found = {place: verdict for place, verdict in found.items() if not given[place]}
        if stated.columns is not None:  # Of the rest, it matters only which can label the rows.
            labels = {place: verdict for place, verdict in found.items() if verdict.leaves}
            return {place: labels.get(place, _UNCHOSEN) for place in np.flatnonzero(~given).tolist()}
        left = np.flatnonzero(~_mask(found, len(numeric), Belief.STOP)).tolist()
        if len(left) < 2:
            return found
        heads = [numeric[place].name if numeric[place].named else "" for place in left]
        lines = Lines(values[left], heads if any(heads) else None, not stated.transpose)
        found = strongest({left[p]: one for p, one in judge_lines(lines, given[left]).items()}, found)
        if any(heads):
            unnamed = [place for place in left if not numeric[place].named]
            nameless = Verdict("label", Belief.STOP if len(unnamed) > 1 else Belief.WARN, "has no name")
            found = strongest(found, {place: nameless for place in unnamed if not given[place]})
        if not stated.transpose:
            left = [place for place in left[:1000] if place not in found or not found[place].leaves]
            for own, doubt in heading_verdicts([numeric[place] for place in left]).items():
                if not given[left[own]]:
                    found[left[own]] = corroborated(doubt, found.get(left[own]))
        return found

    def _identifiers(self, columns: Sequence[Column], rows: Array) -> Verdicts:
        """Labels start anew in each group, or else run through them all."""
        is_first = self.numeric[:1] == [0]
        labelled = bool(self.stated.blocks or self.sheet.index) or not is_first

        def among(places: Ints) -> Verdicts:
            values = self.values[: len(columns), places[:_MOST_ROWS]]
            return identifier_verdicts(columns, values, is_first, labelled)

        whole = among(np.flatnonzero(rows))
        each = [among(own[rows[own]]) for own in self.groups[:_SAMPLE]]
        if not each:
            return whole
        places = {place for found in each for place in found}
        usual = {place: Counter(found.get(place) for found in each).most_common(1)[0][0] for place in places}
        sure = {place: verdict for place, verdict in whole.items() if verdict.leaves}
        return strongest(sure, {place: verdict for place, verdict in usual.items() if verdict})

    def _rows(self, columns: Verdicts) -> Verdicts:
        beliefs = np.array([columns[place].belief if place in columns else 0 for place in self.numeric], int)
        kept = np.flatnonzero(beliefs < Belief.STOP)
        if not len(kept):
            return {}
        labels, values = self._row_labels(columns), self.values[kept].T
        valued = [self.sheet.columns[self.numeric[place]] for place in kept[:200]]

        def within(rows: Ints) -> Verdicts:
            own = replace(self.sheet, columns=valued).at(rows)
            named = labels and [labels[row] for row in rows.tolist()]
            found = self._row_verdicts(own, values[rows], named, self.stated.included_rows[rows])
            return {int(rows[place]): verdict for place, verdict in found.items()}

        if not self.groups:
            own = replace(self.sheet, columns=valued)
            return self._row_verdicts(own, values, labels, self.stated.included_rows)
        groups = self.groups
        # Judging takes far longer than reading. Unless summaries are common, only a hint calls for it.
        if len(groups) > _MOST_JUDGED and sum(map(bool, map(within, groups[:_SAMPLE]))) < _SAMPLE / 4:
            is_unusual = np.asarray(np.isnan(values).all(axis=1))
            if labels:
                is_unusual |= [not label or names.has_summary_word(label) for label in labels]
            groups = [rows for rows in groups if is_unusual[rows].any()]
        return strongest(*map(within, groups))

    def _row_verdicts(
        self, valued: Sheet, values: Floats, labels: list[str] | None, included: Array
    ) -> Verdicts:
        """`valued` holds only columns of values."""
        verdicts = texts.text_row_verdicts(valued, valued.columns, labels)
        has_values = np.asarray(np.isfinite(values).any(axis=1))
        places, transpose = np.flatnonzero(has_values), self.stated.transpose
        lines = Lines(values, labels, transpose).cut(has_values)
        if valued.notes.at_shell and not self.groups:  # A file's row numbers show its empty rows.
            gaps = np.flatnonzero(np.diff(np.asarray(valued.row_names)[places]) > 1)
            lines = replace(lines, first_apart=int(gaps[0]) + 1) if 0 < len(gaps) <= 2 else lines
        found = judge_lines(lines, included[has_values], covariates=transpose)
        verdicts = strongest(verdicts, {int(places[place]): verdict for place, verdict in found.items()})
        return {row: verdict for row, verdict in verdicts.items() if not included[row]}

    def _row_labels(self, columns: Verdicts) -> list[str] | None:
        """A summary is often named in the first column, whichever column names the other rows."""
        sheet, first = self.sheet, self.sheet.columns[0]
        is_label = 0 in columns and columns[0].role == "label" and columns[0].belief >= Belief.STOP
        words = {first.labels[row] for row in np.flatnonzero(first.is_text)[-20:]}
        is_label = is_label or any(map(names.has_summary_word, words))
        naming = (
            naming_column(sheet, self.stated.blocks, columns) or sheet.index or (first if is_label else None)
        )
        if naming is None:
            return None
        labels = ["" if label in _NO_LABELS else label for label in naming.labels]
        for other in [*filter(None, [sheet.index]), *sheet.columns[:2]]:
            if other is not naming and other.is_text.any() and "" in labels:
                labels = [own or theirs for own, theirs in zip(labels, other.labels, strict=True)]
        return labels


def judge_lines(lines: Lines, included: Array, covariates: bool = True) -> Verdicts:
    """Lines of numbers, among which may be summaries and covariates. Arithmetic outranks shape and name."""
    count, first = len(lines.values), lines.values[:, :200]
    if lines.are_treatments:  # Ranks are beyond doubt, though 3 = 1 + 2 and a winner's rank is constant.
        may_rank = ~((first < 1) | (first > count)).any(axis=1)
        if may_rank.sum() > max(2, count / 2) and holds_ranks(first[may_rank].T).all():
            included = included | may_rank

    def covariates_among(kept: Array) -> Verdicts:
        if not covariates:
            return {}
        places, own = np.flatnonzero(kept).tolist(), lines.cut(kept)
        found = covariate_verdicts(own.values, own.labels or [""] * len(places), lines.are_treatments)
        return {places[place]: verdict for place, verdict in found.items() if not included[places[place]]}

    others = covariates_among(np.ones(count, bool))
    kept = ~_mask(others, count, Belief.LEAVE)
    places, own = np.flatnonzero(kept).tolist(), lines.cut(kept)
    found = summary_verdicts(own, included[kept], _mask(others, count, Belief.WARN)[kept])
    summaries = {places[place]: verdict for place, verdict in found.items()}
    if (gone := _mask(summaries, count, Belief.LEAVE_AND_WARN)).any():
        others = covariates_among(~gone)
    return strongest(summaries, others)


def _mask(verdicts: Verdicts, count: int, least: Belief) -> Array:
    return mask_of((place for place, verdict in verdicts.items() if verdict.belief >= least), count)


def _beliefs(verdicts: Verdicts) -> dict[int, Belief]:
    return {place: verdict.belief for place, verdict in verdicts.items()}
