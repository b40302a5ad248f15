"""The largest difference of two score sums: among all pairs, or from a control."""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from exactfried.core import budget
from exactfried.core.arrays import Array, Ints
from exactfried.core.design import Design
from exactfried.core.law import IntegerLaw, Law, UndecidedError
from exactfried.core.pvalue import PValue
from exactfried.engine.cost.recipes import Need, need_that_decides
from exactfried.engine.scores import Blocks
from exactfried.inference.problems import Answer, Problem, complete
from exactfried.tables.shipped import FOURIER_TAIL
from exactfried.tables.store import Store

_ADVICE = "`--method monte-carlo` samples the range instead."


class Range(Problem):
    """Its law or its sample gives the critical difference at `level`, and the tail at each pair's distance.

    Both count in units of `step`, the gap between the distances that two doubled rank sums can have.
    """

    subject, methods, bound_suffices = "the range", ("exact", "monte-carlo"), True

    def __init__(
        self,
        patterns: tuple[Array, Ints],
        blocks: Blocks | None,
        level: Fraction,
        from_control: bool = False,
        widest: int = 0,
        log_least_tail: float = 0.0,
    ) -> None:
        """The first two are as in `Ranks`. No tail below `log_least_tail` is needed at `widest`."""
        scores, self._counts = patterns
        lifted = (scores - scores[:, :1]).astype(np.int64)
        self.step = int(np.gcd.reduce(lifted, axis=None)) or 1
        self._scores, self._blocks, self._level = lifted // self.step, blocks, level
        self._design = Design(scores.shape[1], int(self._counts.sum()))
        self.t, self.cells = widest // self.step, self._design.k * self._design.b
        self.largest = int(self._counts @ self._scores[:, -1])
        self._for_level = Need.at_levels([level], "control" if from_control else "range")
        self._for_all = self._for_level._replace(log_least_tail=min(log_least_tail, math.log(level)))

    def exact_cost(self, store: Store) -> budget.Cost:
        if self._blocks and self._blocks.b < 2:
            return budget.FREE
        return complete.law_cost(store, self._blocks, self._need(store, insists=False))

    def exact(self, store: Store, insists: bool) -> Answer:
        if self._blocks and self._blocks.b < 2:
            values, counts = np.unique(self._of_one_block(), return_counts=True)
            law: Law = IntegerLaw(self._design, Fraction(1), values, counts.tolist())
        else:
            law = self._deciding_law(store, self._need(store, insists))
        return Answer(PValue.exact(law, law.position(int(self.t))), self.t, law)

    def _need(self, store: Store, insists: bool) -> Need:
        """A law that reaches the widest pair or, if that costs too much, at least the critical difference."""
        body = self._for_level._replace(
            log_least_tail=min(math.log(FOURIER_TAIL), self._for_level.log_least_tail)
        )
        if self._blocks and store.reaches(self._blocks, body.tally, self.t):
            return body
        needs = [self._for_all, *([body] if body.log_least_tail > self._for_all.log_least_tail else [])]
        affordable = (need for need in needs if complete.is_affordable(store, self._blocks, need, insists))
        return next(affordable, self._for_level)

    def _deciding_law(self, store: Store, need: Need) -> Law:
        law = complete.law(store, self._design, self._blocks, need, _ADVICE)
        try:
            law.critical(self._level)
        except UndecidedError:
            return self._deciding_law(store, need_that_decides(law, [self._level], need.tally))
        return law

    def _of_one_block(self) -> Array:
        """No more than one block has unequal values, so only the control's place in it is left to chance."""
        scores = self._counts @ self._scores
        return self._ranges(np.array([np.roll(scores, turn) for turn in range(len(scores))]))

    def _ranges(self, sums: Ints) -> Array:
        """Of each row, whose first entry is the control's."""
        is_from_control = self._for_level.tally == "control"
        return np.asarray(np.abs(sums - sums[:, :1]).max(axis=1) if is_from_control else np.ptp(sums, axis=1))

    def target(self) -> float:
        return self.t

    def tallied(self) -> Array:
        return np.arange(self.largest + 1)

    def draw_seconds(self) -> float:
        return complete.draw_seconds(self._design)

    def sampler(self) -> Callable[[int, np.random.Generator], Array]:
        from exactfried.engine.samplers.resample import random_sums

        return lambda count, rng: self._ranges(random_sums(self._scores, self._counts, count, rng))
