"""What this machine can afford: its cores and memory, and the refusal of plans that exceed them."""

import os
from collections.abc import Sequence
from pathlib import Path

from exactfried.core.errors import OutOfReachError
from exactfried.core.words import bytes_text, duration_text
from exactfried.engine.cost import Plan

TIME_LIMIT = 600.0
_ALWAYS_FITS = 50e6
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_memory() -> float:
    """Bytes that a computation may take, leaving a fifth for the prediction's error."""
    import psutil

    limits = [psutil.virtual_memory().available]
    for name in _CONTAINER_LIMITS:
        try:
            limits.append(int(Path(name).read_text()))
        except (OSError, ValueError):  # There is no such limit.
            continue
    return 0.8 * min(limits)


def threads_for(plan: Plan, memory: float | None = None, most: int | None = None) -> int:
    """As many threads as fit in memory, since each has its own copy of a layer; 0 if none does."""
    most = most or cores()
    if memory is None:
        memory = _ALWAYS_FITS if plan.memory(most) <= _ALWAYS_FITS else free_memory()
    return next((threads for threads in range(most, 0, -1) if plan.memory(threads) <= memory), 0)


def admit(plans: Sequence[Plan], advice: str) -> None:
    """Refuse plans that would not fit in memory or would take too long, saying what to do instead."""
    if not plans:
        return
    threads = [threads_for(plan) for plan in plans]
    seconds = sum(plan.seconds(count or cores()) for plan, count in zip(plans, threads, strict=True))
    if seconds <= TIME_LIMIT and all(threads):
        return
    worst = max(plans, key=lambda plan: plan.work)
    memory = max(plan.memory(1) for plan in plans)
    limit = (
        f"the limit is {duration_text(TIME_LIMIT)}"
        if all(threads)
        else f"{bytes_text(free_memory())} is free"
    )
    raise OutOfReachError(
        f"The exact law for K={worst.blocks.k}, B={worst.blocks.b} is out of reach: it would take "
        f"{duration_text(seconds, about=True)} and {bytes_text(memory)} of memory, and {limit}. {advice}"
    )
