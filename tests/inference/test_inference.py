import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from exactfried import ExactfriedWarning, friedman_test
from tests.support import (
    all_sums,
    brute_force_law,
    cli,
    cli_json,
    doubled_ranks,
    shared,
    shared_rows,
    statistic_of,
    tied_table,
)


def dataset(name, *more):
    row = next(row for row in shared_rows("datasets/expected.csv") if row["file"] == name)
    named = [f"--{what}={row[f'{what}_column']}" for what in ("block", "treatment", "value")]
    return ["test --missing drop", shared(f"datasets/{name}"), *named * (row["layout"] == "long"), *more]


def test_real_data_give_rs_statistic_and_chi_square():
    for row in shared_rows("datasets/expected.csv"):
        result = cli_json(*dataset(row["file"], "--method", "auto" if int(row["K"]) <= 5 else "chi2"))
        assert (result["k"], result["b"], result["has_ties"]) == (
            int(row["K"]),
            int(row["B"]),
            row["has_ties"] == "true",
        )
        assert result["statistic"] == pytest.approx(float(row["statistic"]), rel=1e-12)
        assert result["approximations"]["chi2"]["pvalue"] == pytest.approx(float(row["p_chi2"]), rel=1e-10)
        assert result["method"] == "exact" or int(row["K"]) > 5


def test_cotton_and_diphtheria():
    cotton = cli_json(*dataset("cotton_potash.csv"))
    assert (cotton["statistic"], round(cotton["pvalue"], 6)) == (8.8, 0.037569)
    assert [round(one["pvalue"], 4) for one in cotton["approximations"].values()] == [
        0.0663,
        0.0199,
        0.0301,
        0.0357,
    ]
    text = " ".join(cli(*dataset("cochran_diphtheria.csv")).out.split())
    assert "4 treatments (media): A, B, C, D within each of 69 blocks" in text
    assert all(part in text for part in ("0.05273 (exact: 27/512)", "chi2 (0.0449)", "would reject"))


@pytest.mark.parametrize("seed", range(40))
def test_tied_pvalues_equal_brute_force(seed):
    table = tied_table(seed)
    ranks = doubled_ranks(table)
    (t,) = statistic_of(ranks.sum(axis=0), ranks.tolist())
    result = friedman_test(table, method="exact", pairwise=True)
    assert result.statistic == float(t)
    assert result.pvalue_fraction == sum(
        p for value, p in brute_force_law(ranks.tolist()).items() if value >= t
    )

    sums, observed = all_sums(ranks.tolist()), ranks.sum(axis=0)
    pairs = itertools.combinations(range(table.shape[1]), 2)
    expected = [np.mean(abs(sums[:, i] - sums[:, j]) >= abs(observed[i] - observed[j])) for i, j in pairs]
    np.testing.assert_allclose([one.pvalue for one in result.pairwise], expected, rtol=1e-12)
    ascending = sorted(expected)
    holm = [min(1, max((len(expected) - n) * q for n, q in enumerate(ascending) if q <= p)) for p in expected]
    np.testing.assert_allclose([one.adjusted_pvalue for one in result.pairwise], holm, rtol=1e-12)


@pytest.mark.parametrize("method", ["exact", "monte-carlo"])
@pytest.mark.parametrize("seed", range(5))
def test_reordering_and_increasing_transformations_change_nothing(seed, method):
    table, rng = tied_table(seed), np.random.default_rng(seed)
    changed = np.exp(rng.permutation(rng.permutation(table), axis=1) / 3)
    first, second = (friedman_test(one, method=method, resamples=999) for one in (table, changed))
    assert tuple(first) == tuple(second)


@pytest.mark.parametrize("effect", [0.05, 0.5, 2, 50])
def test_pairwise_far_tails_equal_an_integer_convolution(effect):
    table = np.round(np.random.default_rng(1).normal(size=(450, 4)) + effect * np.arange(4), 1)
    ways = np.array([1], object)
    for ranks in doubled_ranks(table):
        step = np.bincount([x - y + 6 for x, y in itertools.permutations(ranks, 2)], minlength=13)
        ways = np.convolve(ways, step.astype(object))
    distance = np.abs(np.arange(len(ways)) - 6 * 450)
    for one in friedman_test(table, method="FL", control=1).pairwise:
        expected = math.log(ways[distance >= abs(2 * one.difference)].sum()) - 450 * math.log(12)
        assert one.second == "1" and one.log_pvalue == pytest.approx(expected, abs=1e-10)


def test_scipys_calling_convention():
    a, b, c = np.random.default_rng(0).integers(0, 5, (3, 15))
    assert tuple(friedman_test(a, b, c, method="chi2")) == pytest.approx(
        tuple(stats.friedmanchisquare(a, b, c))
    )
    assert friedman_test(a, b, c) == friedman_test(np.c_[a, b, c].tolist())


def test_two_treatments_are_the_sign_test():
    x, y = np.random.default_rng(3).integers(0, 9, (2, 40_000))
    expected = stats.binomtest(int((x > y).sum()), int((x != y).sum())).pvalue
    assert friedman_test(x, y).pvalue == pytest.approx(expected, rel=1e-10)


def test_degenerate_tables():
    tied = friedman_test([[1, 1, 1], [2, 2, 2]], pairwise=True)
    assert tuple(tied) == (0, 1) and "tied" in tied.notes[0] and tied.pairwise[0].pvalue == 1
    assert friedman_test([[1, 1, 1], [1, 2, 3]]).pvalue == 1
    with pytest.raises(ValueError, match="1 block"):
        friedman_test([[1, 2, 3]])
    unanimous = friedman_test([[1, 2], [1, 2]]).approximations
    assert "infinite" in unanimous["FR"].reason and "degrees of freedom" in unanimous["FM"].reason
    assert unanimous["FR"].pvalue is unanimous["FM"].statistic is None


def test_near_ties():
    table = [[0.1 + 0.2, 0.3, 1], [1, 2, 3]]
    with pytest.warns(ExactfriedWarning, match="digits=10"):
        assert not friedman_test(table).has_ties
    assert friedman_test(table, digits=10) == friedman_test([[0.3, 0.3, 1], [1, 2, 3]])


@pytest.mark.parametrize("block", [[1e-73, 3e-28, 5.0], [0, 1e-30, 1], [1, 2, 1e15], [2e-9, 3e-9, 1e6]])
def test_small_values_beside_a_large_one_are_no_near_ties(block):
    assert friedman_test([block, [1, 2, 3]]).warnings == ()


@pytest.mark.parametrize(
    ("block", "digits"),
    [([0.1 + 0.2 - 0.3, 0, 1], 10), ([10000.1 - 10000, 0.1, 5], 10), ([3e-20, 3e-20 * (1 + 1e-15), 1], 29)],
)
def test_the_advised_digits_tie_the_pair_and_no_more(block, digits):
    table = [block, [1e-4, 2e-4, 3e-4]]
    with pytest.warns(ExactfriedWarning, match=f"digits={digits}"):
        friedman_test(table)
    assert friedman_test(table, digits=digits).rank_sums == {"1": 2.5, "2": 3.5, "3": 6}


@pytest.mark.parametrize("shape", [(6, 4), (2, 12), (30, 3)])
def test_monte_carlo_covers_the_exact_value(shape):
    table = np.random.default_rng(5).integers(0, 30, shape)
    exact, result = friedman_test(table).pvalue, friedman_test(table, method="monte-carlo")
    assert result.interval[0] < exact < result.interval[1]
    hits = round(result.pvalue * (result.resamples + 1)) - 1
    assert result.interval == pytest.approx(stats.binomtest(hits, result.resamples).proportion_ci(0.99))
    assert (
        friedman_test(table, method="monte-carlo")
        == result
        != friedman_test(table, method="monte-carlo", rng=1)
    )


def test_monte_carlo_reads_a_typed_statistic():
    low, high = cli_json("pvalue -k 3 -b 3 4.667 --method monte-carlo")["interval"]
    assert low < Fraction(7, 36) < high
