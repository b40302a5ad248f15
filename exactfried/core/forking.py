"""A second core for work that is mostly Python, which threads cannot share.

A copy of the process does half. If it fails or warns in any way, that half is done again here. So results,
errors and warnings are those of doing everything in one process.
"""

import os
import pickle
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NoReturn, TypeVar

from exactfried.core import machine, progress

Result = TypeVar("Result")

_is_allowed = ContextVar("forking is allowed", default=False)


@contextmanager
def allowed(allow: bool = True) -> Iterator[None]:
    """Only a command that runs none of the user's code may fork. Other threads' locks would stay locked."""
    token = _is_allowed.set(allow and sys.platform == "linux" and machine.cores() > 1)
    try:
        yield
    finally:
        _is_allowed.reset(token)


def is_allowed() -> bool:
    return _is_allowed.get()


def both(first: Callable[[], Result], second: Callable[[], Result]) -> tuple[Result, Result]:
    """The results of the two. Whatever else `second` changes in memory may be lost."""
    if not is_allowed():
        return first(), second()
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as pipe:
        try:
            with warnings.catch_warnings(
                action="ignore"
            ):  # of the progress bar's thread, which holds no lock
                child = os.fork()
            if not child:
                pipe.close()
                _send(second, writing)
        except OSError:  # The system allows no more processes.
            return first(), second()
        finally:
            os.close(writing)
        try:
            own, sent = first(), pipe.read()
        except BaseException:
            os.kill(child, signal.SIGKILL)
            raise
        finally:
            _, status = os.waitpid(child, 0)
    return own, second() if status else pickle.loads(sent)


def _send(work: Callable[[], object], descriptor: int) -> NoReturn:
    status = 1
    try:
        with warnings.catch_warnings(record=True) as caught, progress.listening(None):
            result = work()
        if not caught:
            with os.fdopen(descriptor, "wb") as pipe:
                pickle.dump(result, pipe)
            status = 0
    finally:
        os._exit(status)
