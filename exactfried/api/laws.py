"""The exact distribution, and how far approximations are from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import exactfried  # Its `ErrorRow` loads SciPy, and only when it is asked for.
from exactfried import statistics
from exactfried.api.distribution import Distribution
from exactfried.api.request import Folder, calling, named_or_provided
from exactfried.core.design import Design, Level, read_choice, read_flag, read_level, several
from exactfried.core.exceptions import InputError
from exactfried.null.distribution import NullDistribution
from exactfried.statistics.complete import CompleteStatistic

TailFunction: TypeAlias = Callable[[Any, int, int], Any]


def distribution(
    k: int | None = None,
    b: int | None = None,
    *,
    data: Any = None,
    statistic: str = "t",
    alternative: str | None = None,
    tables: Folder | None = None,
) -> Distribution:
    """The exact null distribution for `k` treatments and `b` blocks, or for the ties of `data`.

    Parameters
    ----------
    k, b
        The numbers of treatments and of blocks, each at least 2, where there are no ties.
    data
        In place of `k` and `b`: a table of blocks by treatments, as `friedman_test` takes it. The
        distribution is that of the tie-corrected T over all rearrangements within its blocks.
    statistic, alternative
        As for `critical_values`. The default is Friedman's T.
    tables
        A folder of further tables, made by `exactfried generate`.

    Returns
    -------
    Distribution
        The attainable `values`, and methods for p-values and critical values. Where counting is out of reach,
        it comes from the Fourier engine, with an `error_bound`, and only asking for `counts` fails.

    Raises
    ------
    InputError
        If the design is invalid.
    OutOfReachError
        If even that is predicted to exceed memory or 10 minutes.

    Notes
    -----
    With rank sums R, T = 12 ΣR² / (B K (K+1)) − 3 B (K+1), as in [1]_. Under the null hypothesis all (K!)^B
    rankings are equally likely. The counts come from the shipped tables, from `tables` or from the cache;
    otherwise they are computed, checked against the known moments, and cached.

    References
    ----------
    .. [1] S.-L. Jan and G. Shieh, "An improved nonparametric test and sample size procedures for the
           randomized complete block designs", arXiv:2503.17179, 2025.

    Examples
    --------
    >>> d = distribution(k=3, b=3)
    >>> d.counts, d.total
    ([12, 90, 36, 36, 36, 6], 216)
    >>> d.critical_value(0.05).value
    6.0
    >>> distribution(data=[[1, 1, 2], [3, 5, 5]]).counts
    [12, 24]
    """

    kind = statistics.named(statistic, alternative)
    if data is not None:
        own = _given_the_ties(kind, data, k, b)
    elif k is None or b is None:
        raise InputError("Either k and b or data must be given.")
    else:
        own = kind.untied(Design(k, b))
    advice = "`exactfried generate` has no time limit, and `friedman_test` can give a labelled approximation."
    with calling(tables) as settings:
        return Distribution(NullDistribution(own, settings.advising(advice)))


def _given_the_ties(kind: type[CompleteStatistic], data: Any, k: Any, b: Any) -> CompleteStatistic:
    from exactfried.api.data import read_pilot
    from exactfried.inference.conditional import given_the_ties

    if k is not None or b is not None:
        raise InputError("The data have their own k and b, so leave those out.")
    return given_the_ties(kind, read_pilot(data))


def approximation_errors(
    k: int | Iterable[int] | None = None,
    b: int | Iterable[int] | None = None,
    approximations: str
    | TailFunction
    | Iterable[str | TailFunction]
    | Mapping[str, TailFunction]
    | None = None,
    *,
    data: Any = None,
    alpha: Level | Iterable[Level] = (0.1, 0.05, 0.01),
    at: float | str | None = None,
    scale: float | None = None,
    statistic: str = "t",
    alternative: str | None = None,
    skip_unreachable: bool = False,
    tables: Folder | None = None,
) -> list[exactfried.ErrorRow]:
    """How far approximations are from the truth: one dictionary per design, level and approximation.

    Parameters
    ----------
    k, b, alpha
        One value or several. Where `k` or `b` is left out, it stands for all that have tables.
    approximations
        Any of "chi2", "FR" (Iman–Davenport), "FM" (Kendall–Babington Smith), "FL" (Jan–Shieh) and "lattice",
        by default all; and functions ``(value, k, b) -> p`` of the chosen statistic. A mapping names them.
    data
        In place of `k` and `b`: a table, to measure against the exact distribution given its ties.
    at
        Evaluate at this T instead of at each critical value.
    scale
        Add the member F_S with this S.
    statistic, alternative
        As for `critical_values`. Statistics other than T's scales have the formula that books give, such as
        Nemenyi's for the range. Their distributions are computed, so by default the designs are small.
    skip_unreachable
        Leave out the designs that are beyond exact reach, with a warning.
    tables
        A folder of further tables, made by `exactfried generate`.

    Returns
    -------
    list of dict
        Each has the exact `critical_value` and its `size`; the approximation's `tail` there, with its `error`
        and `percent_error`; the `threshold`, `true_size` and `verdict` of the approximate test; and the
        p-value's `max_error` over the upper tail. What does not exist is None, and `note` says why.
        An error below `error_bound`, that of the exact tails, has no meaningful digits.

    Notes
    -----
    Everything is measured against the exact distribution, and nothing is simulated, so a design out of
    exact reach is refused. The formulas, and the family F_S, are defined in [1]_.

    References
    ----------
    .. [1] S.-L. Jan and G. Shieh, "An improved nonparametric test and sample size procedures for the
           randomized complete block designs", arXiv:2503.17179, 2025.

    Examples
    --------
    >>> (row,) = approximation_errors(5, 3, "chi2", alpha=0.05)
    >>> round(row["critical_value"], 3), round(row["true_size"], 4), row["verdict"]
    (8.533, 0.0172, 'conservative')
    """
    from exactfried.accuracy.approximations import Wanted
    from exactfried.accuracy.errors import measure, measure_given
    from exactfried.inference.conditional import ADVICE

    kind, levels = statistics.named(statistic, alternative), [read_level(level) for level in several(alpha)]
    wanted = Wanted(approximations, [] if scale is None else [scale])
    with calling(tables) as settings:
        if data is not None:
            return measure_given(
                _given_the_ties(kind, data, k, b), levels, wanted, settings.advising(ADVICE), at
            )
        ks, bs = (None if given is None else several(given) for given in (k, b))
        designs = named_or_provided(kind, settings, ks, bs)
        return measure(
            kind, designs, levels, wanted, settings, at, read_flag(skip_unreachable, "skip_unreachable")
        )


def write_report(
    out: Folder = "report.html",
    approximations: TailFunction | Iterable[TailFunction] | Mapping[str, TailFunction] | None = None,
    *,
    k: int | Iterable[int] | None = None,
    b: int | Iterable[int] | None = None,
    alpha: Level | Iterable[Level] = (0.1, 0.05, 0.01),
    figures: Folder | None = None,
    figure_format: str = "png",
    tables: Folder | None = None,
) -> Path:
    """Write one page, which opens offline, on which approximation to use for each K, B and level.

    Parameters
    ----------
    out
        The HTML file to write.
    approximations
        Functions ``(t, k, b) -> p``, to show in every table and figure beside the built-in approximations.
        A mapping gives them their names. They are far quicker if `t` may be an array.
    k, b, alpha, tables
        As for `approximation_errors`.
    figures, figure_format
        A folder in which to save each figure too, as "png", "svg" or "pdf".

    Returns
    -------
    pathlib.Path
        The page.

    Raises
    ------
    InputError
        If an argument is invalid, or a function raises or gives no number. The message names the design.
    OutOfReachError
        If a design is beyond exact reach.

    Examples
    --------
    >>> import tempfile, numpy
    >>> def mine(t, k, b):
    ...     return numpy.exp(-t / 2)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_report(f"{folder}/mine.html", mine, k=3, b=10, alpha=0.05).name
    'mine.html'
    """
    from exactfried.accuracy.approximations import named_functions
    from exactfried.core.atomic import write_whole
    from exactfried.report.accuracy.document import build_page
    from exactfried.statistics.friedman import Friedman

    if not isinstance(out, str | PathLike) or not isinstance(figures, str | PathLike | None):
        raise InputError("`out` and `figures` must be paths.")
    if (path := Path(out)).is_dir() or not path.parent.is_dir():
        raise InputError(
            f"{path} cannot be written: {'it is a folder' if path.is_dir() else 'no such folder'}."
        )
    kind = read_choice(figure_format, ("png", "svg", "pdf"), "figure format")
    levels, added = list(dict.fromkeys(map(read_level, several(alpha)))), named_functions(approximations)
    with calling(tables) as settings:
        ks, bs = (None if given is None else several(given) for given in (k, b))
        designs = named_or_provided(Friedman, settings, ks, bs)
        page = build_page(settings, designs, levels, added, None if figures is None else kind)
    if figures is not None:
        page.save_figures(Path(figures))
    write_whole(path, page.html.encode())
    return path
