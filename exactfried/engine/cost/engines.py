"""The engines: what each can do, and where its code and its cost model are."""

import importlib
import math
from collections.abc import Callable
from types import ModuleType
from typing import NamedTuple, get_args

from exactfried.engine.cost import fourier, sweeps
from exactfried.engine.fourier.folding import variance
from exactfried.engine.scores import BLOCK_SUMS, Blocks, Tally, root_order

_OF_STATES = tuple(tally for tally in get_args(Tally) if tally not in BLOCK_SUMS)


class Engine(NamedTuple):
    """Its module defines `sweep(job)` or, if it does not sweep, `laws(recipe, threads, progress)`."""

    module: str  # in exactfried.engine
    cost: Callable[[sweeps.Sweep], sweeps.SweepCost]  # of one pass or, if it does not sweep, of everything
    treatments: range
    most_blocks: float = math.inf
    largest_variance: float = math.inf  # of a score sum
    tallies: tuple[Tally, ...] = _OF_STATES
    ties: bool = True
    sweeps: bool = True
    absolute_error: bool = False  # whether it gives only the body of a law, to within a `Goal`
    passes_every_b: bool = True  # whether one run also gives the laws of fewer blocks
    compiled: bool = True
    floats: bool = True  # whether it can count in floats
    reproducible_floats: bool = True  # whether their last digits are the same on any number of threads
    trims: bool = True  # whether it can, in floats
    worth_integers: float = 2.0  # They are taken up to this much work, even where floats would be quicker.
    prime_bits: int = 0  # of a pass's modulus; 0 if the engine counts in Python integers, without passes
    prime_step: Callable[[Blocks], int] = lambda blocks: 2  # Each modulus is 1 modulo this.

    @property
    def has_passes(self) -> bool:
        """Whether a run is long enough to be checkpointed, and sent to a cluster."""
        return self.prime_bits > 0 or self.absolute_error

    def suits(self, blocks: Blocks, tally: Tally) -> bool:
        fits = blocks.k in self.treatments and blocks.b <= self.most_blocks
        if fits and self.largest_variance < math.inf:
            fits = variance(blocks) <= self.largest_variance
        return fits and tally in self.tallies and (self.ties or blocks.is_untied)

    def load(self) -> ModuleType:
        """Only when it is used, since most engines load Numba."""
        return importlib.import_module(f"exactfried.engine.{self.module}")


# Those that compile come last.
ENGINES = {
    "binomial": Engine(
        "binomial",
        sweeps.binomial,
        range(2, 3),
        ties=False,
        sweeps=False,
        passes_every_b=False,
        compiled=False,
        trims=False,
    ),
    # A table has a run of this engine for each K, and its counts are stored nowhere.
    "block-sums": Engine(
        "block_sums",
        sweeps.block_sums,
        range(2, 2**62),
        tallies=BLOCK_SUMS,
        sweeps=False,
        compiled=False,
        worth_integers=0.05,
    ),
    "plain": Engine("plain", sweeps.plain, range(2, 2**62), compiled=False, floats=False),
    "staircase-numpy": Engine(
        "staircase.arrays", sweeps.staircase_in_numpy, range(4, 9), compiled=False, prime_bits=62
    ),
    "direct": Engine(
        "direct", sweeps.direct, range(3, 7), tallies=("spread",), passes_every_b=False, floats=False
    ),
    "stencil": Engine("stencil", sweeps.stencil, range(3, 4), prime_bits=62),
    "staircase": Engine("staircase.compiled", sweeps.staircase, range(4, 9), prime_bits=62),
    # Up to K = 20, the orders of two halves multiply to less than 2^48.
    "split-block": Engine(
        "split_block.sweep", sweeps.split_block, range(4, 21), reproducible_floats=False, prime_bits=62
    ),
    "by-treatments": Engine(
        "by_treatments.sweep",
        sweeps.by_treatments,
        range(4, 31),  # Sets of scores are bit masks in 32-bit integers.
        most_blocks=4,
        tallies=("spread",),
        passes_every_b=False,
        floats=False,
        prime_bits=28,
        prime_step=lambda blocks: 2 * root_order(blocks),
    ),
    "fourier": Engine(
        "fourier.tails",
        fourier.cost,
        range(3, 15),  # Each further treatment takes three times the work or more.
        largest_variance=1e5,  # Beyond, the series alone needs gigabytes.
        sweeps=False,
        absolute_error=True,
        passes_every_b=False,
    ),
}
