"""The lattice method's errors without ties, against exact laws.

python -m benchmarks.lattice [exact] [range] [large] [speed]
"""

import itertools
import math
import sys
import time
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from benchmarks.laws import exact_law
from exactfried.approx.family import FL
from exactfried.approx.lattice import Lattice
from exactfried.core.arrays import Floats
from exactfried.core.design import Design
from exactfried.core.law import Law
from exactfried.core.pvalue import PValue
from exactfried.report.formats.grid import Grid
from exactfried.tables.store import Store

VALIDATION = {5: range(25, 51), 6: range(15, 31), 7: range(11, 17)}
BANDS = ((0.2, 1e-3), (1e-3, 1e-6), (1e-6, 1e-9), (1e-9, 1e-12))
LEVELS = tuple(map(Fraction, ("0.1", "0.05", "0.01", "0.001")))
RANGE_HEADINGS = ["data", "p-values", "validated", "median error", "largest error", "estimate covers"]


class Comparison(NamedTuple):
    lattice_errors: list[float]  # the largest relative error in each of BANDS
    fl_errors: list[float]
    lattice_matches: float  # the share of critical values at LEVELS that equal the exact ones
    fl_matches: float
    coverage: float  # the share of p-values from 0.2 to 1e-6 whose error is within the estimate


def sample_positions(tails: Floats, least: float, count: int) -> list[int]:
    positions = np.searchsorted(-tails, -np.geomspace(0.2, least, count))
    return sorted(set(positions[positions < len(tails)].tolist()))


def compare_with_exact(lattice: Lattice, law: Law) -> Comparison:
    design, shown = law.design, law.tails >= BANDS[-1][1]
    t, exact = law.values[shown], law.tails[shown]
    errors = [
        [
            float(np.abs(tails / exact - 1)[(exact <= high) & (exact >= low)].max(initial=0))
            for high, low in BANDS
        ]
        for tails in (lattice.tails(design, t), FL.tails(design, t))
    ]
    near, criticals = lattice.law(design), [law.critical(level).multiple for level in LEVELS]
    ours = [near.spread(near.critical_shell(float(level)) or 0) for level in LEVELS]
    fls = [law.multiples[FL.rejects(design, law.values, float(level)).argmax()] for level in LEVELS]
    matches = [float(np.mean(np.array(found) == criticals)) for found in (ours, fls)]
    answers = [
        (lattice.pvalue(design, law.values[at]), law.tails[at])
        for at in sample_positions(law.tails, 1e-6, 40)
    ]
    covered = [abs(answer.pvalue - tail) <= (answer.error_estimate or 0) for answer, tail in answers]
    return Comparison(*errors, *matches, float(np.mean(covered)))


def exact_table(store: Store) -> Grid:
    lattice, rows = Lattice(store, most_blocks=10), []
    for k, bs in VALIDATION.items():
        found = [compare_with_exact(lattice, exact_law(Design(k, b), store=store)) for b in bs]
        for name, errors, matches, coverage in (
            (
                "lattice",
                [one.lattice_errors for one in found],
                [one.lattice_matches for one in found],
                f"{np.mean([one.coverage for one in found]):.1%}",
            ),
            ("FL", [one.fl_errors for one in found], [one.fl_matches for one in found], "-"),
        ):
            worst = [f"{error:.0e}" for error in np.max(errors, axis=0)]
            equal = f"{round(sum(matches) * len(LEVELS))} of {len(found) * len(LEVELS)}"
            rows.append([f"K={k}, B={bs[0]}-{bs[-1]}", name, *worst, equal, coverage])
    standard_errors = [f"{math.sqrt((1 - low) / (low * 1e6)):.0e}" for _, low in BANDS[:2]]
    rows.append(["any", "10^6 resamples (1 s.e.)", *standard_errors, "-", "-", "-", "-"])
    headings = [
        "designs",
        "method",
        *(f"p to {low:g}" for _, low in BANDS),
        "exact critical values",
        "estimate covers",
    ]
    return Grid(headings, rows, text_columns=[0, 1])


def range_table(store: Store) -> Grid:
    """On every shipped law with B ≥ 5, each with only smaller B in view."""
    found = []
    for k, bs in store.provided_designs(["counts"]).items():
        for b in bs[3:]:
            lattice, law = Lattice(store, b - 1), exact_law(Design(k, b), store=store)
            positions = sample_positions(law.tails, 1e-12, 40)
            found += [(lattice.pvalue(law.design, law.values[at]), law.tails[at]) for at in positions]
    return Grid(RANGE_HEADINGS, [range_row("untied", found)], text_columns=[0])


def large_table(store: Store) -> Grid:
    """Against the Fourier engine's tables, which the lattice method's error estimate does not use."""
    lattice, rows = Lattice(store), []
    for k, bs in store.provided_designs(["fourier"]).items():
        for group in (
            ([b for b in bs if b < 20], [b for b in bs if b in (20, 25, 30, 40, 50, 70, 100)])
            if k >= 8
            else ()
        ):
            found = []
            for law in (exact_law(Design(k, b), math.log(1e-5), store) for b in group):
                positions = sample_positions(law.tails, 1e-4, 30)
                found += [(lattice.pvalue(law.design, law.values[at]), law.tails[at]) for at in positions]
            rows.append(range_row(f"K={k}, B={group[0]}-{group[-1]}", found))
    return Grid(RANGE_HEADINGS, rows, text_columns=[0])


def range_row(name: str, found: Sequence[tuple[PValue, float]]) -> list[str]:
    """Of these answers and true tails, the answers that call themselves validated."""
    validated = [(answer, tail) for answer, tail in found if answer.validated]
    errors = [abs(answer.pvalue / tail - 1) for answer, tail in validated]
    covered = np.mean([abs(answer.pvalue - tail) <= answer.error_estimate for answer, tail in validated])
    figures = f"{np.median(errors):.0e}", f"{max(errors):.0e}", f"{covered:.1%}"
    return [name, f"{len(found):,}", f"{len(validated):,}", *figures]


def speed_table(store: Store) -> Grid:
    """Three critical values and their labelled sizes, for each B from 2 to 100."""
    lattice, rows, bs = Lattice(store), [], range(2, 101)
    for ks in (range(3, 13), range(13, 21)):
        start = time.process_time()
        for design in itertools.starmap(Design, itertools.product(ks, bs)):
            law = lattice.law(design)
            for shell in filter(None, (law.critical_shell(float(level)) for level in LEVELS[:3])):
                lattice.pvalue(design, float(law.spread(shell) * design.unit))
        each = (time.process_time() - start) / (len(ks) * len(bs))
        rows.append([f"K={ks[0]}-{ks[-1]}", f"{1000 * each:.1f} ms"])
    return Grid(["designs", "time for each"], rows, text_columns=[0])


def main(parts: Sequence[str]) -> None:
    tables = {"exact": exact_table, "range": range_table, "large": large_table, "speed": speed_table}
    for part in parts or tables:
        print(tables[part](Store()).markdown(), end="\n\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
