"""P-values for data without ties, as the command `pvalue` gives them."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from exactfried.api.pvalue_arrays import pvalues_of
from exactfried.api.pvalue_results import PValueResult, PValueResults
from exactfried.api.request import Folder, calling
from exactfried.core.design import Level, read_flag
from exactfried.core.exceptions import InputError, warn
from exactfried.inference.printed import Printed, look_up_printed
from exactfried.report.lookups import lookup_record

Number: TypeAlias = float | str | Fraction | Decimal | np.floating[Any] | np.integer[Any]
Count: TypeAlias = int | np.integer[Any]
ByTreatment: TypeAlias = Iterable[Number] | Mapping[Any, Number]


@overload
def pvalue(
    t: Number | None = None,
    k: Count | None = None,
    b: Count | None = None,
    *,
    rank_sums: ByTreatment | None = None,
    mean_ranks: ByTreatment | None = None,
    pairwise: bool = False,
    posthoc: str | None = None,
    control: object = None,
    alpha: Level | None = None,
    adjust: str | None = None,
    statistic: str = "t",
    alternative: str | None = None,
    method: str = "exact",
    resamples: int | None = None,
    precision: float | None = None,
    rng: Any = None,
    tables: Folder | None = None,
) -> PValueResult: ...
@overload
def pvalue(
    t: ArrayLike,
    k: ArrayLike,
    b: ArrayLike,
    *,
    statistic: str = "t",
    alternative: str | None = None,
    method: str = "exact",
    resamples: int | None = None,
    precision: float | None = None,
    rng: Any = None,
    tables: Folder | None = None,
) -> PValueResults: ...
def pvalue(
    t: Number | ArrayLike | None = None,
    k: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    rank_sums: ByTreatment | None = None,
    mean_ranks: ByTreatment | None = None,
    pairwise: bool = False,
    posthoc: str | None = None,
    control: object = None,
    alpha: Level | None = None,
    adjust: str | None = None,
    statistic: str = "t",
    alternative: str | None = None,
    method: str = "exact",
    resamples: int | None = None,
    precision: float | None = None,
    rng: Any = None,
    tables: Folder | None = None,
) -> PValueResult | PValueResults:
    """The p-value P(T ≥ t) of a statistic from data without ties.

    Parameters
    ----------
    t
        The statistic: a number, a fraction, or text such as "14/3".
    k, b
        The numbers of treatments and of blocks. Arrays of `t`, `k` and `b` are broadcast together.
    rank_sums, mean_ranks
        In place of `t` and `k`: a list, or a mapping from the treatments' names. Mean ranks may be rounded.
    pairwise, posthoc, control, alpha, adjust
        With either of those, also test pairs, as in `friedman_test`. `posthoc` is "holm" or "range".
        `alpha` is 0.05 by default. The statistic "control" takes `control`, or else the first treatment.
    statistic
        Which it is, as for `critical_values`. "f" is Iman–Davenport's F.
    alternative : {"two-sided", "greater", "less"}, optional
        For "pair" and "control", and for pairs with a `control`: one side, or by default both.
    method, resamples, precision, rng
        As in `friedman_test`, except that the method is "exact" by default.
    tables
        A folder of further tables, made by `exactfried generate`.

    Returns
    -------
    PValueResult or PValueResults
        With `pvalue` and `method`, which are arrays if an argument is. Where `is_bound` is true, `pvalue` is
        only an upper bound.

    Raises
    ------
    InputError
        If the design is invalid, a statistic is out of range, or no rankings give the rank sums.
    OutOfReachError
        If the method is predicted to exceed memory or 10 minutes.

    Notes
    -----
    If t is not attainable but exactly one attainable value rounds to it, that value is used, and a warning
    says so. Thus 4.667 means 14/3. If several round to it, `pvalue_range` holds their p-values.

    Examples
    --------
    >>> pvalue(8.8, k=5, b=3)
    PValueResult(statistic=8.8, pvalue=0.0375694, method='exact')
    >>> pvalue(rank_sums=[3, 6, 9], b=3).pvalue_fraction
    Fraction(1, 36)
    >>> pvalue([128 / 15, 8.8], k=5, b=3).pvalue.round(4)
    array([0.0455, 0.0376])
    """
    if b is None or (rank_sums is None and mean_ranks is None and (t is None or k is None)):
        raise InputError("Give `t`, `k` and `b`; or `b` with `rank_sums` or `mean_ranks`.")
    pairwise = read_flag(pairwise, "pairwise")
    printed = Printed(t, rank_sums, mean_ranks, pairwise, posthoc, control, alpha, adjust, alternative)
    kind = printed.kind(statistic)
    printed.check()
    with calling(tables, remember=True) as settings:
        settings = settings.asking(kind, method, resamples, rng, precision)
        if t is not None and any(np.iterable(one) and not isinstance(one, str) for one in (t, k, b)):
            results = pvalues_of(kind, t, k, b, settings)
            for doubt in results.warnings:
                warn(doubt)
            return results
        found, pairs = look_up_printed(kind, printed, k, b, settings)
    for doubt in found.doubts:
        warn(doubt)
    # JSON holds some of these as text or as dictionaries.
    record = lookup_record(found, pairs)
    own = vars(found.pvalue) | pairs._asdict() | {"notes": record["notes"]}
    own["chi2_pvalue"] = None if record["chi2_pvalue"] is None else float(record["chi2_pvalue"])
    return PValueResult(**{name: own.get(name, value) for name, value in record.items()})
