"""The look-ups in Python do what the commands do."""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest

import exactfried
from exactfried import ExactfriedWarning, InputError
from tests.support import brute_force_law, cli_json


@pytest.mark.filterwarnings("ignore:The values that round to")
def test_every_pvalue_of_a_small_design_is_brute_forces():
    law = brute_force_law([[1, 2, 3, 4]] * 3)
    for t in law:
        tail = sum(p for value, p in law.items() if value >= t)
        for result in (exactfried.pvalue(float(t), 4, 3), exactfried.pvalue(t / 9, 4, 3, statistic="W")):
            assert (result.pvalue_fraction, result.pvalue, result.method) == (tail, float(tail), "exact")


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        ({"t": 7.76, "k": 5, "b": 10}, "7.76 -k 5 -b 10"),
        ({"t": 21.5, "k": 15, "b": 40, "method": "chi2"}, "21.5 -k 15 -b 40 --method chi2"),
        ({"rank_sums": np.array([14.0, 22, 31, 33]), "b": 10}, "--rank-sums 14,22,31,33 -b 10"),
        ({"rank_sums": {"x": 4, "y": 5}, "b": 3, "statistic": "w"}, "--rank-sums 4,5 -b 3 --statistic w"),
    ],
)
def test_a_result_has_the_commands_keys_and_numbers(arguments, line):
    result, printed = exactfried.pvalue(**arguments), cli_json(f"pvalue {line}")
    assert [*dataclasses.asdict(result)] == [*printed]
    assert (*result, result.method, result.k) == tuple(
        map(printed.get, ("statistic", "pvalue", "method", "k"))
    )


def test_a_rounded_statistic_is_read_with_a_warning():
    with pytest.warns(ExactfriedWarning, match="as 14/3"):
        assert exactfried.pvalue(4.667, 3, 3).pvalue_fraction == Fraction(7, 36)


def test_a_seed_that_is_not_used_gets_a_warning():
    with pytest.warns(ExactfriedWarning, match="does not sample"):
        exactfried.pvalue(8.8, 5, 3, rng=4)


@pytest.mark.parametrize("statistic", ["t", "w", "range"])
def test_critical_values_are_the_rows_of_table(statistic):
    rows = exactfried.critical_values([4, 3], np.arange(2, 5), (0.05, "0.01"), statistic=statistic)
    assert rows == cli_json(f"table -k 3-4 -b 2-4 --alpha 0.05,0.01 --statistic {statistic}")
    assert exactfried.critical_values(3, 4, 0.05, statistic=statistic) == [rows[4]]


def test_approximation_errors_take_the_range_and_designs_that_are_left_out():
    errors = exactfried.approximation_errors
    assert errors(3, [5, 6], statistic="range") == cli_json("errors -k 3 -b 5-6 --statistic range")
    assert [row["b"] for row in errors(13, approximations="chi2", alpha=0.05)] == [2, 3]
    assert [row["k"] for row in errors(b=2, approximations="chi2", alpha=0.05)] == list(range(3, 25))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: exactfried.pvalue(8.8, 5), "Give `t`, `k` and `b`"),
        (lambda: exactfried.pvalue([1, "x"], 5, 3), "must be a number"),
        (lambda: exactfried.pvalue(8.8, 5, 3, statistic="median"), "Unknown statistic"),
        (lambda: exactfried.pvalue(rank_sums=7, b=3), "for each treatment"),
        (lambda: exactfried.critical_values(3, 4, 5), "between 0 and 1"),
        (lambda: exactfried.critical_values(3.5, 4), "whole number"),
        (lambda: exactfried.approximation_errors(40), "with `b`"),
        (lambda: exactfried.approximation_errors(3, 4, "FL", statistic="range"), "Unknown approximation"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(InputError, match=words):
        call()
