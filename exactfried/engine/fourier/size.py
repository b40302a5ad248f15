"""How large a search is. The cost model needs this without the compiled search itself."""

from typing import NamedTuple


class Size(NamedTuple):
    work: float  # terms of the recursion, each for a row of lanes
    leaves: float
    frequencies: float  # the leaves that are kept
