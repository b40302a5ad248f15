import numpy as np
import pytest
from scipy import stats

from exactfried.approx.matching import MatchingPolynomials, Run


@pytest.mark.parametrize("runs", [[Run(-8, 0.5, 33)], [Run(-8, 0.001, 9001), Run(1.01, 0.007, 1000)]])
@pytest.mark.parametrize("orders_less", [0, 2])
def test_rough_weights_get_the_moments(runs, orders_less):
    x = np.concatenate([run.first + run.step * np.arange(run.length) for run in runs])
    weights = np.exp(-x * x / 2) * np.random.default_rng(0).integers(0, 4, len(x))
    moments = [stats.norm.moment(order) for order in range(11)]
    matched = weights / weights.sum() * MatchingPolynomials(runs, weights, moments).values(orders_less)
    found = [matched @ x**order for order in range(11 - orders_less)]
    assert found == pytest.approx(moments[: len(found)], rel=1e-9, abs=1e-8)
