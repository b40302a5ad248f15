"""Generation, split into files, and each file into independent passes."""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeAlias

import numpy as np

from exactfried.core.arrays import Array
from exactfried.core.budget import Budget
from exactfried.core.design import Design
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.fourier_law import FourierLaw
from exactfried.core.law import Law
from exactfried.engine.cost.recipes import (
    IN_INTEGERS,
    Need,
    Recipe,
    counting_recipes,
    recipe_for,
    recipe_within,
    untied_recipes,
)
from exactfried.engine.cost.sizes import Layers, log_orders
from exactfried.engine.cost.sweeps import Goal
from exactfried.engine.passes import Histogram, ignore_progress
from exactfried.engine.scores import Blocks, Tally
from exactfried.engine.solve import moduli, rebuild, run_pass, solve
from exactfried.null.exact import decided
from exactfried.tables.format import LEVELS, critical_rows, row_type
from exactfried.tables.names import Contents
from exactfried.tables.shipped import CONTROL_KINDS, SHIPPED, control_goal, fourier_goal

Result: TypeAlias = dict[str, Array]

_LONGEST_DECISION = 30 * 86400


class Task(NamedTuple):
    """One pass: the unit of checkpointing, and of work on a cluster."""

    recipe: Recipe
    modulus: int  # 0 for a pass that is not in residues
    levels: Sequence[Fraction]

    @property
    def name(self) -> str:
        recipe, wanted = self.recipe, self.recipe.wanted
        aims = [*self.levels, *(recipe.goal if recipe.traits.absolute_error else ())]
        tag = self.modulus or hashlib.sha256(str([*map(str, aims)]).encode()).hexdigest()[:16]
        of_tally = "" if recipe.tally == "spread" else f"_{recipe.tally}"
        return f"k{recipe.blocks.k}_b{wanted[0]}-{wanted[-1]}_{recipe.engine}{of_tally}_{tag}"


def run_task(task: Task, threads: int, progress: Callable[[float], None] = ignore_progress) -> Result:
    """Run one pass. The result is plain arrays, so that it can be sent to a cluster and saved."""
    if task.modulus:
        histograms = run_pass(task.recipe, task.modulus, threads, progress)
        return {str(b): np.stack((values, weights)) for b, values, weights, _ in histograms}
    laws = solve(task.recipe, threads if task.recipe.is_reproducible else 1, progress)
    settled = [_settled(law, task, threads) for law in laws]
    result = {"critical": np.concatenate([rows for _, rows in settled])}
    if task.recipe.traits.absolute_error:
        law = settled[0][0]
        result |= {"multiples": law.multiples, "tails": law.tails, "error": np.array(law.error)}
    return result


def _settled(law: Law, task: Task, threads: int) -> tuple[Law, Array]:
    """The critical rows, from a better law if need be, and the best law of the same arithmetic."""
    tally, least_tail = task.recipe.tally, task.recipe.goal.least_tail
    design, laws = law.design, [law]

    def fetch(need: Need) -> Law:
        if least_tail and need.error:
            need = need._replace(log_least_tail=min(need.log_least_tail, math.log(least_tail)))
        recipe = recipe_for(Blocks.untied(design.k, design.b), need)
        Budget(_LONGEST_DECISION).check(
            [recipe], f"Deciding the critical values at {design}", "Leave it out."
        )
        laws.append(next(solve(recipe, threads if recipe.is_reproducible else 1)))
        return laws[-1]

    rows = decided(lambda one: critical_rows(one, task.levels, tally), law, task.levels, tally, fetch)
    return [one for one in laws if one.arithmetic == law.arithmetic][-1], rows


@dataclass(frozen=True)
class Job:
    """One file to make."""

    contents: Contents
    recipes: Sequence[Recipe]
    levels: Sequence[Fraction]

    @classmethod
    def of(cls, contents: Contents, levels: Sequence[Fraction] = LEVELS) -> "Job":
        k, bs, kind = contents
        if kind.startswith("fourier"):
            recipes = [_fourier_recipe(k, b, contents.tally, fourier_goal(k, b)) for b in bs]
            return cls(contents, recipes, levels)
        need = Need.at_levels(levels, contents.tally)._replace(counting="float64")
        if contents.tally != "spread" and k <= 4:  # Integers are quick here.
            need = need._replace(counting="integer")
        if contents in SHIPPED:  # A sweep takes longer, but its sizes have twelve digits.
            need = need._replace(error=0)
        if kind in CONTROL_KINDS:
            goals = {b: control_goal(k, b) for b in bs}
            recipes = counting_recipes(k, [b for b in bs if not goals[b]], need)
            recipes += [_fourier_recipe(k, b, contents.tally, goal) for b, goal in goals.items() if goal]
            return cls(contents, recipes, levels)
        return cls(contents, untied_recipes(k, bs, IN_INTEGERS if kind == "counts" else need), levels)

    @property
    def tally(self) -> Tally:
        return self.recipes[0].tally

    @property
    def passes(self) -> int:
        return sum(recipe.passes for recipe in self.recipes if recipe.traits.has_passes)

    def file_size(self) -> float:
        """Predicted bytes. Counts average about 70% of the total's length, and tails and sums take 8."""
        k, bs, kind = self.contents
        size = 3000 + len(bs) * len(self.levels) * row_type(self.tally).itemsize * 0.5
        if kind == "counts":
            count_bytes = 0.7 * bs[-1] * log_orders(range(k)) / np.log(256)
            size += 1200 * len(bs) + Layers(Blocks.untied(k, bs[-1])).count_values(bs) * (count_bytes + 8)
        if kind.startswith("fourier"):  # Measured on the shipped tables.
            values = sum(20 * k * k * b / 9 if kind == "fourier" else 4 * k * math.sqrt(b) for b in bs)
            size += 1500 * len(bs) + 2.5 * values
        return float(size)

    def tasks(self, recipe: Recipe) -> list[Task]:
        """The passes of one recipe. An engine without passes is quick, and runs as the file is written."""
        if self.contents.kind != "counts":
            return [Task(recipe, 0, self.levels)] if recipe.traits.has_passes else []
        return [Task(recipe, prime, ()) for prime in moduli(recipe)]

    def entries(self, result_of: Callable[[Task], Result]) -> Iterator[tuple[Law | None, Array]]:
        """The file's contents, given its finished passes."""
        for recipe in self.recipes:
            tasks = self.tasks(recipe)
            if self.contents.kind != "counts":
                result = result_of(tasks[0]) if tasks else run_task(Task(recipe, 0, self.levels), 1)
                yield (
                    _law_in(result, recipe) if self.contents.kind.startswith("fourier") else None,
                    result["critical"],
                )
                continue
            passes = [[Histogram(int(b), *pair) for b, pair in result_of(task).items()] for task in tasks]
            for law in rebuild(recipe, [task.modulus for task in tasks], passes) if tasks else solve(recipe):
                yield law, critical_rows(law, self.levels)


def _fourier_recipe(k: int, b: int, tally: Tally, goal: Goal) -> Recipe:
    if recipe := recipe_within(Blocks.untied(k, b), tally, goal, _LONGEST_DECISION):
        return recipe
    raise OutOfReachError(
        f"K={k}, B={b} is beyond the Fourier engine, which takes K from 3 to 14 and K²B up to a million."
    )


def _law_in(result: Result, recipe: Recipe) -> FourierLaw:
    blocks, arrays = recipe.blocks, (result["multiples"], result["tails"])
    return FourierLaw(Design(blocks.k, blocks.b), blocks.unit(recipe.tally), *arrays, float(result["error"]))
