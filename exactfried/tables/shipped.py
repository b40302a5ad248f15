"""What tables/ holds. `exactfried generate --shipped --out tables` makes exactly these files."""

import itertools

from exactfried.engine.cost.recipes import LEAST_ERROR
from exactfried.engine.cost.sweeps import Goal
from exactfried.tables.names import Contents, Kind

# The largest B with exact counts, by K. Up to K=5 the size of the wheel limits it; beyond, computing time.
_COUNTS = {3: 100, 4: 60, 5: 50, 6: 30, 7: 20, 8: 10, 9: 8, 10: 5, 11: 4, 12: 3, 13: 3, 14: 3}
_COUNTS |= dict.fromkeys(range(15, 25), 2)
# Critical values alone follow, in files that end at these B. A look-up reads one whole file, so none is long.
_CRITICAL = {
    3: (1000, 2000, 3000, 4000, 5000),
    4: (200, 1000),
    5: (80, 200),
    6: (60,),
    7: (25,),
    8: (13,),
    9: (9,),
    10: (6,),
}
# The Fourier engine's distributions of T and of the range, in files from one of these B to before the next.
_FOURIER = {k: (_COUNTS[k] + 1, 101) for k in range(4, 11)} | {11: (6, 8, 15, 101), 12: (8, 12, 15, 60, 101)}
_FOURIER_KINDS: tuple[Kind, ...] = ("fourier", "fourier_range")
FOURIER_TAIL = 1e-5  # They reach this far.
# Up to these B, a sweep could give twelve digits in minutes. So the error is the least that is affordable.
_FINEST = {3: (10**9, LEAST_ERROR), 4: (1000, LEAST_ERROR), 5: (200, LEAST_ERROR), 6: (100, LEAST_ERROR)}
_FINEST |= {7: (45, LEAST_ERROR), 8: (18, LEAST_ERROR), 9: (10, 1e-12)}
# A control's critical values, on two sides and on one, start at these B. They are counted up to the second.
_CONTROL = {3: (2, 100), 4: (2, 100), 5: (2, 50), 6: (2, 20), 7: (2, 10), 8: (2, 6), 9: (2, 4), 10: (2, 4)}
_CONTROL |= {11: (12, 0), 12: (12, 0)}
CONTROL_KINDS: tuple[Kind, ...] = ("control", "above")

SHIPPED = (
    *(Contents(k, range(2, b + 1), "counts") for k, b in _COUNTS.items()),
    *(
        Contents(k, range(before + 1, last + 1), "critical")
        for k, ends in _CRITICAL.items()
        for before, last in itertools.pairwise((_COUNTS[k], *ends))
    ),
    *(Contents(k, range(2, b + 1), "range") for k, b in _COUNTS.items() if k <= 10),
    Contents(4, range(61, 101), "range"),
    *(
        Contents(k, range(first, end), kind)
        for k, ends in _FOURIER.items()
        for first, end in itertools.pairwise(ends)
        for kind in _FOURIER_KINDS
    ),
    *(Contents(k, range(first, 101), kind) for k, (first, _) in _CONTROL.items() for kind in CONTROL_KINDS),
)


def control_goal(k: int, b: int) -> Goal | None:
    """The Fourier engine's least tail and error for a control's table; None if it is counted instead."""
    if b <= _CONTROL[k][1]:
        return None
    if k <= 7:
        return Goal(FOURIER_TAIL, 1e-12)
    if k <= 10 and b >= 12:
        return Goal(FOURIER_TAIL, 1e-10 if k <= 9 else 1e-9)
    return Goal(FOURIER_TAIL, 1e-7 if k == 12 and b < 20 else 1e-8)  # The costliest designs.


def fourier_goal(k: int, b: int) -> Goal:
    """The least tail and the error that a Fourier table file must reach, whether shipped or not."""
    last_b, finest = _FINEST.get(k, (0, 0))
    usual = 1e-10 if k <= 9 else 1e-9 if b >= (7 if k == 10 else 15) else 1e-8
    if k == 11 and b >= 15:
        usual *= 0.9  # Rounding comes on top, and here it would take the error past 1e-9.
    return Goal(FOURIER_TAIL, finest if b <= last_b else usual)
