"""Messages and progress on stderr, for the commands and for Python's long calls."""

import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from exactfried.core import progress
from exactfried.core.words import duration_text, printable

if TYPE_CHECKING:
    from exactfried.core.pvalue import PValue

_LOG_EVERY = 10.0  # seconds between lines of progress, where there is no terminal to redraw
_BAR_WIDTH = 20
_NOTE_EVERY = 0.25  # seconds
_LEAST_TELLING_SHARE = 0.05
_STEADY = 1.5  # The pace of the two halves so far may differ by this factor.


def tell(message: str) -> None:
    with suppress(OSError):  # That nobody reads the messages is no reason to stop the work.
        print(printable(message), file=sys.stderr, flush=True)


def seconds_left(history: Sequence[tuple[float, float]]) -> float | None:
    """From times and the shares then finished; None until enough is done, at a pace that has held steady.

    >>> seconds_left([(0, 0.1), (4, 0.3), (8, 0.5)]), seconds_left([(0, 1e-6), (4, 3e-6), (8, 5e-6)])
    (10.0, None)
    """
    (start, first), (now, last) = history[0], history[-1]
    halfway, middle = min(history, key=lambda report: abs(report[0] - (start + now) / 2))
    if not start < halfway < now or last - first < _LEAST_TELLING_SHARE:
        return None
    paces = (middle - first) / (halfway - start), (last - middle) / (now - halfway)
    return (now - start) * (1 - last) / (last - first) if max(paces) <= _STEADY * min(paces) else None


class ProgressBar:
    """Appears after `quiet_seconds`. It has its own thread, so it also moves while code compiles."""

    def __init__(self, quiet_seconds: float) -> None:
        self._quiet_seconds = quiet_seconds
        self._task, self._share = "", 0.0
        self._history: list[tuple[float, float]] = []  # times, and the share that was then finished
        self.previewed: PValue | None = None
        self._finished = threading.Event()
        self._thread = threading.Thread(target=self._show, daemon=True)

    def __call__(self, task: str, share: float) -> None:
        now = time.monotonic()
        if task != self._task or share < self._share:
            self._history = []
        # Timing starts with the first step that is finished, so that compiling is left out.
        if share > 0 and (not self._history or now >= self._history[-1][0] + _NOTE_EVERY):
            self._history.append((now, share))
        self._task, self._share = task, share
        if self._thread.ident is None:
            self._thread.start()

    def close(self) -> None:
        self._finished.set()
        if self._thread.is_alive():
            self._thread.join()

    def preview(self, pvalue: "PValue") -> None:
        from exactfried.report.pvalues import pvalue_text

        self.previewed = pvalue
        tell(f"So far, not exact: {pvalue_text(pvalue)}. The exact p-value follows.")

    def _status(self) -> str:
        if self._share == 0:
            return "starting (a first use may compile)"
        left = seconds_left([*self._history, (time.monotonic(), self._share)])
        return f"{self._share:.0%}" + ("" if left is None else f", {duration_text(left, about=True)} left")

    def _show(self) -> None:
        if self._finished.wait(self._quiet_seconds):
            return
        if sys.stderr.isatty():
            self._redraw()
            return
        while not self._finished.is_set():
            tell(f"{self._task} [{'#' * int(self._share * _BAR_WIDTH):-<{_BAR_WIDTH}}] {self._status()}")
            self._finished.wait(_LOG_EVERY)

    def _redraw(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress

        columns = ("{task.description}", BarColumn(_BAR_WIDTH), "{task.fields[status]}")
        with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            line = bar.add_task(self._task, total=1, status="")
            while not self._finished.wait(0.1):
                bar.update(line, description=self._task, completed=self._share, status=self._status())


@contextmanager
def progress_bar(quiet_seconds: float = 1.0) -> Iterator[ProgressBar]:
    """Show the progress of the work inside."""
    bar = ProgressBar(quiet_seconds)
    try:
        with progress.listening(bar, bar.preview if sys.stderr.isatty() else None):
            yield bar
    except KeyboardInterrupt:
        bar.close()
        if bar.previewed:
            tell(f"`--method {bar.previewed.method}` gives the approximation above at once.")
        raise
    finally:
        bar.close()
