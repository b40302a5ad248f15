"""Two treatments: the sign test. If one of them wins w of B blocks, it leads by |B − 2w|."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.design import Design
from exactfried.core.law import FloatLaw, IntegerLaw, Law
from exactfried.engine.checks import check_law
from exactfried.engine.cost.recipes import Recipe
from exactfried.engine.scores import Tally


def laws(recipe: Recipe, threads: int, progress: Callable[[float], None]) -> Iterator[Law]:
    blocks, design = recipe.blocks, Design(2, recipe.blocks.b)
    if recipe.tally == "above":
        law = _signed_law(design, recipe.integer)
        check_law(blocks, "above", law)
        yield law
        return
    # Of two sums, the range and the distance from a control are one thing, and the spread is its square.
    tally: Tally = "spread" if recipe.tally == "spread" else "range"
    multiples, unit = leads(design.b) ** (2 if tally == "spread" else 1), blocks.unit(tally)
    if recipe.integer:
        law = IntegerLaw(design, unit, multiples, counts(design.b))
    else:
        law = _float_law(design, unit, multiples, log_probabilities(design.b))
    check_law(blocks, tally, law)
    yield law


def _signed_law(design: Design, integer: bool) -> Law:
    """Of one treatment's lead over the other. As in a sweep, each takes its turn as the control."""
    multiples = np.arange(-design.b, design.b + 1, 2)
    places, draws = np.abs(multiples) // 2, multiples == 0
    if integer:
        ways = np.array(counts(design.b), object)[places] * np.where(draws, 2, 1)
        return IntegerLaw(design, Fraction(1), multiples, ways.tolist())
    logs = log_probabilities(design.b)[places] - np.where(draws, 0, math.log(2))
    return _float_law(design, Fraction(1), multiples, logs)


def _float_law(design: Design, unit: Fraction, multiples: Ints, logs: Floats) -> FloatLaw:
    log_tails = np.minimum(np.logaddexp.accumulate(logs[::-1])[::-1], 0)
    log_tails[0] = 0
    return FloatLaw(design, unit, multiples, logs, log_tails, complete=True)


def leads(b: int) -> Ints:
    return np.arange(b % 2, b + 1, 2)


def counts(b: int) -> list[int]:
    """How many of the 2^B rankings have each lead."""
    descending, ways = [], 1
    for wins in range(b // 2 + 1):
        descending.append(ways if 2 * wins == b else 2 * ways)
        ways = ways * (b - wins) // (wins + 1)
    return descending[::-1]


def log_probabilities(b: int) -> Floats:
    """Built outward from the centre by ratios, since differences of log-gammas would lose digits."""
    before = leads(b)[:-1]
    logs = np.r_[0.0, np.cumsum(np.log1p(-2 * (before + 1) / (b + before + 2)))]
    if b % 2 == 0:
        logs[0] = -math.log(2)  # A draw has no mirror image.
    return np.asarray(logs - math.log(np.exp(logs).sum()))
