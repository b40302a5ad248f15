"""Look-ups of what papers print: rounded statistics, F, rank sums with halves, and mean ranks."""

import itertools
import warnings
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

import exactfried
from exactfried import ExactfriedWarning
from exactfried.core import rank_sums
from tests.support import all_sums, brute_force_law, cli, cli_json

K, B = 3, 6
DEFINITIONS = {
    ("t", None): lambda r: 12 * (r**2).sum(axis=-1) / (B * K * (K + 1)) - 3 * B * (K + 1),
    ("range", None): lambda r: r.max(axis=-1) - r.min(axis=-1),
    ("page", None): lambda r: r @ np.arange(1, K + 1),
    ("pair", "two-sided"): lambda r: abs(r[..., 0] - r[..., 1]),
    ("pair", "less"): lambda r: r[..., 1] - r[..., 0],
    ("control", "two-sided"): lambda r: abs(r - r[..., :1]).max(axis=-1),
    ("control", "greater"): lambda r: r[..., 1:].max(axis=-1) - r[..., 0],
    ("control", "less"): lambda r: r[..., 0] - r[..., 1:].min(axis=-1),
}


def quietly(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=ExactfriedWarning):
        return exactfried.pvalue(*arguments, **options)


@pytest.fixture(scope="module")
def sums():
    return all_sums([[1, 2, 3]] * B).astype(float)


@pytest.mark.parametrize(("statistic", "alternative"), DEFINITIONS)
def test_mean_ranks_give_the_range_of_all_sums_that_round_to_them(sums, statistic, alternative, monkeypatch):
    values = DEFINITIONS[statistic, alternative](sums)
    options = {"b": B, "statistic": statistic, "alternative": alternative}
    for means in ([1, 2, 3], [3, 2, 2], [2, 2, 2], [2, 1, 2], [1.5, 2.2, 2.3], [2.8, 1.2, 2.0]):
        margin = 0.5 if isinstance(means[0], int) else 0.05
        allowed = values[(abs(sums / B - means) <= margin + 1e-9).all(axis=1)]
        least, most = ((values >= end - 1e-9).mean() for end in (allowed.max(), allowed.min()))
        found = quietly(mean_ranks=means, **options)
        assert found.pvalue == pytest.approx(most)
        assert (found.pvalue_range or (most, most)) == pytest.approx((least, most))
        with monkeypatch.context() as patch:
            patch.setattr(rank_sums, "_MOST_LISTED_CELLS", 0)
            bounded = quietly(mean_ranks=means, **options)
        low, high = bounded.pvalue_range or (bounded.pvalue, bounded.pvalue)
        assert low - 1e-12 <= least <= most <= high + 1e-12
        assert high - low < 1 or margin == 0.5


@pytest.mark.parametrize(("statistic", "alternative"), DEFINITIONS)
def test_sums_with_halves_get_the_tail_without_ties(sums, statistic, alternative):
    definition, halves = DEFINITIONS[statistic, alternative], np.array([15.5, 8, 12.5])
    with pytest.warns(ExactfriedWarning, match="only a guide"):
        found = exactfried.pvalue(rank_sums=halves, b=B, statistic=statistic, alternative=alternative)
    assert found.statistic == pytest.approx(definition(halves))
    assert found.pvalue == pytest.approx((definition(sums) >= definition(halves)).mean())


@pytest.mark.parametrize("seed", range(12))
def test_the_mean_ranks_of_a_table_never_exclude_its_own_pvalue(seed):
    rng = np.random.default_rng(seed)
    k, b = rng.integers(3, 6), rng.integers(8, 50)
    totals = stats.rankdata(rng.normal(size=(b, k)) + np.arange(k) / 5, axis=1).sum(axis=0)
    true = exactfried.pvalue(rank_sums=totals, b=b).pvalue
    for means in (totals / b, np.float32(totals / b), [f"{total / b:.2f}" for total in totals]):
        assert exactfried.pvalue(mean_ranks=means, b=b).pvalue == true
    rounded = quietly(mean_ranks=(totals / b).round(1), b=b)
    low, high = rounded.pvalue_range or (rounded.pvalue, rounded.pvalue)
    assert low <= true <= high == rounded.pvalue


def test_demsars_example():
    """Demšar (2006) prints these mean ranks, chi-square 9.28 and F 3.69."""
    found = cli_json("pvalue -b 14 --mean-ranks 3.143,2.000,2.893,1.964")
    assert found["rank_sums"] == [44, 28, 40.5, 27.5] and round(found["t"], 2) == 9.28
    assert "had ties" in found["warnings"][0]
    assert found["chi2_pvalue"] == pytest.approx(stats.chi2.sf(found["t"], 3))
    assert cli_json("pvalue -k 4 -b 14 --statistic f 3.69")["pvalue"] == found["pvalue"]


@pytest.mark.parametrize("options", [{"pairwise": True}, {"posthoc": "nemenyi"}, {"control": "b"}])
def test_pairs_from_sums_are_those_of_the_data(options):
    table = np.random.default_rng(1).normal(size=(15, 4)) + np.array([0, 0.2, 1, 2])
    tested = exactfried.friedman_test(dict(zip("abcd", table.T, strict=True)), alpha=0.1, **options)
    found = exactfried.pvalue(mean_ranks=tested.mean_ranks, b=15, alpha=0.1, **options)
    assert [pair[:7] for pair in found.pairwise] == [pytest.approx(tuple(pair)) for pair in tested.pairwise]
    assert [pair.differs for pair in found.pairwise] == [pair.differs for pair in tested.pairwise]
    assert found.critical_difference == tested.critical_difference


def test_a_verdict_on_rounded_means_holds_for_all_sums_that_round_to_them():
    means, b = [1.5, 2.0, 2.5], 15
    fits = [[r for r in range(b, 3 * b) if abs(r / b - mean) <= 0.05] for mean in means]
    sets = [one for one in itertools.product(*fits) if sum(one) == 6 * b]
    each = [exactfried.pvalue(rank_sums=one, b=b, pairwise=True, alpha=0.02).pairwise for one in sets]
    verdicts = [{pair.differs for pair in pairs} for pairs in zip(*each, strict=True)]
    found = quietly(mean_ranks=means, b=b, pairwise=True, alpha=0.02)
    assert [pair.differs for pair in found.pairwise] == [
        None if len(one) > 1 else one.pop() for one in verdicts
    ]
    assert "unclear" in cli("pvalue -b 15 --mean-ranks 1.5,2.0,2.5 --pairwise --alpha 0.02").out


@pytest.mark.parametrize("line", ["-k 5 -b 50 --statistic w 0.05", "-k 15 -b 30 23.5 --method auto"])
def test_a_range_that_spans_a_usual_level_gets_a_warning(line):
    found = cli_json(f"pvalue {line}")
    assert found["pvalue_range"][0] < found["pvalue"] < 0.05 < found["pvalue_range"][1]
    assert "both sides of 0.05" in found["warnings"][0]


def test_a_look_up_says_what_it_assumes():
    assert "assumes that no block has ties" in cli("pvalue -k 4 -b 8 7.50").out
    assert "cannot give" in cli_json("pvalue -k 4 -b 8 7.55")["warnings"][0]
    text = cli("pvalue -k 4 -b 14 3.69 --method iman-davenport").out
    assert f"F(3, 39) = {13 * 3.69 / (42 - 3.69):.4g}" in text and "--statistic f" in text
    assert "add `--statistic f`" not in cli("pvalue -k 4 -b 14 3.69 --method FR --statistic f").out


@pytest.mark.filterwarnings("ignore:The values that round to")
def test_a_float32_is_read_at_its_own_precision():
    law = brute_force_law([[1, 2, 3, 4]] * 3)
    for t in law:
        tail = sum(p for value, p in law.items() if value >= t)
        assert exactfried.pvalue(np.float32(t / 9), 4, 3, statistic="w").pvalue_fraction == tail
    assert exactfried.pvalue(np.float32(128 / 15), 5, 3).pvalue_fraction == Fraction(131, 2880)
