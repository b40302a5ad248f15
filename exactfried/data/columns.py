"""Named columns, which files and frames both become."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from exactfried.core.arrays import Array, Ints
from exactfried.core.exceptions import InputError
from exactfried.core.words import quoted
from exactfried.data.numerals import Days, label_of, read_any
from exactfried.data.options import Dialect, Notes
from exactfried.data.table import find_name, places_of
from exactfried.data.wildcards import expanded


@lru_cache(1)  # A file's columns share it, and there may be 100,000 of them.
def _no_text(count: int) -> Array:
    return np.broadcast_to(False, count)


@dataclass(eq=False)
class Column:
    name: str
    cells: Sequence[Any] | Array
    named: bool = True
    categories: Sequence[Any] = ()  # of a categorical column, in their order
    ordered: bool = False
    meanings: Mapping[str, float] = field(default_factory=dict)  # of words, in lower case
    codes: Mapping[Any, str] = field(default_factory=dict)  # SPSS's and Stata's labels of values
    aliases: Sequence[str] = ()  # what other rows of the header call it
    tiers: Sequence[str] = ()  # the upper and lower part of a name that two rows of the header make
    heading: str = ""  # what the user's options call it, if it was renamed for a group
    doubt: str = ""  # a warning that is due if its values are used
    is_aside: bool = False  # whether it stands beyond an empty column, outside the table
    is_inner: bool = False  # whether it repeats its labels beside each label of an outer column
    is_outer: bool = False  # whether its labels were continued through blank cells
    category_places: Mapping[str, int] = field(default_factory=dict)  # by label; shared by all its groups

    def __post_init__(self) -> None:
        self.heading = self.heading or self.name
        if not self.category_places:
            self.category_places = {label_of(one): place for place, one in enumerate(self.categories)}
        self.numbers, self.is_text, self.is_plain = self._read()

    def _read(self) -> tuple[Array, Array, bool]:
        """The numbers (NaN where there is none), which cells are text, and whether all are plain numerals."""
        cells, no_text = self.cells, _no_text(len(self.cells))
        if self.ordered:
            places = [self.category_places.get(label, math.nan) for label in self.labels]
            return np.array(places, float), no_text, True
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf" and not self.meanings:
            return cells, no_text, True
        try:
            if not self.meanings and "_" not in "".join(cells):  # `float` reads 1_0 as 10.
                return np.fromiter(map(float, cells), float, len(cells)), no_text, True
        except (TypeError, ValueError):
            pass
        known: dict[Any, float | None] = {}
        try:
            for cell in set(cells):
                word = label_of(cell).casefold() if self.meanings else ""
                known[cell] = self.meanings[word] if word in self.meanings else read_any(cell)
        except TypeError:
            raise InputError(
                f"Column {quoted(self.name)} holds lists or the like, not single values."
            ) from None
        read = [known.get(cell, math.nan) for cell in cells]
        return np.array(read, float), np.array([number is None for number in read], bool), False

    def only(self, rows: Ints) -> Self:
        cells = self.cells
        kept = cells[rows] if isinstance(cells, np.ndarray) else [cells[row] for row in rows.tolist()]
        return replace(self, cells=kept)

    @property
    def is_empty(self) -> bool:
        if len(self.numbers) and not math.isnan(self.numbers[0]):
            return False
        return not self.is_text.any() and bool(np.isnan(self.numbers).all())

    @property
    def is_words(self) -> bool:
        """Whether most of the filled cells are not numbers."""
        return not self.is_plain and bool(self.is_text.sum() > np.count_nonzero(~np.isnan(self.numbers)))

    @property
    def has_times(self) -> bool:
        return not self.is_plain and Days in set(map(type, self.cells))

    @property
    def is_ordinal(self) -> bool:
        """Whether it holds ordered categories, or words whose order was given."""
        if not self.meanings:
            return self.ordered
        places = {word for word, place in self.meanings.items() if not math.isnan(place)}
        return self.ordered or bool(places and not places.isdisjoint(map(str.casefold, set(self.labels))))

    @cached_property
    def distinct(self) -> int:
        return len(set(self.labels)) if self.is_text.any() else len(np.unique(self.numbers))

    @cached_property
    def labels(self) -> list[str]:
        cells = self.cells.tolist() if isinstance(self.cells, np.ndarray) else self.cells
        return [*map(label_of, map(self.codes.get, cells, cells) if self.codes else cells)]

    @cached_property
    def levels(self) -> tuple[list[str], Ints]:
        """The distinct labels, in the order of the categories or else of first appearance, and each row's."""
        names = [*dict.fromkeys(self.labels)]
        if self.category_places:
            names.sort(key=lambda name: self.category_places.get(name, math.inf))
        places = {name: place for place, name in enumerate(names)}
        return names, np.array([places[label] for label in self.labels], np.int64)

    @cached_property
    def level_codes(self) -> Ints:
        """Each row's level, numbered by first appearance. Unlike `levels`, it is quick on numbers."""
        keys = self.levels[1] if self.is_text.any() else self.numbers
        _, firsts, back = np.unique(keys, return_index=True, return_inverse=True)
        return np.asarray(np.argsort(np.argsort(firsts))[back])


def combined(columns: Sequence[Column]) -> Column:
    """One column of labels that tells rows apart wherever any of these does."""
    if len(columns) == 1:
        return columns[0]
    escaped = ([f'"{label}"' if " / " in label else label for label in column.labels] for column in columns)
    labels = [" / ".join(parts) for parts in zip(*escaped, strict=True)]
    return Column(" / ".join(column.name for column in columns), labels)


@dataclass(frozen=True)
class Sheet:
    source: str
    columns: list[Column]
    row_names: Sequence[Any]  # row numbers in a file, or a frame's index
    notes: Notes
    dialect: Dialect = field(default_factory=Dialect)
    index: Column | None = None  # a frame's index, if it holds labels
    index_levels: Sequence[Column] = ()  # its parts, if it has several

    @property
    def index_columns(self) -> list[Column]:
        return [*self.index_levels] or ([self.index] if self.index else [])

    @cached_property
    def _by_name(self) -> dict[str, Column | None]:
        """None for a name that two columns have."""
        known: dict[str, Column | None] = {}
        for column in self.columns:
            known[column.name] = None if column.name in known else column
        return known

    def find(self, name: object) -> Column:
        if column := self._by_name.get(str(name)):
            return column
        names = [column.name for column in self.columns]
        if not places_of(names, name):
            if len(known := [column for column in self.columns if places_of(column.aliases, name)]) == 1:
                return known[0]
            if known := [column for column in self.index_columns if places_of([column.name], name)]:
                return known[0]
        return self.columns[find_name(names, name, "column")]

    def has(self, name: object) -> bool:
        """Whether `find` knows the name."""
        if str(name) in self._by_name or places_of([*self._by_name], name):
            return True
        aliases = [alias for column in self.columns for alias in column.aliases]
        return bool(places_of([*aliases, *(column.name for column in self.index_columns)], name))

    def find_all(self, names: Any, spared: Collection[Column] = ()) -> list[Column]:
        """The columns of an option that takes several. Wildcards pass over the `spared` ones."""
        if names is None:
            return []
        candidates = [column.name for column in self.columns if column not in spared]
        return [*dict.fromkeys(map(self.find, expanded(names, self.has, candidates)))]

    def stated(self, names: Any) -> list[Column]:
        """The columns that an option names outright, and not by a wildcard."""
        return [self.find(name) for name in expanded(names, self.has, ()) if self.has(name)]

    def only(self, kept: Array) -> "Sheet":
        """The sheet with the rows that a mask keeps."""
        return self if kept.all() else self.at(np.flatnonzero(kept))

    def at(self, rows: Ints) -> "Sheet":
        return replace(
            self,
            columns=[column.only(rows) for column in self.columns],
            row_names=[self.row_names[row] for row in rows.tolist()],
            index=self.index and self.index.only(rows),
            index_levels=[column.only(rows) for column in self.index_levels],
        )

    def row(self, row: int) -> str:
        return f"row {label_of(self.row_names[row])}"

    def where(self, row: int, column: Column) -> str:
        return f"{self.source}, {self.row(row)}, column {quoted(column.heading)}"
