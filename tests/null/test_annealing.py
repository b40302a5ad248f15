import math

import numpy as np
import pytest
from scipy import stats

from benchmarks.annealing import annealed, known_trials, one_success_trials
from benchmarks.tied_cases import Case, one_success_law
from exactfried import ExactfriedWarning, OutOfReachError, friedman_test
from exactfried.approx.bounds import log_bounds
from exactfried.core import machine
from exactfried.engine.samplers.swaps import SwapChain
from exactfried.null.annealing import driver
from exactfried.null.annealing.runs import Course
from tests.support import brute_force_law, cli, cli_json


def test_intervals_cover_from_the_near_tail_to_the_largest_statistic():
    cases = [Case("untied", 5, 6), Case("untied", 10, 2), Case("five-point", 4, 8), Case("binary", 5, 12)]
    found = [trial for case in cases for trial in known_trials(case, 5, 0.02)]
    gaps = [(one.result.log_pvalue - one.log_p) / one.result.relative_error for one in found]
    assert all(one.result.relative_error <= 0.02 for one in found)
    assert sum(not one.covers for one in found) <= 1 and abs(np.mean(gaps)) < 0.8


@pytest.mark.parametrize("t", [0, 0.4, 2.8, 10])
def test_common_statistics_and_the_ends(t):
    exact = cli_json(f"pvalue -k 3 -b 5 {t}")["pvalue"]
    low, high = cli_json(f"pvalue -k 3 -b 5 {t} --method annealing --precision 0.01")["interval"]
    assert 0.9 * exact < low <= exact <= high <= 1


def test_degenerate_tables_and_two_treatments():
    for table in ([[1, 1, 1], [2, 2, 2]], [[1, 1, 1], [1, 2, 3]]):
        assert friedman_test(table, method="annealing").pvalue == 1
    low, high = friedman_test([[1, 2]] * 50 + [[2, 1]] * 10, method="annealing", precision=0.03).interval
    assert low < stats.binomtest(50, 60).pvalue < high


def test_the_reference_for_one_success_equals_brute_force():
    law, (values, logs) = brute_force_law([[0, 0, 1]] * 5), one_success_law(3, 5)
    np.testing.assert_allclose(values, list(map(float, law)))
    np.testing.assert_allclose(np.exp(logs), np.cumsum(list(map(float, law.values()))[::-1])[::-1])


def test_sparse_data_get_a_covering_interval():
    assert all(one.covers for one in one_success_trials(15, 30, [8, 20], 0.05))


def test_one_seed_gives_one_answer_on_any_number_of_threads(monkeypatch):
    table, results = Case("five-point", 6, 12).table() + np.arange(6), []
    for threads in (1, 2, 5):
        monkeypatch.setattr(machine, "cores", lambda threads=threads: threads)
        results.append(friedman_test(table, method="annealing", precision=0.03))
    assert results[0] == results[1] == results[2]
    assert friedman_test(table[::-1, ::-1], method="annealing", precision=0.03).pvalue == results[0].pvalue
    assert friedman_test(table, method="annealing", precision=0.03, rng=1).pvalue != results[0].pvalue


def test_an_interval_that_underflows_is_kept_in_logarithms():
    request = "pvalue -k 2 -b 2500 1600 --method annealing --precision 0.2"
    low, high = cli_json(request)["log_interval"]
    assert low < math.log(2 * sum(math.comb(2500, n) for n in range(251))) - 2500 * math.log(2) < high < -745


def test_a_precision_out_of_reach_is_refused_quickly():
    cli("pvalue -k 20 -b 50 180 --method annealing --precision 0.0005").refused("would take", "limit")
    cli("pvalue -k 2000 -b 2000 2100 --method annealing").refused("cells")


@pytest.mark.parametrize("precision", [0.0005, 0.2])
def test_the_pilot_foresees_a_precision_out_of_reach(precision, monkeypatch):
    """The table is small, but each sweep is said to cost what a large table's does."""
    chain, knots = SwapChain(np.tile(np.arange(-29, 30, 2), (100, 1))), []
    chain.sweep_seconds = 1.0
    monkeypatch.setattr(Course, "run", lambda *_: pytest.fail("Runs were made."))
    with pytest.raises(OutOfReachError, match="would take"):
        driver.anneal(chain, 4e7, np.random.default_rng(0), precision, knots.append)
    assert len(knots) < 10


def test_too_little_work_gives_a_true_bound_and_says_why(monkeypatch):
    for name in ("_AIMS", "_LESSER_AIMS"):
        monkeypatch.setattr(driver, name, [driver.Aim(0.1, 0.004)])
    table = np.tile(np.arange(5), (40, 1))
    table[:4] = table[:4, ::-1]
    with pytest.warns(ExactfriedWarning, match="no estimate, since .* less extreme"):
        result = friedman_test(table, method="annealing")
    assert result.is_bound and result.log_interval == (-math.inf, result.log_pvalue)
    assert friedman_test(table).log_pvalue < result.log_pvalue < math.log(1e-8)
    assert "pvalue<" in repr(result)


@pytest.mark.parametrize("case", [Case("untied", 3, 60), Case("sparse binary", 5, 40), Case("rounded", 4, 6)])
def test_the_bounds_without_sampling_hold(case):
    (values, logs), ties = case.law(), case.ties()
    for at in np.linspace(0, len(values) - 1, 6).astype(int):
        assert logs[at] <= min(log_bounds(ties, values[at]).values()) <= 0
    assert min(log_bounds(ties, values[-1]).values()) < -4


def test_more_precision_narrows_the_interval():
    ties = Case("untied", 4, 6).ties()
    coarse, fine = (annealed(ties, 16, precision=precision) for precision in (0.1, 0.004))
    assert fine.relative_error <= 0.004 < coarse.relative_error and len(fine.text()) > len(coarse.text())


def test_few_treatments_in_many_blocks():
    x, y = [1] * 2800 + [2] * 2200, [2] * 2800 + [1] * 2200
    low, high = friedman_test(x, y, method="annealing", precision=0.02).interval
    assert low < stats.binomtest(2800, 5000).pvalue < high
