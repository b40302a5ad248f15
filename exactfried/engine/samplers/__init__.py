"""Random rankings, for designs beyond exact reach."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from exactfried.core.arrays import Floats

MOST_ANNEALED_CELLS = 10**6  # A cell takes 64 bytes in each thread, and sums must be exact in float32.


class Chain(Protocol):
    """A batch of independent runs, whose sweeps leave the null law times exp(tilt × √S) unchanged."""

    runs: int  # in a batch
    deviation: float  # about the null standard deviation of √S
    sweep_seconds: float  # predicted for a batch on one core, from the design alone

    def start(self, rng: "np.random.Generator", at_top: bool = False) -> Callable[[Floats], Floats]:
        """A new batch from the null law, or from the largest S.

        The function that is returned makes one sweep at each tilt, and gives S before each (sweeps × runs).
        """
