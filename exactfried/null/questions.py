"""What can be asked of a null distribution, and what comes back."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from exactfried.core.critical import CriticalValue
from exactfried.core.law import Law, Rule
from exactfried.core.pvalue import PValue
from exactfried.statistics.base import Multiple


class Question(NamedTuple):
    """Tails, critical values, or both. One method answers all of it."""

    multiples: Sequence[Multiple] = ()  # whose tails are wanted. The method is chosen for the first.
    levels: Sequence[Fraction] = ()  # whose critical values are wanted
    rule: Rule = "conservative"
    log_depth: float = 0.0  # The exact distribution should go this far into the tail, if the budget allows.
    patience: float | None = None  # the most work for a law that is longer than the answer needs


class Answer(NamedTuple):
    method: str
    find_tail: Callable[[Multiple], PValue]
    criticals: Sequence[CriticalValue] = ()
    law: Law | None = None  # the exact distribution, if the tails come from one
    notes: Sequence[str] = ()  # on the choice of the method

    def tail(self, multiple: Multiple) -> PValue:
        """P(statistic ≥ this), for any multiple. Those of the question take no further work to speak of."""
        return self.find_tail(multiple).noting(*self.notes)

    def noting(self, *notes: str) -> "Answer":
        return self._replace(notes=(*self.notes, *notes))
