"""The search for the least number of blocks that gives a wanted power."""

from collections.abc import Callable
from typing import NamedTuple

from exactfried.core import progress
from exactfried.core.exceptions import InputError
from exactfried.planning.result import Estimate
from exactfried.planning.study import MOST_BLOCKS


class Search(NamedTuple):
    """Power is a sawtooth in B, so a search walks up from a start below which no B is thought to do."""

    estimate: Callable[[int], Estimate]
    start: int
    likely: int  # about where it will end
    parts: int = MOST_BLOCKS  # A stride is B over this, and at least 1. Simulation cannot tell close B apart.
    growth: int = 1  # The work up to B grows as this power of B.

    def first_to_reach(self, target: float) -> Estimate:
        b, last = self.start, 3 * self.likely + 30
        while b <= last:
            with progress.step("Searching", min(b / self.likely, 0.99) ** self.growth):
                found = self.estimate(b)
            if found.power >= target:
                return found
            b += max(1, b // self.parts)
        raise InputError(f"No B up to {last:,} reached power {target}.")
