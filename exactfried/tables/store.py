"""The look-up: memory, shipped tables, added folders, the user's cache, and then compute and cache."""

import contextlib
import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path
from typing import TypeAlias

from exactfried.core import budget, progress
from exactfried.core.critical import CriticalValue
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError, TableError, warn
from exactfried.core.fourier_law import FourierLaw
from exactfried.core.law import Law, Rule, UndecidedError
from exactfried.engine.cost.recipes import (
    WHOLE_LAW,
    Need,
    Recipe,
    counting_recipe,
    log_droppable,
    need_that_decides,
    recipe_for,
)
from exactfried.engine.scores import Blocks, Tally
from exactfried.engine.solve import solve
from exactfried.tables.format import LEVELS, TableFile, critical_rows, write_table
from exactfried.tables.memory import Memory
from exactfried.tables.names import Contents, Kind, cache_folder, contents_of, shipped_folder, table_files
from exactfried.tables.reach import admitted_recipes
from exactfried.tables.shipped import FOURIER_TAIL

_ADVICE = "`exactfried generate` has no time limit, and `--method auto` gives a labelled approximation."
# One sweep can yield thousands of laws. Past this many values, its further ones are not cached.
_MOST_CACHED_VALUES = 5_000_000


_Named: TypeAlias = Sequence[tuple[Path, Contents | None]]
_FOURIER_KINDS: dict[Tally, Kind] = {"spread": "fourier", "range": "fourier_range"}
# The most exact first.
_CRITICAL_KINDS: dict[Tally, tuple[Kind, ...]] = {
    "spread": ("counts", "critical", "fourier"),
    "range": ("range", "fourier_range"),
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

    def reaches(self, blocks: Blocks, tally: Tally, value: float) -> bool:
        """Whether a shipped or added table of the Fourier engine has the tail at this value."""
        need = Need(tally=tally, log_least_tail=math.log(FOURIER_TAIL))
        file = blocks.is_untied and self._fourier_file(Design(blocks.k, blocks.b), need, cached=False)
        return bool(file and value <= file.law(blocks.b).values[-1])

    def provided_law(self, design: Design) -> Law | None:
        """The law from shipped or added tables, which unlike the cache are the same on every run."""
        file = self._law_file(design, "counts", cached=False)
        return file.law(design.b) if file else None

    def cost_of(self, blocks: Blocks, need: Need, patience: float = budget.AUTO_WORK) -> budget.Cost:
        """What `law_of` would take. The cache is ignored, so that no choice of method depends on it.

        Where the work is surely more than `patience`, the figure may be far too low.
        """
        if blocks.is_untied and (
            (need.tally == "spread" and self.provides(blocks.k, blocks.b, ("counts",)))
            or self._fourier_file(Design(blocks.k, blocks.b), need, cached=False)
        ):
            return budget.FREE
        need = need._replace(patience=patience)
        recipe = recipe_for(blocks, need)
        if recipe.work > budget.AUTO_WORK and recipe.integer and need.counting == "auto":
            # Integers are a bonus where they cost little more, and must not cost anyone an exact answer.
            return recipe_for(blocks, need._replace(counting="float64"))
        return recipe

    def law(self, design: Design, need: Need = WHOLE_LAW, advice: str = _ADVICE) -> Law:
        return self.law_of(Blocks.untied(design.k, design.b), need, advice)

    def law_of(self, blocks: Blocks, need: Need = WHOLE_LAW, advice: str = _ADVICE) -> Law:
        """The law of any blocks. Only those without ties are looked up in files, or written to them."""
        key = (blocks, need, self._folders)
        if law := self._memory.get(key):
            return law
        if blocks.is_untied:
            law = next(self.laws({blocks.k: [blocks.b]}, need, advice))
        else:
            recipe = recipe_for(blocks, need)
            budget.admit([recipe], f"The exact distribution for K={blocks.k}, B={blocks.b}", advice)
            law = next(self.compute(recipe))
        self._memory.keep(key, law)
        return law

    def laws(
        self, designs: Mapping[int, Sequence[int]], need: Need = WHOLE_LAW, advice: str = _ADVICE
    ) -> Iterator[Law]:
        """The laws for ascending numbers of blocks by K. All are admitted before any is computed."""
        found = {k: {b: self._stored(Design(k, b), need) for b in bs} for k, bs in designs.items()}
        missing = {k: [b for b in own if not own[b]] for k, own in found.items()}
        recipes = admitted_recipes(missing, need, advice)
        for k, own in found.items():
            stored = (file.law(b) for b, file in own.items() if file)
            computed = (self._keep(law, need) for recipe in recipes[k] for law in self.compute(recipe))
            yield from heapq.merge(stored, computed, key=lambda law: law.design.b)

    def longer(self, blocks: Blocks, law: Law, tally: Tally = "spread") -> Law | None:
        """The whole of this law or else more of it, if the budget allows either."""
        for log_tail in (-math.inf, law.log_tails[-1] - math.log(1e3)):
            need = Need(tally=tally, log_least_tail=log_tail)
            if law.ends_early and not budget.refusal([self.cost_of(blocks, need, budget.TIME_LIMIT)]):
                found = self.law_of(blocks, need)
                return found if found.complete or found.multiples[-1] > law.multiples[-1] else None
        return None

    def compute(self, recipe: Recipe) -> Iterator[Law]:
        task = f"Counting K={recipe.blocks.k}, B={recipe.blocks.b}"
        progress.report(task, 0)
        return solve(recipe, max(1, budget.threads_for(recipe)), progress.reporter(task))

    def criticals(
        self,
        designs: Mapping[int, Sequence[int]],
        levels: Sequence[Fraction],
        rule: Rule,
        tally: Tally = "spread",
        advice: str = _ADVICE,
    ) -> dict[Design, list[CriticalValue]]:
        """The critical values of each design, in order: stored, or else from laws that reach the levels."""
        everything = [Design(k, b) for k, bs in designs.items() for b in bs]
        found = {one: self.stored_criticals(one, levels, rule, tally) or [] for one in everything}
        missing = {k: [b for b in bs if not found[Design(k, b)]] for k, bs in designs.items()}
        for law in self.laws(missing, Need.at_levels(levels, tally), advice):
            found[law.design] = self.criticals_of(law, levels, rule, tally)
        return found

    def stored_criticals(
        self, design: Design, levels: Sequence[Fraction], rule: Rule, tally: Tally = "spread"
    ) -> list[CriticalValue] | None:
        """The critical values, if they take no computing."""
        for file in self._files(design, _CRITICAL_KINDS[tally], cached=True):
            found = [critical for level in levels if (critical := file.critical(design.b, level, rule))]
            if len(found) == len(levels) and file.tally == tally:
                return found
        holder = self._stored(design, Need.at_levels(levels, tally))
        return self.criticals_of(holder.law(design.b), levels, rule, tally) if holder else None

    def criticals_of(
        self, law: Law, levels: Sequence[Fraction], rule: Rule, tally: Tally = "spread"
    ) -> list[CriticalValue]:
        """The critical values of an untied law, from a better one where this one cannot decide."""
        try:
            return [law.critical(level, rule) for level in levels]
        except UndecidedError:
            advice = "A tail is so close to alpha that only this could decide. Try another level."
            better = self.law(law.design, need_that_decides(law, levels, tally), advice)
            return self.criticals_of(better, levels, rule, tally)

    def _stored(self, design: Design, need: Need) -> TableFile | None:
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
            law = file.law(design.b)
            if law.log_tails[-2:][0] > need.log_least_tail + 1e-9 or law.error > need.error:
                continue
            if cached:  # It must be as good as what would be computed.
                return file if law.error <= 10 * recipe_for(blocks, need).goal.tolerance else None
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
        for named in (self._provided, self._cached) if cached else (self._provided,):
            for kind in kinds:
                yield from self._matching(named, design, kind)

    def _matching(self, named: _Named, design: Design, kind: Kind) -> Iterator[TableFile]:
        for path, says in named:
            promised = says is None or (says.k == design.k and design.b in says.bs and says.kind == kind)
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

    def _keep(self, law: Law, need: Need) -> Law:
        k, b = law.design.k, law.design.b
        kind = _kind_in_cache(law, need.tally)
        if kind and k > 2 and self._cache_room > 0:  # A binomial is quicker to compute than to read.
            self._cache_room -= len(law.multiples)
            rows = critical_rows(law, LEVELS if kind == "counts" else (), need.tally)
            path = cache_folder() / Contents(k, range(b, b + 1), kind).name
            with contextlib.suppress(OSError):  # An unwritable cache costs speed only.
                path.parent.mkdir(parents=True, exist_ok=True)
                write_table(path, k, [(law, rows)], need.tally)
        return law


def _kind_in_cache(law: Law, tally: Tally) -> Kind | None:
    if isinstance(law, FourierLaw):
        return _FOURIER_KINDS.get(tally)
    if tally != "spread":
        return None
    return "counts" if law.arithmetic == "integer" else "trimmed" if law.is_trimmed else "float"
