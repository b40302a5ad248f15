"""Which way a pair differs, whether it could differ at all, and the names of the tests."""

import itertools
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure

from exactfried import ExactfriedWarning, friedman_test

TESTS = ["holm", "range", "wilcoxon", "sign"]
# B beats A wherever they meet, but A otherwise meets a weak rival, and B a strong one.
RIVALS = [[1, 2, None, None]] * 12 + [[2, None, 1, None]] * 20 + [[None, 1, None, 2]] * 20
# The first wins more often, and the second by more.
LOPSIDED = [[50, 50 - block / 1000, 10 + block / 10] for block in range(1, 56)]
LOPSIDED += [[50 + block, 60 + 2 * block, 10] for block in range(45)]


@pytest.mark.parametrize("best", [None, "high", "low"])
@pytest.mark.parametrize(("table", "test"), [(RIVALS, "holm"), (RIVALS, "sign"), (LOPSIDED, "wilcoxon")])
def test_a_pair_that_opposes_the_mean_ranks_is_named_everywhere(table, test, best):
    with pytest.warns(ExactfriedWarning, match='"2" has higher values than "1"'):
        result = friedman_test(table, posthoc=test, best=best, nan_policy="skillings-mack", method="chi2")
    assert [(one.first, one.second, one.higher) for one in result.pairwise if one.opposes_mean_ranks] == [
        ("1", "2", "2")
    ]
    drawn = " ".join(text.get_text() for text in result.diagram(Figure().subplots()).texts)
    assert "has higher values than" in " ".join(drawn.split())
    assert "has higher values than" in result.to_latex()


@pytest.mark.parametrize("best", [None, "high", "low"])
@pytest.mark.parametrize("test", TESTS)
def test_higher_is_about_the_values_whichever_are_best(test, best):
    with warnings.catch_warnings(action="error"):
        result = friedman_test([[2, 3, 1]] * 20, posthoc=test, best=best)
    assert [(one.higher, one.differs) for one in result.pairwise] == [("2", True), ("1", True), ("2", True)]


@pytest.mark.parametrize("b", [2, 3, 4, 6, 7])
@pytest.mark.parametrize("test", TESTS)
def test_complete_tables_say_cannot_exactly_where_unanimity_is_not_enough(test, b):
    rows = np.arange(3) * np.arange(1, b + 1)[:, None]
    possible = friedman_test(rows, posthoc=test).pairwise[1].differs  # the first against the last
    mixed = [
        np.take(row, order) for row, order in zip(rows, itertools.cycle(itertools.permutations(range(3))))
    ]
    result = friedman_test(mixed, posthoc=test)
    assert [one.can_differ for one in result.pairwise] == [possible] * 3
    assert (
        ("cannot" in result.summary())
        == ("too few blocks for 3 pairs" in result.to_latex())
        == (not possible)
    )


def test_the_names_that_people_type():
    table = [[1, 2, 3], [1, 3, 2], [1, 2, 3]]
    assert friedman_test(table, posthoc="Nemenyi") == friedman_test(table, posthoc="range")
    assert friedman_test(table, posthoc="dunn") == friedman_test(table, posthoc="holm")
