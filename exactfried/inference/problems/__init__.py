"""A *problem* is a statistic on given blocks, with its observed value. Each method asks it for one thing."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Self

if TYPE_CHECKING:
    import numpy as np

    from exactfried.approx.lattice import Lattice
    from exactfried.core.arrays import Array
    from exactfried.core.budget import Cost
    from exactfried.core.law import Law
    from exactfried.core.pvalue import PValue
    from exactfried.inference.annealing.schedule import Chain
    from exactfried.inference.monte_carlo import Sample
    from exactfried.tables.store import Store

USE_AUTO = "`--method auto` gives a labelled approximation instead."


class Answer(NamedTuple):
    pvalue: PValue
    t: float  # the statistic, as it was read
    law: Law | None = None  # the exact law, if it was used
    pvalue_range: tuple[float, float] | None = None  # where several attainable values round to a typed one
    sample: Sample | None = None  # the resamples, if they were used

    def noting(self, *notes: str) -> Answer:
        return self._replace(pvalue=self.pvalue.noting(*notes))

    def warning(self, *warnings: str) -> Answer:
        return self._replace(pvalue=self.pvalue.warning(*warnings))


class Problem:
    """A subclass lists the `methods` that apply to it, and defines what those ask for."""

    subject: str  # as in "The method lattice does not apply to ..."
    methods: Sequence[str]  # besides auto and the formulas
    formulas: Sequence[str] = ()  # the most trusted last
    t: float
    cells: int  # how many values the blocks hold
    is_fixed = False  # whether every ranking gives the same statistic
    bound_suffices = False  # whether the law or the sample is what is wanted, more than this p-value

    def answered(self, pvalue: PValue) -> Answer:
        return Answer(pvalue, self.t)

    def on_lattice(self) -> Self:
        """The problem as a method reads it that knows the possible values, but has no exact law."""
        return self

    def formula(self, name: str) -> PValue:
        raise NotImplementedError

    def exact_cost(self, store: Store) -> Cost:
        """From the blocks alone, without computing."""
        raise NotImplementedError

    def exact(self, store: Store, insists: bool) -> Answer:
        """The exact tail, a bound on it, or an `OutOfReachError`. Unless the user `insists`, spend little."""
        raise NotImplementedError

    def lattice(self, lattice: Lattice) -> PValue:
        raise NotImplementedError

    # For Monte Carlo and annealing, which may use any increasing function S of the statistic.

    def target(self) -> float:
        """The least S that is as extreme as the observed one."""
        raise NotImplementedError

    def tallied(self) -> Sequence[float] | Array:
        """The ascending values of S whose tails a sample must give."""
        return [self.target()]

    def draw_seconds(self) -> float:
        """The work of one resample; infinite where the blocks are too large for it."""
        return math.inf

    def sampler(self) -> Callable[[int, np.random.Generator], Array]:
        """A function that gives S for so many random rankings. Several threads call it at once."""
        raise NotImplementedError

    def can_anneal(self) -> bool:
        return False

    def chain(self) -> Chain:
        raise NotImplementedError

    def is_sparse(self) -> bool:
        """Whether successes are so rare that the formulas' tails are far too small."""
        return False

    def log_bounds(self) -> dict[str, float]:
        """Upper bounds on the log p-value, by the name of their source, for where annealing fails."""
        raise NotImplementedError
