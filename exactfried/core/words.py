"""Quantities and lists as they appear in messages."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

_YEAR = 365.25 * 86400
_DURATIONS = ((_YEAR, "years"), (86400, "days"), (3600, "hours"), (60, "minutes"))
_SIZES = ((1e15, "PB"), (1e12, "TB"), (1e9, "GB"), (1e6, "MB"))


def _rounded(amount: float) -> str:
    return f"{float(f'{amount:.2g}'):,.10g}"


def duration_text(seconds: float, about: bool = False) -> str:
    """
    >>> duration_text(4000), duration_text(0.2), duration_text(1e30, about=True)
    ('67 minutes', 'under 1 s', 'over a million years')
    """
    if seconds < 1:
        return "under 1 s"
    if seconds > 1e6 * _YEAR:
        return "over a million years"
    size, unit = next(((size, unit) for size, unit in _DURATIONS if seconds >= 2 * size), (1, "s"))
    text = f"{_rounded(seconds / size)} {unit}"
    return f"about {text}" if about else text


def bytes_text(count: float) -> str:
    if count > 1e18:
        return "over 1,000 PB"
    size, unit = next(((size, unit) for size, unit in _SIZES if count >= size), (1e3, "kB"))
    return f"{_rounded(count / size)} {unit}"


def counted(count: int, noun: str) -> str:
    plural = "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def listed(items: Sequence[str], most: int = 8) -> str:
    """
    >>> listed(["a", "b", "c", "d"], most=2)
    'a, b and 2 more'
    """
    if len(items) <= most + 1:
        return ", ".join(items)
    return f"{', '.join(items[:most])} and {len(items) - most:,} more"


def joined(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def runs_of(numbers: Iterable[int]) -> list[range]:
    """The stretches of consecutive numbers."""
    groups = itertools.groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    stretches = ([number for _, number in group] for _, group in groups)
    return [range(stretch[0], stretch[-1] + 1) for stretch in stretches]


def ranges_text(numbers: Iterable[int]) -> str:
    """
    >>> ranges_text([2, 3, 4, 7])
    '2-4, 7'
    """
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs_of(numbers))


def designs_text(designs: Mapping[int, Sequence[int]]) -> str:
    """
    >>> designs_text({8: [14, 15, 16], 9: [10, 20], 10: [10, 20]})
    'K=8, B=14-16; K=9-10, B=10, 20'
    """
    sharing: dict[str, list[int]] = {}
    for k, bs in designs.items():
        sharing.setdefault(ranges_text(bs), []).append(k)
    return "; ".join(f"K={ranges_text(ks)}, B={bs}" for bs, ks in sharing.items())


def printable(text: str) -> str:
    """Users' text with its control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char == "\xa0" else ascii(char)[1:-1] for char in text)


def shortened(text: str, most: int = 40) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def short_names(names: Iterable[str], most: int = 40) -> dict[str, str]:
    """Each name shortened, but never so that two look alike: those lose their middle, or else nothing.

    >>> [*short_names(["random forest", "boosting, depth 3", "boosting, depth 5"], 9).values()]
    ['random f…', 'boos…th 3', 'boos…th 5']
    """
    short = {name: shortened(name, most) for name in names}
    for cuts_middle in (True, False):
        uses = Counter(short.values())
        for name in short:
            if uses[short[name]] > 1 and len(name) > most:
                short[name] = f"{name[: (most - 1) // 2]}…{name[-(most // 2) :]}" if cuts_middle else name
    return short


def quoted(label: object, most: int = 40) -> str:
    return f'"{shortened(printable(str(label)[: most + 1]), most)}"'
