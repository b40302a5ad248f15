"""Earlier data as the ground for a plan: as estimates of the shifts, or as blocks to draw from."""

import math

import numpy as np

from exactfried.core.arrays import Array, Floats, Ints
from exactfried.core.exceptions import InputError
from exactfried.core.words import counted
from exactfried.statistics.ranks import Ranks

_FEWEST_TO_JUDGE = 10  # blocks


class Pilot:
    def __init__(self, values: Array) -> None:
        self._values, self._ranks = values, Ranks.of(values)
        self.b, self.k = values.shape

    @property
    def tied_blocks(self) -> int:
        untied_squares = self.k * (self.k**2 - 1) // 3
        return int(np.count_nonzero((self._ranks.scores**2).sum(axis=1) < untied_squares))

    def shifts(self) -> tuple[Floats, float]:
        """Treatment effects in residual standard deviations of the two-way layout, and that deviation."""
        values, way_on = self._values.astype(float), "--method pilot needs only their ranks."
        if not np.all(np.abs(values) < 1e150):
            raise InputError(
                f"The pilot data hold infinite or enormous values, so they have no standard deviation. "
                f"{way_on}"
            )
        within = values - values.mean(axis=1, keepdims=True)
        effects = within.mean(axis=0)
        deviation = math.sqrt(np.sum((within - effects) ** 2) / ((self.b - 1) * (self.k - 1)))
        if deviation <= 1e-12 * np.abs(values).max():
            raise InputError(
                f"The pilot data have no residual variation, so shifts cannot be measured against it. "
                f"{way_on}"
            )
        return effects / deviation, deviation

    def draw(self, generator: np.random.Generator, count: int) -> Ints:
        return self._ranks.scores.take(generator.integers(self.b, size=count), axis=0)

    def effect(self) -> float:
        return float(self._ranks.statistic / self.b)

    def caution(self) -> str:
        """T has a mean of K − 1 + (B − 1) × the true effect, but a plan takes the effect to be T / B."""
        t, blocks = float(self._ranks.statistic), counted(self.b, "block")
        start = "A small pilot overstates the effect"
        if t <= self.k - 1:
            return f"{start}. Chance alone could well give all that these {blocks} show."
        if self.b < _FEWEST_TO_JUDGE:
            return f"{start}, and {blocks} are too few to say by how much. Plan for many more blocks."
        # Blocks that all agree show no chance at all, though a few more might have disagreed.
        chance = max(1 - (t - (self.k - 1)) / (self.b - 1) / self.effect(), 1 / self.b)
        share = f"about {chance:.0%}" if chance >= 0.01 else "under 1%"
        return f"{start} more than a large one. With {blocks}, expect {share} of the effect to be chance."
