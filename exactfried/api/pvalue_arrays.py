"""`pvalue` on arrays: the designs are looked up one by one, and their answers are put together."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from exactfried.api.pvalue_results import PValueResults
from exactfried.core.arrays import Array, Ints
from exactfried.core.design import Design
from exactfried.core.exceptions import InputError
from exactfried.core.pvalue import PValue
from exactfried.inference.lookup import Lookup, Lookups
from exactfried.inference.lookup_arrays import look_up_all
from exactfried.null.settings import Settings
from exactfried.report.lookups import log_chi_square
from exactfried.statistics.complete import CompleteStatistic

_SCALES = ("statistic", "t", "kendall_w", "chi2_pvalue")
_TYPES: dict[str, type] = {
    **dict.fromkeys(("pvalue", "log_pvalue", "relative_error", "resamples", "error_estimate"), float),
    **dict.fromkeys(("arithmetic", "pvalue_fraction", "validated"), object),
    "method": str,
    "is_bound": bool,
}


def pvalues_of(kind: type[CompleteStatistic], t: Any, k: Any, b: Any, settings: Settings) -> PValueResults:
    if np.ma.is_masked(t):
        raise InputError("`t` has masked values, which have no p-value. Leave them out.")
    try:
        statistics, ks, bs = np.broadcast_arrays(_as_given(t), k, b)
    except ValueError:
        raise InputError("`t`, `k` and `b` must have shapes that broadcast together.") from None
    shape, size, given = statistics.shape, statistics.size, statistics.ravel()
    columns: dict[str, Array] = {name: np.full(size, np.nan) for name in _SCALES}
    columns |= {"k": np.zeros(size, int), "b": np.zeros(size, int), "pvalue_range": np.empty((size, 2))}
    places, pvalues, examples = np.zeros(size, int), list[PValue](), []
    for design, own in _by_design(ks.ravel(), bs.ravel(), _types(given)):
        statistic = kind.untied(design)
        found = look_up_all(Lookups(statistic, settings), _plain(given[own]))
        known = {"k": design.k, "b": design.b, "pvalue_range": found.ranges, **_scales(statistic, found.t)}
        for name, values in known.items():
            columns[name][own] = values
        places[own] = len(pvalues) + found.places
        pvalues += found.pvalues
        examples += found.examples
    columns |= {name: distinct[places] for name, distinct in _fields(pvalues).items()}
    shaped = {name: column.reshape(shape + column.shape[1:]) for name, column in columns.items()}
    return PValueResults(**shaped, warnings=_first_of_each_kind(examples))


def _as_given(t: Any) -> Array:
    """NumPy would give all items of a list one type, which hides how precise each is."""
    array = np.asarray(t)
    if isinstance(t, list | tuple):
        items = list(_items(t))
        if len({*map(type, items)}) > 1:
            return np.fromiter(items, object).reshape(array.shape)
    return array


def _items(given: Sequence[Any]) -> Iterator[Any]:
    for one in given:
        if isinstance(one, list | tuple):
            yield from _items(one)
        elif hasattr(one, "__array__") or isinstance(one, range):
            yield from np.asarray(one).flat
        else:
            yield one


def _types(given: Array) -> Ints:
    """A code for the type of each item."""
    if given.dtype != object:
        return np.zeros(len(given), int)
    codes: dict[type, int] = {}
    return np.array([codes.setdefault(type(one), len(codes)) for one in given], int)


def _plain(alike: Array) -> Array:
    """Numbers of one type make an array of that type, which is looked up all at once."""
    return np.array(alike.tolist()) if alike.dtype == object and np.isscalar(alike[0]) else alike


def _by_design(ks: Array, bs: Array, types: Ints) -> Iterator[tuple[Design, Ints]]:
    """Each design, and the places that have it, one type at a time. All are checked before any work."""
    codes = [
        np.unique(one if one.dtype != object else one.astype(str), return_inverse=True)[1] for one in (ks, bs)
    ]
    keys = (codes[0] * len(bs) + codes[1]) * (types.max(initial=0) + 1) + types
    order = np.argsort(keys, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else []
    return iter([(Design(ks.item(own[0]), bs.item(own[0])), own) for own in groups])


def _scales(statistic: CompleteStatistic, t: Any) -> dict[str, Any]:
    scales: dict[str, Any] = {"statistic": statistic.shown(t), **statistic.other_scales(t)}
    if (logs := log_chi_square(statistic, t)) is not None:
        scales["chi2_pvalue"] = np.exp(logs)
    return {name: values for name, values in scales.items() if values is not None}


def _fields(pvalues: Sequence[PValue]) -> dict[str, Array]:
    fields: dict[str, Array] = {
        name: np.array([getattr(one, name) for one in pvalues], kind) for name, kind in _TYPES.items()
    }
    for name in ("interval", "log_interval"):
        fields[name] = np.array([getattr(one, name) or (np.nan, np.nan) for one in pvalues]).reshape(-1, 2)
    return fields


def _first_of_each_kind(examples: Sequence[tuple[Lookup, int]]) -> tuple[str, ...]:
    """Warnings are of one kind if only their numbers differ."""
    firsts, counts = dict[str, str](), Counter[str]()
    for found, count in examples:
        for doubt in found.doubts:
            kind = re.sub(r"[\d.,/+-]+(e[+-]\d+)?", "", doubt)
            firsts.setdefault(kind, doubt)
            counts[kind] += count
    return tuple(
        f"{doubt} So it is with {counts[kind] - 1:,} more of the statistics." if counts[kind] > 1 else doubt
        for kind, doubt in firsts.items()
    )
