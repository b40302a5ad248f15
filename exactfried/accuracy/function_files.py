"""A user's function, named on the command line as FILE.py:NAME."""

import contextlib
import sys
import traceback
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from exactfried.accuracy.approximations import described
from exactfried.core.exceptions import InputError
from exactfried.core.words import joined, quoted


def split_reference(reference: str) -> tuple[Path, str]:
    file, _, name = reference.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(
            f"Name a function as FILE.py:NAME, such as mine.py:corrected; not {quoted(reference)}. "
            "It takes the statistic's value, k and b, and returns p."
        )
    return Path(file).expanduser(), name


def load_function(reference: str) -> tuple[str, Callable[..., Any]]:
    """Run the file as Python would import it, and give the function with its name."""
    path, name = split_reference(reference)
    members = vars(_run(path))
    if not callable(members.get(name)):
        own = [key for key, one in members.items() if getattr(one, "__module__", None) == members["__name__"]]
        others = f" It has {joined(own)}." if own else ""
        raise InputError(f"{path} has no function {name}.{others}")
    return name, members[name]


def _run(path: Path) -> types.ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    module = types.ModuleType(f"user_approximation_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses look their module up.
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # It may import its neighbours, which must not hide a library that we need.
    try:
        with contextlib.redirect_stdout(sys.stderr):
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        lines = [one.lineno for one in traceback.extract_tb(error.__traceback__) if one.filename == str(path)]
        where = f" at line {lines[-1]}" if lines else ""
        raise InputError(f"{path} raised {described(error)}{where}.") from None
    return module
