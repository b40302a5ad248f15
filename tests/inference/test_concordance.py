import numpy as np
import pytest
from scipy.stats import rankdata

from exactfried import friedman_test
from exactfried.inference.concordance import limits


def scores_of(values):
    return (2 * rankdata(values, axis=-1) - values.shape[-1] - 1).astype(int)


@pytest.mark.parametrize("rated", [False, True])
@pytest.mark.parametrize(
    ("shifts", "b"),
    [
        ([0] * 5, 10),
        ([-2.2, 0, 2.2], 10),
        ([-2.2, 0, 2.2], 30),
        ([0, 0, 2.4], 25),
        (np.linspace(-1, 1, 8), 12),
    ],
)
def test_the_interval_covers_the_populations_concordance(shifts, b, rated):
    rng = np.random.default_rng(b)
    values = rng.normal(size=(20_000, len(shifts))) + shifts
    population = scores_of(np.clip(np.round(values), -2, 2) if rated else values)
    truth = (population.mean(axis=0) ** 2).sum() / (population**2).sum(axis=1).mean()
    _, low, high = limits(population[rng.integers(len(population), size=(1000, b))])
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9
    # The allowance for unseen blocks can take up to 12/B of the concordance.
    assert np.mean(high - low) < max(2 / b**0.5, 12 / b * truth + 1 / b**0.5)


@pytest.mark.parametrize("b", [10, 14, 20, 30])
@pytest.mark.parametrize(("kind", "odd"), [("random", 500), ("reversed", 1500)])
def test_it_allows_for_odd_judges_that_the_sample_lacks(kind, odd, b):
    rng = np.random.default_rng(b)
    values = rng.normal(np.arange(6), 0.5, (10_000, 6))
    values[:odd] = rng.normal(size=(odd, 6)) if kind == "random" else -values[:odd]
    population = scores_of(values)
    truth = (population.mean(axis=0) ** 2).sum() / 70
    _, low, high = limits(population[rng.integers(len(population), size=(1000, b))])
    assert np.mean((low <= truth) & (truth <= high)) >= 0.9


def test_with_many_blocks_it_is_as_wide_as_the_spread_of_w():
    scores = scores_of(np.random.default_rng(0).normal(size=(400, 1000, 4)) + np.arange(4) / 2)
    w = (scores.mean(axis=1) ** 2).sum(axis=1) / 20
    _, low, high = limits(scores)
    assert np.mean(high - low) == pytest.approx(2 * 1.96 * w.std(), rel=0.1)


def test_unanimous_blocks_leave_room_below_one():
    low, high = friedman_test([[1, 2, 3]] * 10).kendall_w_interval
    # If a quarter of all blocks were reversed, ten would still be unanimous one time in 18, and at 27% in 23.
    assert high == 1 and (0.73 - 0.27) ** 2 < low < (0.75 - 0.25) ** 2


def test_the_samples_w_can_lie_above_it():
    results = [
        friedman_test(np.random.default_rng(seed).normal(size=(10, 60)), method="chi2") for seed in range(3)
    ]
    assert all(
        one.kendall_w > one.kendall_w_interval[1] > 0 and "overstates" in one.sentence for one in results
    )


@pytest.mark.parametrize(
    "table", [[[1, 2, 3]] * 9, [[1, 1, 1]] * 11 + [[1, 2, 3]], [[1, 2, 3]] * 11 + [[1, 2, None]]]
)
def test_there_is_none_with_few_blocks_or_with_holes(table):
    assert friedman_test(table, nan_policy="skillings-mack").kendall_w_interval is None
