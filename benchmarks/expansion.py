"""The method expansion beside exact tails and simulations, and its speed on a grid.

python -m benchmarks.expansion [shipped] [tables] [speed] [--seed N]

The references of `tables` take some minutes for each seed, and are kept in the temporary folder.
"""

import argparse
import hashlib
import itertools
import math
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.tied_cases import KINDS, Case
from exactfried.approx.expansion import LEAST_P, Expansion
from exactfried.core.arrays import Floats, Ints
from exactfried.core.law import Law
from exactfried.core.pvalue import PValue
from exactfried.engine.cost.recipes import Need, recipe_for
from exactfried.engine.scores import Blocks
from exactfried.engine.solve import solve
from exactfried.report.formats.grid import Grid
from exactfried.statistics.ranks import Ranks
from exactfried.tables.format import TableFile
from exactfried.tables.names import shipped_folder

TALLIES = ("range", "control", "above")
# A seed draws one design from each pair of these spans, for each kind of data.
TREATMENTS = ((3, 4), (5, 6), (7, 8), (9, 12), (13, 30), (31, 300))
BLOCKS = ((4, 7), (8, 14), (15, 35), (36, 100))
# The estimate and the validated range were fitted to the seed 0, so they are judged on another.
FRESH_SEED = 1
EXACT_SECONDS = 0.5  # predicted; a slower case is simulated
SIMULATED_CELLS, BATCHES, LEAST_HITS = 2e8, 64, 200
STANDARD_ERRORS = 3.5  # that a simulation is allowed
LEVELS = np.geomspace(0.5, LEAST_P, 30)


class Reference(NamedTuple):
    distances: Floats
    tails: Floats
    noise: Floats  # how far off each tail may be itself
    is_exact: bool

    @classmethod
    def of(cls, law: Law) -> "Reference":
        return cls(law.multiples.astype(float), law.tails, law.error + 1e-12 * law.tails, True)


class Comparison(NamedTuple):
    answer: PValue
    tail: float
    noise: float
    is_exact: bool

    @property
    def holds(self) -> bool:
        return abs(self.answer.pvalue - self.tail) <= self.answer.error_estimate + self.noise


def compare(blocks: Blocks, tally: str, reference: Reference) -> Iterator[Comparison]:
    """At the first tail below each of the levels."""
    expansion, places = Expansion(blocks, tally), np.unique(np.searchsorted(-reference.tails, -LEVELS))
    for at in places[places < len(reference.tails)]:
        if reference.tails[at] >= LEAST_P:
            answer = expansion.pvalue(int(reference.distances[at]))
            yield Comparison(answer, reference.tails[at], reference.noise[at], reference.is_exact)


def cases(kind: str, seed: int) -> Iterator[Case]:
    rng = np.random.default_rng([list(KINDS).index(kind), seed])
    for spans in itertools.product(TREATMENTS, BLOCKS):
        k, b = (
            round(math.exp(rng.uniform(math.log(low - 0.5), math.log(high + 0.5)))) for low, high in spans
        )
        yield Case(kind, k, b, seed)


def references(blocks: Blocks) -> dict[str, Reference]:
    name = hashlib.sha256(repr((blocks, SIMULATED_CELLS, EXACT_SECONDS)).encode()).hexdigest()
    path = Path(tempfile.gettempdir(), "exactfried-distances", f"{name}.npz")
    if not path.exists():
        found = {tally: own for tally in TALLIES if (own := _exact(blocks, tally))}
        if len(found) < len(TALLIES):
            found = _simulated(blocks, int(name, 16)) | found
        path.parent.mkdir(exist_ok=True)
        np.savez(path, **{tally: np.array(np.broadcast_arrays(*own)) for tally, own in found.items()})
    with np.load(path) as kept:
        return {tally: Reference(*rows[:3], bool(rows[3].any())) for tally, rows in kept.items()}


def _exact(blocks: Blocks, tally: str) -> Reference | None:
    for least in (LEAST_P, 1e-5) if blocks.k <= 14 else ():
        recipe = recipe_for(blocks, Need("float64", tally, math.log(least), many=True, patience=2))
        if recipe.work <= EXACT_SECONDS:
            return Reference.of(next(solve(recipe)))
    return None


def _simulated(blocks: Blocks, seed: int) -> dict[str, Reference]:
    """Each treatment takes its turn as the control, so standard errors come from the spread of batches."""
    from exactfried.engine.samplers.resample import random_sums

    patterns, counts = (np.array(part) for part in zip(*blocks.runs, strict=True))
    rng, largest = np.random.default_rng(seed), int(counts @ patterns[:, -1])
    draws = math.ceil(SIMULATED_CELLS / (blocks.k * (blocks.b + 4) * BATCHES))
    shares = {tally: np.empty((BATCHES, 2 * largest + 1)) for tally in TALLIES}
    for batch in range(BATCHES):
        for tally, values in _tallies(random_sums(patterns, counts, draws, rng)).items():
            hits = np.bincount(values.ravel() + largest, minlength=2 * largest + 1)
            shares[tally][batch] = hits[::-1].cumsum()[::-1] / values.size
    found = {}
    for tally, own in shares.items():
        tails, noise = own.mean(axis=0), STANDARD_ERRORS * own.std(axis=0, ddof=1) / math.sqrt(BATCHES)
        kept = tails * draws * BATCHES >= LEAST_HITS
        found[tally] = Reference(np.flatnonzero(kept) - float(largest), tails[kept], noise[kept], False)
    return found


def _tallies(sums: Ints) -> dict[str, Ints]:
    sums = np.sort(sums, axis=1)
    above = sums[:, -1:] - sums
    control = np.maximum(above, sums - sums[:, :1])
    above[:, -1] = sums[:, -2] - sums[:, -1]
    return {"range": above[:, 0], "control": control, "above": above}


def comparisons(case: Case) -> list[Comparison]:
    if case.ties().counts.sum() < 2:
        return []
    blocks = Ranks.of(case.table()).given.blocks
    return [one for tally, own in references(blocks).items() for one in compare(blocks, tally, own)]


def shipped_laws() -> Iterator[Law]:
    for path in sorted(shipped_folder().glob("k*_range.h5")):
        file = TableFile(path)
        yield from (file.law(b) for b in file.law_blocks if b <= 20 or b % 5 == 0)


def summary(found: Sequence[Comparison]) -> list[str]:
    """Errors are those of the validated answers that have an exact tail."""
    valid = [one for one in found if one.answer.validated and not one.answer.is_bound]
    cells = [f"{len(found):,}"]
    for is_exact in (True, False):
        held = [one.holds for one in valid if one.is_exact == is_exact]
        cells.append(f"{np.mean(held):.1%} of {len(held):,}" if held else "-")
    errors = [abs(one.answer.pvalue / one.tail - 1) for one in valid if one.is_exact]
    return cells + ([f"{np.median(errors):.0e}", f"{max(errors):.0e}"] if errors else ["-", "-"])


def summarized(found: dict[str, list[Comparison]]) -> Grid:
    found = found | {"all": [one for own in found.values() for one in own]}
    headings = ["data", "tails", "holds, exact", "holds, simulated", "median error", "largest error"]
    return Grid(headings, [[name, *summary(own)] for name, own in found.items()], text_columns=[0])


def shipped_table(seed: int) -> Grid:
    found: dict[str, list[Comparison]] = {}
    for law in shipped_laws():
        k, b = law.design.k, law.design.b
        name = f"untied, K {'< 7' if k < 7 else '≥ 7'}, B {'< 20' if b < 20 else '≥ 20'}"
        found.setdefault(name, []).extend(compare(Blocks.untied(k, b), "range", Reference.of(law)))
    return summarized(dict(sorted(found.items())))


def tables_table(seed: int) -> Grid:
    return summarized(
        {kind: [one for case in cases(kind, seed) for one in comparisons(case)] for kind in KINDS}
    )


def speed_table(seed: int) -> Grid:
    """Three critical values and their sizes, for each design."""
    rows = []
    for ks, bs in ((range(13, 31), range(10, 101)), ((2000,), (10, 100, 1000))):
        start = time.process_time()
        for k, b in itertools.product(ks, bs):
            expansion = Expansion(Blocks.untied(k, b), "range")
            for level in (0.1, 0.05, 0.01):
                expansion.pvalue(expansion.critical(level))
        each = (time.process_time() - start) / (len(ks) * len(bs))
        rows.append([f"K={ks[0]}-{ks[-1]}, B={bs[0]}-{bs[-1]}", f"{1000 * each:.1f} ms"])
    return Grid(["designs", "time for each"], rows, text_columns=[0])


def main() -> None:
    tables = {"shipped": shipped_table, "tables": tables_table, "speed": speed_table}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--seed", type=int, default=FRESH_SEED)
    given = parser.parse_args()
    for part in given.parts or tables:
        print(tables[part](given.seed).markdown(), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
