"""The validated table, its limits, and its missing cells."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.core.exceptions import InputError
from exactfried.core.words import counted, listed, quoted
from exactfried.data.numerals import label_of, read_numeral
from exactfried.data.options import Layout, Notes

MOST_BYTES = 100 * 2**20
MOST_BLOCKS = 10**6
MOST_TREATMENTS = 1000
MOST_CELLS = 10**8


class RowNumber(int):
    """The label of a block that has none of its own."""

    def __str__(self) -> str:
        return f"row {int(self)}"


def _mention(block: object) -> str:
    return str(block) if isinstance(block, RowNumber) else f"block {quoted(block)}"


@dataclass(frozen=True)
class UnreadGroup:
    """A group whose table cannot be read or is too small to test."""

    group: str
    error: str  # the whole message


class Headings(NamedTuple):
    """The names of the columns that gave the treatments, the blocks and the values, where one did."""

    treatments: str = ""
    blocks: str = ""
    values: str = ""


@dataclass(frozen=True)
class Table:
    source: str  # what to call the data in a message
    values: Array  # blocks × treatments, as given; NaN where missing, which only the policy "keep" leaves
    treatments: list[str]
    blocks: Sequence[object]  # the label of each block
    notes: Notes
    dropped: list[str] = field(default_factory=list)
    best: str | None = None  # "high" or "low": the end of the values that gets rank 1, if the user said
    is_ordinal: bool = False  # whether the values are only the places of words or categories in their order
    group: str | None = None  # its label, if the data were split into groups
    headings: Headings = field(default_factory=Headings)

    @property
    def observed(self) -> Array:
        """Which cells hold a value: blocks × treatments."""
        return np.asarray(~np.isnan(self.values))

    def mention(self, block: int) -> str:
        """The block as a message names it."""
        return _mention(self.blocks[block])

    def transposed(self) -> "Table":
        names = [str(label) for label in self.blocks]
        headings = self.headings._replace(treatments=self.headings.blocks, blocks=self.headings.treatments)
        return replace(
            self, values=self.values.T, treatments=names, blocks=self.treatments, headings=headings
        )

    def checked(self, layout: Layout) -> "Table":
        """The table, if it can be tested: turned, and with its missing cells treated, as the layout says."""
        table = self.transposed() if layout.transpose else self
        return replace(table, best=layout.best)._checked(layout)

    def _checked(self, layout: Layout) -> "Table":
        b, k = self.values.shape
        check_size(self.source, b, k)
        if k < 2:
            found = f"only one treatment, {quoted(self.treatments[0])}" if k else "no treatments"
            raise InputError(f"{self.source} has {found}. The test compares at least 2.")
        if repeated := [name for name, count in Counter(self.treatments).items() if count > 1]:
            raise InputError(f"{self.source} has two treatments called {quoted(repeated[0])}. Rename one.")
        table = self
        if not (observed := self.observed).all():
            Holes(self.source, self.blocks, self.treatments, np.flatnonzero(observed), self.notes).check()
            if words := self.notes.missing_words:
                self.notes.say(f"Read as missing: {listed([*map(quoted, words)])}.")
            if layout.missing == "drop":
                table = self._without(~observed)
            elif layout.missing == "last":
                table = replace(self, values=ranked_last(self.values, self.notes, "value"))
        if len(table.values) < 2:
            found = counted(len(table.values), "complete block" if table.dropped else "block")
            raise InputError(
                f"{self.source} has {found}. The test compares rankings between blocks, so it needs at "
                "least 2."
            )
        table._doubt_long_numbers()
        return table

    def _doubt_long_numbers(self) -> None:
        """Whole numbers from a file, or beside a hole, are held as floats, which merge those past 2^53."""
        if self.values.dtype != float or not np.fmax.reduce(np.abs(self.values), axis=None) >= 2.0**53:
            return
        ascending = np.sort(self.values, axis=1)
        tied = np.abs(ascending[:, 1:][ascending[:, 1:] == ascending[:, :-1]])
        if ((tied >= 2.0**53) & np.isfinite(tied)).any():
            self.notes.warn(
                "Some whole numbers are tied in the 15 or so digits that a float holds. If their later "
                "digits differ, subtract a constant from the values."
            )

    def _without(self, missing: Array) -> "Table":
        incomplete = missing.any(axis=1)
        rows = np.flatnonzero(incomplete).tolist()
        dropped, names = [str(self.blocks[row]) for row in rows], listed([*map(self.mention, rows)], 12)
        self.notes.announce(f"Left out {counted(len(dropped), 'block')} with missing values: {names}.")
        self.notes.leave(names, "has a missing value")
        kept = [self.blocks[row] for row in np.flatnonzero(~incomplete).tolist()]
        return replace(self, values=self.values[~incomplete], blocks=kept, dropped=dropped)


def ranked_last(values: Array, notes: Notes, noun: str) -> Array:
    """Missing values become the worst that there can be, and so tie with each other."""
    if not (missing := np.isnan(values)).any():
        return values
    notes.say(f"Ranked {counted(int(missing.sum()), f'missing {noun}')} last.")
    return np.where(missing, np.inf if notes.layout.best == "low" else -np.inf, values)


class Holes(NamedTuple):
    """A table with missing cells, known by the cells that it has, since those may be far fewer."""

    source: str
    blocks: Sequence[object]
    treatments: Sequence[str]
    present: Ints  # ascending; each is block × K + treatment
    notes: Notes

    def check(self) -> None:
        """Stop unless the user has chosen a way with missing values that leaves something to test."""
        notes, b, k = self.notes, len(self.blocks), len(self.treatments)
        in_block = np.bincount(self.present // k, minlength=b)
        complete, policy = int((in_block == k).sum()), notes.layout.missing
        if policy in ("keep", "last") or (policy == "drop" and complete > 1):
            return
        if in_block.max() < 2:
            failures = f" If the empty cells are failures, {notes.last_options} ranks them last."
            raise InputError(
                f"{self.source} has no block with two values. The test needs treatments that were tried on "
                f"the same blocks, not independent groups.{'' if notes.layout.is_pilot else failures}"
            )
        total = b * k - len(self.present)
        first_holes = np.setdiff1d(np.arange(min(len(self.present) + 5, b * k)), self.present)[:5].tolist()
        named = [
            f"{_mention(self.blocks[cell // k])}, treatment {quoted(self.treatments[cell % k])}"
            for cell in first_holes
        ]
        if total > len(named):
            named.append(f"and {total - len(named):,} more")
        sentences = [f"{self.source} has {counted(total, 'missing value')}: {'; '.join(named)}"]
        if notes.missing_words:
            sentences.append(f"Read as missing: {listed([*map(quoted, notes.missing_words)])}")
        sentences += [*filter(None, [notes.missing_advice]), *self._ways_on(complete)]
        raise InputError(". ".join(sentences) + ".")

    def _ways_on(self, complete: int) -> Iterator[str]:
        notes, b, k = self.notes, len(self.blocks), len(self.treatments)
        in_treatment = np.bincount(self.present % k, minlength=k)
        if np.count_nonzero(in_treatment < b) == 1 and in_treatment.min() < b / 2 and k > 2:
            name = self.treatments[int(in_treatment.argmin())]
            if notes.layout.columns is None and notes.layout.names is None:
                yield f"If {quoted(name)} is no treatment, add {notes.option('exclude', name)}"
        if not notes.layout.is_pilot:
            yield f"To test the values that there are, add {notes.missing_option('skillings-mack')}"
            yield f"If they are failures, {notes.last_options} ranks them last"
        lost = f"would lose {b - complete:,} of the {b:,} blocks"
        if complete < 2:
            yield f"Leaving out blocks with missing values {lost}, so fewer than 2 complete blocks remain"
        else:
            yield f"To leave out their blocks, add {notes.missing_option('drop')}, which {lost}"


def check_size(source: str, b: int, k: int) -> None:
    for count, most, noun in (
        (k, MOST_TREATMENTS, "treatments"),
        (b, MOST_BLOCKS, "blocks"),
        (b * k, MOST_CELLS, "cells"),
    ):
        if count > most:
            may_be_turned = noun == "treatments" and b <= most
            hint = " If its rows are the treatments, transpose it." if may_be_turned else ""
            raise InputError(f"{source} has {count:,} {noun}, and the limit is {most:,}.{hint}")


def folded(name: object) -> str:
    return " ".join(unicodedata.normalize("NFKC", label_of(name)).split()).casefold()


def places_of(names: Sequence[str], wanted: object) -> list[int]:
    """Where a name is: as it is spelled, or else in any letter case and spacing, or else as a number."""
    normals: tuple[Callable[[object], object], ...] = (str, folded, lambda n: read_numeral(label_of(n), "."))
    for normal in normals:
        key = normal(wanted)
        if key is not None and (places := [place for place, name in enumerate(names) if normal(name) == key]):
            return places
    return []


def find_name(names: Sequence[str], wanted: object, kind: str) -> int:
    """The place of a name, if that leaves no doubt."""
    places = places_of(names, wanted)
    if len(places) > 1:
        raise InputError(f"More than one {kind} is called {quoted(wanted)}. Rename one.")
    if not places:
        known = listed([*map(quoted, names)], 20)
        raise InputError(f"There is no {kind} {quoted(wanted)}. There are: {known}.")
    return places[0]
