"""From a recipe to checked laws: choose the primes, run the passes, and rebuild the counts."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial, reduce

import numpy as np

from exactfried.core.arrays import Floats
from exactfried.core.design import Design
from exactfried.core.law import FloatLaw, IntegerLaw, Law
from exactfried.engine.checks import check_law
from exactfried.engine.cost.recipes import Recipe
from exactfried.engine.passes import FLOAT_TOTAL, Histogram, Pass, ignore_progress
from exactfried.engine.scores import WITH_CONTROL, Blocks, Tally

# A float weight below this may have lost terms to underflow. It is a probability of 1.6e-527.
_LEAST_TRUSTED = 2.0**-900


def solve(
    recipe: Recipe, threads: int = 1, progress: Callable[[float], None] = ignore_progress
) -> Iterator[Law]:
    """Yield the law for each wanted number of blocks, in ascending order."""
    if not recipe.traits.sweeps:
        yield from recipe.traits.load().laws(recipe, threads, progress)
    elif primes := moduli(recipe):

        def report(number: int, fraction: float) -> None:
            progress((number + fraction) / len(primes))

        passes = [list(run_pass(recipe, p, threads, partial(report, n))) for n, p in enumerate(primes)]
        yield from rebuild(recipe, primes, passes)
    else:
        make = _integer_law if recipe.integer else _float_law
        for histogram in run_pass(recipe, 0, threads, progress):
            yield make(recipe.blocks.first(histogram.b), recipe.tally, histogram)


def moduli(recipe: Recipe) -> list[int]:
    """One prime for each pass, with a product above every count; none if the recipe needs no residues."""
    if not recipe.integer or not recipe.traits.prime_bits:
        return []
    step = recipe.traits.prime_step(recipe.blocks)
    primes, uncovered = [2**recipe.traits.prime_bits], recipe.blocks.rankings(recipe.tally)
    while uncovered:
        primes.append(_prime_below(primes[-1], step))
        uncovered //= primes[-1]
    return primes[1:]


@cache
def _prime_below(limit: int, step: int) -> int:
    """The largest prime below `limit` that is 1 modulo `step`. Below 2^64, mpmath's test is a proof."""
    from mpmath.libmp import isprime

    return next(number for number in range((limit - 2) // step * step + 1, 0, -step) if isprime(number))


def run_pass(
    recipe: Recipe, modulus: int, threads: int, progress: Callable[[float], None] = ignore_progress
) -> Iterator[Histogram]:
    blocks, wanted, tally = recipe.blocks, recipe.wanted, recipe.tally
    job = Pass(blocks, wanted, modulus, threads, progress, tally, recipe.log_droppable)
    yield from recipe.traits.load().sweep(job)


def rebuild(recipe: Recipe, primes: Sequence[int], passes: Sequence[Sequence[Histogram]]) -> Iterator[Law]:
    """The laws from all passes' residues, by the Chinese remainder theorem."""
    for residues in zip(*passes, strict=True):
        blocks = recipe.blocks.first(residues[0].b)
        # A count that one prime divides is absent from that pass.
        values = reduce(np.union1d, (histogram.values for histogram in residues))
        counts, product, total = np.zeros(len(values), object), 1, blocks.rankings(recipe.tally)
        for prime, histogram in zip(primes, residues, strict=True):
            if product > total:
                break
            wanted = np.zeros(len(values), object)
            wanted[np.searchsorted(values, histogram.values)] = histogram.weights.tolist()
            counts += (wanted - counts % prime) * pow(product, -1, prime) % prime * product
            product *= prime
        yield _integer_law(blocks, recipe.tally, Histogram(blocks.b, values, counts))


def _integer_law(blocks: Blocks, tally: Tally, histogram: Histogram) -> IntegerLaw:
    # Sweeps hold the first block fixed; a law without ties counts all (K!)^B rankings.
    counts = histogram.weights * (math.factorial(blocks.k) if blocks.is_untied else 1)
    law = IntegerLaw(Design(blocks.k, blocks.b), blocks.unit(tally), histogram.values, counts.tolist())
    check_law(blocks, tally, law)
    return law


def _float_law(blocks: Blocks, tally: Tally, histogram: Histogram) -> FloatLaw:
    weights = histogram.weights / (blocks.k if tally in WITH_CONTROL else 1)
    tails = np.cumsum(weights[::-1])[::-1]
    trusted = np.minimum(tails, np.cumsum(weights)) >= _LEAST_TRUSTED
    log_probabilities, log_tails = _log_share(weights[trusted]), np.minimum(_log_share(tails[trusted]), 0)
    log_tails[0] = 0
    values = histogram.values[trusted]
    complete = not histogram.dropped and bool(values[-1] == blocks.largest(tally))
    design = Design(blocks.k, blocks.b)
    law = FloatLaw(design, blocks.unit(tally), values, log_probabilities, log_tails, complete)
    check_law(blocks, tally, law, histogram.dropped / FLOAT_TOTAL)
    return law.enclosed(float(_log_share(np.array(histogram.dropped)))) if histogram.dropped else law


def _log_share(weights: Floats) -> Floats:
    """log(weights / FLOAT_TOTAL), without underflow and without subtracting two large logarithms."""
    mantissas, exponents = np.frexp(weights)
    return np.asarray(np.log(mantissas) + (exponents - math.log2(FLOAT_TOTAL)) * math.log(2))
