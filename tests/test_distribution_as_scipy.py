"""A distribution answers as `scipy.stats.rv_discrete` does on brute force's probabilities."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

import exactfried
from tests.support import all_sums, brute_force_law

TIED = [[1, 1, 2], [1, 2, 3], [2, 2, 1], [3, 1, 2]]
SUMS = all_sums([[1, 2, 3]] * 4)
T = brute_force_law([[1, 2, 3]] * 4)


def shares(values):
    return {value: count / len(values) for value, count in sorted(Counter(values.tolist()).items())}


CASES = {
    "t": ({"k": 3, "b": 4}, T),
    "odd t": ({"k": 4, "b": 3}, brute_force_law([[1, 2, 3, 4]] * 3)),
    "two": ({"k": 2, "b": 4}, brute_force_law([[1, 2]] * 4)),
    "w": ({"k": 3, "b": 4, "statistic": "w"}, {t / 8: p for t, p in T.items()}),
    "ties": ({"data": TIED}, brute_force_law([[3, 3, 6], [2, 4, 6], [2, 5, 5], [2, 4, 6]])),
    "range": ({"k": 3, "b": 4, "statistic": "range"}, shares(np.ptp(SUMS, axis=1))),
    "page": ({"k": 3, "b": 4, "statistic": "page"}, shares(SUMS @ [1, 2, 3])),
    "lead": ({"k": 3, "b": 4, "statistic": "pair", "alternative": "greater"}, shares(SUMS @ [1, -1, 0])),
    "above": (
        {"k": 3, "b": 4, "statistic": "control", "alternative": "greater"},
        shares(SUMS[:, 1:].max(axis=1) - SUMS[:, 0]),
    ),
}


@pytest.fixture(params=CASES, scope="module")
def both(request):
    arguments, law = CASES[request.param]
    values = np.array([*law], float), np.array([*law.values()], float)
    return exactfried.distribution(**arguments), stats.rv_discrete(values=values)


def assert_same(found, expected):
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize("name", ["pmf", "logpmf", "cdf", "logcdf", "sf", "logsf"])
def test_at_between_and_beyond_the_values(both, name):
    ours, theirs = (getattr(one, name) for one in both)
    values = both[1].xk
    points = np.r_[values, values + 0.01, values[0] - 1, -np.inf, np.inf, np.nan]
    assert_same(ours(points[None]), theirs(points[None]))
    assert_same(ours(values[1]), theirs(values[1]))
    assert isinstance(ours(values[1]), float) and ours([]).shape == (0,)


@pytest.mark.parametrize("name", ["ppf", "isf"])
def test_quantiles(both, name):
    levels = np.r_[0, 1, 1e-12, 1 - 1e-12, -0.1, 1.1, np.nan, np.random.default_rng(0).random(50)]
    assert_same(*(getattr(one, name)(levels) for one in both))


def test_quantiles_invert_the_tails_at_each_step(both):
    ours = both[0]
    assert_same(ours.ppf(ours.cdf(ours.values)), ours.values)
    assert_same(ours.isf(ours.sf(ours.values)), ours.values)


def test_summaries(both):
    for name in ("median", "mean", "var", "std", "support"):
        assert_same(*(getattr(one, name)() for one in both))
    for confidence in (0, 0.9, 1, np.nan, [0.31, 0.99]):
        assert_same(*(one.interval(confidence) for one in both))


def test_f_is_infinite_where_all_blocks_agree():
    f = exactfried.distribution(3, 4, statistic="f")
    assert f.support() == (0, np.inf) and f.cdf(np.inf) == 1 and f.sf(np.inf) == 0
    assert f.pmf(np.inf) == f.pvalue(np.inf) == pytest.approx(6**-3) and f.pmf(-1) == f.cdf(-1) == 0


def test_a_float32_is_read_at_its_own_precision():
    d = exactfried.distribution(5, 3)
    for name in ("pvalue", "pmf", "logpmf", "cdf", "logcdf", "sf", "logsf"):
        assert_same(getattr(d, name)(np.float32(d.values)), getattr(d, name)(d.values))
