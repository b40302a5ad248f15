"""What the statistics of complete blocks share: the way to their exact laws, and the cost of a resample."""

import math

from exactfried.core import budget
from exactfried.core.budget import Cost
from exactfried.core.design import Design
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.law import Law
from exactfried.engine.cost.rates import SECONDS
from exactfried.engine.cost.recipes import Need
from exactfried.engine.scores import Blocks
from exactfried.inference.problems import USE_AUTO
from exactfried.tables.store import Store

_MOST_SHUFFLED_TREATMENTS = 2000  # A 53-bit draw times the number of treatments must fit 64 bits.
_MOST_SHUFFLED_CELLS = 10**8  # Ctrl-C waits for the end of a resample.


def law_cost(store: Store, blocks: Blocks | None, need: Need) -> Cost:
    return store.cost_of(blocks, need) if blocks else Cost(work=math.inf)


def is_affordable(store: Store, blocks: Blocks | None, need: Need, insists: bool) -> bool:
    """Unless the user `insists` on an exact answer, it must be cheap."""
    if not blocks:
        return False
    if insists:
        return not budget.refusal([store.cost_of(blocks, need, budget.TIME_LIMIT)])
    return budget.is_cheap(store.cost_of(blocks, need))


def law(store: Store, design: Design, blocks: Blocks | None, need: Need, advice: str = USE_AUTO) -> Law:
    if not blocks:
        raise OutOfReachError(
            f"The exact distribution for {design} is out of reach: the ties are too varied. {advice}"
        )
    return store.law_of(blocks, need, advice)


def draw_seconds(design: Design) -> float:
    cells = design.k * design.b
    fits = design.k <= _MOST_SHUFFLED_TREATMENTS and cells <= _MOST_SHUFFLED_CELLS
    return SECONDS.resampled_cell * cells if fits else math.inf
