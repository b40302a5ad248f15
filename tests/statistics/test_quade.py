import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy.stats import rankdata, wilcoxon

import exactfried
from exactfried import InputError, friedman_test
from tests.support import all_sums, cli, cli_json, doubled_ranks, tied_table

# Conover (1999), p. 375: bottles of five brands of hand lotion sold in seven stores.
LOTION = [
    [5, 4, 7, 10, 12],
    [1, 3, 1, 0, 2],
    [16, 12, 22, 22, 35],
    [5, 4, 3, 5, 4],
    [10, 9, 7, 13, 10],
    [19, 18, 28, 37, 58],
    [10, 7, 6, 8, 7],
]


def brute_force(table):
    """The observed F, and how many rearrangements give each. Infinity is where all scores agree."""
    table = np.array(table)
    (b, k), weights = table.shape, (2 * rankdata(np.ptp(table, axis=1))).astype(int)
    scores = weights[:, None] * (doubled_ranks(table) - k - 1)
    total = int((scores**2).sum())

    def f(sums):
        between = Fraction(int(sums @ sums), b)
        return (b - 1) * between / (total - between) if between < total else np.inf

    return f(scores.sum(axis=0)), dict(sorted(Counter(map(f, all_sums(scores.tolist()))).items()))


def tail(counts, least):
    return Fraction(sum(count for f, count in counts.items() if f >= least), sum(counts.values()))


@pytest.mark.parametrize(
    ("table", "f", "p"),
    [(LOTION, 3.8292515842, 0.0151890201), ([*LOTION, [2] * 5], 3.4394246639943, 0.0208476805893)],
)
def test_it_equals_rs_quade_test(table, f, p):
    result = friedman_test(table, statistic="quade", method="F")
    assert (result.test, result.statistic, result.pvalue) == ("quade", pytest.approx(f), pytest.approx(p))
    assert "Quade test" in result.sentence and f"F(4, {4 * (len(table) - 1)}) = " in result.sentence


@pytest.mark.parametrize("seed", range(20))
def test_the_exact_test_equals_brute_force(seed):
    observed, counts = brute_force(table := tied_table(seed))
    result = friedman_test(table, statistic="quade", best="high" if seed % 2 else None)
    assert result.statistic == pytest.approx(float(observed)) and result.pvalue_fraction == tail(
        counts, observed
    )
    assert exactfried.distribution(data=table, statistic="quade").counts == [*counts.values()]


@pytest.mark.parametrize(("k", "b"), [(2, 6), (3, 2), (3, 5), (4, 3), (5, 2)])
def test_tables_and_look_ups_equal_brute_force(k, b):
    _, counts = brute_force(np.outer(range(1, b + 1), range(k)))
    found = exactfried.distribution(k, b, statistic="quade")
    assert (found.values, found.counts) == (pytest.approx([*map(float, counts)]), [*counts.values()])
    for row in exactfried.critical_values(k, b, [0.3, 0.05], statistic="quade"):
        least = min((f for f in counts if tail(counts, f) <= row["alpha"]), default=None)
        assert row["critical_value"] == pytest.approx(least and float(least))
    for f in itertools.islice(counts, 0, None, 3):
        assert exactfried.pvalue(f, k, b, statistic="quade").pvalue_fraction == tail(counts, f)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_ranges_that_are_equal_as_typed_are_tied(dtype):
    whole = np.array([[1, 3, 2], [11, 13, 12], [7, 5, 6], [101, 102, 103], [2, 9, 4]])
    tenths = (whole / 10).astype(dtype)
    assert len(set(np.ptp(tenths, axis=1))) > 2
    one, other = (friedman_test(table, statistic="quade") for table in (whole, tenths))
    assert (one.statistic, one.pvalue) == (other.statistic, other.pvalue)


def test_the_result_shows_the_weighted_sums():
    table = np.array(LOTION)
    expected = rankdata(np.ptp(table, axis=1)) @ (rankdata(table, axis=1) - 3)
    result = friedman_test(table, statistic="quade", method="F")
    assert [*result.weighted_scores.values()] == expected.tolist() and "are not weighted" in result.notes[-1]


def test_with_two_treatments_it_is_the_signed_rank_test():
    table = np.random.default_rng(0).normal(size=(12, 2)) + np.array([0, 0.8])
    assert friedman_test(table, statistic="quade").pvalue == pytest.approx(wilcoxon(*table.T).pvalue)


@pytest.mark.parametrize("method", ["monte-carlo", "annealing"])
def test_sampling_agrees(method):
    table = np.random.default_rng(1).normal(size=(9, 4)) + 0.6 * np.arange(4)
    exact = friedman_test(table, statistic="quade", method="exact").pvalue
    found = friedman_test(
        table, statistic="quade", method=method, precision=0.1 if method == "annealing" else None
    )
    assert found.method == method and found.pvalue == pytest.approx(exact, rel=4 * found.relative_error)


def test_the_commands(tmp_path):
    np.savetxt(path := tmp_path / "lotion.csv", LOTION, "%d", ",", header="A,B,C,D,E", comments="")
    assert "Quade F = 3.82925" in cli("test --statistic quade --method F", path).out
    (row,) = cli_json("errors --statistic quade -k 3 -b 4 --alpha 0.05")
    _, counts = brute_force(np.outer(range(1, 5), range(3)))
    assert row["true_size"] == pytest.approx(float(tail(counts, row["threshold"])))


def test_what_has_no_range_is_refused():
    with pytest.raises(InputError, match="only an order"):
        friedman_test([[1, 2, np.nan], [1, 2, 3]], statistic="quade", nan_policy="last", best="low")
    with pytest.raises(InputError, match="complete blocks"):
        friedman_test([[1, 2, np.nan], [1, 2, 3]], statistic="quade", nan_policy="skillings-mack")
    cli("pvalue --rank-sums 3,6,9 -b 3 --statistic quade").refused("Rank sums do not determine")
