"""Which designs are shipped, which are cached, and how far this machine can compute."""

import bisect
import math
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from exactfried.core import budget, machine
from exactfried.engine.cost.recipes import Need, Recipe, counting_recipe, goal_for, recipe_within
from exactfried.engine.scores import Blocks
from exactfried.tables.format import LEVELS
from exactfried.tables.names import Kind, contents_of, table_files

DURATIONS = {"1 s": 1.0, "1 minute": 60.0, "10 minutes": 600.0, "1 hour": 3600.0}
_CHEAPEST_BLOCKS = 2  # for each treatment: about where the Fourier engine is quickest


class Reach(NamedTuple):
    """The B whose p-values down to 1e-4 take no longer than each of DURATIONS, as ascending runs.

    There can be two, since counting is quick for few blocks and the Fourier engine for many.
    """

    k: int
    runs: Sequence[Sequence[range]]


def stored_blocks(folders: Sequence[Path], kinds: Sequence[Kind]) -> dict[int, set[int]]:
    """The numbers of blocks by K, going by the names of the files."""
    found: dict[int, set[int]] = {}
    for folder in folders:
        for contents in map(contents_of, table_files(folder)):
            if contents and contents.kind in kinds:
                found.setdefault(contents.k, set()).update(contents.bs)
    return found


def reach(k: int) -> Reach:
    need, memory = Need("float64", log_least_tail=math.log(LEVELS[-1])), machine.free_memory()

    def seconds(recipe: Recipe | None) -> float:
        threads = recipe and budget.threads_for(recipe, memory)
        return recipe.seconds(threads) if recipe and threads else math.inf

    @cache
    def counting(b: int) -> float:
        return seconds(counting_recipe(Blocks.untied(k, b), need))

    @cache
    def transforming(b: int) -> float:
        goal = goal_for(need, counting_is_affordable=b <= last_affordable)
        return seconds(goal and recipe_within(Blocks.untied(k, b), "spread", goal, max(DURATIONS.values())))

    last_affordable, runs = _last_within(counting, 2, budget.TIME_LIMIT), []
    for limit in DURATIONS.values():
        counted = range(2, _last_within(counting, 2, limit) + 1)
        cheapest = min(_CHEAPEST_BLOCKS * k, max(last_affordable + 1, _CHEAPEST_BLOCKS * k), key=transforming)
        if transforming(cheapest) > limit:
            runs.append([counted] if counted else [])
            continue
        first = bisect.bisect_left(range(cheapest), True, lo=2, key=lambda b: transforming(b) <= limit)
        end = max(_last_within(transforming, max(cheapest, counted.stop), limit) + 1, counted.stop)
        runs.append(
            [range(2, end)] if first <= counted.stop else [run for run in (counted, range(first, end)) if run]
        )
    return Reach(k, runs)


def _last_within(seconds: Callable[[int], float], first: int, limit: float) -> int:
    """The last B before the time passes the limit, if it rises from `first` on."""
    beyond = 2 ** math.ceil(math.log2(first))
    while beyond < 2**29 and seconds(beyond) <= limit:
        beyond *= 2
    return bisect.bisect_right(range(beyond), limit, lo=max(first, beyond // 2), key=seconds) - 1
