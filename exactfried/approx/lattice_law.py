"""The lattice approximation for one design, as docs/methods.md derives it.

P(T = t) ≈ points(t) × FL's density per unit volume × a polynomial that makes the given moments exact
"""

import bisect
import math
import operator
from collections.abc import Sequence
from functools import partial
from typing import Self

import numpy as np

from exactfried.approx.family import FApproximation, jan_shieh_shape
from exactfried.approx.matching import MatchingPolynomials, Run
from exactfried.approx.shells import Shells, countable_shells
from exactfried.approx.ten_moments import central_moments, untied_central_moments
from exactfried.approx.ties import Ties
from exactfried.core.arrays import Array, Floats
from exactfried.core.design import Design
from exactfried.core.law import Rule
from exactfried.core.typed import tolerance

# Past the counted shells, neighbours are pooled into at most this many groups.
_MOST_GROUPS = 30_000
# Far out the polynomial can turn negative. Holding it here keeps tails positive and falling.
_LEAST_FACTOR = 1e-3
# Forming 1 − T/L loses about as many roundings as its power. Past this, the slower log1p is needed.
_MOST_PLAIN_POWER = 1e5


class LatticeLaw:
    """Approximate tails by shell (see `shells`), given E (T − (K − 1))^j for j = 0, 1, 2, …

    `blocks` is the B of FL's density: with ties, how many untied blocks the table is worth.
    """

    def __init__(self, design: Design, shells: Shells, moments: Sequence[float], blocks: float) -> None:
        self.design, self.shells = design, shells
        self._origin, self._step, self.last_shell = shells.origin, shells.step, shells.last
        self._smooth = FApproximation("FL", lambda k, _: jan_shieh_shape(k, blocks))
        mean, deviation = design.k - 1, math.sqrt(moments[2])
        # Tails pass 1e-20 before `_far`. Beyond it they follow FL's, and the shells only feed the sums.
        self._far = mean + 12 * deviation + 90
        start, width, pooled = self._groups(mean - 15 * deviation, self._far + 4 * deviation + 60)
        self._firsts = np.arange(float(self.counted + pooled))
        self._firsts[self.counted :] = start + width * self._firsts[:pooled]
        self._weights, self._occupied = self._smooth_weights(width, blocks)

        first_pooled = float(self.value(np.array(start + (width - 1) / 2)))
        runs = [
            Run((self._origin - mean) / deviation, self._step / deviation, self.counted),
            Run((first_pooled - mean) / deviation, width * self._step / deviation, pooled),
        ]
        scaled = [moment / deviation**order for order, moment in enumerate(moments)]
        self._polynomials = MatchingPolynomials(runs, self._weights, scaled)
        self._tails: dict[int, Floats] = {}
        self._critical_shells: dict[tuple[float, Rule], int | None] = {}

    @classmethod
    def untied(cls, design: Design) -> Self:
        return cls(design, Shells.untied(design), untied_central_moments(design), design.b)

    @classmethod
    def tied(cls, ties: Ties) -> Self:
        shells = Shells.tied(ties.reduced, ties.counts)
        # The density must not end before the largest T.
        blocks = max(ties.effective_blocks, float(shells.largest_spread * shells.unit) / (shells.k - 1))
        return cls(ties.design, shells, central_moments(ties.scores, ties.counts), blocks)

    def _groups(self, low: float, high: float) -> tuple[float, float, int]:
        """Past the counted shells: the first that is pooled, the shells in a group, and the groups."""
        end = min(self.last_shell, math.ceil(high / self._step)) + 1
        self.counted = min(end, countable_shells(self.design.k))
        if self.design.k >= 8 and self.counted * self._step < (self.design.k - 1) / 4:
            self.counted = 0  # They would hold too little of the law to be worth the time.
        start = self.counted or max(0, math.floor(low / self._step))
        width = max(1, -(-(end - start) // _MOST_GROUPS))
        return float(start), float(width), (end - start) // width

    def _smooth_weights(self, width: float, blocks: float) -> tuple[Floats, Array]:
        """Each group's weight before the polynomial, and whether each counted shell has any.

        These arrays are most of a law's cost, so they are changed in place.
        """
        scale, _, f2 = jan_shieh_shape(self.design.k, blocks)
        centres = self._firsts.copy()
        centres[self.counted :] += (width - 1) / 2
        logs = self.shells.log_points(centres, self.counted)
        density = self.value(centres)
        density /= -scale
        density = np.log1p(density) if f2 > _MOST_PLAIN_POWER else np.log(density + 1)
        density *= f2 / 2 - 1
        logs += density
        occupied = logs[: self.counted] > -np.inf
        logs -= logs.max()
        weights = np.exp(logs, out=logs)
        weights[self.counted :] *= width
        return weights, occupied

    def value(self, shells: Floats) -> Floats:
        return self._origin + self._step * shells

    def spread(self, shell: int) -> int:
        return self.shells.least_spread + 2 * self.design.k * shell

    def shells_reaching(self, t: Floats) -> Floats:
        shells = np.ceil((t - np.minimum(tolerance(t), self._step / 2) - self._origin) / self._step)
        return np.asarray(np.minimum(np.maximum(shells, 0), float(self.last_shell)))

    def is_occupied(self, shell: int) -> bool:
        return shell >= self.counted or bool(self._occupied[shell])

    def log_tails(self, t: Floats, orders_less: int = 0) -> Floats:
        """log P(T ≥ t), with the polynomial of the highest order or of one or two less."""
        if not len(t):
            return np.empty(0)
        reached, tails = self.shells_reaching(np.minimum(t, self._far)), self._tails_of_groups(orders_less)
        first, last = self._firsts.searchsorted((reached.min(), reached.max()))
        near = slice(max(first - 1, 0), last + 1)
        logs = np.interp(reached, self._firsts[near], np.log(np.maximum(tails[near] / tails[0], 1e-300)))
        if (beyond := t > self._far).any():
            smooth = partial(self._smooth.log_tail, self.design)
            logs[beyond] += np.array([smooth(one) for one in t[beyond].tolist()]) - smooth(self._far)
        return np.asarray(logs)

    def _tails_of_groups(self, orders_less: int) -> Floats:
        """The weight from each group on."""
        if orders_less not in self._tails:
            weights = self._polynomials.values(orders_less)
            np.maximum(weights, _LEAST_FACTOR, out=weights)
            weights *= self._weights
            self._tails[orders_less] = np.cumsum(weights[::-1])[::-1]
        return self._tails[orders_less]

    def critical_shell(self, level: float, rule: Rule = "conservative") -> int | None:
        """The shell of the approximate critical value, if there is one."""
        if (level, rule) not in self._critical_shells:
            self._critical_shells[level, rule] = self._find_critical_shell(level, rule)
        return self._critical_shells[level, rule]

    def _find_critical_shell(self, level: float, rule: Rule) -> int | None:
        def tail(shell: int) -> float:
            return math.exp(self.log_tails(self.value(np.array([float(shell)])))[0])

        # The groups on either side of the level are tried first, and nearly always enclose it.
        tails = self._tails_of_groups(0)
        group = bisect.bisect_left(tails, -level * tails[0], key=operator.neg)
        guesses = [int(first) for first in self._firsts[max(group - 1, 0) : group + 1]]
        above, within = 0, self.last_shell + 1
        while within - above > 1:  # Shell numbers can exceed what `bisect` takes.
            middle = next((guess for guess in guesses if above < guess < within), (above + within) // 2)
            above, within = (above, middle) if tail(middle) <= level else (middle, within)
        if rule == "nearest" and (within > self.last_shell or tail(above) + tail(within) < 2 * level):
            return above
        while within <= self.last_shell and not self.is_occupied(within):
            within += 1
        return within if within <= self.last_shell else None
