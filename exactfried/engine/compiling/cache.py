"""The disk cache of compiled kernels."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

_IMPORT = re.compile(rb"^from (exactfried[\w.]*) import ([\w, ]*)", re.MULTILINE)


class KernelCache(FunctionCache):  # type: ignore[misc]
    """A cache that is never stale, and costs only speed when its disk is full or its files are damaged."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # Numba's stamp covers the kernel's own file, but what that imports is compiled in too.
        self._cache_file._source_stamp = sources_digest(function.__module__)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first imports all that its compiler needs. Compiled code needs only the runtime."""
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # Unpickling a damaged file can raise anything.
            self._tolerate(self.flush)
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        self._tolerate(super().save_overload, signature, result)

    @staticmethod
    def _tolerate(write: Callable[..., None], *arguments: Any) -> None:
        try:
            write(*arguments)
        except OSError:
            return


@cache
def sources_digest(name: str) -> str:
    """A hash of a loaded module's source, and of all ours that it imports, directly or not."""
    digest, names = hashlib.sha256(), [name]
    for own in names:  # The list grows as imports are found.
        source = Path(sys.modules[own].__file__ or "").read_bytes()
        digest.update(source)
        for package, members in (
            (match[1].decode(), match[2].decode()) for match in _IMPORT.finditer(source)
        ):
            imported = [
                package,
                *(f"{package}.{member.split()[0]}" for member in members.split(",") if member.strip()),
            ]
            names += [one for one in imported if one in sys.modules and one not in names]
    return digest.hexdigest()
