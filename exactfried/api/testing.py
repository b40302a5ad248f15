"""The test on data."""

from collections.abc import Sequence
from typing import Any, overload

from exactfried.api.data import read_objects
from exactfried.api.request import Folder, calling
from exactfried.api.result import FriedmanResult, GroupResults
from exactfried.core.design import Level, read_choice, read_flag
from exactfried.core.exceptions import InputError, warn
from exactfried.data.options import NAN_POLICIES, Layout, as_list
from exactfried.inference.groups import run_groups
from exactfried.inference.pairwise.posthoc import Request
from exactfried.inference.testing import Plan

_MOST_WARNINGS = 20


@overload
def friedman_test(
    *samples: Any,
    method: str = "auto",
    statistic: str | None = None,
    alpha: Level = 0.05,
    nan_policy: str = "raise",
    digits: int | None = None,
    best: str | None = None,
    trend: Sequence[Any] | str | None = None,
    pairwise: bool = False,
    posthoc: str | None = None,
    control: Any = None,
    alternative: str | None = None,
    adjust: str | None = None,
    block: Any = None,
    treatment: Any = None,
    value: str | int | None = None,
    columns: Sequence[Any] | str | None = None,
    transpose: bool = False,
    aggregate: str | None = None,
    by: None = None,
    names: None = None,
    exclude: Any = None,
    include: Any = None,
    resamples: int | None = None,
    precision: float | None = None,
    rng: Any = None,
    tables: Folder | None = None,
) -> FriedmanResult: ...
@overload
def friedman_test(
    *samples: Any,
    method: str = "auto",
    statistic: str | None = None,
    alpha: Level = 0.05,
    nan_policy: str = "raise",
    digits: int | None = None,
    best: str | None = None,
    trend: Sequence[Any] | str | None = None,
    pairwise: bool = False,
    posthoc: str | None = None,
    control: Any = None,
    alternative: str | None = None,
    adjust: str | None = None,
    block: Any = None,
    treatment: Any = None,
    value: Any = None,
    columns: Sequence[Any] | str | None = None,
    transpose: bool = False,
    aggregate: str | None = None,
    by: Any = None,
    names: str | None = None,
    exclude: Any = None,
    include: Any = None,
    resamples: int | None = None,
    precision: float | None = None,
    rng: Any = None,
    tables: Folder | None = None,
) -> GroupResults: ...
def friedman_test(
    *samples: Any,
    method: str = "auto",
    statistic: str | None = None,
    alpha: Level = 0.05,
    nan_policy: str = "raise",
    digits: int | None = None,
    best: str | None = None,
    trend: Sequence[Any] | str | None = None,
    pairwise: bool = False,
    posthoc: str | None = None,
    control: Any = None,
    alternative: str | None = None,
    adjust: str | None = None,
    block: Any = None,
    treatment: Any = None,
    value: Any = None,
    columns: Sequence[Any] | str | None = None,
    transpose: bool = False,
    aggregate: str | None = None,
    by: Any = None,
    names: str | None = None,
    exclude: Any = None,
    include: Any = None,
    resamples: int | None = None,
    precision: float | None = None,
    rng: Any = None,
    tables: Folder | None = None,
) -> FriedmanResult | GroupResults:
    """The Friedman test, with ties allowed.

    Parameters
    ----------
    *samples
        One table with a row per block and a column per treatment (an array, nested lists, a mapping of
        columns, or a pandas or Polars frame), or one sample per treatment.
    method : {"auto", "exact", "lattice", "expansion", "monte-carlo", "annealing", "chi2", "FR", "FM", "FL"}
        "auto" is exact where that takes up to about 15 s. The result names the method that was used.
        "expansion" is for the range test's pairs.
        "FR" is also known as "iman-davenport", "FM" as "kendall-babington-smith", and "FL" as "jan-shieh".
    statistic
        The test's statistic: "t" by default, and "page" with `trend`. docs/data.md lists the others.
    alpha
        The level at which the result's `rejects` fields are decided.
    nan_policy : {"raise", "omit", "skillings-mack", "last"}
        "omit" leaves out blocks with a missing value. "skillings-mack" tests the values that there are, which
        assumes that cells are missing by design or for reasons unrelated to their values. "last" ranks them
        last, as failures, and needs `best`.
    digits
        Round to this many decimals before ranking.
    best : {"high", "low"}, optional
        Which values are best. The best then gets rank 1; otherwise the lowest does.
    trend
        Every treatment's name, from the lowest expected values to the highest, for Page's one-sided test of
        that order. `statistic` is then L, and `method` is "auto", "exact", "monte-carlo" or "normal".
    pairwise, control
        Also test all pairs of treatments, or each against the one named `control`.
    posthoc : {"holm", "range", "wilcoxon", "sign", "conover"}, optional
        The pairwise test, which implies `pairwise`: rank sums (the default), the exact form of Nemenyi's
        test, signed ranks, signs, or Conover's t approximation. "dunn" and "nemenyi" give their exact forms,
        "holm" and "range". See the result's `letters` and `diagram`.
    alternative : {"two-sided", "greater", "less"}, optional
        With `control`: test only whether the treatments' values lie above the control's, or below them,
        whatever `best` says. The overall test stays as it is.
    adjust : {"holm", "bonferroni", "hochberg", "bh", "none"}, optional
        The correction for many pairs and for many groups; Holm's by default. "bh" controls the false
        discovery rate. The range test needs none, so there it adjusts only the groups.
    block, treatment, value
        Columns of a frame with one row per value. `block` alone names a wide frame's label column. Each may
        be a list: columns label the blocks or the treatments together, and values are tested as groups.
    columns
        The treatments to test, by name. Wildcards work, as in "effort_*"; an exact name wins over them.
    transpose
        The rows are the treatments.
    aggregate : {"mean", "median"}, optional
        How to combine a frame's repeated runs into one value for each block and treatment.
    by
        A column, or a list of columns, whose groups are tested apart.
    names
        A pattern such as "{group}_{treatment}", which splits the treatments' names. Each group, such as one
        scale of a questionnaire, is tested apart.
    exclude, include
        A column's name or a row's label, or a list of them, to leave out or to use whatever it looks like.
        Otherwise a frame's labels and summaries are told from its values by evidence, and noted.
    resamples
        How many Monte Carlo draws.
    precision
        The standard error for annealing to reach, as a share of the p-value, from 0.0005 to 0.2. By default
        it does what a few seconds allow.
    rng
        A seed or NumPy generator for both. The default seed is fixed.
    tables
        A folder made by `exactfried generate`.

    Returns
    -------
    FriedmanResult
        It unpacks as ``(statistic, pvalue)``. Its `warnings` are also issued as `ExactfriedWarning`.
        It has a `sentence` to quote, `summary()`, `to_frame()` and `to_latex()`, and displays in a notebook.
        With groups, a list of results, each with its `group` and its `adjusted_pvalue`. A group that
        cannot be tested has NaN for its numbers, and the reason in `error`.

    Notes
    -----
    Values are ranked within blocks, with midranks for ties, and the statistic is corrected for ties. The
    exact p-value is the share of all rearrangements within blocks whose statistic is at least as large.
    Laws stay in memory between calls; `friedman_tests` takes many tables at once.

    References
    ----------
    .. [1] S.-L. Jan and G. Shieh, "An improved nonparametric test and sample size procedures for the
           randomized complete block designs", arXiv:2503.17179, 2025.

    Examples
    --------
    >>> statistic, pvalue = friedman_test([[1, 2, 3], [1, 2, 3], [2, 1, 3]])
    >>> round(statistic, 3), round(pvalue, 4)
    (4.667, 0.1944)
    """
    if isinstance(trend, set | frozenset | bool):
        raise InputError("trend states an order. Give it as a list of the treatments, lowest first.")
    order = trend if trend is None or isinstance(trend, str) else as_list(trend)
    pairs = Request.of(read_flag(pairwise, "pairwise"), posthoc, control, alternative)
    plan = Plan.of(statistic, alpha, digits, pairs, order, adjust)
    layout = Layout(
        block=block,
        treatment=treatment,
        value=value,
        columns=columns,
        transpose=read_flag(transpose, "transpose"),
        missing=NAN_POLICIES[read_choice(nan_policy, NAN_POLICIES, "nan_policy")],
        aggregate=None if aggregate is None else read_choice(aggregate, ("mean", "median"), "aggregate"),
        exclude=as_list(exclude),
        include=as_list(include),
        by=by,
        names=names,
        best=None if best is None else read_choice(best, ("high", "low"), "best"),
    )
    with calling(tables, remember=True) as settings:
        settings = settings.asking(plan.kind, method, resamples, rng, precision)
        results = run_groups(read_objects(samples, layout), plan, settings)
    doubts = [f"Group {one.group!r} was not tested. {one.error}" for one in results if one.error]
    for one in results:
        doubts += [doubt if one.group is None else f"Group {one.group!r}: {doubt}" for doubt in one.warnings]
    if len(doubts) > _MOST_WARNINGS + 1:
        rest = len(doubts) - _MOST_WARNINGS
        doubts[_MOST_WARNINGS:] = [f"{rest:,} more warnings are in the results' `warnings` and `error`."]
    for doubt in doubts:
        warn(doubt)
    if results[0].group is None:
        return FriedmanResult.of(results[0])
    return GroupResults(map(FriedmanResult.of, results))
