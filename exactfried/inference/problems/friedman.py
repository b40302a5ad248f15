"""Friedman's T on complete blocks. Samplers work on S, the sum of the squared sums of the centred scores."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from exactfried.core import budget
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.pvalue import PValue
from exactfried.core.unanimity import log_unanimous_share, unanimous_share
from exactfried.engine.cost.recipes import IN_INTEGERS, Need
from exactfried.inference.annealing import MOST_CELLS
from exactfried.inference.problems import Answer, Problem, complete
from exactfried.tables.shipped import FOURIER_TAIL

if TYPE_CHECKING:
    from exactfried.approx.lattice import Lattice
    from exactfried.approx.ties import Ties
    from exactfried.core.arrays import Array
    from exactfried.core.design import Design
    from exactfried.core.law import Law
    from exactfried.engine.scores import Blocks
    from exactfried.inference.annealing.schedule import Chain
    from exactfried.tables.store import Store

_LOG_BODY = math.log(FOURIER_TAIL)
_LOG_TEN = math.log(10)
_LEAST_LOG_FRACTION = -10_000 * math.log(10)  # A fraction with more digits is of no use.
_SPARSE_SKEWNESS = 2.0  # of a block: that of one success in seven


class Friedman(Problem):
    """`observed` has its two kinds: computed from ranks, and typed."""

    formulas = ("chi2", "FR", "FM", "FL")
    subject = "two treatments, which are exact at any size"  # Only the lattice method can fail to apply.
    has_ties = False
    is_one_of_many = False  # as `Need.many`
    error = math.inf  # as `Need.error`

    def __init__(self, design: Design, t: float) -> None:
        self.design, self.t, self.cells = design, t, design.k * design.b
        self.methods = ["exact", *(["lattice"] if design.k > 2 else []), "monte-carlo", "annealing"]

    @property
    def blocks(self) -> Blocks | None:
        """The engines' input; None where the ties are too varied even to list."""
        raise NotImplementedError

    @property
    def ties(self) -> Ties:
        raise NotImplementedError

    @property
    def is_unanimous(self) -> bool:
        """Whether no ranking of these blocks gives a larger statistic."""
        raise NotImplementedError

    def in_law(self, law: Law) -> Answer:
        raise NotImplementedError

    def formula(self, name: str) -> PValue:
        from exactfried.approx.family import FAMILY

        if reason := FAMILY[name].undefined(self.design, self.t):
            doubt = f"There is no p-value: {reason}. `--method auto` gives one."
            return PValue(name, math.nan, math.nan).warning(doubt)
        return PValue.from_log(name, FAMILY[name].log_tail(self.design, self.t))

    def exact_cost(self, store: Store) -> budget.Cost:
        if self.is_fixed or self.is_unanimous:
            return budget.FREE
        return complete.law_cost(store, self.blocks, self._first_need(store))

    def exact(self, store: Store, insists: bool) -> Answer:
        """From a law that reaches the guessed tail or, if the true one lies beyond, from a longer one."""
        need = self._first_need(store)
        if self.is_unanimous and not budget.is_cheap(complete.law_cost(store, self.blocks, need)):
            return self.answered(self._unanimous_tail())
        if insists and not complete.is_affordable(store, self.blocks, need, insists):
            body = need._replace(log_least_tail=_LOG_BODY)  # It gives a bound at least.
            if complete.is_affordable(store, self.blocks, body, insists):
                return self.in_law(complete.law(store, self.design, self.blocks, body))
        found = self.in_law(law := complete.law(store, self.design, self.blocks, need))
        if found.pvalue.is_bound and self.is_unanimous:
            return found._replace(pvalue=self._unanimous_tail())
        while found.pvalue.is_bound and need != IN_INTEGERS:
            need = need._replace(log_least_tail=2 * need.log_least_tail) if law.ends_early else IN_INTEGERS
            if not insists and complete.law_cost(store, self.blocks, need).work > 2 * budget.AUTO_WORK:
                break
            try:
                found = self.in_law(law := complete.law(store, self.design, self.blocks, need))
            except OutOfReachError:
                break
        return found

    def _first_need(self, store: Store) -> Need:
        if self.blocks and store.reaches(self.blocks, "spread", self.t):
            return Need(log_least_tail=_LOG_BODY)
        blocks = self.blocks.b if self.blocks else self.design.b
        log_tail = log_least_tail(self.design.k, blocks, self.t)
        return Need(log_least_tail=log_tail, many=self.is_one_of_many, error=self.error)

    def _unanimous_tail(self) -> PValue:
        k, b = self.design.k, self.design.b
        if not self.has_ties and (log_p := (1 - b) * math.lgamma(k + 1)) < _LEAST_LOG_FRACTION:
            return PValue("exact", 0.0, log_p, "float64")  # A typed K may be too large to list the scores.
        runs = list(zip(self.ties.scores.tolist(), self.ties.counts.tolist(), strict=True))
        if (log_p := log_unanimous_share(runs)) < _LEAST_LOG_FRACTION:
            return PValue("exact", 0.0, log_p, "float64")
        tail = unanimous_share(runs)
        return PValue("exact", float(tail), log_p, "integer", tail)

    def lattice(self, lattice: Lattice) -> PValue:
        return (
            lattice.tied_pvalue(self.ties, self.t) if self.has_ties else lattice.pvalue(self.design, self.t)
        )

    def draw_seconds(self) -> float:
        return complete.draw_seconds(self.design)

    def sampler(self) -> Callable[[int, np.random.Generator], Array]:
        from exactfried.engine.samplers.resample import random_sums

        order = np.lexsort(self.ties.scores.T)
        scores, counts = self.ties.scores[order], self.ties.counts[order]
        counts[0] -= 1  # The first block may stay as it is.
        return lambda count, rng: np.square(random_sums(scores, counts, count, rng) + scores[0]).sum(axis=1)

    def can_anneal(self) -> bool:
        return self.cells <= MOST_CELLS

    def chain(self) -> Chain:
        """The one with the cheaper sweep."""
        from exactfried.engine.samplers import redraws, swaps

        ties = self.ties
        swapping = swaps.SwapChain(np.repeat(ties.scores, ties.counts, axis=0))
        if redraws.predicted_seconds(ties.scores) < swapping.sweep_seconds:
            return redraws.RedrawChain(ties.scores, ties.counts)
        return swapping

    def is_sparse(self) -> bool:
        return self.ties.skewness * math.sqrt(self.ties.effective_blocks) > _SPARSE_SKEWNESS

    def log_bounds(self) -> dict[str, float]:
        from exactfried.approx.bounds import log_bounds

        return log_bounds(self.ties, self.t)


def log_least_tail(k: int, b: int, t: float) -> float:
    """A guess, on the low side, at the tail beyond t: that of a beta variable with the scale M.

    It is rounded down to a power of 10, and far in the tail to one of 1e4, so that tables share a law.
    """
    half = (k - 1) / 2
    if (w := t / (2 * half * b)) > 0.99:
        return -math.inf
    guess = half * (b - 1) * math.log1p(-w) + (half - 1) * math.log(max(t / 2, half)) - math.lgamma(half)
    power = min(math.floor(guess / _LOG_TEN - 0.3), -2)
    return (power if power >= -10 else (power - 1) // 4 * 4) * _LOG_TEN
