"""What a null distribution and a test's report ask of any statistic."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

if TYPE_CHECKING:
    import numpy as np

    from exactfried.approx.family import Approximation
    from exactfried.core.arrays import Array
    from exactfried.core.budget import Cost
    from exactfried.core.design import Design
    from exactfried.core.pvalue import PValue
    from exactfried.engine.samplers import Chain

# A value of a statistic, in its `unit`. On complete blocks the attainable ones are whole numbers.
Multiple: TypeAlias = float | Fraction
Sampler: TypeAlias = "Callable[[int, np.random.Generator], Array]"


class Statistic:
    """The class is the statistic, and an instance is that statistic on given blocks.

    A subclass lists the `methods` that apply to it, and defines what those ask for.
    """

    subject: str  # as in "The method lattice does not apply to ..."
    symbol: ClassVar[str]
    methods: Sequence[str]  # besides auto and the formulas
    formula_names: ClassVar[Sequence[str]]  # the one that books give first, and the most trusted last

    # For the report of a test on data.
    test: ClassVar[str]
    author: ClassVar[str]
    quoted_symbol: ClassVar[str]  # in a sentence, before the degrees of freedom
    corrects_for_ties: ClassVar[bool] = False
    is_whole: ClassVar[bool] = False  # whether it counts in ranks, and so is printed in full

    design: Design  # as the formulas take it
    cells: int  # how many values the blocks hold

    @property
    def is_fixed(self) -> bool:
        """Whether every ranking gives the same value."""
        raise NotImplementedError

    @property
    def unit(self) -> Fraction:
        """The factor that turns a multiple into the value that the formulas take."""
        return Fraction(1)

    def shown(self, t: Any) -> Any:
        """From the formulas' scale to the user's. It rises, and takes fractions as well as arrays."""
        return t

    def formula(self, name: str) -> Approximation:
        raise NotImplementedError

    # For the method exact, where one tail can be had without the distribution.

    def direct_cost(self, multiple: Multiple) -> Cost | None:
        """The cost of finding this multiple's exact tail without a law; None if that cannot be done."""
        return None

    def direct_tail(self, multiple: Multiple, most_work: float) -> PValue:
        raise NotImplementedError

    # For Monte Carlo.

    def draw_seconds(self) -> float:
        """The work of one resample; infinite where the blocks are too large for it."""
        return math.inf

    def sampler(self) -> Sampler:
        """A function that gives the multiples of so many random rankings. Several threads call it at once."""
        raise NotImplementedError

    def least_counted(self, multiple: Multiple) -> float:
        """The least sampled multiple that counts as reaching this one."""
        return float(multiple)

    # For annealing.

    def can_anneal(self) -> bool:
        return False

    def chain(self) -> Chain:
        raise NotImplementedError

    def chain_target(self, multiple: Multiple) -> float:
        """This multiple, on the scale that the chain reports."""
        return self.least_counted(multiple)

    def is_sparse(self) -> bool:
        """Whether successes are so rare that the formulas' tails are far too small."""
        return False

    def log_bounds(self, multiple: Multiple) -> dict[str, float]:
        """Upper bounds on the log tail, by the name of their source, for where annealing fails."""
        raise NotImplementedError
