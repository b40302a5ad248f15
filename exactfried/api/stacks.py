"""The test on many tables at once."""

from typing import Any

from numpy.typing import ArrayLike

from exactfried.api.request import Folder, calling
from exactfried.core.design import read_choice, read_flag
from exactfried.core.exceptions import InputError, warn
from exactfried.core.progress import listening
from exactfried.data.options import NAN_POLICIES
from exactfried.data.stacks import Stack
from exactfried.inference.stack import FriedmanResults, StackTest
from exactfried.inference.stacked_ranks import StackedRanks
from exactfried.report.progress_bar import progress_bar
from exactfried.statistics.friedman import Friedman

_MOST_WARNINGS = 5
_QUIET_SECONDS = 3.0


def friedman_tests(
    x: ArrayLike,
    *,
    method: str = "auto",
    nan_policy: str = "raise",
    rng: Any = None,
    tables: Folder | None = None,
    progress: bool = True,
) -> FriedmanResults:
    """The Friedman test on each table of an array, such as one table for each gene or channel.

    Parameters
    ----------
    x
        Numbers of shape (..., B, K): the last two axes are each table's blocks and treatments. Every
        cell is a value, so a frame, which may hold labels, gets a warning.
    method, rng, tables
        As for `friedman_test`.
    nan_policy : {"raise", "omit", "skillings-mack"}
        "omit" leaves a block with a missing value out of its own table. "skillings-mack" gives each table
        with missing values that test, and its statistic.
    progress
        Whether to show a progress bar on stderr, once the work has taken a few seconds.

    Returns
    -------
    FriedmanResults
        The arrays `statistic`, `pvalue`, `log_pvalue`, `method` and `is_bound`, of shape (...). It unpacks
        as ``(statistic, pvalue)``. Below 1e-308 `pvalue` underflows, and `log_pvalue` does not.

    Raises
    ------
    ValueError
        If the array is not as described, or one table's test is predicted to take over 10 minutes.
        If all together will, a warning says so at once, and the work goes on.

    Notes
    -----
    Each table gets the method that `friedman_test` would give it. Tables with the same ties share one
    distribution, so the time follows the number of distinct patterns of ties. The p-values are not adjusted
    for their number; `scipy.stats.false_discovery_control` does that.

    Examples
    --------
    >>> results = friedman_tests([[[1, 2, 3], [1, 2, 3], [2, 1, 3]], [[1, 2, 2], [1, 2, 3], [1, 2, 3]]])
    >>> results.pvalue.round(4), results.method.tolist()
    (array([0.1944, 0.0556]), ['exact', 'exact'])
    """
    if str(nan_policy).lower() == "last":
        raise InputError(
            'nan_policy="last" is for friedman_test. To rank missing values last here, make them inf if low '
            "values are best, and -inf if high ones are."
        )
    policies = [name for name in NAN_POLICIES if name != "last"]
    stack = Stack.of(x, NAN_POLICIES[read_choice(nan_policy, policies, "nan_policy")])
    ranks = StackedRanks(stack.values, stack.complete)
    if ranks.nearly_tied:
        table, (one, other) = ranks.nearly_tied
        warn(
            f"Nearly equal values are ranked as different, such as {one!s} and {other!s} "
            f"in {stack.name(table)}. To tie them, round x."
        )
    with (
        calling(tables, remember=True) as settings,
        progress_bar(_QUIET_SECONDS) if read_flag(progress, "progress") else listening(None),
    ):
        test = StackTest(ranks, settings.asking(Friedman, method, rng=rng))
        results = test.run(stack.shape, stack.with_holes())
    for doubt, table in list(test.doubts.items())[:_MOST_WARNINGS]:
        warn(f"For {stack.name(table)}, and perhaps others: {doubt}")
    return results
