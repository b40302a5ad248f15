"""An array of statistics gets the answers of its single look-ups."""

import dataclasses
import warnings
from fractions import Fraction

import numpy as np
import pytest

import exactfried
from exactfried import ExactfriedWarning, InputError
from exactfried.inference.lookup import Lookups
from tests.support import brute_force_law


def assert_as_single_look_ups(t, k, b, **options):
    with warnings.catch_warnings(action="ignore", category=ExactfriedWarning):
        results = exactfried.pvalue(t, k, b, **options)
        arrays = np.broadcast_arrays(t, k, b)
        singles = {
            at: exactfried.pvalue(*(one[at] for one in arrays), **options)
            for at in np.ndindex(arrays[0].shape)
        }
    for name in [field.name for field in dataclasses.fields(results) if field.name != "warnings"]:
        for place, single in singles.items():
            found, expected = getattr(results, name)[place], getattr(single, name)
            if expected is None:
                assert found is None or np.isnan(found).all(), (name, single)
            elif isinstance(expected, str | bool | Fraction):
                assert found == expected, (name, single)
            else:
                assert found == pytest.approx(expected, rel=1e-9, abs=1e-12, nan_ok=True), (name, single)


@pytest.mark.filterwarnings("ignore:The values that round to")
def test_every_attainable_value_gets_brute_forces_tail():
    law = brute_force_law([[1, 2, 3, 4]] * 3)
    tails = [sum(p for value, p in law.items() if value >= t) for t in law]
    for given in ([*law], [*map(float, law)], np.float32([*law]), [*map(str, law)]):
        assert exactfried.pvalue(given, 4, 3).pvalue_fraction.tolist() == tails


@pytest.mark.parametrize("kind", [float, np.float32, np.float16])
@pytest.mark.parametrize(
    ("k", "b", "statistic", "low", "high"),
    [
        (3, 3, "t", 0, 6),
        (5, 30, "w", 0, 1),
        (4, 9, "f", 0, 40),
        (8, 40, "t", 0, 25),
        (4, 6, "range", 0, 18),
        (4, 5, "page", 100, 150),
    ],
)
def test_rounded_values_are_read_alike(k, b, statistic, low, high, kind):
    values = np.random.default_rng(k).uniform(low, high, (5, 6))
    given = [
        low,
        high,
        *(one for row, digits in zip(values, (0, 1, 2, 3, 17), strict=True) for one in row.round(digits)),
    ]
    assert_as_single_look_ups(np.array(given, kind), k, b, statistic=statistic)


@pytest.mark.parametrize("method", ["exact", "auto", "chi2", "lattice"])
def test_designs_are_broadcast(method):
    assert_as_single_look_ups(np.array([[[1]], [[4]]]), [[3], [4]], [5, 6, 5], method=method)


@pytest.mark.parametrize(
    ("statistic", "method"), [("t", "chi2"), ("t", "FR"), ("f", "FL"), ("range", "Nemenyi")]
)
def test_formulas_take_arrays(statistic, method):
    assert_as_single_look_ups([0, 3, 3.14159, 7.5, 1599.99, 1600], 3, 800, statistic=statistic, method=method)


def test_values_beyond_all_reach_share_a_bound():
    assert_as_single_look_ups([20.5, 300.25, 310.5, 320.75, 330.5, 550], 12, 50)


def test_many_values_take_few_single_look_ups(monkeypatch):
    calls, single = [], Lookups.of_typed
    monkeypatch.setattr(Lookups, "of_typed", lambda self, given: calls.append(given) or single(self, given))
    with pytest.warns(ExactfriedWarning, match="99,999 more") as caught:
        statistic, p = exactfried.pvalue(np.random.default_rng(0).chisquare(4, 100_000), 5, 20)
    assert statistic.shape == p.shape == (100_000,) and len(calls) < 10 and len(caught) == 1


def test_no_values_give_empty_arrays():
    assert exactfried.pvalue(np.empty((0, 3)), 4, 5).pvalue_range.shape == (0, 3, 2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, 7, 2], 3, 3), "between 0 and 6 for K=3, B=3, not 7"),
        (([1, np.nan], 3, 3), "NaN"),
        (([1, np.inf], 3, 3), "not inf"),
        (([1, None], 3, 3), "must be a number"),
        (([1, 10**400], 3, 3), "too large"),
        (([Fraction(1), 2], [3, 3.5], 3), "whole number"),
        (([1, 2], [3, 4, 5], 3), "broadcast"),
        (([[1, 2], [3]], 3, 3), "broadcast"),
        ((np.ma.array([1, 2], mask=[0, 1]), 3, 3), "masked"),
    ],
)
def test_bad_arrays_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        exactfried.pvalue(*arguments)
