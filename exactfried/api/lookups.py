"""P-values and critical values for data without ties, as the commands `pvalue` and `table` give them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from exactfried.api.folders import open_store
from exactfried.core.exceptions import InputError, warn

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Mapping, Sequence
    from fractions import Fraction

    from exactfried.api.folders import Folder
    from exactfried.core.critical import CriticalValue
    from exactfried.core.design import Design, Level
    from exactfried.core.law import Rule
    from exactfried.inference.methods import Settings
    from exactfried.inference.problems import Answer
    from exactfried.report.tables.critical import Tabulated
    from exactfried.tables.store import Store


@dataclass(frozen=True, repr=False)
class PValueResult:
    """What `pvalue` returns. Its attributes are the keys of `exactfried pvalue --format json`.

    It unpacks as (statistic, pvalue). The attributes from `pvalue` to `warnings` mean what they do in the
    result of `friedman_test`.
    """

    k: int
    b: int
    statistic: float  # T or W, as it was read
    t: float
    kendall_w: float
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
        "t" for Friedman's T, or "w" for Kendall's W.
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
    from exactfried.core.design import read_choice
    from exactfried.inference.methods import Settings
    from exactfried.report.lookups import lookup_record

    if b is None or (rank_sums is None and (t is None or k is None)):
        raise InputError("Give `t`, `k` and `b`; or `rank_sums` and `b`.")
    as_w = read_choice(statistic, ("t", "w"), "statistic") == "w"
    settings = Settings.of(open_store(tables, remember=True), method, resamples, rng, precision)
    design, found = look_up(t, k, b, rank_sums, as_w, settings)
    if rank_sums is None and found.pvalue.method == "exact":  # Its notes say how `t` was read.
        for note in found.pvalue.notes:
            warn(note)
    record = lookup_record(design, found, as_w)
    # JSON holds some of these as text.
    return PValueResult(**{name: getattr(found.pvalue, name, value) for name, value in record.items()})


def critical_values(
    k: int | Iterable[int],
    b: int | Iterable[int],
    alpha: Level | Iterable[Level] = (0.1, 0.05, 0.01),
    *,
    statistic: str = "t",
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
        "t" for Friedman's T, "w" for Kendall's W, or "range" for critical differences of rank sums.
    rule
        "conservative" for a size of at most alpha, or "nearest" for the size closest to alpha.
    method
        "exact"; "auto", which approximates the designs that are costly to compute; or "lattice".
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
    from exactfried.core.design import designs_of, read_choice, read_level, several
    from exactfried.core.law import RULES
    from exactfried.report.lookups import list_records
    from exactfried.report.tables.critical import TABULATED

    designs, levels = designs_of(several(k), several(b)), list(dict.fromkeys(map(read_level, several(alpha))))
    tabulated, chosen_rule = read_choice(statistic, TABULATED, "statistic"), read_choice(rule, RULES, "rule")
    cells = find_cells(open_store(tables), designs, levels, chosen_rule, method, tabulated) if levels else []
    if doubtful := [cell.design for cell in cells if cell.validated is False]:
        warn(
            f"For {doubtful[0]}, and wherever `validated` is False, the lattice method is outside its range."
        )
    return list_records(cells, tabulated)


def look_up(
    value: Any, k: int | None, b: int, rank_sums: Iterable[Any] | None, as_w: bool, settings: Settings
) -> tuple[Design, Answer]:
    """The answer for a typed statistic or else for rank sums, for the command and the function alike."""
    from exactfried.core.design import Design
    from exactfried.core.rank_sums import NO_TIES, read_rank_sums
    from exactfried.core.typed import parse_statistic
    from exactfried.inference.methods import answer
    from exactfried.inference.problems.observed import TypedStatistic

    if rank_sums is None:
        assert k is not None
        design = Design(k, b)
    elif value is not None:
        raise InputError("Give the statistic or the rank sums, not both.")
    else:
        design, t = read_rank_sums(rank_sums, k, b)
        value = t / design.maximum if as_w else t
    found = answer(TypedStatistic(design, parse_statistic(value, design, as_w), as_w), settings)
    for doubt in found.pvalue.warnings:
        warn(doubt)
    return design, found if rank_sums is None else found.noting(NO_TIES)


def find_cells(
    store: Store,
    designs: Mapping[int, Sequence[int]],
    levels: Sequence[Fraction],
    rule: Rule,
    method: str,
    statistic: Tabulated,
) -> list[CriticalValue]:
    from exactfried.core.design import read_choice
    from exactfried.inference import critical_table

    chosen = read_choice(method, ("exact", "auto", "lattice"), "method")
    return critical_table.critical_values(
        store, designs, levels, rule, chosen, "range" if statistic == "range" else "spread"
    )
