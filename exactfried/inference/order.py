"""The order of the treatments that a user states for Page's test."""

from collections.abc import Sequence

from exactfried.core.exceptions import InputError
from exactfried.core.words import listed, quoted
from exactfried.data.options import split_names
from exactfried.data.table import Table, find_name, places_of
from exactfried.data.wildcards import expanded


def _split(trend: str, names: Sequence[str]) -> list[str]:
    """At commas, unless a name holds one."""

    def is_known(wanted: object) -> bool:
        return bool(places_of(names, wanted))

    parts = split_names(trend)
    return parts if all(map(is_known, parts)) else expanded(trend, is_known, ())


def places_in(table: Table, trend: Sequence[object] | str) -> list[int]:
    """The columns in the stated order, which must name each treatment once."""
    option, names = table.notes.option, table.treatments
    name = option("trend").rstrip("=")
    if isinstance(trend, str):
        trend = _split(trend, names)
    places = [find_name(names, wanted, "treatment") for wanted in trend]
    if repeated := [place for at, place in enumerate(places) if place in places[:at]]:
        raise InputError(f"{name} names {quoted(names[repeated[0]])} twice. Name each treatment once.")
    if absent := [quoted(names[place]) for place in sorted({*range(len(names))} - {*places})]:
        raise InputError(
            f"{name} must name every treatment, lowest first, and lacks {listed(absent)}. To test only some "
            f"treatments, choose them with {option('columns')}."
        )
    return places
