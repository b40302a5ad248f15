import csv
import io

import numpy as np
import pytest

from exactfried import friedman_test
from tests.support import ROOT, cli

# The first column less the second is 1, 2, 3, 0 and −4.
TABLE = np.array([[5, 4, 5], [7, 5, 7], [6, 3, 6], [2, 2, 2], [4, 8, 4]], float)


@pytest.mark.parametrize("test", ["holm", "range", "wilcoxon", "sign", "conover"])
@pytest.mark.parametrize(("best", "wins"), [(None, (0.6, 0.2)), ("high", (0.6, 0.2)), ("low", (0.2, 0.6))])
def test_the_better_value_wins_and_a_tie_is_nobodys(test, best, wins):
    result = friedman_test(TABLE, posthoc=test, best=best)
    unequal, equal, _ = result.pairwise
    assert ((unequal.first_wins, unequal.second_wins), equal.first_wins, equal.second_wins) == (wins, 0, 0)
    assert f"{wins[0]:.0%} : {wins[1]:.0%}" in result.summary()
    assert unequal.rank_biserial == ((1 + 2 + 3 - 4) / 10 if test == "wilcoxon" else None)
    assert equal.rank_biserial is None


@pytest.mark.parametrize("test", ["holm", "wilcoxon", "sign"])
def test_with_holes_the_shares_are_of_the_blocks_that_hold_both(test):
    table = [[2, 1, None]] * 3 + [[1, 2, None], [None, 1, 2], [None, 1, 3]]
    pairs = friedman_test(table, posthoc=test, nan_policy="skillings-mack").pairwise
    assert [(one.first_wins, one.second_wins) for one in pairs] == [(0.75, 0.25), (None, None), (0, 1)]


def test_they_are_the_last_columns_of_the_csv():
    out = cli("test --posthoc wilcoxon --format csv", ROOT / "docs" / "examples" / "scores.csv").out
    row = next(csv.DictReader(io.StringIO(out)))
    plus, minus = float(row["w_plus"]), float(row["w_minus"])
    assert [*row][-3:] == ["first_wins", "second_wins", "rank_biserial"]
    assert float(row["rank_biserial"]) == pytest.approx((plus - minus) / (plus + minus))


@pytest.mark.parametrize("style", ["markdown", "latex"])
def test_a_paper_gets_them_too(style):
    out = cli(f"test --posthoc wilcoxon --format {style}", ROOT / "docs" / "examples" / "scores.csv").out
    assert "100% : 0%" in out.replace("\\", "") and "rank-biserial" in out
