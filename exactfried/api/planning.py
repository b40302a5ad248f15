"""Power and sample size."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any, overload

from exactfried.api.request import Folder, calling
from exactfried.core.design import MOST_DESIGNS, Level, designs_of, several
from exactfried.core.exceptions import InputError, warn
from exactfried.planning.result import PowerResult

if TYPE_CHECKING:
    from exactfried.planning.pilot import Pilot


@overload
def power(
    shifts: Sequence[float] | None = None,
    b: int | None = None,
    *,
    pilot: Any = None,
    levels: int | None = None,
    cuts: Sequence[float] | None = None,
    population: Any = "normal",
    alpha: Level = 0.05,
    method: str | None = None,
    test: str | Callable[[Any, int, int], Any] | None = None,
    sd: float | None = None,
    rng: Any = None,
    scale: float | None = None,
    resamples: int | None = None,
    tables: Folder | None = None,
) -> PowerResult: ...
@overload
def power(
    shifts: Sequence[float] | None = None,
    b: Iterable[int] = ...,
    *,
    pilot: Any = None,
    levels: int | None = None,
    cuts: Sequence[float] | None = None,
    population: Any = "normal",
    alpha: Level = 0.05,
    method: str | None = None,
    test: str | Callable[[Any, int, int], Any] | None = None,
    sd: float | None = None,
    rng: Any = None,
    scale: float | None = None,
    resamples: int | None = None,
    tables: Folder | None = None,
) -> list[PowerResult]: ...
def power(
    shifts: Sequence[float] | None = None,
    b: int | Iterable[int] | None = None,
    *,
    pilot: Any = None,
    levels: int | None = None,
    cuts: Sequence[float] | None = None,
    population: Any = "normal",
    alpha: Level = 0.05,
    method: str | None = None,
    test: str | Callable[[Any, int, int], Any] | None = None,
    sd: float | None = None,
    rng: Any = None,
    scale: float | None = None,
    resamples: int | None = None,
    tables: Folder | None = None,
) -> PowerResult | list[PowerResult]:
    """The power of the Friedman test with `b` blocks, when treatments shift a common population.

    Parameters
    ----------
    shifts
        One per treatment, in standard deviations, or in raw units if `sd` is given.
    b
        The number of blocks, or several, which give a list with a result for each.
    pilot
        Earlier data in place of `shifts`: a table of blocks by treatments, as `friedman_test` takes it.
    levels
        Plan for ratings with so many levels, by cutting the population into them.
    cuts
        Where each level ends and the next begins, in the units of `shifts`, which are then the treatments'
        means. By default all levels are equally likely at the average shift.
    population
        "uniform", "normal", "laplace", "exponential", or a continuous `scipy.stats` distribution.
    alpha
        The significance level.
    method : {"H", "MA", "MB", "LA", "LB", "SA", "SB", "exact", "monte-carlo", "pilot"}, optional
        The first seven are approximations, each for its own test. "pilot" resamples the pilot's blocks, with
        their ties. The default is "LB", and for ratings "monte-carlo".
    test : {"chi2", "FR", "FM", "FL", "exact"} or function, optional
        The test whose power is wanted. FR is also "iman-davenport", FM "kendall-babington-smith" and FL
        "jan-shieh". By default it is an approximation's own test, and otherwise FL. A function
        ``(t, k, b) -> p`` rejects where p < `alpha`. Its default method is "exact" for up to four treatments,
        and "monte-carlo" for more.
    sd
        The population's standard deviation, if the shifts are in raw units.
    rng, resamples
        For simulation: a seed or NumPy generator, and the number of simulated experiments.
    scale
        The S of the test F_S, which the methods "SA" and "SB" need.
    tables
        A folder of further tables, for the critical value of the exact test.

    Returns
    -------
    PowerResult
        With `power`, the `method` and `test` that it is for, `true_power` and its `error_estimate` where that
        is cheap to compute, and a simulation's `interval`. If a pilot has ties that the method ignores,
        `pilot_power` is the power from resampling its blocks.

    Raises
    ------
    InputError
        If an argument is invalid, or the method does not describe the test.
    OutOfReachError
        If the work is predicted to need too much time or memory.

    Notes
    -----
    The approximations are the noncentral chi-square and F distributions of [1]_, and can overstate the power
    at small `b`. "exact" neither approximates the distribution of T nor simulates it: it integrates each
    ranking's probability and convolves the blocks, in float64. It warns if its absolute error may pass 1e-9.

    A small pilot overstates the effect, and so the power. The result's `notes` say by about how much.

    References
    ----------
    .. [1] S.-L. Jan and G. Shieh, "An improved nonparametric test and sample size procedures for the
           randomized complete block designs", arXiv:2503.17179, 2025.

    Examples
    --------
    >>> round(power([-1, 0, 1], 12, method="exact").power, 6)
    0.949015
    >>> [round(result.power, 2) for result in power([-1, 0, 1], [8, 12])]
    [0.77, 0.92]
    """
    from exactfried.planning.planner import Planner
    from exactfried.planning.request import Request, warn_of_doubts

    if b is None:
        raise TypeError("power() needs the number of blocks, b.")
    blocks = list(itertools.islice(several(b), MOST_DESIGNS + 1))
    if not designs_of([2], blocks)[2]:
        raise InputError("b must hold at least one number of blocks.")
    request = Request(shifts, _pilot(pilot), sd, population, levels, cuts, alpha, test, scale, resamples, rng)
    with calling(tables) as settings:
        results = Planner(request, method, settings).powers(blocks)
    warn_of_doubts(request, results)
    return results if several(b) is b else results[0]


def sample_size(
    shifts: Sequence[float] | None = None,
    power: Level = 0.9,
    *,
    pilot: Any = None,
    levels: int | None = None,
    cuts: Sequence[float] | None = None,
    population: Any = "normal",
    alpha: Level = 0.05,
    method: str | None = None,
    test: str | Callable[[Any, int, int], Any] | None = None,
    sd: float | None = None,
    rng: Any = None,
    scale: float | None = None,
    resamples: int | None = None,
    tables: Folder | None = None,
) -> PowerResult:
    """The smallest number of blocks, from 3 up, that gives this power.

    Parameters
    ----------
    power
        The power to reach, above `alpha`.
    shifts, pilot, levels, cuts, population, alpha, method, test, sd, rng, scale, resamples, tables
        As for the function `power`.

    Returns
    -------
    PowerResult
        The number of blocks `b`, and what the function `power` gives for it.

    Notes
    -----
    The true power of a discrete test is not monotone, so a larger `b` can fall slightly short. "exact" tries
    every number of blocks, and the approximations of [1]_ every number up to 2,000 before they bisect.
    A simulated `b` is an estimate.

    References
    ----------
    .. [1] S.-L. Jan and G. Shieh, "An improved nonparametric test and sample size procedures for the
           randomized complete block designs", arXiv:2503.17179, 2025.

    Examples
    --------
    >>> sample_size([-1, 0, 1], power=0.9).b
    12
    """
    from exactfried.planning.planner import Planner
    from exactfried.planning.request import Request, warn_of_doubts

    request = Request(shifts, _pilot(pilot), sd, population, levels, cuts, alpha, test, scale, resamples, rng)
    with calling(tables) as settings:
        result = Planner(request, method, settings).sample_size(power)
    warn_of_doubts(request, [result])
    return result


def _pilot(data: Any) -> Pilot | None:
    if data is None:
        return None
    from exactfried.api.data import read_pilot
    from exactfried.planning.pilot import Pilot

    table = read_pilot(data)
    for doubt in table.notes.warnings:
        warn(doubt)
    return Pilot(table.values)
