"""Finding laws and critical values: in shipped tables, added folders and the user's cache, in that order."""

import contextlib
import itertools
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from typing import TypeAlias

from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError, TableError, warn
from exactfried.core.fourier_law import FourierLaw
from exactfried.core.law import Law, Rule
from exactfried.engine.cost.recipes import ROUNDING_ERROR, Need, counting_recipe, log_droppable, recipe_for
from exactfried.engine.scores import Blocks, Tally
from exactfried.tables.format import LEVELS, TableFile, critical_rows, write_table
from exactfried.tables.memory import Memory
from exactfried.tables.names import Contents, Kind, cache_folder, contents_of, shipped_folder, table_files
from exactfried.tables.shipped import FOURIER_TAIL

# One sweep can yield thousands of laws. Past this many values, its further ones are not cached.
_MOST_CACHED_VALUES = 5_000_000

_Named: TypeAlias = Sequence[tuple[Path, Contents | None]]
_FOURIER_KINDS: dict[Tally, Kind] = {"spread": "fourier", "range": "fourier_range"}
# The most exact first.
_CRITICAL_KINDS: dict[Tally, tuple[Kind, ...]] = {
    "spread": ("counts", "critical", "fourier"),
    "range": ("range", "fourier_range"),
    "control": ("control",),
    "above": ("above",),
}
_LAW_KINDS: tuple[Kind, ...] = ("counts", "fourier")
_MOST_TREATMENTS_IN_INTEGERS = 4  # With more, integers are not cheap beyond the shipped counts.


def _named_files(folder: Path) -> _Named:
    return [(path, contents_of(path)) for path in table_files(folder)]


_shipped_files = cache(_named_files)


class Store:
    """One request's view of the tables. Each file is opened, and if damaged named, only once."""

    def __init__(self, folders: Sequence[Path] = (), memory: Memory | None = None) -> None:
        """`memory` may outlive the request."""
        for folder in folders:
            if not folder.is_dir():
                raise InputError(f"The tables folder {folder} does not exist, or is not a folder.")
        self._folders, self._memory = tuple(folders), memory or Memory()
        self._provided = [
            *_shipped_files(shipped_folder()),
            *(one for f in folders for one in _named_files(f)),
        ]
        self._opened: dict[Path, TableFile | None] = {}
        self._by_k: dict[tuple[int, bool], list[_Named]] = {}
        self._cache_room = _MOST_CACHED_VALUES

    @cached_property
    def _cached(self) -> _Named:
        return [(path, contents) for path in table_files(cache_folder()) if (contents := contents_of(path))]

    def provided_blocks(self, k: int, kinds: Sequence[Kind] = ("counts",)) -> list[int]:
        """The numbers of blocks that the names of shipped and added files promise."""
        named = (says for _, says in self._provided if says)
        return sorted({b for says in named if says.k == k and says.kind in kinds for b in says.bs})

    def provides(self, k: int, b: int, kinds: Sequence[Kind] = _LAW_KINDS) -> bool:
        """Whether p-values are look-ups, at least down to 1e-5."""
        return any(says and says.k == k and says.kind in kinds and b in says.bs for _, says in self._provided)

    def provided_designs(self, kinds: Sequence[Kind] = _LAW_KINDS) -> dict[int, list[int]]:
        ks = sorted({says.k for _, says in self._provided if says and says.kind in kinds})
        return {k: self.provided_blocks(k, kinds) for k in ks}

    def provides_law(self, blocks: Blocks, need: Need) -> bool:
        """Whether shipped or added tables meet the need."""
        if not _may_be_stored(blocks):
            return False
        has_counts = need.tally == "spread" and self.provides(blocks.k, blocks.b, ("counts",))
        return has_counts or bool(self._fourier_file(Design(blocks.k, blocks.b), need, cached=False))

    def reaches(self, blocks: Blocks, tally: Tally, multiple: float | Fraction) -> bool:
        """Whether a shipped or added table of the Fourier engine has the tail at this multiple."""
        need = Need(tally=tally, log_least_tail=math.log(FOURIER_TAIL))
        file = _may_be_stored(blocks) and self._fourier_file(Design(blocks.k, blocks.b), need, cached=False)
        return bool(file and multiple <= int(file.law(blocks.b).multiples[-1]))

    def provided_law(self, design: Design) -> Law | None:
        """The law from shipped or added tables, which unlike the cache are the same on every run."""
        file = self._law_file(design, "counts", cached=False)
        return file.law(design.b) if file else None

    def has_law(self, blocks: Blocks, need: Need) -> bool:
        return self._file_with(blocks, need) is not None

    def law(self, blocks: Blocks, need: Need) -> Law | None:
        file = self._file_with(blocks, need)
        return file.law(blocks.b) if file else None

    def criticals(
        self,
        design: Design,
        levels: Sequence[Fraction],
        rule: Rule,
        tally: Tally = "spread",
        cached: bool = True,
    ) -> list[CriticalValue] | None:
        """The critical values, if one file lists them all."""
        for file in self._files(design, _CRITICAL_KINDS.get(tally, ()), cached):
            found = [critical for level in levels if (critical := file.critical(design.b, level, rule))]
            if len(found) == len(levels) and file.tally == tally:
                return found
        return None

    def recall(self, blocks: Blocks, need: Need) -> Law | None:
        return self._memory.get((blocks, need, self._folders))

    def remember(self, blocks: Blocks, need: Need, law: Law) -> None:
        self._memory.keep((blocks, need, self._folders), law)

    def _file_with(self, blocks: Blocks, need: Need) -> TableFile | None:
        if not _may_be_stored(blocks):
            return None
        design = Design(blocks.k, blocks.b)
        counted = self._counted_file(design, need) if need.tally == "spread" else None
        if counted and counted.has_counts(design.b):
            return counted
        return (
            self._fourier_file(design, need, cached=False)
            or counted
            or self._fourier_file(design, need, cached=True)
        )

    def _fourier_file(self, design: Design, need: Need, cached: bool) -> TableFile | None:
        if need.counting == "integer" or need.tally not in _FOURIER_KINDS or need.log_least_tail == -math.inf:
            return None
        blocks = Blocks.untied(design.k, design.b)
        for file in self._law_files(design, _FOURIER_KINDS[need.tally], cached):
            if (error := file.error(design.b)) > need.error or not _reaches(file, design.b, need):
                continue
            if cached:  # It must be as good as what would be computed.
                tolerance = recipe_for(blocks, need).goal.tolerance
                return file if tolerance and error <= max(tolerance, ROUNDING_ERROR) else None
            may_be_integer = design.k <= _MOST_TREATMENTS_IN_INTEGERS and need.counting == "auto"
            return None if may_be_integer and counting_recipe(blocks, need).integer else file
        return None

    def _counted_file(self, design: Design, need: Need) -> TableFile | None:
        if (file := self._law_file(design, "counts", cached=True)) or need.counting == "integer":
            return file
        file = self._law_file(design, "float", cached=True)
        if not file and need.log_least_tail > -math.inf:
            file = self._law_file(design, "trimmed", cached=True)
            if file and not file.log_dropped(design.b) <= log_droppable(need.log_least_tail):
                return None
        # Floats left by a long sweep must not replace the integers that this design gets on its own.
        return file if file and not counting_recipe(Blocks.untied(design.k, design.b), need).integer else None

    def _law_file(self, design: Design, kind: Kind, cached: bool) -> TableFile | None:
        return next(self._law_files(design, kind, cached), None)

    def _law_files(self, design: Design, kind: Kind, cached: bool) -> Iterator[TableFile]:
        for file in self._files(design, (kind,), cached):
            if design.b in file.law_blocks and file.kind(design.b) == kind:
                yield file

    def _files(self, design: Design, kinds: Sequence[Kind], cached: bool) -> Iterator[TableFile]:
        if (design.k, cached) not in self._by_k:  # A grid asks for thousands of designs.
            places = (self._provided, self._cached) if cached else (self._provided,)
            own: list[_Named] = [
                [(path, says) for path, says in named if not says or says.k == design.k] for named in places
            ]
            self._by_k[design.k, cached] = own
        for named, kind in itertools.product(self._by_k[design.k, cached], kinds):
            for path, says in named:
                promised = says is None or (says.kind == kind and design.b in says.bs)
                if promised and (file := self._open(path)) and file.k == design.k:
                    yield file

    def _open(self, path: Path) -> TableFile | None:
        if path not in self._opened:
            try:
                self._opened[path] = TableFile(path)
            except TableError as error:
                self._opened[path] = None
                warn(f"{error} It is not used.")
        return self._opened[path]

    def keep(self, blocks: Blocks, need: Need, law: Law) -> Law:
        """Write a law that was just computed to the cache, if it is of a kind that belongs there."""
        k, b = law.design.k, law.design.b
        kind = _kind_in_cache(law, need.tally) if _may_be_stored(blocks) else None
        if kind and k > 2 and self._cache_room > 0:  # A binomial is quicker to compute than to read.
            self._cache_room -= len(law.multiples)
            rows = critical_rows(law, LEVELS if kind == "counts" else (), need.tally)
            path = cache_folder() / Contents(k, range(b, b + 1), kind).name
            with contextlib.suppress(OSError):  # An unwritable cache costs speed only.
                path.parent.mkdir(parents=True, exist_ok=True)
                write_table(path, k, [(law, rows)], need.tally)
        return law


def _reaches(file: TableFile, b: int, need: Need) -> bool:
    """Whether a Fourier law goes as far as needed. A grid asks before it reads, so reading is avoided."""
    if need.log_least_tail >= math.log(FOURIER_TAIL) and file.path.parent == shipped_folder():
        return True
    return bool(math.log(file.law(b).tails[-2:][0]) <= need.log_least_tail + 1e-9)


def _may_be_stored(blocks: Blocks) -> bool:
    return blocks.is_untied and blocks.b > 1


def _kind_in_cache(law: Law, tally: Tally) -> Kind | None:
    if isinstance(law, FourierLaw):
        return _FOURIER_KINDS.get(tally)
    if tally != "spread":
        return None
    return "counts" if law.arithmetic == "integer" else "trimmed" if law.is_trimmed else "float"
