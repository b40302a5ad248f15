"""How far long work has come. Any layer reports it, and whoever started the work may listen.

As with logging, a report costs next to nothing where nobody listens. Each thread has its own listener.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, TypeVar

if TYPE_CHECKING:
    from exactfried.core.pvalue import PValue

Item = TypeVar("Item")
Listener: TypeAlias = Callable[[str, float], None]  # what is being done, and the share that is finished

_listener: ContextVar[Listener | None] = ContextVar("progress listener", default=None)
_viewer: "ContextVar[Callable[[PValue], None] | None]" = ContextVar("viewer of previews", default=None)


def report(task: str, share: float) -> None:
    if listener := _listener.get():
        listener(task, share)


def reporter(task: str) -> Callable[[float], None]:
    """For engines and samplers, which know their share and not their task."""
    return partial(report, task)


def is_previewed() -> bool:
    return _viewer.get() is not None


def preview(pvalue: "PValue") -> None:
    """Show an approximation of the p-value that is being computed."""
    if viewer := _viewer.get():
        viewer(pvalue)


@contextmanager
def listening(listener: Listener | None, viewer: "Callable[[PValue], None] | None" = None) -> Iterator[None]:
    tokens = _listener.set(listener), _viewer.set(viewer)
    try:
        yield
    finally:
        _listener.reset(tokens[0])
        _viewer.reset(tokens[1])


def steps(task: str, items: Sequence[Item]) -> Iterator[Item]:
    """The items, each reported as an equal share of the task."""
    for done, item in enumerate(items):
        report(task, done / len(items))
        yield item


@contextmanager
def step(task: str, share: float, width: float = 0) -> Iterator[None]:
    """One of a task's many steps. The progress of the work inside it fills `width` of the task.

    >>> with listening(print), step("Testing groups", 0.5, 0.25):
    ...     report("Counting", 0.5)
    Testing groups 0.5
    Testing groups 0.625
    """
    outer = _listener.get()
    report(task, share)
    with listening(outer and (lambda _, inner: outer(task, share + width * inner))):
        yield
