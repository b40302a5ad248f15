import importlib
import math
from fractions import Fraction

import numpy as np
import pytest

from exactfried.core.law import UndecidedError
from exactfried.engine.cost.recipes import ENGINES, log_droppable
from exactfried.engine.passes import FLOAT_TOTAL, Pass
from exactfried.engine.scores import Blocks
from tests.engine.support import law_by
from tests.support import doubled_ranks

CASES = [
    ("stencil", 3, 150),
    ("staircase", 4, 50),
    ("staircase", 5, 22),
    ("staircase-numpy", 4, 40),
    ("split-block", 4, 40),
]


def seeded_blocks(k, b, levels):
    if not levels:
        return Blocks.untied(k, b)
    return Blocks.of(doubled_ranks(np.random.default_rng(k * b).integers(0, levels, (b, k))).tolist())


@pytest.mark.parametrize("levels", [0, 2, 5, 40])
@pytest.mark.parametrize(("engine", "k", "b"), CASES)
@pytest.mark.parametrize("statistic", ["spread", "range", "above"])
def test_a_rough_trim_encloses_every_tail(engine, k, b, levels, statistic):
    """So much is dropped that a mistake in adding it up would show."""
    blocks = seeded_blocks(k, b // 2, levels)
    sweep = importlib.import_module(f"exactfried.engine.{ENGINES[engine].module}").sweep
    (cut,) = sweep(Pass(blocks, [blocks.b], tally=statistic, log_droppable=math.log(0.5)))
    weights, dropped = cut.weights / FLOAT_TOTAL, cut.dropped / FLOAT_TOTAL
    weights /= k if statistic == "above" else 1  # Each treatment takes its turn as the control.
    assert 1e-7 < dropped < 0.5
    assert weights.sum() + dropped == pytest.approx(1, abs=1e-14)
    whole = law_by("stencil" if k == 3 else "staircase", blocks, statistic=statistic)
    lacking = whole.tails[np.searchsorted(whole.multiples, cut.values)] - np.cumsum(weights[::-1])[::-1]
    assert -1e-14 < lacking.min() <= lacking.max() < dropped + 1e-14


@pytest.mark.parametrize(
    ("engine", "k", "b", "levels"),
    [*((*case, levels) for case in CASES if case[1] < 5 for levels in (0, 3, 40)), ("staircase", 5, 32, 0)],
)
def test_a_trimmed_law_agrees_as_far_as_it_goes(engine, k, b, levels):
    blocks = seeded_blocks(k, b, levels)
    whole = law_by("stencil" if k == 3 else "staircase", blocks, False)
    trimmed = law_by(engine, blocks, False, log_droppable=log_droppable(math.log(1e-5)))
    end = len(trimmed.multiples)
    assert trimmed.is_trimmed and not trimmed.complete and trimmed.tails[-1] < 1e-5
    np.testing.assert_array_equal(trimmed.multiples, whole.multiples[:end])
    np.testing.assert_allclose(trimmed.tails, whole.tails[:end], rtol=1.05e-12)
    assert trimmed.critical(Fraction(1, 10**5)).multiple == whole.critical(Fraction(1, 10**5)).multiple
    with pytest.raises(UndecidedError):
        trimmed.critical(Fraction(whole.tails[end + 1]))


def test_rounding_does_not_build_up_over_many_blocks():
    law = law_by("stencil", Blocks.untied(3, 4000), False, log_droppable=log_droppable(0))
    assert law.probabilities[:-1].sum() + law.tails[-1] == pytest.approx(1, abs=2e-14)
