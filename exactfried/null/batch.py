"""The null distributions of Friedman's T for many small tables, as arrays.

One at a time, they would spend far longer in Python than in counting. Each of these tables is so small that
`auto` would count it, so there is no method to choose.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from exactfried.core import budget
from exactfried.core.arrays import Floats, Ints
from exactfried.core.budget import FREE
from exactfried.engine.cost import batch as model
from exactfried.null.settings import Settings

if TYPE_CHECKING:
    from exactfried.engine.batch import Laws

_LEAST_LAWS = 30  # Fewer do not pay for the matrices.


class NullBatch:
    """It takes the laws that it can, and leaves the others to `NullDistribution`."""

    def __init__(self, patterns: Ints, repeats: Ints) -> None:
        """`patterns` has ascending scores of midranks, none constant. `repeats` is laws × patterns."""
        self._patterns, self._repeats = patterns, repeats
        self.laws: Ints = model.fitting(patterns, repeats)  # the numbers of those that it takes
        self.cost = model.cost(patterns, repeats[self.laws]) if len(self.laws) else FREE

    @property
    def pays(self) -> bool:
        return len(self.laws) >= _LEAST_LAWS and budget.threads_for(self.cost) > 0

    @staticmethod
    def applies(k: int, settings: Settings) -> bool:
        return k in model.TREATMENTS and settings.method in ("auto", "exact")

    def tails(self, laws: Ints, squares: Ints, report: Callable[[float], None]) -> Floats:
        """The exact p-values of tables with these laws, whose score sums have these sums of squares."""
        from exactfried.engine.batch import map_laws  # It loads SciPy.
        from exactfried.engine.fourier.workers import Workers

        by_law = np.argsort(laws, kind="stable")
        tables_with = np.split(by_law, np.searchsorted(laws[by_law], self.laws[1:]))

        def look_up(counted: "Laws") -> tuple[Ints, Floats]:
            own = [tables_with[number] for number in counted.numbers.tolist()]
            tables, rows = np.concatenate(own), np.repeat(np.arange(len(own)), [*map(len, own)])
            tail_counts = np.cumsum(counted.counts[:, ::-1], axis=1)[:, ::-1]
            places = np.searchsorted(counted.squares, squares[tables])
            return tables, tail_counts[rows, places] / tail_counts[rows, 0]

        found, workers = np.empty(len(laws)), Workers(max(budget.threads_for(self.cost), 1), report)
        for tables, tails in map_laws(look_up, self._patterns, self._repeats[self.laws], workers):
            found[tables] = tails
        return found
