"""The limits that Linux's control groups set on this process, as Docker, Kubernetes and Slurm use them.

A limit may be on the process's own group or on any group above it, in version 1 or 2 of the interface.
"""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_ROOT = Path("/")
# By version: the limit, the use, and the prefix in memory.stat of what the groups below use too.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.high", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def _words(path: Path) -> list[str]:
    try:
        return path.read_text("utf-8", "surrogateescape").split()
    except OSError:
        return []


def _folders(controller: str, root: Path) -> Iterator[Path]:
    """The folders that may hold this process's limits. Some may not exist, as in a container."""
    mount = root / "sys/fs/cgroup"
    yield from (mount, mount / controller)
    for line in _words(root / "proc/self/cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = PurePosixPath(path.lstrip("/"))
            yield from (mount / (controller if controllers else "") / part for part in (own, *own.parents))


def cores(root: Path = _ROOT) -> float:
    """How many cores' worth of time the process may use; infinite if there is no quota."""
    least = math.inf
    for folder in _folders("cpu", root):
        words = _words(folder / "cpu.max") or [
            word for name in ("quota", "period") for word in _words(folder / f"cpu.cfs_{name}_us")
        ]
        with contextlib.suppress(ValueError):  # No quota is "max", or no file.
            quota, period = map(int, words)
            if quota > 0:
                least = min(least, quota / period)
    return least


def free_memory(root: Path = _ROOT) -> float:
    """Bytes left under the tightest limit. Cached files count as free, since the kernel gives them up."""
    least = math.inf
    for folder in _folders("memory", root):
        for limit_file, use_file, prefix in _MEMORY_FILES:
            with contextlib.suppress(ValueError):  # No limit is "max", or no file.
                (limit,) = map(int, _words(folder / limit_file))
                words = _words(folder / "memory.stat")
                stat = dict(zip(words[::2], words[1::2], strict=False))
                cached = sum(int(stat.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
                used = sum(map(int, _words(folder / use_file)))
                least = min(least, max(0, limit - max(0, used - cached)))
    return least
