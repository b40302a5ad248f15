"""What this machine has: its cores and its free memory."""

import functools
import math
import os

from exactfried.core import cgroups

# The first of these that holds a number limits the threads, as it does those of Numba and of OpenMP.
_THREAD_VARIABLES = ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")
_cores_quota = functools.cache(cgroups.cores)


def cores() -> int:
    """How many threads may run at once."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, _cores_quota(), _threads_asked()))


def _threads_asked() -> float:
    for name in _THREAD_VARIABLES:
        outermost = os.environ.get(name, "").partition(",")[0].strip()  # OpenMP lists one for each level.
        if outermost.isdecimal() and int(outermost) > 0:
            return int(outermost)
    return math.inf


def free_memory() -> float:
    """Bytes that a computation may take, leaving a fifth for the prediction's error."""
    import psutil

    return 0.8 * min(psutil.virtual_memory().available, cgroups.free_memory())
