"""Names of two parts, such as "effort_A": splitting them by a pattern, and noticing that they cross."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Self

from exactfried.core.exceptions import InputError
from exactfried.core.words import listed, quoted
from exactfried.data.options import Notes

_PATTERN = re.compile(r"(.*?)\{(group|treatment)\}(.*?)\{(?!\2)(?:group|treatment)\}(.*)", re.DOTALL)
_SEPARATOR = re.compile(r"[\W_]+")
_LONGEST_NAME = 1000
_LEAST_CROSSED = 2 / 3  # of the names, for a warning
_LEAST_FILLED = 0.75  # of the combinations of their parts


class Name(NamedTuple):
    whole: str
    tiers: Sequence[str] = ()  # its upper and lower part, if the header has several rows


class Split(NamedTuple):
    group: str
    treatment: str


class Pattern(NamedTuple):
    """The text around and between the two parts of a name."""

    before: str
    between: str
    after: str
    group_first: bool = True

    @classmethod
    def of(cls, text: object, notes: Notes) -> Self:
        match = _PATTERN.fullmatch(text) if isinstance(text, str) else None
        if not match or match[0].count("{group}") + match[0].count("{treatment}") > 2:
            raise InputError(
                f"{notes.option('names')} takes a pattern that holds {{group}} and {{treatment}} once each, "
                f"as in {notes.option('names', '{group}_{treatment}')}."
            )
        return cls(match[1], match[3], match[4], match[2] == "group")

    def __str__(self) -> str:
        first, second = ("{group}", "{treatment}") if self.group_first else ("{treatment}", "{group}")
        return f"{self.before}{first}{self.between}{second}{self.after}"

    def split(self, names: Sequence[Name]) -> dict[int, Split]:
        """The parts of each name that fits, by its place. A name that could be cut in several places, such as
        "mental_demand_A", is cut where the other names share its parts most.

        >>> Pattern("", "_", "").split([*map(Name, ["x_y_A", "x_y_B", "z_A", "z_B"])])[0]
        Split(group='x_y', treatment='A')
        """
        splits = self._split(names, anywhere=False)
        if self.between:
            return splits
        # Nothing shows where "SUSA" or "painpre" is to be cut, but that the names then cross.
        free = self._split(names, anywhere=True)
        crossed = set(_crossed(free))
        if len(crossed) > len(_crossed(splits)):
            return {place: split for place, split in free.items() if split in crossed}
        return splits

    def _split(self, names: Sequence[Name], anywhere: bool) -> dict[int, Split]:
        choices = {place: cuts for place, name in enumerate(names) if (cuts := self._cuts(name, anywhere))}
        groups = Counter(cut.group for cuts in choices.values() for cut in cuts)
        treatments = Counter(cut.treatment for cuts in choices.values() for cut in cuts)

        def sharing(cut: Split) -> tuple[bool, bool, int, int]:
            in_group, in_treatment = groups[cut.group], treatments[cut.treatment]
            length = -len(cut.group) if anywhere and len(cut.treatment) > 1 else len(cut.group)
            return in_group > 1, in_treatment > 1, in_group * in_treatment, length

        return {place: max(cuts, key=sharing) for place, cuts in choices.items()}

    def _cuts(self, name: Name, anywhere: bool) -> list[Split]:
        text = name.whole
        if name.tiers:
            halves = [(name.tiers[0], name.tiers[1])]
        elif text.startswith(self.before) and text.endswith(self.after) and len(text) <= _LONGEST_NAME:
            text = text[len(self.before) : len(text) - len(self.after)]
            places = [place for place in range(1, len(text)) if self._can_cut(text, place, anywhere)]
            halves = [(text[:place].strip(), text[place + len(self.between) :].strip()) for place in places]
        else:
            return []
        return [Split(*(pair if self.group_first else pair[::-1])) for pair in halves if all(pair)]

    def _can_cut(self, text: str, place: int, anywhere: bool) -> bool:
        """With nothing between them, parts meet where a capital or a number begins or a number ends."""
        if self.between:
            return text.startswith(self.between, place)
        left, right = text[place - 1], text[place]
        if anywhere and 2 < len(text) < 40 and text.isalnum() and left.isalpha():
            return True
        return left.isdigit() != right.isdigit() or (left.islower() and right.isupper())


def doubt_crossed_names(names: Sequence[Name], notes: Notes) -> None:
    """Several scales in one table would be ranked against each other."""
    if not (crossing := crossing_of(tuple(names))):
        return
    pattern, splits = crossing
    firsts, seconds = ([*map(quoted, dict.fromkeys(part))] for part in zip(*splits, strict=True))
    firsts_text, seconds_text = listed(firsts, 3), listed(seconds, 3)
    doubt = f"All {len(names):,} columns are ranked together, but their names have two parts that cross."
    if notes.layout.is_pilot:
        notes.warn(f"{doubt} Choose the treatments to use with {notes.option('columns')}.")
        return
    one, other = (notes.option("names", str(pattern._replace(group_first=first))) for first in (True, False))
    wholes = [name.whole for name in names]
    as_it_is = notes.option("columns", wholes if len("".join(wholes)) < 120 else None)
    notes.warn(
        f"{doubt} To test {firsts_text} apart, add {one}. To test {seconds_text} apart, add {other}. If all "
        f"are treatments on one scale, list them with {as_it_is}."
    )


@lru_cache(8)  # Each of many groups has the same names.
def crossing_of(names: tuple[Name, ...]) -> tuple[Pattern, list[Split]] | None:
    """The pattern under which most names cross, if there is one, and their parts."""
    if len(names) < 4 or not any(map(str.isalpha, names[-1].whole)):  # 0.5, 0.25, 1.5 and 1.25 do not cross.
        return None
    crossings = [(pattern, _crossed(pattern.split(names))) for pattern in _likely_patterns(names)]
    pattern, splits = max(crossings, key=lambda crossing: len(crossing[1]))
    return (pattern, splits) if len(splits) >= _LEAST_CROSSED * len(names) else None


def _likely_patterns(names: Sequence[Name]) -> list[Pattern]:
    middle = names[len(names) // 2]
    if middle.tiers:
        return [Pattern("", " ", "")]
    closing = middle.whole[-1:] if middle.whole.endswith((")", "]")) else ""
    separators = [*dict.fromkeys(_SEPARATOR.findall(middle.whole.removesuffix(closing)))][-4:]
    longest_first = sorted(separators, key=len, reverse=True)
    return [Pattern("", between, closing) for between in (*longest_first, "")]


def _crossed(splits: dict[int, Split]) -> list[Split]:
    """The names that share their first part with one name and their second with another, if they nearly
    fill a grid."""
    groups = Counter(split.group for split in splits.values())
    treatments = Counter(split.treatment for split in splits.values())
    shared = [
        split for split in splits.values() if groups[split.group] > 1 and treatments[split.treatment] > 1
    ]
    grid = len({split.group for split in shared}) * len({split.treatment for split in shared})
    return shared if len(set(shared)) >= max(4, _LEAST_FILLED * grid) else []
