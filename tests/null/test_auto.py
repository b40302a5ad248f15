import math
from typing import NamedTuple

import numpy as np
import pytest

from exactfried import ExactfriedWarning, friedman_test
from exactfried.core import budget
from exactfried.core.design import Design
from exactfried.core.pvalue import PValue
from exactfried.null.approximate import OnLattice
from exactfried.null.distribution import NullDistribution
from exactfried.null.exact import Exact
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.statistics.friedman import Friedman
from exactfried.tables.store import Store


class Given(NamedTuple):
    """A design whose exact cost and lattice answer are as the test says."""

    k: int
    b: int
    p: float
    error: float
    validated: bool = True
    work: float = math.inf
    memory: float = 0


@pytest.mark.parametrize(
    ("problem", "precision", "methods"),
    [
        (Given(8, 40, 0.03, 1e-4, work=14), None, ["exact", "lattice"]),
        (Given(8, 40, 0.03, 1e-4, work=16), None, ["lattice"]),
        (Given(8, 40, 0.03, 1e-4, work=1, memory=1e15), None, ["lattice"]),
        (Given(8, 40, 1e-9, 0.05), None, ["annealing", "lattice"]),
        (Given(8, 40, 1e-9, 0.05), 0.1, ["lattice"]),
        (Given(30, 3, 0.2, 1e-4, False), None, ["monte-carlo", "annealing"]),
        (Given(30, 3, 0.2, 1e-4, False), 0.01, ["annealing"]),
        (Given(30, 3, 1e-3, 1e-4, False), None, ["annealing", "monte-carlo"]),
        (Given(3000, 30, 0.2, 1e-4, False), None, ["annealing", "FL"]),
        (Given(8, 10**6, 1e-9, 0.05), None, ["lattice"]),
        (Given(8, 10**6, 1e-90, 0.05, False), None, ["FL"]),
    ],
)
def test_the_choice(problem, precision, methods, monkeypatch):
    p, cost = problem.p, budget.Cost(work=problem.work, shared_memory=problem.memory)
    near = PValue("lattice", p, math.log(p), error_estimate=problem.error * p, validated=problem.validated)
    monkeypatch.setattr(Exact, "cost", lambda *_: cost)
    monkeypatch.setattr(OnLattice, "_tail", lambda *_: near)
    null = NullDistribution(
        Friedman.untied(Design(problem.k, problem.b)), Settings(Store(), "auto", precision=precision)
    )
    chosen = [method.name for method in null.methods_for(Question([0]))]
    assert chosen[: len(methods)] == methods


@pytest.mark.parametrize(
    ("shape", "levels", "effect", "method"),
    [
        ((40, 16), 10**9, 0, "lattice"),
        ((40, 16), 5, 0, "lattice"),
        ((20, 16), 5, 0.3, "annealing"),
        ((3, 200), 10**9, 0, "monte-carlo"),
        ((10**5, 12), 2, 0.2, "FL"),
    ],
)
def test_auto_says_what_it_chose_and_exact_never_falls_back(shape, levels, effect, method):
    table = np.random.default_rng(0).integers(0, levels, shape) + np.round(effect * np.arange(shape[1]))
    result = friedman_test(table, resamples=100, precision=0.05 if method == "annealing" else None)
    assert result.method == method and not result.is_bound
    assert result.notes[-1] == f"The method exact is out of reach, so auto chose {method}."
    with pytest.raises(ValueError, match="out of reach"):
        friedman_test(table, method="exact")


def test_auto_anneals_a_far_tail_that_can_be_counted_by_hand():
    """One block swaps two neighbours. Only unanimity, and each such swap, give as large a statistic."""
    k, b = 14, 6
    table = [range(k)] * (b - 1) + [[1, 0, *range(2, k)]]
    log_p = math.log(1 + b * (k - 1)) - (b - 1) * math.lgamma(k + 1)
    result = friedman_test(table, precision=0.05)
    assert result.method == "annealing" and result.log_interval[0] < log_p < result.log_interval[1]


def test_a_unanimous_table_is_exact_at_any_size():
    result = friedman_test([[1, 1, *range(2, 30)]] * 20)
    assert result.method == "exact" and 1 / result.pvalue_fraction == (math.factorial(30) // 2) ** 19


def test_a_float_pass_that_underflows_warns_or_gives_way_to_a_number(monkeypatch):
    """With one block of B reversed, the tail holds the rankings in which all but one agree."""
    b = 700
    table = [[1, 2, 3]] * (b - 1) + [[2, 1, 3]]
    log_p = math.log(1 + 2 * b) - (b - 1) * math.log(6)
    with monkeypatch.context() as patch, pytest.warns(ExactfriedWarning, match="only a bound.*--method auto"):
        patch.setattr(budget, "TIME_LIMIT", 1.0)  # which is too little for integers
        bound = friedman_test(table, method="exact")
    assert bound.is_bound and bound.log_pvalue > log_p
    monkeypatch.setattr(budget, "AUTO_WORK", 1.0)
    result = friedman_test(table, precision=0.2)
    assert result.method == "annealing" and not result.warnings and "only a bound" in result.notes[-1]
    assert result.log_interval[0] < log_p < result.log_interval[1]
