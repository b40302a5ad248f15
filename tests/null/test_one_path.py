"""Every question reaches as far as every other, within one budget."""

import math
import warnings

import numpy as np
import pytest

import exactfried
from exactfried.core import budget, progress
from exactfried.core.budget import Budget, Cost
from exactfried.null import supply
from exactfried.report.progress_bar import seconds_left
from tests.support import cli, cli_json


@pytest.fixture
def nothing_is_computed(monkeypatch):
    monkeypatch.setattr(supply, "solve", lambda *arguments: pytest.fail("computed"))


def test_python_gives_the_distribution_that_the_command_does(nothing_is_computed):
    found, printed = exactfried.distribution(8, 40), cli_json("dist -k 8 -b 40")
    assert found.error_bound == printed["error_bound"] and not found.complete
    assert found.values.tolist() == [row["statistic"] for row in printed["distribution"]]
    assert found.pmf(found.values).tolist() == [row["probability"] for row in printed["distribution"]]
    assert (found.mean(), found.var(), found.support()[1]) == (7, 2 * 7 * 39 / 40, 280)
    assert found.critical_value(0.05).size == found.pvalue(found.critical_value(0.05).value) <= 0.05
    with pytest.raises(exactfried.OutOfReachError):
        found.counts  # noqa: B018


def test_the_far_tail_of_a_body_is_not_passed_off_as_zero():
    found = exactfried.distribution(8, 40)
    with pytest.warns(exactfried.ExactfriedWarning, match="upper bound"):
        assert 0 < found.sf(100) < 1e-4
    with pytest.warns(exactfried.ExactfriedWarning, match="NaN"):
        assert math.isnan(found.pmf(100)) and math.isnan(found.ppf(1 - 1e-9))
    assert found.sf(280) == 0 and found.rvs(2000, rng=0).mean() == pytest.approx(7, abs=0.3)


def test_a_true_size_beyond_a_table_gets_a_bound_and_no_long_count(nothing_is_computed):
    rows = cli_json("errors -k 10 -b 6 --alpha 0.0001")
    chi2 = next(row for row in rows if row["approximation"] == "chi2")
    assert (
        chi2["true_size_is_bound"] and 1.4e-6 < chi2["true_size"] < 2e-5 and chi2["verdict"] == "conservative"
    )


def test_the_cache_does_not_choose_a_cells_method(monkeypatch):
    monkeypatch.setattr(budget, "AUTO_WORK", 1e-4)
    line = "table -k 3 -b 120 --alpha 0.03 --method auto"
    before = cli_json(line)
    assert cli_json("table -k 3 -b 120 --alpha 0.03")[0]["method"] == "exact"
    assert before[0]["method"] == "lattice" and cli_json(line) == before


def test_the_method_is_chosen_level_by_level(monkeypatch):
    monkeypatch.setattr(budget, "AUTO_WORK", 1e-4)
    rows = cli_json("table -k 3 -b 4000 --alpha 0.05,0.03 --method auto")
    assert [row["method"] for row in rows] == ["exact", "lattice"]


def test_a_grid_shares_one_allowance_and_one_bar(monkeypatch):
    monkeypatch.setattr(budget, "AUTO_WORK", 0.2)
    shares = []
    with progress.listening(lambda task, share: task == "Counting" and shares.append(share)):
        rows = exactfried.critical_values(7, range(101, 113), 0.05, method="auto")
    assert {row["method"] for row in rows} == {"exact", "lattice"}
    assert len(shares) > 2 and shares == sorted(shares)


@pytest.mark.parametrize("statistic", ["t", "range"])
def test_approximations_keep_to_the_limit_too(statistic, nothing_is_computed):
    with pytest.raises(exactfried.OutOfReachError, match="Ask for fewer"):
        exactfried.critical_values(range(3, 20003), 2, 0.05, statistic=statistic, method="auto")


def test_auto_is_not_advised_to_someone_who_uses_it():
    outcome = cli("table -k 2001 -b 3 --statistic range --method auto")
    assert outcome.status == 0 and "?" in outcome.out and "--method auto" not in outcome.err


def test_the_parts_of_a_request_share_its_time():
    shared = Budget(limit=10)
    shared.admit([Cost(work=6)], "One part", "")
    with pytest.raises(exactfried.OutOfReachError, match="Another is out of reach"):
        shared.admit([Cost(work=6)], "Another", "")


def ratings(count):
    return np.random.default_rng(0).integers(0, 5, (count, 3, 10))


def in_groups(tables):
    columns = {f"item{item}": tables[:, :, item].ravel().tolist() for item in range(tables.shape[2])}
    return exactfried.friedman_test(
        {"site": np.repeat(np.arange(len(tables)), 3).tolist(), **columns}, by="site"
    )


@pytest.mark.parametrize("test", [in_groups, exactfried.friedman_tests])
def test_many_slow_tests_are_announced_before_any_is_done(test, nothing_is_computed):
    with (
        warnings.catch_warnings(),
        pytest.raises(exactfried.ExactfriedWarning, match=r"\d+ minutes. `--method"),
    ):
        warnings.filterwarnings("error", "Testing 600")
        test(ratings(600))


@pytest.mark.parametrize("test", [in_groups, exactfried.friedman_tests])
def test_and_then_go_on(test, monkeypatch):
    tables = ratings(60)[:, :, :4]
    monkeypatch.setattr(budget, "TIME_LIMIT", 0.005)
    with pytest.warns(exactfried.ExactfriedWarning, match="will take about"):
        results = test(tables)
    methods = [one.method for one in results] if test is in_groups else results.method.tolist()
    assert methods == ["exact"] * 60


def test_no_time_is_shown_until_the_pace_is_steady():
    assert seconds_left([(0, 0.001), (5, 0.002), (10, 0.3)]) is None
    assert seconds_left([(0, 0.1), (5, 0.2), (10, 0.3)]) == pytest.approx(35)


def test_long_exact_work_is_previewed(monkeypatch):
    monkeypatch.setattr("exactfried.null.distribution._WORTH_A_PREVIEW", 0)
    shown = []
    with progress.listening(None, shown.append):
        exact = exactfried.pvalue(rank_sums=[229, 201, 194], b=104)
    (preview,) = shown
    assert preview.method == "lattice" and preview.pvalue == pytest.approx(exact.pvalue, rel=0.01)
