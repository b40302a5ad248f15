"""The public functions. Each imports what it needs when called, so that `import exactfried` is instant."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping, Sequence
    from os import PathLike

    from exactfried.approx.errors import ErrorRow
    from exactfried.core.design import Level
    from exactfried.core.distribution import Distribution
    from exactfried.inference.result import FriedmanResult
    from exactfried.planning.planner import Planner, PowerResult
    from exactfried.tables.store import Store

    Folder = str | PathLike[str]
    TailFunction = Callable[[Any, int, int], Any]


def _store(tables: Folder | None = None) -> Store:
    from pathlib import Path

    from exactfried.tables.store import Store

    return Store([] if tables is None else [Path(tables)])


def distribution(k: int, b: int, *, tables: Folder | None = None) -> Distribution:
    """The exact null distribution of T for `k` treatments and `b` blocks, without ties.

    It comes from the shipped tables, from the folder `tables`, or from the cache; otherwise it is counted
    in integers and cached.

    Raises
    ------
    ValueError
        If the design is invalid, or is predicted to exceed memory or 10 minutes.

    Examples
    --------
    >>> d = distribution(k=3, b=3)
    >>> d.counts, d.total
    ([12, 90, 36, 36, 36, 6], 216)
    >>> d.critical_value(0.05).value
    6.0
    """
    from exactfried.core.design import Design
    from exactfried.core.distribution import Distribution
    from exactfried.core.law import IntegerLaw

    advice = "`exactfried generate` has no time limit, and `friedman_test` can give a labelled approximation."
    law = _store(tables).law(Design(k, b), True, advice)
    assert isinstance(law, IntegerLaw)
    return Distribution(law)


def friedman_test(
    *samples: Any,
    method: str = "auto",
    alpha: Level = 0.05,
    nan_policy: str = "raise",
    digits: int | None = None,
    pairwise: bool = False,
    control: Any = None,
    block: Any = None,
    treatment: Any = None,
    value: Any = None,
    columns: Sequence[Any] | None = None,
    transpose: bool = False,
    resamples: int | None = None,
    rng: Any = None,
    tables: Folder | None = None,
) -> FriedmanResult:
    """The Friedman test, with ties allowed.

    Parameters
    ----------
    *samples
        One table with a row per block and a column per treatment (an array, nested lists, a mapping of
        columns, or a pandas or Polars frame), or one sample per treatment.
    method : {"auto", "exact", "lattice", "monte-carlo", "chi2", "FR", "FM", "FL"}
        "auto" is exact where that takes up to about 15 s. The result names the method that was used.
    alpha
        The level at which the result's `rejects` fields are decided.
    nan_policy : {"raise", "omit"}
        "omit" leaves out blocks with a missing value.
    digits
        Round to this many decimals before ranking.
    pairwise, control
        Also test all pairs of treatments, or each against the one named `control`.
    block, treatment, value
        Columns of a frame with one row per value. `block` alone names a wide frame's label column.
    columns
        The treatments to test, by name.
    transpose
        The rows are the treatments.
    resamples, rng
        For Monte Carlo: how many, and a seed or NumPy generator. The default seed is fixed.
    tables
        A folder made by `exactfried generate`.

    Examples
    --------
    >>> statistic, pvalue = friedman_test([[1, 2, 3], [1, 2, 3], [2, 1, 3]])
    >>> round(statistic, 3), round(pvalue, 4)
    (4.667, 0.1944)
    """
    from exactfried.core.design import read_choice, read_level
    from exactfried.data.frames import read_objects
    from exactfried.data.options import Layout
    from exactfried.inference.friedman import prepare, run_test
    from exactfried.inference.methods import Settings

    settings, level = Settings.of(_store(tables), method, resamples, rng), read_level(alpha)
    drop = read_choice(nan_policy, ("raise", "omit"), "nan_policy") == "omit"
    table = read_objects(samples, Layout(block, treatment, value, columns, transpose, drop))
    return run_test(table, prepare(table, settings, digits), level, pairwise, control)


def approximation_errors(
    k: int | Iterable[int],
    b: int | Iterable[int],
    approximations: str
    | TailFunction
    | Iterable[str | TailFunction]
    | Mapping[str, TailFunction]
    | None = None,
    *,
    alpha: Level | Iterable[Level] = (0.1, 0.05, 0.01),
    at: float | str | None = None,
    scale: float | None = None,
    tables: Folder | None = None,
) -> list[ErrorRow]:
    """How far approximations are from the exact law: one dictionary per design, level and approximation.

    Parameters
    ----------
    k, b, alpha
        One value or several.
    approximations
        Any of "chi2", "FR", "FM", "FL" and "lattice" (by default all), and functions ``(t, k, b) -> p``.
        A mapping gives functions their names.
    at
        Evaluate at this T instead of at each critical value.
    scale
        Add the member F_S with this S.

    Examples
    --------
    >>> (row,) = approximation_errors(5, 3, "chi2", alpha=0.05)
    >>> round(row["critical_value"], 3), round(row["true_size"], 4), row["verdict"]
    (8.533, 0.0172, 'conservative')
    """
    from exactfried.approx.errors import choose_approximations, measure, several
    from exactfried.core.design import designs_of, read_level

    store, levels = _store(tables), [read_level(level) for level in several(alpha)]
    chosen = choose_approximations(store, approximations, [] if scale is None else [scale])
    return measure(store, designs_of(several(k), several(b)), levels, chosen, at)


def power(
    shifts: Sequence[float],
    b: int,
    *,
    population: Any = "normal",
    alpha: Level = 0.05,
    method: str = "LB",
    test: str = "FL",
    sd: float | None = None,
    rng: Any = None,
    scale: float | None = None,
    resamples: int | None = None,
) -> PowerResult:
    """The power of the Friedman test with `b` blocks, when treatments shift a common population.

    Parameters
    ----------
    shifts
        One per treatment, in standard deviations, or in raw units if `sd` is given.
    population
        "uniform", "normal", "laplace", "exponential", or a continuous `scipy.stats` distribution.
    method : {"H", "MA", "MB", "LA", "LB", "SA", "SB", "exact", "monte-carlo"}
        The first seven are approximations, each for its own test; "SA" and "SB" need a `scale`.
    test : {"chi2", "FR", "FM", "FL", "exact"}
        The test whose power "exact" and "monte-carlo" give.
    rng, resamples
        For Monte Carlo: a seed or NumPy generator, and the number of simulated experiments.

    Examples
    --------
    >>> round(power([-1, 0, 1], 12, method="exact").power, 6)
    0.949015
    """
    return _planner(shifts, population, alpha, sd, method, test, scale, resamples, rng).power(b)


def sample_size(
    shifts: Sequence[float],
    power: Level = 0.9,
    *,
    population: Any = "normal",
    alpha: Level = 0.05,
    method: str = "LB",
    test: str = "FL",
    sd: float | None = None,
    rng: Any = None,
    scale: float | None = None,
    resamples: int | None = None,
) -> PowerResult:
    """The smallest number of blocks, from 3 up, that gives this power. Arguments are as for `power`.

    Examples
    --------
    >>> sample_size([-1, 0, 1], power=0.9).b
    12
    """
    return _planner(shifts, population, alpha, sd, method, test, scale, resamples, rng).sample_size(power)


def _planner(
    shifts: Sequence[float],
    population: Any,
    alpha: Level,
    sd: float | None,
    method: str,
    test: str,
    *more: Any,
) -> Planner:
    from exactfried.planning.planner import Planner
    from exactfried.planning.study import Study

    # The default test gives way to an approximate method's own.
    return Planner(
        Study.of(shifts, population, alpha, sd), _store(), method, None if test == "FL" else test, *more
    )
