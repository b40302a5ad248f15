import math

import numpy as np
import pandas
import pytest

import exactfried
from exactfried import friedman_test, friedman_tests
from exactfried.api import stacks
from tests.holes import brute_force, with_holes
from tests.support import all_sums, doubled_ranks


def brute_force_pvalue(table):
    ranks = doubled_ranks(table)
    return np.mean((all_sums(ranks.tolist()) ** 2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum())


@pytest.mark.parametrize(("k", "b", "levels"), [(2, 6, 3), (3, 4, 2), (3, 4, 4), (4, 3, 5), (4, 3, 10**6)])
def test_each_table_gets_its_brute_force_pvalue(k, b, levels):
    x = np.random.default_rng(levels).integers(0, levels, (5, 12, b, k))
    results = friedman_tests(x)
    expected = [[brute_force_pvalue(table) for table in row] for row in x]
    np.testing.assert_allclose(results.pvalue, expected, rtol=1e-12)
    np.testing.assert_allclose(results.log_pvalue, np.log(expected), atol=1e-12)
    assert (results.method == "exact").all() and not results.is_bound.any()
    assert results.statistic[2].tolist() == [friedman_test(table).statistic for table in x[2]]


def test_missing_values_are_named_or_left_out_of_their_own_table():
    x = np.random.default_rng(0).integers(0, 9, (4, 5, 3)).astype(float)
    x[2, 1, 0] = x[3, 4, 2] = np.nan
    with pytest.raises(exactfried.InputError, match=r"x\[2, 1, 0\] is missing"):
        friedman_tests(x)
    expected = [brute_force_pvalue(table[~np.isnan(table).any(axis=1)]) for table in x]
    masked = np.ma.masked_equal(np.nan_to_num(x, nan=-1), -1)
    for given in (x, masked, list(masked), [tuple(table) for table in masked]):
        np.testing.assert_allclose(friedman_tests(given, nan_policy="omit").pvalue, expected, rtol=1e-12)


def test_far_tails_of_a_long_design():
    x = np.random.default_rng(1).normal(size=(4, 1200, 3)) + np.array([0, 0.05, 0.3, 99])[:, None, None] * [
        0,
        1,
        2,
    ]
    results = friedman_tests(x)
    assert (results.method == "exact").all()
    assert results.log_pvalue[3] == pytest.approx(-1199 * math.log(6), rel=1e-12)
    alone = [friedman_test(table).log_pvalue for table in x[:3]]
    np.testing.assert_allclose(results.log_pvalue[:3], alone, atol=2e-12)


@pytest.mark.parametrize("method", ["auto", "lattice", "FL"])
def test_beyond_exact_reach_tables_get_what_they_get_alone(method):
    x = np.random.default_rng(2).normal(size=(3, 40, 9)).round(1)
    x[0] = np.random.default_rng(3).normal(size=(40, 9))
    results, alone = friedman_tests(x, method=method), [friedman_test(table, method=method) for table in x]
    assert list(zip(results.method, results.pvalue, strict=True)) == [
        (one.method, one.pvalue) for one in alone
    ]


def test_shapes():
    assert friedman_tests([[1, 2, 3], [1, 2, 3]]).pvalue.shape == ()
    assert friedman_tests(np.empty((0, 2, 5, 3))).pvalue.shape == (0, 2)


@pytest.mark.parametrize(
    ("x", "words"),
    [
        ([1, 2, 3], "shape"),
        ([["a", "b"]] * 2, "real numbers"),
        ([[1, None]] * 2, "NaN for a missing value"),
        ([[[1, 2]] * 2, [[1, 2]]], "differ in size"),
        ([[2**60, 2**60 + 1, 0.5]] * 2, "too large"),
        (np.ones((3, 1, 4)), "at least 2"),
    ],
)
def test_bad_arrays_are_refused(x, words):
    with pytest.raises(exactfried.InputError, match=words):
        friedman_tests(x)


def test_exact_answers_unanimous_tables_beyond_reach_and_names_the_design_otherwise():
    x = np.tile(np.arange(15), (2, 15, 1))
    results = friedman_tests(x, method="exact")
    assert (results.method == "exact").all()
    np.testing.assert_allclose(results.log_pvalue, -14 * math.lgamma(16))
    x[1, 0] = x[1, 0, ::-1]
    with pytest.raises(exactfried.OutOfReachError, match="K=15, B=15"):
        friedman_tests(x, method="exact")


def test_frames_get_a_warning_since_labels_would_count_as_values():
    frame = pandas.DataFrame({"id": [1, 2, 3], "a": [0.1, 0.5, 0.3], "b": [0.2, 0.4, 0.6]})
    for given in (frame, [frame, frame]):
        with pytest.warns(exactfried.ExactfriedWarning, match="Each column"):
            friedman_tests(given)


def test_nearly_equal_values_get_a_warning():
    with pytest.warns(exactfried.ExactfriedWarning, match=r"in x\[1\]"):
        friedman_tests([[[1, 2], [1, 2]], [[0.3, 0.1 + 0.2], [1, 2]]])


def test_tables_with_holes_get_the_skillings_mack_test():
    x = np.stack([with_holes(3, 5, seed, levels=1) for seed in range(5)])
    x[1], x[2, :, 0] = np.nan_to_num(x[1]), 0.5
    x[3] = np.nan_to_num(x[3])
    x[3, 0, 1:] = np.nan  # This block compares nothing, and the others are complete.
    expected = np.array([brute_force(table) for table in x], float)
    for given in (x, np.ma.masked_invalid(x)):
        results = friedman_tests(given, nan_policy="skillings-mack")
        np.testing.assert_allclose(np.column_stack([*results]), expected, rtol=1e-9)
    x[4, :, 2] = np.nan
    with pytest.raises(exactfried.InputError, match=r"x\[4\] has no value at all"):
        friedman_tests(x, nan_policy="skillings-mack")


@pytest.mark.parametrize("progress", [True, False])
def test_long_work_shows_its_progress(progress, monkeypatch, capsys):
    monkeypatch.setattr(stacks, "_QUIET_SECONDS", 0)
    friedman_tests(np.random.default_rng(0).integers(0, 4, (40, 5, 4)), progress=progress)
    assert ("tables" in capsys.readouterr().err) == progress


def test_failures_are_not_dropped_in_place_of_ranking_them_last():
    table = np.array([[1, 2, np.nan], [1, 2, 3], [1, 2, np.nan], [1, 2, 3]])
    with pytest.raises(ValueError, match="make them inf"):
        friedman_tests([table], nan_policy="last")
    assert friedman_tests([np.where(np.isnan(table), np.inf, table)]).pvalue == pytest.approx([1 / 216])
