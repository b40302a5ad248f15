import numpy as np
import pytest

from exactfried import friedman_test, friedman_tests
from exactfried.core.exceptions import SelfCheckError
from exactfried.engine import batch
from exactfried.engine.checks import BatchCheck
from exactfried.engine.fourier.workers import Workers
from exactfried.inference.stacked_ranks import StackedRanks
from exactfried.null.batch import NullBatch
from tests.support import all_sums, doubled_ranks


@pytest.fixture
def batches(monkeypatch):
    """How many tables each batch answered."""
    sizes, tails = [], NullBatch.tails
    monkeypatch.setattr(NullBatch, "tails", lambda *given: sizes.append(len(given[1])) or tails(*given))
    return sizes


@pytest.mark.parametrize(("k", "b", "levels"), [(3, 6, 3), (4, 4, 3), (5, 3, 3)])
def test_a_batch_gives_the_brute_force_pvalues(k, b, levels, batches, monkeypatch):
    monkeypatch.setattr(batch, "_CELLS_AT_ONCE", 1)
    monkeypatch.setattr("exactfried.null.batch._LEAST_LAWS", 2)
    x = np.random.default_rng(k).integers(0, levels, (60, b, k)).astype(float)
    x[0], x[1, 1:], x[2], x[3, 0, 0] = 1, 1, np.arange(k), np.nan
    expected = []
    for table in x:
        ranks = doubled_ranks(table[~np.isnan(table).any(axis=1)])
        expected.append(
            np.mean((all_sums(ranks.tolist()) ** 2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())
        )
    results = friedman_tests(x, nan_policy="omit")
    assert results.pvalue.tolist() == expected
    assert batches[0] > 50 and (results.method == "exact").all()


def test_counts_beyond_whole_floats_keep_their_far_tail(batches):
    x = np.random.default_rng(0).integers(0, 4, (50, 40, 3)) + np.linspace(0, 3, 50).round()[
        :, None, None
    ] * [0, 1, 2]
    alone = [friedman_test(table).pvalue for table in x[::7]]
    np.testing.assert_allclose(friedman_tests(x).pvalue[::7], alone, rtol=1e-12)
    assert batches == [50] and min(alone) < 1e-25


def test_another_method_is_not_replaced_by_a_batch(batches):
    x = np.random.default_rng(0).integers(0, 5, (200, 6, 4))
    assert (friedman_tests(x, method="chi2").method == "chi2").all() and not batches


@pytest.mark.parametrize(
    ("change", "fault"), [([1], "total"), ([1, -1], "mean"), ([1, 0, 0, 0, 0, 0, 0, -1], "variance")]
)
def test_one_misplaced_ranking_fails_the_check(change, fault):
    x = np.random.default_rng(0).integers(0, 9, (5, 11, 4))
    patterns, repeats = StackedRanks(x, np.ones((5, 11), bool)).patterns()
    (laws,) = batch.map_laws(lambda laws: laws, patterns, repeats, Workers())
    laws.counts[3, 20 : 20 + len(change)] += change
    with pytest.raises(SelfCheckError, match=fault):
        BatchCheck(patterns, repeats).check(*laws)


def test_a_wrong_far_end_fails_the_check():
    x = np.random.default_rng(0).integers(0, 9, (3, 40, 3))
    patterns, repeats = StackedRanks(x, np.ones((3, 40), bool)).patterns()
    (laws,) = batch.map_laws(lambda laws: laws, patterns, repeats, Workers())
    laws.counts[1, np.flatnonzero(laws.counts[1])[-1]] += 1
    with pytest.raises(SelfCheckError, match="wrong count at the maximum,"):
        BatchCheck(patterns, repeats).check(*laws)
