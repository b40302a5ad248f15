"""The one Monte Carlo driver, for any statistic that can draw random rankings."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from exactfried.core import machine, progress
from exactfried.core.arrays import Array, Ints
from exactfried.core.exceptions import InputError
from exactfried.core.pvalue import PValue
from exactfried.engine.passes import run_threads
from exactfried.statistics.base import Statistic

DEFAULT_SEED = 0
_FEWEST_RESAMPLES, _MOST_RESAMPLES = 10**4, 10**6
_DEFAULT_SECONDS = 2.0
_ENOUGH_HITS, _COMMON_P = 20_000, 0.1
# Each stream has its own generator, so the result does not depend on how many threads share them.
_STREAMS = 32
_PIECE_SECONDS, _LONGEST_PIECE = 0.004, 2**15  # between looks at Ctrl-C; and to stay in the cache


class Sample(NamedTuple):
    values: Array  # ascending: the thresholds, or all that were drawn
    hits: Ints  # how many resamples reached each
    resamples: int

    def hits_at(self, value: float) -> int:
        place = np.searchsorted(self.values, value)
        return int(self.hits[place]) if place < len(self.hits) else 0

    def tail(self, value: float) -> PValue:
        """(hits + 1) / (resamples + 1) or, with no hit, the upper end of the 99% interval as a bound."""
        hits, runs = self.hits_at(value), self.resamples
        low, high = ends = interval(hits, runs)
        logs, p = (math.log(low) if hits else -math.inf, math.log(high)), (hits + 1) / (runs + 1)
        if not hits:
            return replace(PValue.sampled("monte-carlo", None, logs, runs), pvalue=high, interval=ends)
        result = PValue.sampled("monte-carlo", math.log(p), logs, runs, math.sqrt((1 - p) / (p * runs)))
        return replace(result, pvalue=p, interval=ends)  # as they were before their logarithms were taken


def sample(statistic: Statistic, thresholds: Sequence[float] | None, resamples: int, rng: Any) -> Sample:
    """How often each of the ascending thresholds is reached or, without them, each value that is drawn."""
    seeds, threads = generator_from(rng).integers(2**63, size=(_STREAMS, 2)), min(machine.cores(), _STREAMS)
    shares = np.diff(np.arange(_STREAMS + 1) * resamples // _STREAMS).tolist()
    piece = min(math.ceil(_PIECE_SECONDS / statistic.draw_seconds()), _LONGEST_PIECE)
    draw = statistic.sampler()
    tallies: list[Counter[float]] = [Counter() for _ in range(threads)]

    def tally(thread: int, drawn: Array) -> None:
        if thresholds is None:
            values, counts = np.unique(drawn, return_counts=True)
        else:  # A draw counts for the highest threshold that it reaches.
            values = np.array(thresholds)
            counts = np.bincount(np.searchsorted(values, drawn, "right"), minlength=len(values) + 1)[1:]
        for value, count in zip(values.tolist(), counts.tolist(), strict=True):
            tallies[thread][value] += count

    def run(thread: int, signals: Ints) -> None:
        for stream in range(thread, _STREAMS, threads):
            generator = np.random.default_rng(seeds[stream])
            for done in range(0, shares[stream], piece):
                if signals[0]:
                    return
                drawn = draw(min(piece, shares[stream] - done), generator)
                tally(thread, drawn)
                signals[1] += len(drawn)

    progress.report("Resampling", 0)
    draw(1, np.random.default_rng(0))  # A kernel compiles here, where Ctrl-C can end it.
    jobs = [partial(run, thread) for thread in range(threads)]
    run_threads(jobs, lambda done: progress.report("Resampling", done / resamples))
    for other in tallies[1:]:
        tallies[0].update(other)
    values, counts = zip(*sorted(tallies[0].items()), strict=True)
    return Sample(np.array(values), np.cumsum(counts[::-1])[::-1], resamples)


def is_quick(statistic: Statistic) -> bool:
    return _FEWEST_RESAMPLES * statistic.draw_seconds() <= _DEFAULT_SECONDS


def default_resamples(statistic: Statistic) -> int:
    """The largest power of ten that takes about two seconds, from ten thousand to a million."""
    if not is_quick(statistic):
        return _FEWEST_RESAMPLES
    return min(
        _MOST_RESAMPLES, int(10 ** math.floor(math.log10(_DEFAULT_SECONDS / statistic.draw_seconds())))
    )


def suffices(statistic: Statistic, likely_pvalue: float) -> bool:
    """Whether the default resamples are quick, and about as precise as annealing."""
    return is_quick(statistic) and likely_pvalue >= min(
        _ENOUGH_HITS / default_resamples(statistic), _COMMON_P
    )


def generator_from(rng: Any) -> "np.random.Generator":
    try:
        return np.random.default_rng(DEFAULT_SEED if rng is None else rng)
    except (TypeError, ValueError):
        raise InputError(
            f"The seed must be a whole number from 0 up, or a NumPy generator, not {rng!r}."
        ) from None


def interval(hits: int, runs: int) -> tuple[float, float]:
    """Clopper and Pearson's 99% interval for a probability."""
    from scipy import special

    low = special.betaincinv(hits, runs - hits + 1, 0.005) if hits else 0
    high = special.betaincinv(hits + 1, runs - hits, 0.995) if hits < runs else 1
    return float(low), float(high)
