"""The method `expansion`: its tails, their error estimate, and the range in which it has been validated."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from exactfried.approx.cumulants import tied_cumulants, untied_cumulants
from exactfried.approx.gram_charlier import DEGREE, DistanceTally, GramCharlier
from exactfried.approx.pair_tails import PairTails
from exactfried.approx.ties import Ties
from exactfried.core.exceptions import OutOfReachError
from exactfried.core.law import Rule
from exactfried.core.pvalue import PValue
from exactfried.engine.scores import Blocks

MOST_TREATMENTS = 100_000
# A tail is a difference of two sums near 1, so the expansion ends here.
LEAST_P = 1e-9
# The validated range; benchmarks/expansion.py measures it.
LEAST_TREATMENTS, LEAST_BLOCKS = 7, 5
MOST_RELATIVE_ERROR = 0.1
MOST_SKEWNESS, MOST_KURTOSIS = 0.5, 0.4

_GUESSES = 8  # of a critical value, before halving takes over


class _Tail(NamedTuple):
    log_p: float
    relative_error: float | None  # None for a bound


class Expansion:
    """Near-exact tails of the largest difference of two score sums, in the units of the blocks' scores.

    "range" takes all pairs, "control" is max |S_j − S_1|, and "above" is max S_j − S_1 over j ≠ 1.
    """

    name = "expansion"

    def __init__(self, blocks: Blocks, tally: DistanceTally) -> None:
        k = self._k = blocks.k
        if k > MOST_TREATMENTS:
            raise OutOfReachError(f"The method expansion takes at most {MOST_TREATMENTS:,} treatments.")
        scores = np.array([scores for scores, _ in blocks.runs], np.int64).reshape(-1, k)
        counts = np.array([count for _, count in blocks.runs], np.int64)
        varied = scores.any(axis=1)
        self._unit = int(np.gcd.reduce(scores, axis=None)) or 1
        self._scores, self._counts = scores[varied] // self._unit, counts[varied]
        self._is_untied, self._tally = blocks.is_untied, tally
        self._largest = int(self._counts @ self._scores[:, -1])
        self._least = -self._largest if tally == "above" else 0
        # The ordered pairs, of which some one must be that far apart.
        self._pairs = {"range": k * (k - 1), "control": 2 * (k - 1), "above": k - 1}[tally]
        self._known: dict[int, _Tail] = {}
        if self._largest:
            self._pair = PairTails(self._scores, self._counts)

    def pvalue(self, distance: int) -> PValue:
        """P(statistic ≥ distance), with an estimate of its error and whether it is in the validated range."""
        distance = -(-int(distance) // self._unit)
        log_p, error = self._tail(distance)
        p = math.exp(log_p)
        if error is None:
            found = PValue(self.name, p, log_p, is_bound=True, validated=p <= LEAST_P)
            found = found.noting(
                "The expansion ends before this tail. The bound adds the pairs' exact tails."
            )
            reason = None if found.validated else "it gives only a bound here"
        else:
            reason = self._doubt(error) if self._least < distance <= self._largest else None
            found = PValue(self.name, p, log_p, error_estimate=min(error * p, 1), validated=reason is None)
        return found.warning(f"Outside the expansion's validated range: {reason}.") if reason else found

    def critical(self, level: float, rule: Rule = "conservative") -> int | None:
        """The least distance whose tail is at most `level` or, by the other rule, nearest to it."""
        above, within = self._around(math.log(level))
        tails = [math.exp(self._tail(distance).log_p) for distance in (above, within)]
        if rule == "nearest" and (within > self._largest or sum(tails) < 2 * level):
            return above * self._unit
        while within < self._largest and not self._pair.is_attainable(within):
            within += 1
        return within * self._unit if within <= self._largest else None

    def _around(self, log_level: float) -> tuple[int, int]:
        """Two neighbouring distances, of which only the second has a tail of at most the level."""
        above, within = self._least, self._largest + 1
        tried: list[int] = []
        while within - above > 1:
            guess = self._guess(log_level, tried) if len(tried) < _GUESSES else (above + within) // 2
            tried.append(distance := min(max(math.ceil(guess), above + 1), within - 1))
            is_rare = self._tail(distance).log_p <= log_level
            above, within = (above, distance) if is_rare else (distance, within)
        return above, within

    def _guess(self, log_level: float, tried: list[int]) -> float:
        """Where the tail is the level, by a line through the last two distances that were tried."""

        def normal_distance(log_p: float) -> float:
            """Where the pairs' normal tails add up to the rate of far pairs that gives p."""
            rate = -math.log1p(-min(math.exp(log_p), 0.999))
            share = min(max(rate / self._pairs, 1e-300), 0.999)
            return float(-special.ndtri(share) * self._pair.standard_deviation)

        goal = normal_distance(log_level)
        if not tried:
            return goal
        first, last = (normal_distance(self._tail(distance).log_p) for distance in (tried[-2:][0], tried[-1]))
        slope = (tried[-1] - tried[-2]) / (last - first) if first != last else 1
        return tried[-1] + slope * (goal - last)

    def _tail(self, distance: int) -> _Tail:
        if distance <= self._least:
            return _Tail(0.0, 0.0)
        if distance > self._largest:
            return _Tail(-math.inf, 0.0)
        if distance not in self._known:
            self._known[distance] = self._expanded(distance)
        return self._known[distance]

    def _expanded(self, distance: int) -> _Tail:
        log_pair = self._pair.log_tail(distance)
        log_bound = min(log_pair + math.log(self._pairs), 0.0)
        if log_bound < math.log(LEAST_P):
            return _Tail(log_bound, None)
        plain, pairs = self._series.tails(distance), self._series.pair_tails(distance)
        if not (plain[0] > 0 and pairs[0] > 0):
            return _Tail(log_bound, None)
        # Far pairs come about as a Poisson stream. Its rate is put right by one pair's exact tail.
        with np.errstate(all="ignore"):
            log_none = np.log1p(-np.minimum(plain, 1 - 1e-16))
            tails = -np.expm1(log_none * math.exp(log_pair) / pairs)
        least = math.exp(log_pair) * (1 if self._tally == "above" else 2)
        p = min(max(tails[0], least), math.exp(log_bound))
        unsettled = float(2 * np.abs(tails - p).max() + abs(plain[0] - p)) / p
        return _Tail(
            math.log(p), (unsettled if math.isfinite(unsettled) else 1) + self._unseen_error(distance)
        )

    def _unseen_error(self, distance: int) -> float:
        """The relative errors that neither the lower degrees nor the pair show. Their factors are fitted."""
        k, ties, deviation = self._k, self._ties, self._pair.standard_deviation
        # The changes between degrees pass through 0 at some distances, where the error does not.
        truncation = (math.log(k) / (2 * ties.effective_blocks)) ** 4
        # The sums have a fixed total, which the series ignores. That shows where they hardly vary.
        fixed_total = 4 * math.exp(-((math.pi * deviation / k) ** 2) * (k - 2)) + (
            0.7 / max(deviation, 0.7)
        ) ** (k - 1)
        # Sums that cluster on multiples of m give tails with steps of m.
        steps = (
            0.0 if self._is_untied else max((m * share for m, share in ties.unevenness.items()), default=0)
        )
        clusters = 0.1 * steps * (1 + abs(distance) / deviation) / deviation
        return 1e-6 + truncation + fixed_total + clusters

    @cached_property
    def _ties(self) -> Ties:
        return Ties(self._k * self._scores - self._scores.sum(axis=1, keepdims=True), self._counts)

    @cached_property
    def _series(self) -> GramCharlier:
        if self._is_untied:
            cumulants = untied_cumulants(self._k, int(self._counts[0]), DEGREE)
        else:
            cumulants = tied_cumulants(self._ties.scores.astype(float), self._counts, DEGREE)
        return GramCharlier(self._k, self._pair.standard_deviation / math.sqrt(2), cumulants, self._tally)

    def _doubt(self, error: float) -> str | None:
        """Why an answer with this relative error lies outside the validated range, if it does."""
        ties = self._ties
        doubts = {
            f"there are fewer than {LEAST_TREATMENTS} treatments": self._k < LEAST_TREATMENTS,
            f"there are fewer than {LEAST_BLOCKS} blocks": self._counts.sum() < LEAST_BLOCKS,
            f"ties leave the weight of fewer than {LEAST_BLOCKS} blocks": round(ties.effective_blocks)
            < LEAST_BLOCKS,
            "the data are too sparse": ties.skewness > MOST_SKEWNESS or ties.kurtosis > MOST_KURTOSIS,
            f"the error estimate exceeds {MOST_RELATIVE_ERROR:.0%} of p": error > MOST_RELATIVE_ERROR,
        }
        return next((doubt for doubt, applies in doubts.items() if applies), None)
