"""P-values and critical values for data without ties, as the commands `pvalue` and `table` give them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from exactfried import statistics
from exactfried.api.request import calling
from exactfried.core.exceptions import InputError, warn

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Mapping, Sequence
    from fractions import Fraction

    from exactfried.api.request import Folder
    from exactfried.core.design import Level
    from exactfried.inference.lookup import Lookup
    from exactfried.null.settings import Settings
    from exactfried.report.tables.values import CriticalTable
    from exactfried.statistics.complete import CompleteStatistic


@dataclass(frozen=True, repr=False)
class PValueResult:
    """What `pvalue` returns. Its attributes are the keys of `exactfried pvalue --format json`.

    It unpacks as (statistic, pvalue). The attributes from `pvalue` to `warnings` mean what they do in the
    result of `friedman_test`.
    """

    k: int
    b: int
    statistic: float  # as it was read
    t: float | None  # This and the next are None unless the statistic is another scale of T.
    kendall_w: float | None
    pvalue: float
    log_pvalue: float
    method: str
    arithmetic: str | None
    pvalue_fraction: Fraction | None
    is_bound: bool
    interval: tuple[float, float] | None
    log_interval: tuple[float, float] | None
    relative_error: float | None
    resamples: int | None
    error_estimate: float | None
    validated: bool | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    pvalue_range: tuple[float, float] | None  # where several attainable values round to the one given

    def __iter__(self) -> Iterator[float]:
        return iter((self.statistic, self.pvalue))

    def __repr__(self) -> str:
        from exactfried.core.probability import probability_text

        pvalue = f"pvalue{'<' if self.is_bound else '='}{probability_text(self.log_pvalue, 6)}"
        return f"PValueResult(statistic={self.statistic:.6g}, {pvalue}, method={self.method!r})"


def pvalue(
    t: float | str | Fraction | None = None,
    k: int | None = None,
    b: int | None = None,
    *,
    rank_sums: Iterable[float] | None = None,
    statistic: str = "t",
    alternative: str | None = None,
    method: str = "exact",
    resamples: int | None = None,
    precision: float | None = None,
    rng: Any = None,
    tables: Folder | None = None,
) -> PValueResult:
    """The p-value P(T ≥ t) of a statistic from data without ties.

    Parameters
    ----------
    t
        The statistic: a number, a fraction, or text such as "14/3".
    k, b
        The numbers of treatments and of blocks.
    rank_sums
        The treatments' rank sums, in place of `t` and `k`.
    statistic
        Which it is, as for `critical_values`.
    alternative : {"two-sided", "greater", "less"}, optional
        For "pair" and "control": one side, or by default both.
    method, resamples, precision, rng
        As in `friedman_test`, except that the method is "exact" by default.
    tables
        A folder of further tables, made by `exactfried generate`.

    Returns
    -------
    PValueResult
        With `pvalue` and `method`. Where `is_bound` is true, `pvalue` is only an upper bound.

    Raises
    ------
    InputError
        If the design is invalid, the statistic is out of range, or no untied ranks give the rank sums.
    OutOfReachError
        If the method is predicted to exceed memory or 10 minutes.

    Notes
    -----
    If t is not attainable but exactly one attainable value rounds to it, that value is used, and a warning
    says so. Thus 4.667 means 14/3.

    Examples
    --------
    >>> pvalue(8.8, k=5, b=3)
    PValueResult(statistic=8.8, pvalue=0.0375694, method='exact')
    >>> pvalue(rank_sums=[3, 6, 9], b=3).pvalue_fraction
    Fraction(1, 36)
    """
    from exactfried.report.lookups import lookup_record

    if b is None or (rank_sums is None and (t is None or k is None)):
        raise InputError("Give `t`, `k` and `b`; or `rank_sums` and `b`.")
    kind = statistics.named(statistic, alternative)
    with calling(tables, remember=True) as settings:
        found = look_up_given(
            kind, t, k, b, rank_sums, settings.asking(kind, method, resamples, rng, precision)
        )
    # The notes of an exact answer say how `t` was read, and which options were not used.
    notes = found.pvalue.notes if found.pvalue.method == "exact" else ()
    for doubt in dict.fromkeys(one for one in (*notes, *found.pvalue.warnings) if one not in found.asides):
        warn(doubt)
    record = lookup_record(found)
    # JSON holds some of these as text.
    return PValueResult(**{name: getattr(found.pvalue, name, value) for name, value in record.items()})


def critical_values(
    k: int | Iterable[int],
    b: int | Iterable[int],
    alpha: Level | Iterable[Level] = (0.1, 0.05, 0.01),
    *,
    statistic: str = "t",
    alternative: str | None = None,
    rule: str = "conservative",
    method: str = "exact",
    tables: Folder | None = None,
) -> list[dict[str, Any]]:
    """Critical values for data without ties: one dictionary for each design and level.

    Parameters
    ----------
    k, b, alpha
        One value or several: the numbers of treatments and of blocks, and the level.
    statistic
        "t" for Friedman's T, "w" for Kendall's W, "range" for critical differences of rank sums, or any other
        that `exactfried table --help` lists.
    alternative : {"two-sided", "greater", "less"}, optional
        For "pair" and "control": one side, or by default both.
    rule
        "conservative" for a size of at most alpha, or "nearest" for the size closest to alpha.
    method
        "exact"; "auto", which approximates the designs that are costly to compute; or "lattice",
        "expansion" or "monte-carlo".
    tables
        A folder of further tables, made by `exactfried generate`.

    Returns
    -------
    list of dict
        The rows of `exactfried table --format json`, by ascending K and B. Reject when the statistic is at
        least `critical_value`; under the null that has probability `size`. Both are None where no test can
        reject. `method` says whether they are exact.

    Raises
    ------
    InputError
        If a design or level is invalid.
    OutOfReachError
        If the work is predicted to exceed memory or 10 minutes.

    Examples
    --------
    >>> [(row["b"], row["critical_value"]) for row in critical_values(3, range(2, 5), 0.05)]
    [(2, None), (3, 6.0), (4, 6.5)]
    """
    from exactfried.core.design import designs_of, read_level, several
    from exactfried.report.tables.lists import list_records

    designs, levels = designs_of(several(k), several(b)), list(dict.fromkeys(map(read_level, several(alpha))))
    with calling(tables) as settings:
        table = critical_table(
            statistics.named(statistic, alternative), designs, levels, rule, method, settings
        )
    if doubtful := next((cell for cell in table.cells if cell.validated is False), None):
        warn(
            f"For {doubtful.design}, and wherever `validated` is False, "
            f"the {doubtful.method} method is outside its range."
        )
    return list_records(table)


def look_up_given(
    kind: type[CompleteStatistic],
    value: Any,
    k: int | None,
    b: int,
    rank_sums: Iterable[Any] | None,
    settings: Settings,
) -> Lookup:
    """The answer for a typed statistic or else for rank sums, for the command and the function alike."""
    from exactfried.core.design import Design
    from exactfried.core.rank_sums import NO_TIES, read_rank_sums
    from exactfried.core.typed import Typed
    from exactfried.inference.lookup import look_up
    from exactfried.statistics.reading import read_typed

    if rank_sums is None:
        assert k is not None
        statistic = kind.untied(Design(k, b))
        return look_up(statistic, read_typed(statistic, value), settings)
    if value is not None:
        raise InputError("Give the statistic or the rank sums, not both.")
    statistic, multiple = kind.of_rank_sums(*read_rank_sums(rank_sums, k, b))
    found = look_up(statistic, Typed.exactly(multiple * statistic.unit), settings)
    return found._replace(pvalue=found.pvalue.noting(NO_TIES), asides=[NO_TIES])


def critical_table(
    kind: type[CompleteStatistic],
    designs: Mapping[int, Sequence[int]],
    levels: Sequence[Fraction],
    rule: str,
    method: str,
    settings: Settings,
) -> CriticalTable:
    """For the command and the function alike."""
    from exactfried.core.design import read_choice
    from exactfried.core.law import RULES
    from exactfried.null.grid import NullGrid
    from exactfried.report.tables.values import CriticalTable

    chosen = read_choice(method, ("exact", "auto", "lattice", "expansion", "monte-carlo"), "method")
    advice = "`--method auto` gives the whole table, and marks the cells that are not exact."
    grid = NullGrid(kind, designs, settings.asking(kind, chosen).advising(advice))
    return CriticalTable(
        kind, chosen_rule := read_choice(rule, RULES, "rule"), grid.critical(levels, chosen_rule)
    )
