"""The lattice method: its error estimate, and the range in which it has been validated."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from exactfried.approx.family import Approximation
from exactfried.approx.lattice_law import LatticeLaw
from exactfried.approx.ties import Ties
from exactfried.core.arrays import Array, Floats
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError
from exactfried.core.pvalue import PValue
from exactfried.tables.store import Store

# Beyond this K the tables have too few blocks to measure errors on.
_STAND_IN_K = 8
# The validated range; benchmarks/lattice.py measures it.
LEAST_BLOCKS = 5
MOST_RELATIVE_ERROR = 0.1
LEAST_P = 1e-12
MOST_SKEWNESS, MOST_KURTOSIS = 0.5, 0.4


class _EdgeErrors(NamedTuple):
    """At a design with an exact law: the worst relative error among all tails down to each one."""

    depths: Floats  # minus the log tails
    worst: Floats


class Lattice(Approximation):
    """Near-exact tails. `most_blocks` hides the tables beyond it, for validation."""

    name = "lattice"

    def __init__(self, store: Store, most_blocks: int | None = None) -> None:
        self._store, self._most_blocks = store, most_blocks or math.inf
        self._counted_blocks = cache(store.provided_blocks)
        self._edges: dict[Design, _EdgeErrors] = {}
        self._latest: LatticeLaw | None = None
        self._latest_tied: tuple[Ties, LatticeLaw] | None = None

    def undefined(self, design: Design, t: float = 0) -> str | None:
        return "lattice needs K of at least 3, and K=2 is exact at any size" if design.k == 2 else None

    def law(self, design: Design) -> LatticeLaw:
        if reason := self.undefined(design):
            raise InputError(f"The method {reason}. Use the method exact.")
        if self._latest is None or self._latest.design != design:
            self._latest = LatticeLaw.untied(design)
        return self._latest

    def tails(self, design: Design, t: Floats) -> Floats:
        return np.exp(self.law(design).log_tails(t))

    def threshold(self, design: Design, alpha: float) -> float:
        """Half a shell below the approximate critical value, so that the test rejects from that value up."""
        law = self.law(design)
        shell = law.critical_shell(alpha)
        return float(law.value(np.array((law.last_shell + 1 if shell is None else shell) - 0.5)))

    def rejects(self, design: Design, t: Floats, alpha: float) -> Array:
        return np.asarray(t > self.threshold(design, alpha))

    def pvalue(self, design: Design, t: float) -> PValue:
        """P(T ≥ t) without ties, with an estimate of its error and whether it lies in the validated range."""
        law = self.law(design)
        log_p, error = _tail_and_error(law, t)
        return _labelled(design, log_p, error + self._carried_error(design.k, design.b, log_p), {})

    def tied_pvalue(self, ties: Ties, t: float) -> PValue:
        """The same, given the ties of at least two blocks that are not constant."""
        if self._latest_tied is None or self._latest_tied[0] is not ties:
            self._latest_tied = ties, LatticeLaw.tied(ties)
        law, blocks = self._latest_tied[1], ties.effective_blocks
        log_p, error = _tail_and_error(law, t)
        error += 2 * self._carried_error(law.design.k, blocks, log_p) + _error_of_ties(law, ties, log_p)
        doubts = {
            f"ties leave the weight of fewer than {LEAST_BLOCKS} blocks": round(blocks) < LEAST_BLOCKS,
            "the data are too sparse": ties.skewness > MOST_SKEWNESS or ties.kurtosis > MOST_KURTOSIS,
        }
        return _labelled(law.design, log_p, error, doubts)

    def _carried_error(self, k: int, blocks: float, log_p: float) -> float:
        """The relative error at the nearest counted design with fewer blocks, scaled to these blocks."""
        k = min(k, _STAND_IN_K)
        exact = [b for b in self._counted_blocks(k) if b < max(blocks, 3) and b <= self._most_blocks]
        if not exact or not (edge := self._edge_errors(Design(k, exact[-1]))):
            return math.inf
        # Errors are erratic from one value to the next, so look a decade further into the tail.
        position = min(int(np.searchsorted(edge.depths, math.log(10) - log_p)), len(edge.worst) - 1)
        return float(edge.worst[position] * (exact[-1] / blocks) ** (1 if k == 3 else 1.5))

    def _edge_errors(self, design: Design) -> _EdgeErrors | None:
        if design not in self._edges and (exact := self._store.provided_law(design)):
            near = exact.log_tails > math.log(LEAST_P) - 10
            logs = LatticeLaw.untied(design).log_tails(exact.values[near])
            errors = np.abs(np.expm1(logs - exact.log_tails[near]))
            self._edges[design] = _EdgeErrors(-exact.log_tails[near], np.maximum.accumulate(errors))
        return self._edges.get(design)


class TiedLattice(Lattice):
    """The same tails and thresholds, for one table's ties."""

    def __init__(self, store: Store, ties: Ties) -> None:
        super().__init__(store)
        self._ties = ties

    def undefined(self, design: Design, t: float = 0) -> str | None:
        if self._ties.counts.sum() < 2:
            return "lattice needs two blocks that are not constant"
        return super().undefined(design)

    def law(self, design: Design) -> LatticeLaw:
        self._latest = self._latest or LatticeLaw.tied(self._ties)
        return self._latest


def _tail_and_error(law: LatticeLaw, t: float) -> tuple[float, float]:
    """log P(T ≥ t), and its relative error from matching only ten moments and from uncounted shells."""
    log_p, *lower_orders = (float(law.log_tails(np.array([t]), less)[0]) for less in range(3))
    unsettled = max(abs(math.expm1(min(other - log_p, 50))) for other in lower_orders)
    return log_p, unsettled + _smoothing_error(law, t)


def _labelled(design: Design, log_p: float, error: float, doubts: dict[str, bool]) -> PValue:
    doubts = {
        f"there are fewer than {LEAST_BLOCKS} blocks": design.b < LEAST_BLOCKS,
        **doubts,
        f"p is below {LEAST_P:g}": log_p < math.log(LEAST_P),
        f"the error estimate exceeds {MOST_RELATIVE_ERROR:.0%} of p": error > MOST_RELATIVE_ERROR,
    }
    reason = next((doubt for doubt, applies in doubts.items() if applies), None)
    p = math.exp(log_p)
    result = PValue(Lattice.name, p, log_p, error_estimate=min(error * p, 1), validated=reason is None)
    return result.warning(f"Outside the lattice method's validated range: {reason}.") if reason else result


def _smoothing_error(law: LatticeLaw, t: float) -> float:
    """Past the counted shells, a tail misses the lattice's irregularity: about one shell's worth of it.

    In the plane (K=3) the miss grows as in Gauss's circle problem. Pooling shells costs under 1e-6.
    """
    shell = float(law.shells_reaching(np.array(t)))
    if shell < law.counted:
        return 1e-6
    return 1e-6 + law.shells.step * (float(shell**0.25) if law.design.k == 3 else 0.5)


def _error_of_ties(law: LatticeLaw, ties: Ties, log_p: float) -> float:
    """Two ways in which the points of a shell are not equally likely, and that the moments do not show.

    Sums that were all multiples of m would have shells m² times as far apart. And scores that are skewed or
    heavy-tailed, or just a few tied blocks, favour some directions, which a shell of few points does not
    average out. That term's form is fitted to exact distributions.
    """
    uneven = max((m**2 * share for m, share in ties.unevenness.items()), default=0)
    depth = 2 - log_p
    leaning = (ties.skewness * depth / 2 + 4 * ties.parity_lean) * math.sqrt(depth)
    leaning += abs(ties.kurtosis) * depth**2 / 10
    return law.shells.step * (uneven + leaning / (law.design.k - 2) ** 2)
