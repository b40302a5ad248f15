"""Laws kept in memory between calls, so that a loop over tables reads or counts each law once."""

import threading
from collections import OrderedDict
from collections.abc import Hashable

from exactfried.core.law import IntegerLaw, Law

MOST_BYTES = 200e6


class Memory:
    """The most recently used laws, up to about `most_bytes` in all."""

    def __init__(self, most_bytes: float = MOST_BYTES) -> None:
        self._room, self._lock = most_bytes, threading.Lock()
        self._laws: OrderedDict[Hashable, Law] = OrderedDict()

    def get(self, key: Hashable) -> Law | None:
        with self._lock:
            if key in self._laws:
                self._laws.move_to_end(key)
            return self._laws.get(key)

    def keep(self, key: Hashable, law: Law) -> None:
        with self._lock:
            if key not in self._laws:
                self._laws[key] = law
                self._room -= _size(law)
            while self._room < 0:
                self._room += _size(self._laws.popitem(last=False)[1])


def _size(law: Law) -> float:
    """About how many bytes a law takes: six arrays and, in integers, two lists."""
    per_value = 48 + (72 + law.total.bit_length() / 3.75 if isinstance(law, IntegerLaw) else 0)
    return 2000 + per_value * len(law.multiples)


SHARED = Memory()
