"""Which treatments differ: the post-hoc tests, and the letters that sum one up."""

from exactfried.inference.corrections import holm
from exactfried.inference.pairwise.comparison import Comparison

__all__ = ["Comparison", "holm"]
