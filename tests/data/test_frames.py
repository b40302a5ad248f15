import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

from exactfried import ExactfriedWarning, friedman_test

VALUES = np.array([[0, 1, 2], [0, 2, 1], [1, 1, 2], [0, 2, 2], [2, 0, 1], [0, 1, 1]])
WORDS = ["poor", "fair", "good"]  # not in alphabetical order
COLUMNS = dict(zip(("value", "rank", "C"), VALUES.T.tolist(), strict=True))
EXPECTED = pytest.approx(stats.friedmanchisquare(*VALUES.T).statistic)

# The name is chosen to clash with a method of data frames.
pytestmark = pytest.mark.filterwarnings('ignore:Read column "rank" as a treatment')


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame, lambda c: pd.DataFrame(c, dtype="Int64")])
def test_frames(make):
    result = friedman_test(make(COLUMNS))
    assert result.statistic == EXPECTED
    assert result.mean_ranks == pytest.approx(
        dict(zip(COLUMNS, stats.rankdata(VALUES, axis=1).mean(axis=0), strict=True))
    )


def test_ordered_categories_rank_by_their_order():
    words = {name: [WORDS[value] for value in column] for name, column in COLUMNS.items()}
    ordered = pd.DataFrame(words).astype(pd.CategoricalDtype([*WORDS, "unused"], ordered=True))
    assert friedman_test(ordered).statistic == EXPECTED
    assert friedman_test(*(ordered[name] for name in ordered)).statistic == EXPECTED
    assert friedman_test(pl.DataFrame(words).cast(pl.Enum(WORDS))).statistic == EXPECTED
    with pytest.raises(ValueError, match="ordered category"):
        friedman_test(pd.DataFrame(words).astype("category"))


def test_long_frames_with_unused_categories_and_integer_labels():
    long = pd.DataFrame(
        [(i, 10 * j, v) for (i, j), v in np.ndenumerate(VALUES)], columns=[0, "rank", "value"]
    )
    long["rank"] = pd.Categorical(long["rank"], [20, 99, 10, 0])
    result = friedman_test(long, block=0, treatment="rank", value="value", control=10)
    assert (result.statistic, list(result.mean_ranks)) == (EXPECTED, ["20", "10", "0"])
    assert friedman_test(pd.DataFrame(VALUES)).statistic == EXPECTED
    with pytest.raises(ValueError, match="treatment="):
        friedman_test(long)


def test_an_identifier_column_is_announced():
    with pytest.warns(ExactfriedWarning, match="patient_id"):
        assert (
            friedman_test(pl.DataFrame({"patient_id": [9, 4, 7, 1, 3, 2], **COLUMNS})).statistic == EXPECTED
        )


GAPPED = [*VALUES.tolist(), [1, None, 2]]


@pytest.mark.parametrize(
    "table",
    [
        GAPPED,
        np.array(GAPPED, float),
        np.ma.masked_equal([*VALUES.tolist(), [1, -9, 2]], -9),
        pd.DataFrame(GAPPED, range(1, 8), dtype="Int64"),
        pl.DataFrame(GAPPED, orient="row"),
    ],
    ids=lambda table: type(table).__name__,
)
def test_missing_values(table):
    with pytest.raises(ValueError, match=r'block "7".*nan_policy="omit"'):
        friedman_test(table)
    with pytest.warns(ExactfriedWarning, match="Left out 1 block"):
        result = friedman_test(table, nan_policy="omit")
    assert (result.statistic, result.dropped_blocks) == (EXPECTED, ["7"])


def test_other_number_types():
    assert friedman_test(VALUES + 2**60).statistic == EXPECTED
    assert friedman_test(VALUES.astype("timedelta64[ms]")).statistic == EXPECTED
    assert friedman_test(np.where(VALUES == 2, np.inf, VALUES)).statistic == EXPECTED
    assert friedman_test(VALUES > 0).statistic == friedman_test(np.minimum(VALUES, 1)).statistic


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ((), "Give a table"),
        (([1, 2, 3],), "two dimensions"),
        (([[1, 2], [1]],), "differ in length"),
        (([1, 2], [1, 2, 3]), "lengths"),
        (([[1, 2], [3, "x"]],), '"x" is not a number'),
        (([[1j, 2], [3, 4]],), "not a number"),
        (([[1], [2]],), "only one treatment"),
        ((pd.DataFrame(),), "empty"),
        ((1, 2), "one list of values"),
        ((np.zeros((10**6 + 1, 2)),), "limit is 1,000,000"),
    ],
)
def test_bad_tables(samples, cause):
    with pytest.raises(ValueError, match=cause):
        friedman_test(*samples)


def test_masks_inside_a_list_are_heeded():
    rows = list(np.ma.masked_equal([[1, 2, 9], [1, 2, 3], [1, 2, 3], [1, 2, 3]], 9))
    with pytest.warns(ExactfriedWarning, match="Left out 1 block"):
        assert friedman_test(rows, nan_policy="omit").pvalue == pytest.approx(1 / 36)


@pytest.mark.parametrize("row", [[10**30, 10**30 + 1, 10**30 + 2], [2**60, 2**60 + 1, 0.5]])
def test_whole_numbers_are_not_tied_in_silence_by_lost_digits(row):
    with pytest.warns(ExactfriedWarning, match="digits"):
        friedman_test([row] * 4)
