"""`auto` answers tables of every shape, also with little memory. Run as a script, this checks 2,000."""

import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest

from exactfried import InputError, friedman_test, friedman_tests
from exactfried.core import budget, machine
from exactfried.data.options import Notes
from exactfried.data.table import Table
from exactfried.inference.stack import observed_in
from exactfried.null.distribution import NullDistribution
from exactfried.null.questions import Question
from exactfried.null.settings import Settings
from exactfried.tables.store import Store
from tests.support import doubled_ranks

TWO_GB_FREE = 0.8 * 2e9
TWO_JUDGES = [[5, 5, 5, 2, 4, 4, 5, 4, 4, 4, 4, 5], [5, 2, 4, 2, 3, 5, 5, 3, 3, 4, 3, 5]]


@pytest.fixture(autouse=True)
def two_gb_free(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: TWO_GB_FREE)


def seeded_table(seed):
    """Continuous, rated or binary, with any effect. Every third has holes."""
    rng = np.random.default_rng(seed)
    k, b = (round(math.exp(rng.uniform(math.log(2), math.log(most)))) for most in (60, 200))
    values = rng.normal(size=(b, k)) + rng.choice([0, 0.2, 0.6, 2, 6]) * rng.normal(size=k)
    cuts = [None, [-1.2, -0.4, 0.4, 1.2], np.linspace(-2, 2, 6), [0], [1.5]][seed % 5]
    table = values if cuts is None else np.digitize(values, cuts).astype(float)
    if seed % 3 == 0:
        table[rng.random((b, k)) < rng.choice([0.03, 0.1, 0.3])] = np.nan
    return table


def first_choice(table):
    """The method that auto tries first, having checked that it is admitted and that no formula follows."""
    names = [str(place) for place in range(table.shape[1])]
    try:
        statistic, multiple = observed_in(Table("x", table, names, range(len(table)), Notes(at_shell=False)))
    except InputError:  # The holes leave some treatments unconnected.
        return "not a design"
    if statistic.is_fixed:
        return "exact"
    null, question = NullDistribution(statistic, Settings(Store(), "auto")), Question([multiple])
    chosen = [method.name for method in null.methods_for(question)]
    assert "annealing" in chosen and not set(chosen) & set(statistic.formula_names)
    assert chosen[0] != "exact" or not budget.refusal([null.cost(question)])
    return chosen[0]


def test_every_table_has_a_method_that_is_no_formula():
    assert {first_choice(seeded_table(seed)) for seed in range(40)} >= {"exact", "annealing", "monte-carlo"}


def two_judges_pvalue(table):
    """From the distribution of the scores' inner product, built up over the scores that are left."""
    first, second = doubled_ranks(table).astype(int).tolist()
    ways = Counter({(tuple(sorted(second)), 0): 1})
    for score in first:
        before, ways = ways, Counter()
        for (left, total), count in before.items():
            for place, other in enumerate(left):
                ways[left[:place] + left[place + 1 :], total + score * other] += count
    observed = np.dot(first, second)
    return Fraction(sum(n for (_, total), n in ways.items() if total >= observed), math.factorial(len(first)))


def test_two_judges():
    assert two_judges_pvalue(TWO_JUDGES) == Fraction(4, 63)
    result = friedman_test(TWO_JUDGES, posthoc="range")
    assert (result.pvalue_fraction, result.pairwise[0].method) == (Fraction(4, 63), "exact")
    assert friedman_tests([TWO_JUDGES]).pvalue == pytest.approx([4 / 63])


@pytest.mark.parametrize(("k", "points"), [(11, 3), (12, 5), (14, 3), (14, 7)])
def test_two_judges_ratings_are_exact(k, points):
    tables = np.random.default_rng(k).integers(0, points, (20, 2, k))
    assert {first_choice(table.astype(float)) for table in tables} == {"exact"}
    assert friedman_test(tables[0]).pvalue_fraction == two_judges_pvalue(tables[0])


def test_auto_goes_on_where_memory_is_short(monkeypatch):
    table = np.random.default_rng(0).integers(0, 5, (4, 7))
    monkeypatch.setattr(budget, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(machine, "free_memory", lambda: 1000)
    result = friedman_test(table, posthoc="range", resamples=2000)
    assert result.method == result.critical_difference.method == "monte-carlo"
    assert any("more memory than is free" in note for note in result.notes)


if __name__ == "__main__":
    machine.free_memory = lambda: TWO_GB_FREE
    print(Counter(first_choice(seeded_table(seed)) for seed in range(2000)))
