"""One-sided tests against a control."""

import itertools

import numpy as np
import pytest
from scipy import stats

from exactfried import InputError, friedman_test
from tests.support import ROOT, all_sums, cli, cli_json, doubled_ranks, tied_table

SCORES = ROOT / "docs" / "examples" / "scores.csv"
SIGNS = {"greater": 1, "less": -1}
pytestmark = pytest.mark.parametrize("alternative", SIGNS)


def result_of(table, test, alternative, control=0, **options):
    options = {"nan_policy": "skillings-mack", "control": str(control + 1)} | options
    return friedman_test(table, posthoc=test, alternative=alternative, **options)


@pytest.mark.parametrize("seed", range(20))
def test_rank_sums_and_their_largest_lead_equal_brute_force(seed, alternative):
    table, best, alpha = tied_table(seed), (None, "high", "low")[seed % 3], (0.2, 0.9)[seed % 4 == 0]
    control, ranks = seed % table.shape[1], SIGNS[alternative] * doubled_ranks(table)
    leads = np.delete(ranks.sum(axis=0) - ranks[:, control].sum(), control)
    sums = all_sums(ranks.tolist())
    null = sums[:, 1:] - sums[:, :1]
    for test in ("holm", "range"):
        result = result_of(table, test, alternative, control, best=best, alpha=alpha)
        assert [one.pvalue for one in result.pairwise] == pytest.approx(
            [np.mean(null[:, 0] >= lead) for lead in leads], rel=1e-10
        )
    expected = [np.mean(null.max(axis=1) >= lead) for lead in leads]
    assert [one.adjusted_pvalue for one in result.pairwise] == pytest.approx(expected, rel=1e-10)
    assert [one.differs for one in result.pairwise] == [p <= alpha for p in expected]
    if critical := result.critical_difference:
        assert critical.size == pytest.approx(np.mean(null.max(axis=1) >= 2 * critical.rank_sums))


@pytest.mark.parametrize("seed", range(8))
def test_signs_and_signed_ranks_equal_brute_force(seed, alternative):
    table = np.random.default_rng(seed).integers(0, 3 + seed, (9, 4)).astype(float)
    table[:, 2] = table[:, 0] + (seed % 3 - 1)  # all below, equal to or above the control
    table[0, 1] = np.nan if seed % 2 else 0
    for test, weigh in (("sign", np.ones_like), ("wilcoxon", stats.rankdata)):
        result = result_of(table, test, alternative, best=("high", "low")[seed // 4], method="chi2")
        for one, column in zip(result.pairwise, table.T[1:], strict=True):
            gaps = SIGNS[alternative] * (column - table[:, 0])
            weights = weigh(np.abs(gaps := gaps[np.abs(gaps) > 0]))
            null = np.array([*itertools.product((0, 1), repeat=len(gaps))]) @ weights
            assert one.pvalue == pytest.approx(np.mean(null >= weights[gaps > 0].sum()), rel=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_rank_sums_in_incomplete_blocks_equal_brute_force(seed, alternative):
    table = np.random.default_rng(seed).integers(0, 4, (5, 4)).astype(float)
    table[[0, 1, 2], [0, 1, 3]] = np.nan
    ranks = SIGNS[alternative] * stats.rankdata(table, axis=1, nan_policy="omit")
    result = result_of(table, "holm", alternative, best=("high", "low")[seed % 2], method="chi2")
    for place, one in enumerate(result.pairwise, 1):
        shared, null = ranks[~np.isnan(ranks[:, [0, place]]).any(axis=1)], np.zeros(1)
        for block in shared:
            null = np.add.outer(null, [a - b for a, b in itertools.permutations(block[~np.isnan(block)], 2)])
        assert one.pvalue == pytest.approx(np.mean(null >= (shared[:, place] - shared[:, 0]).sum()))


@pytest.mark.parametrize("above", [0, 2, 570, 700])
def test_many_tied_signed_ranks_are_a_binomial_test(above, alternative):
    table = np.array([[5, 7]] * above + [[5, 3]] * (1200 - above))
    (pair,) = result_of(table, "wilcoxon", alternative, method="chi2").pairwise
    expected = stats.binomtest(above, 1200, alternative=alternative).pvalue
    assert (pair.method, pair.pvalue) == ("exact", pytest.approx(expected, rel=1e-9))


def test_large_sample_p_values_take_the_side(alternative):
    table = np.random.default_rng(0).normal(size=(30, 2)) + np.array([0, 0.4])
    gaps = table[:, 1] - table[:, 0]
    by_signs = stats.norm.sf(SIGNS[alternative] * np.sign(gaps).sum() / 30**0.5)
    expected = dict.fromkeys(("holm", "range", "sign"), by_signs)
    expected["wilcoxon"] = stats.wilcoxon(gaps, alternative=alternative, method="approx").pvalue
    for test, p in expected.items():
        assert result_of(table, test, alternative).pairwise[0].large_sample_pvalue == pytest.approx(p)


@pytest.mark.parametrize("method", ["monte-carlo", "expansion"])
@pytest.mark.parametrize("shift", [-0.5, 0.5])
def test_approximations_of_the_largest_lead_are_near_the_count_or_bound_it(method, shift, alternative):
    table = np.round(np.random.default_rng(3).normal(size=(14, 4)) + shift * np.array([0, 1, 1, 2]))
    exact, near = (result_of(table, "range", alternative, method=one) for one in ("exact", method))
    for counted, found in zip(exact.pairwise, near.pairwise, strict=True):
        error = found.adjusted_pvalue - counted.adjusted_pvalue
        assert error > -1e-12 if found.is_bound else abs(error) < 0.01
        assert found.differs == (found.adjusted_pvalue <= 0.05)
    assert near.critical_difference.size <= 0.05


def test_one_side_needs_a_block_less_to_differ(alternative):
    table = SIGNS[alternative] * np.array([[3, 5]] * 5)  # p = 1/32 on one side, and 1/16 on two
    for test in ("holm", "range", "wilcoxon", "sign"):
        assert result_of(table, test, alternative).pairwise[0].differs
        (opposed,) = result_of(-table, test, alternative).pairwise
        assert (opposed.differs, opposed.can_differ, opposed.adjusted_pvalue) == (False, True, 1)
        assert not result_of(table, test, "two-sided").pairwise[0].can_differ


def test_the_output_names_the_side_and_a_control_is_needed(alternative):
    line, word = f"test --alternative {alternative}", {"greater": "above", "less": "below"}[alternative]
    for style in ("text", "markdown", "latex"):
        text = " ".join(cli(f"{line} --control linear --format {style}", SCORES).out.split())
        assert "one-sided" in text and f"values {word} the control" in text
    assert cli_json(f"{line} --control linear", SCORES)["alternative"] == alternative
    cli(f"{line} --pairwise", SCORES).refused("--control")
    with pytest.raises(InputError, match="control="):
        friedman_test([[1, 2]] * 3, alternative=alternative)
