"""A program's data, read as tables."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from exactfried.core.exceptions import InputError
from exactfried.data import frames
from exactfried.data.options import Layout
from exactfried.data.table import Table, UnreadGroup


def read_objects(samples: Sequence[Any], layout: Layout) -> list[Table | UnreadGroup]:
    with _as_floats():
        return frames.read_objects(samples, layout)


def read_pilot(data: Any) -> Table:
    with _as_floats():
        return frames.read_pilot(data)


@contextmanager
def _as_floats() -> Iterator[None]:
    """Python's integers and fractions have no limit, unlike the numbers in a file."""
    try:
        yield
    except OverflowError:
        raise InputError(
            "The data hold a number that is too large for a float. Give ranks instead."
        ) from None
