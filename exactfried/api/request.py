"""What the public functions share: one call's tables, budget and progress bar, and the usual designs."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from exactfried.core.exceptions import InputError
from exactfried.null.settings import Settings

if TYPE_CHECKING:
    from exactfried.statistics.complete import CompleteStatistic

Folder: TypeAlias = str | PathLike[str]


@contextmanager
def calling(tables: Folder | None = None, remember: bool = False) -> Iterator[Settings]:
    """With `remember`, distributions stay in memory for later calls. Only a terminal gets a progress bar."""
    from exactfried.report.progress_bar import progress_bar
    from exactfried.tables.memory import SHARED
    from exactfried.tables.store import Store

    if not isinstance(tables, str | PathLike | None):
        raise InputError(f"`tables` must be the path of one folder, not of type {type(tables).__name__}.")
    store = Store([] if tables is None else [Path(tables).absolute()], memory=SHARED if remember else None)
    with progress_bar() if sys.stderr and sys.stderr.isatty() else nullcontext():
        yield Settings(store)


def named_or_provided(
    kind: type[CompleteStatistic],
    settings: Settings,
    ks: Iterable[int] | None,
    bs: Iterable[int] | None,
    spelled: tuple[str, str] = ("`k`", "`b`"),
) -> dict[int, list[int]]:
    """The designs that the user named.

    Where K or B is left out, take all that have tables or, for a statistic without any, its usual designs.
    """
    from exactfried.core.design import designs_of

    if not kind.has_shipped_laws:
        usual_ks, usual_bs = kind.usual_designs
        return designs_of(usual_ks if ks is None else ks, usual_bs if bs is None else bs)
    (k_name, b_name), provided = spelled, settings.store.provided_designs()
    named = designs_of([2] if ks is None else ks, [2] if bs is None else bs)
    if ks is not None and bs is not None:
        return named
    if ks is not None and (absent := [k for k in named if k not in provided]):
        raise InputError(f"There are no tables for K={absent[0]}. Name the numbers of blocks with {b_name}.")
    designs = {
        k: [b for b in own if bs is None or b in named[2]]
        for k, own in provided.items()
        if ks is None or k in named
    }
    if not any(designs.values()):
        raise InputError(
            f"There are no tables for those numbers of blocks. Name the numbers of treatments with {k_name}."
        )
    return {k: own for k, own in designs.items() if own}
