"""The engine's steps in order, and the sum of their errors."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.design import Design
from exactfried.core.fourier_law import FourierLaw
from exactfried.engine.checks import check_law
from exactfried.engine.cost.fourier import step_seconds
from exactfried.engine.cost.recipes import SHORTEST_BODY, SIX_DIGITS, Recipe, goal_for_one_tail
from exactfried.engine.fourier import boxes, control, series
from exactfried.engine.fourier.coefficients import Terms, weigh
from exactfried.engine.fourier.folding import Folding, coset, limit_for
from exactfried.engine.fourier.search import Search
from exactfried.engine.fourier.theta import attained_levels
from exactfried.engine.fourier.workers import Workers
from exactfried.engine.scores import WITH_CONTROL, Blocks, Tally

_MOST_KEPT = 1000  # designs, of a few kilobytes each
_kept_chances: dict[Folding, control.Chances] = {}


def laws(recipe: Recipe, threads: int, progress: Callable[[float], None]) -> Iterator[FourierLaw]:
    """The one law of the recipe."""
    workers = Workers(threads, progress)
    law = _law_for_one_tail(recipe, workers) or _law_to_least_tail(recipe, workers)
    check_law(recipe.blocks, recipe.tally, law)
    yield law


def _law_for_one_tail(recipe: Recipe, workers: Workers) -> FourierLaw | None:
    """A shorter law, and for T a coarser one, if that gives six digits of the last tail that is wanted."""
    blocks, tally, goal, up_to = recipe.blocks, recipe.tally, recipe.goal, recipe.up_to
    if up_to is None or up_to > limit_for(blocks, tally, goal.least_tail):
        return None
    limit, tolerance = max(up_to, limit_for(blocks, tally, SHORTEST_BODY)), goal.tolerance
    if tally == "spread":
        tolerance = max(tolerance, goal_for_one_tail(blocks, up_to).tolerance)
    law = law_up_to(blocks, tally, limit, tolerance, workers, goal.longer)
    tail = np.append(law.tails, 0)[law.position(up_to)]
    return law if tolerance == goal.tolerance or law.error <= SIX_DIGITS / 2 * tail else None


def _law_to_least_tail(recipe: Recipe, workers: Workers) -> FourierLaw:
    """Should it end too soon, it is made again, longer."""
    blocks, tally, goal = recipe.blocks, recipe.tally, recipe.goal
    limit, largest = limit_for(blocks, tally, goal.least_tail), blocks.largest(tally)
    while True:
        law = law_up_to(blocks, tally, limit, goal.tolerance, workers, goal.longer)
        if law.tails[-2:][0] <= goal.least_tail or law.multiples[-1] < limit or limit == largest:
            return law
        limit = min(math.ceil(1.2 * law.multiples[-1]), largest)


def law_up_to(
    blocks: Blocks, tally: Tally, limit: int, tolerance: float, workers: Workers, longer: int = 0
) -> FourierLaw:
    """The law up to the first value beyond `limit`, or as far as its error leaves a digit.

    The error is above the tolerance only where rounding demands it, or the search's sample was a little off.
    """
    multiples = _values(blocks, tally, limit)
    folding = Folding.of(blocks, tally, int(multiples[-1]), tolerance, longer)
    if tally in WITH_CONTROL:
        chances = _control_chances(folding, tolerance, workers)
        up_to, first = (chances.control, 0) if tally == "control" else (chances.above, -folding.widest)
        below, error = np.append(0, up_to).take(multiples - first, mode="clip"), chances.error
    else:
        terms, error, workers = _terms(folding, tally, int(multiples[-1]), tolerance, workers)
        below, last_error = _chances_below(blocks, tally, multiples, terms, tolerance, workers)
        error += last_error
    return FourierLaw.of(Design(blocks.k, blocks.b), blocks.unit(tally), multiples, 1 - below, error)


def _terms(
    folding: Folding, tally: Tally, limit: int, tolerance: float, workers: Workers
) -> tuple[Terms, float, Workers]:
    """The frequencies that matter with their weights, the error so far, and the workers for the last step."""
    search = Search.of(folding)
    forecast = search.forecast(threads=workers.threads)
    seconds = np.cumsum(step_seconds(folding, tally, limit, tolerance, forecast.size))
    searched, weighed, _ = seconds / seconds[-1]

    spectrum = search.run(forecast, workers.between(0, searched))
    terms = weigh(search.subsets, spectrum.frequencies, folding.period, workers.between(searched, weighed))
    return terms, folding.error(spectrum.left_out) + terms.rounding, workers.between(weighed, 1)


def _control_chances(folding: Folding, tolerance: float, workers: Workers) -> control.Chances:
    """One run gives both tallies of a control, so the latest results are kept for the other tally."""
    if chances := _kept_chances.get(folding):
        return chances
    terms, error, workers = _terms(folding, "control", folding.widest, tolerance, workers)
    chances = control.chances_up_to(terms, coset(folding.blocks), folding.widest, tolerance, workers)
    if len(_kept_chances) >= _MOST_KEPT:
        _kept_chances.clear()
    chances = _kept_chances[folding] = chances._replace(error=error + chances.error)
    return chances


def _values(blocks: Blocks, tally: Tally, limit: int) -> Ints:
    """Those that vectors with the right total have, up to the first beyond `limit`."""
    k, y = blocks.k, coset(blocks)
    if tally == "spread":
        length = limit // (2 * k)
        length += 2 * math.isqrt(2 * length) + 4  # far enough to hold another vector
        values = y * (k - y) + 2 * k * attained_levels(k, y, length)
    elif tally == "above":
        # It is least where the control wins every block, and the others share the rest evenly.
        *others, best = blocks.extreme().tolist()
        values = np.arange(-(-sum(others) // (k - 1)) - best, limit + 2)
    else:
        # Sums that are all equal have a total that K divides, and sums with a range of 1 do not.
        values = np.setdiff1d(np.arange(limit + 3), [0] if y else [1] if tally == "range" else [])
    return np.asarray(values[: max(int(np.searchsorted(values, limit, "right")), 1) + 1])


def _chances_below(
    blocks: Blocks, tally: Tally, multiples: Ints, terms: Terms, tolerance: float, workers: Workers
) -> tuple[Floats, float]:
    k, y = blocks.k, coset(blocks)
    if tally == "spread":
        places = (multiples - y * (k - y)) // (2 * k)
        below, error = series.chances_below(terms, y, int(places[-1]), tolerance, workers)
    else:
        places = multiples
        below, error = boxes.chances_below(terms, y, int(places[-1]), workers)
    return np.append(0, below)[places], error
