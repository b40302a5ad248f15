"""The one budget: it admits or refuses time and memory, and says how many threads work gets.

*Work* is seconds on the reference machine, two cores of an AMD EPYC, with compiled code cached. It depends
on the design alone, so choices based on it are the same everywhere.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from exactfried.core import machine
from exactfried.core.exceptions import OutOfReachError, warn
from exactfried.core.words import bytes_text, duration_text

TIME_LIMIT = 600.0  # of any request, in seconds on this machine
AUTO_WORK = 15.0  # The method auto is exact up to this much work.
_ALWAYS_FITS = 50e6  # bytes, for which it is not worth asking what is free
_LONGEST_NAMED = 30 * 86400  # A prediction of more seconds tells the user nothing further.


@dataclass(frozen=True, kw_only=True)
class Cost:
    work: float
    shared_memory: float = 0
    thread_memory: float = 0  # 0 where more threads gain nothing
    is_least: bool = False  # whether the work is only known to be at least this much

    def seconds(self, threads: int) -> float:
        return self.work * float((2 / threads) ** 0.85 if self.thread_memory else 1)

    def memory(self, threads: int) -> float:
        return self.shared_memory + threads * self.thread_memory


FREE = Cost(work=0)


def threads_for(cost: Cost, memory: float | None = None, most: int | None = None) -> int:
    """As many threads as fit in memory, since each has its own copy of a layer; 0 if none does."""
    most = most or machine.cores()
    if memory is None:
        memory = _memory_for(cost.memory(most))
    return next((threads for threads in range(most, 0, -1) if cost.memory(threads) <= memory), 0)


def _memory_for(needed: float) -> float:
    return _ALWAYS_FITS if needed <= _ALWAYS_FITS else machine.free_memory()


def is_cheap(cost: Cost) -> bool:
    """Whether the method auto spends this much to be exact."""
    return cost.work <= AUTO_WORK and threads_for(cost) > 0


def refusal(costs: Sequence[Cost], limit: float | None = None) -> str | None:
    """Why these cannot be done one after another, in `limit` seconds or by default TIME_LIMIT."""
    limit, cores = limit or TIME_LIMIT, machine.cores()
    free = _memory_for(max((cost.memory(cores) for cost in costs), default=0))
    threads = [threads_for(cost, free, cores) for cost in costs]
    seconds = sum(cost.seconds(count or cores) for cost, count in zip(costs, threads, strict=True))
    if seconds > max(limit, _LONGEST_NAMED):
        return f"it would take far longer than the limit of {duration_text(limit)}"
    if seconds > limit and duration_text(seconds) == duration_text(limit):
        return f"it would take just over the limit of {duration_text(limit)}"
    if seconds > limit:
        return f"it would take {duration_text(seconds, about=True)}, and the limit is {duration_text(limit)}"
    if not all(threads):
        needed = max(cost.memory(1) for cost in costs)
        return f"it would take {bytes_text(needed)} of memory, and {bytes_text(free)} is free"
    return None


class Budget:
    """The time of one command or call, which all its parts share."""

    def __init__(self, limit: float | None = None) -> None:
        self._limit, self._admitted, self._adds_up = limit, 0.0, True

    def check(self, costs: Sequence[Cost], what: str, advice: str) -> None:
        """Refuse work that would take too long or not fit in memory, and say what to do instead."""
        if reason := refusal([Cost(work=self._admitted), *costs], self._limit):
            raise OutOfReachError(f"{what} is out of reach: {reason}. {advice}")

    def admit(self, costs: Sequence[Cost], what: str, advice: str) -> None:
        """As `check`, for work that is then done, and so leaves less time for the rest."""
        self.check(costs, what, advice)
        if self._adds_up:
            self._admitted += sum(cost.seconds(machine.cores()) for cost in costs)

    def announce(self, seconds: float, what: str, advice: str) -> None:
        """Warn if many separate tests will together pass the time limit. Only each one must keep to it."""
        self._adds_up = False
        if seconds > (self._limit or TIME_LIMIT):
            warn(f"{what} will take about {float(f'{seconds / 60:.2g}'):,.0f} minutes. {advice}")
