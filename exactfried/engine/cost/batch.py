"""Which laws `engine/batch.py` can count, and what that takes."""

import math

import numpy as np

from exactfried.core.arrays import Floats, Ints
from exactfried.core.budget import Cost
from exactfried.engine.cost.rates import NANOSECOND, RATES
from exactfried.engine.scores import count_orders

TREATMENTS = range(3, 8)
_MOST_MOVES = 1.5e7  # in all matrices together
_LOG_MOST_RANKINGS = 600  # Floats must hold their number, times the statistic's fourth power.
_BYTES_PER_MOVE, _LAYER_BYTES = 16, 6e7


def fitting(patterns: Ints, repeats: Ints) -> Ints:
    """The numbers of the laws that are small enough. `repeats` is laws × patterns."""
    k, bs, orders = patterns.shape[1], repeats.sum(axis=1), _orders(patterns)
    is_small = (_states(k, bs) * orders.sum() <= _MOST_MOVES) & (
        bs * math.lgamma(k + 1) <= _LOG_MOST_RANKINGS
    )
    return np.flatnonzero(is_small & (bs > 1))


def cost(patterns: Ints, repeats: Ints) -> Cost:
    """As if no layer were shared."""
    k, orders = patterns.shape[1], _orders(patterns)
    states = _states(k, repeats.sum(axis=1))
    return Cost(
        work=float(states @ (repeats @ orders)) / k * RATES.batch_move * NANOSECOND,
        shared_memory=float(_BYTES_PER_MOVE * states.max() * orders.sum()),
        thread_memory=_LAYER_BYTES,
    )


def _orders(patterns: Ints) -> Floats:
    return np.array([*map(count_orders, patterns.tolist())], float)


def _states(k: int, bs: Ints) -> Floats:
    """The volume of an untied layer, in half ranks."""
    return np.asarray((2 * bs + 1.5) ** (k - 1) * k ** (k - 2) / math.factorial(k))
