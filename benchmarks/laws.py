"""Exact distributions of T, as references for benchmarks and tests."""

import math

from exactfried.core.design import Design
from exactfried.core.law import Law
from exactfried.null.distribution import NullDistribution
from exactfried.null.settings import Settings
from exactfried.statistics.friedman import Friedman
from exactfried.tables.store import Store


def exact_law(design: Design, log_depth: float = -math.inf, store: Store | None = None) -> Law:
    return NullDistribution(Friedman.untied(design), Settings(store or Store())).body(log_depth)
