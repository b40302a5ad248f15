"""The blocks that a null distribution is conditional on: their scores, but not who has which."""

from collections.abc import Callable
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from exactfried.approx.ties import Ties
from exactfried.core.arrays import Array, Ints
from exactfried.core.design import Design
from exactfried.engine.scores import Blocks

# Each distinct row of ascending scores, and how many blocks have it.
Patterns: TypeAlias = tuple[Array, Ints]

# With more distinct patterns than this (times K), exact work is out of reach by many powers of ten.
_MOST_PATTERN_CELLS = 20_000


class GivenBlocks:
    """Scores are whole numbers that sum to 0 in each block: 2 × midrank − (K + 1), perhaps times a weight.

    Nothing is listed until it is wanted, since a typed design can have a billion treatments.
    """

    def __init__(self, design: Design, patterns: Callable[[], Patterns] | None, has_ties: bool) -> None:
        """Without `patterns`, each block has the plain ranks 1 to K."""
        self.design, self._find_patterns, self.has_ties = design, patterns, has_ties
        self.is_plain = patterns is None

    @classmethod
    def untied(cls, design: Design) -> Self:
        return cls(design, None, has_ties=False)

    @classmethod
    def of(cls, scores: Ints, has_ties: bool) -> Self:
        """From a row of scores for each block."""
        return cls(Design(scores.shape[1], len(scores)), lambda: _patterns_in(scores), has_ties)

    @cached_property
    def patterns(self) -> Patterns:
        if self._find_patterns:
            return self._find_patterns()
        return np.arange(1 - self.design.k, self.design.k, 2)[None], np.array([self.design.b])

    @cached_property
    def ties(self) -> Ties:
        """The patterns that are not constant, as the samplers and the lattice method take them."""
        patterns, counts = self.patterns
        return Ties.of(patterns.astype(np.int64), counts)

    @property
    def is_countable(self) -> bool:
        """Whether the patterns are few enough to be worth offering to the engines."""
        return self.is_plain or self.patterns[0].size <= _MOST_PATTERN_CELLS

    @cached_property
    def blocks(self) -> Blocks:
        """As the engines take them: in steps, and without those that are constant."""
        if self.is_plain:
            return Blocks.untied(self.design.k, self.design.b)
        patterns, counts = self.patterns
        return Blocks.counted(dict(zip(map(tuple, patterns.tolist()), counts.tolist(), strict=True)))

    @cached_property
    def varied(self) -> int:
        """How many blocks are not constant."""
        return self.design.b if self.is_plain else int(self.ties.counts.sum())

    @cached_property
    def step(self) -> int:
        """The greatest common divisor of the differences between a block's scores."""
        return 2 if self.is_plain else int(np.gcd.reduce(np.diff(self.ties.scores), axis=None)) or 1

    @cached_property
    def squares(self) -> int:
        """The sum of all squared scores."""
        k, b = self.design.k, self.design.b
        if self.is_plain:
            return b * k * (k**2 - 1) // 3
        of_each = np.einsum("pk,pk->p", self.ties.scores, self.ties.scores)
        return int(of_each.astype(object) @ self.ties.counts.astype(object))

    @cached_property
    def agreed_sums(self) -> list[int]:
        """The ascending score sums if all blocks rank the treatments alike."""
        return list((self.ties.counts @ self.ties.scores).tolist())


def _patterns_in(scores: Ints) -> Patterns:
    """Rows sort fast as short strings of bytes."""
    is_short = max(int(scores.max()), -int(scores.min())) < 2**14
    ascending = np.ascontiguousarray(np.sort(scores.astype(np.int16 if is_short else np.int64), axis=1))
    distinct, counts = np.unique(ascending.view(f"V{ascending[0].nbytes}"), return_counts=True)
    return distinct.view(ascending.dtype).reshape(-1, scores.shape[1]), counts
