import math

import numpy as np
import pandas
import pytest
from scipy.stats import rankdata

from exactfried import friedman_test


@pytest.mark.parametrize("seed", range(12))
def test_they_equal_numpys_and_scipys(seed):
    table = np.random.default_rng(seed).integers(0, 9, (4 + seed, 4)).astype(float)
    if seed % 2:
        table[[0, 1], [2, 3]] = math.nan
    best = "high" if seed % 3 == 0 else None
    result = friedman_test(table, method="chi2", nan_policy="skillings-mack", best=best)
    assert [*result.medians.values()] == np.nanmedian(table, axis=0).tolist()
    assert np.array_equal([*result.quartiles.values()], np.nanquantile(table, [0.25, 0.75], axis=0).T)
    ranks = rankdata(-table if best else table, axis=1, nan_policy="omit")
    assert [*result.rank_sums.values()] == np.nansum(ranks, axis=0).tolist()


def test_failures_stay_infinite():
    result = friedman_test({"a": [2, 1, 4, 3], "b": [2, 3, 5, math.inf], "c": [math.inf] * 4})
    assert (result.medians["b"], result.quartiles["b"], result.medians["c"]) == (
        4,
        (2.75, math.inf),
        math.inf,
    )
    assert "2.75 to inf" in result.summary()


def test_ratings_in_words_are_counted_from_one():
    scale = pandas.CategoricalDtype(["poor", "fair", "good"], ordered=True)
    frame = pandas.DataFrame({"a": ["poor", "poor", "fair"], "b": ["good", "fair", "good"]}, dtype=scale)
    result = friedman_test(frame)
    assert result.medians == {"a": 1, "b": 3}
    assert "counted from 1" in result.summary() and "counted from 1" in result.to_latex()
