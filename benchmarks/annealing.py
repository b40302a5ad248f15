"""Annealing: how often its interval covers, what it does on sparse data, and how fast it is.

python -m benchmarks.annealing [coverage] [sparse] [precision] [kernel]
"""

import math
import sys
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.tied_cases import Case, one_success_law
from exactfried.approx.ties import Ties
from exactfried.core.arrays import Floats
from exactfried.core.pvalue import PValue
from exactfried.null.distribution import NullDistribution
from exactfried.null.settings import Settings
from exactfried.report.formats.grid import Grid
from exactfried.statistics.friedman import Friedman
from exactfried.statistics.given import GivenBlocks
from exactfried.tables.store import Store

KNOWN = {
    "untied": [(3, 12), (3, 40), (4, 8), (4, 20), (5, 6), (5, 14), (6, 8), (7, 7), (8, 5), (10, 3), (16, 2)],
    "five-point": [(3, 40), (4, 12), (5, 14), (6, 5), (7, 5)],
    "rounded": [(3, 40), (4, 12), (5, 14), (6, 5)],
    "few ties": [(4, 12), (6, 8), (7, 7)],
    "near a ceiling": [(3, 40), (4, 25), (5, 14), (6, 8)],
    "nearly binary": [(4, 25), (5, 22), (6, 11), (7, 12)],
    "binary": [(4, 25), (6, 20), (8, 12), (10, 15)],
    "sparse binary": [(4, 50), (6, 40), (8, 30)],
}
# Designs, with a T near p = 1e-30; then two with far smaller p.
TIMED = [
    (Case("untied", 3, 333), 133),
    (Case("five-point", 8, 125), 152),
    (Case("untied", 20, 50), 178),
    (Case("binary", 20, 50), 180),
    (Case("near a ceiling", 50, 20), 235),
    (Case("untied", 100, 10), 315),
    (Case("untied", 500, 2), 742),
    (Case("untied", 40, 112), 0.3 * 112 * 39),
    (Case("rounded", 8, 900), 3100),
]


def annealed(ties: Ties, t: float, seed: int = 0, precision: float | None = None) -> PValue:
    settings = Settings(Store(), "annealing", None, seed, precision)
    statistic = Friedman(GivenBlocks(ties.design, lambda: (ties.scores, ties.counts), has_ties=True))
    return NullDistribution(statistic, settings).tail(math.ceil(t / statistic.unit - 1e-3))


class Trial(NamedTuple):
    result: PValue
    log_p: float  # the true one

    @property
    def covers(self) -> bool:
        return self.result.log_interval[0] <= self.log_p <= self.result.log_interval[1]


def trials(
    ties: Ties, law: tuple[Floats, Floats], log_ps: Floats, precision: float | None
) -> Iterator[Trial]:
    values, logs = law
    for at in sorted(set(np.minimum(np.searchsorted(-logs, -log_ps), len(logs) - 1).tolist())):
        yield Trial(annealed(ties, values[at], at + len(logs), precision), logs[at])


def known_trials(case: Case, count: int, precision: float) -> list[Trial]:
    """From p = 1e-4 to the largest T."""
    law = case.law()
    return list(trials(case.ties(), law, np.linspace(math.log(1e-4), law[1][-1], count), precision))


def one_success_trials(k: int, b: int, exponents: Sequence[int], precision: float | None) -> list[Trial]:
    ties = Ties(np.array([[-1] * (k - 1) + [k - 1]]), np.array([b]))
    return list(trials(ties, one_success_law(k, b), -math.log(10) * np.array(exponents), precision))


def _summary(name: str, found: Sequence[Trial]) -> list[str]:
    numbers = [one for one in found if not one.result.is_bound]
    errors = np.array([one.result.relative_error for one in numbers])
    gaps = np.array([one.result.log_pvalue - one.log_p for one in numbers]) / errors
    spread = [f"{errors.max():.1%}", f"{gaps.mean():+.2f}", f"{gaps.std():.2f}"] if numbers else ["-"] * 3
    least = f"1e{min(one.log_p for one in found) / math.log(10):.0f}"
    covered = sum(one.covers for one in found)
    return [name, str(len(found)), least, str(len(found) - len(numbers)), str(covered), *spread]


_SUMMARY = ["data", "cases", "least p", "bounds", "covered", "largest s.e.", "mean gap", "s.d. of gaps"]


def coverage_table() -> Grid:
    found = {
        kind: [trial for k, b in designs for trial in known_trials(Case(kind, k, b), 9, 0.02)]
        for kind, designs in KNOWN.items()
    }
    found["all"] = [trial for own in found.values() for trial in own]
    return Grid(_SUMMARY, [_summary(*item) for item in found.items()], text_columns=[0])


def sparse_table() -> Grid:
    rows = [
        _summary(f"one success, K={k}, B={b}", one_success_trials(k, b, exponents, None))
        for k, b, exponents in ((40, 100, range(10, 51, 5)), (150, 150, (10, 25, 50)))
    ]
    return Grid(_SUMMARY, rows, text_columns=[0])


def precision_table() -> Grid:
    annealed(Case("untied", 3, 5).ties(), 5, precision=0.2)  # loads the compiled code
    rows = []
    for case, t in TIMED:
        start = time.perf_counter()
        result = annealed(case.ties(), t)
        factor = math.exp(max(abs(end - result.log_pvalue) for end in result.log_interval))
        figures = f"{result.relative_error:.1%}", f"{factor:.2f}", f"{time.perf_counter() - start:.1f}"
        rows.append([f"({case.k}, {case.b}), {case.kind}", result.text(), *figures])
    return Grid(["design", "p", "s.e.", "99% interval, as a factor", "seconds"], rows, text_columns=[0])


def kernel_table() -> Grid:
    """On one core, at the tilt of p = 1e-20 or so. A swap is one proposal."""
    from exactfried.engine.samplers.swaps import SwapChain

    rows = []
    for k, b in ((8, 9), (20, 50), (500, 2), (40, 112), (8, 900)):
        chain = SwapChain(np.tile(np.arange(1 - k, k, 2), (b, 1)))
        advance, tilts = (
            chain.start(np.random.default_rng(0)),
            np.full(4_000_000 // (k * b), 8 / chain.deviation),
        )
        advance(tilts[:2])  # compiles
        start = time.process_time()
        advance(tilts)
        seconds = (time.process_time() - start) / (chain.runs * (k - 1) / 2 * b * len(tilts))
        rows.append([f"({k}, {b})", f"{seconds * 1e9:.1f}"])
    return Grid(["(K, B)", "ns a swap"], rows, text_columns=[0])


def main(parts: Sequence[str]) -> None:
    tables = {
        "coverage": coverage_table,
        "sparse": sparse_table,
        "precision": precision_table,
        "kernel": kernel_table,
    }
    for part in parts or tables:
        print(tables[part]().markdown(), end="\n\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
