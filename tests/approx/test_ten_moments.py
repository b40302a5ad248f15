import numpy as np
import pytest

from benchmarks.laws import exact_law
from benchmarks.tied_cases import KINDS, Case
from exactfried.approx import ten_moments
from exactfried.approx.ten_moments import central_moments, untied_central_moments
from exactfried.core.design import Design
from exactfried.core.moments import counted_moments, tied_moments, untied_moments


def assert_agree(found, expected, tolerance=1e-9):
    """Odd moments may be 0, so each is judged beside that power of the standard deviation too."""
    for order, moment in enumerate(map(float, expected)):
        assert abs(found[order] - moment) <= tolerance * max(abs(moment), found[2] ** (order / 2))


@pytest.mark.parametrize(("k", "b"), [(3, 5), (5, 37), (9, 6), (14, 3), (24, 2)])
def test_untied_moments_equal_the_tables(k, b):
    assert_agree(untied_central_moments(Design(k, b)), counted_moments(exact_law(Design(k, b)), 10))


@pytest.mark.parametrize("kind", KINDS)
def test_tied_moments_equal_the_exact_law(kind):
    case = Case(kind, 5, 40 if "sparse" in kind else 6)
    (values, logs), ties = case.law(), case.ties()
    probabilities = -np.diff(np.exp(logs), append=0)
    expected = [probabilities @ (values - 4) ** order for order in range(11)]
    assert_agree(central_moments(ties.scores, ties.counts), expected)


@pytest.mark.parametrize(("k", "b"), [(1000, 2), (10**9, 3), (10**6, 10**9)])
def test_many_treatments_lose_no_digits(k, b):
    found = untied_central_moments(Design(k, b))
    assert_agree(found, untied_moments(Design(k, b)))
    assert found[10] / found[2] ** 5 == pytest.approx(945, rel=0.05)  # T is nearly normal.


def test_floats_and_decimals_agree_where_they_meet(monkeypatch):
    ties = Case("five-point", 40, 2).ties()
    floats = central_moments(ties.scores, ties.counts)
    monkeypatch.setattr(ten_moments, "_MOST_CANCELLATION", 0)
    assert_agree(floats, central_moments(ties.scores, ties.counts), 1e-8)
    assert_agree(floats, tied_moments(list(zip(ties.scores.tolist(), ties.counts.tolist(), strict=True))))
