"""Where table files are, and what their names promise, so that a look-up opens only the one it needs."""

import os
import re
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias, get_args

from exactfried.engine.scores import Tally

Kind: TypeAlias = Literal[
    "counts", "float", "critical", "trimmed", "range", "fourier", "fourier_range", "control", "above"
]

_TALLIES: dict[Kind, Tally] = {
    "range": "range",
    "fourier_range": "range",
    "control": "control",
    "above": "above",
}
_SUFFIXES = "|".join(kind for kind in get_args(Kind) if kind != "counts")
_NAME = re.compile(rf"k(\d+)_b(\d+)(?:-(\d+))?(?:_({_SUFFIXES}))?\.h5")


class Contents(NamedTuple):
    k: int
    bs: range
    kind: Kind

    @property
    def tally(self) -> Tally:
        return _TALLIES.get(self.kind, "spread")

    @property
    def name(self) -> str:
        blocks = f"{self.bs[0]}-{self.bs[-1]}" if len(self.bs) > 1 else self.bs[0]
        return f"k{self.k}_b{blocks}{'' if self.kind == 'counts' else '_' + self.kind}.h5"


def contents_of(path: Path) -> Contents | None:
    """What the name says, or None if the file was renamed."""
    if not (match := _NAME.fullmatch(path.name)):
        return None
    k, first, last, kind = match.groups()
    return Contents(int(k), range(int(first), int(last or first) + 1), kind or "counts")  # type: ignore[arg-type]


def table_files(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.suffix == ".h5" and path.name[0] != ".")
    except OSError:
        return []


@cache
def shipped_folder() -> Path:
    """Inside the package when installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "shipped" if (package / "shipped").is_dir() else package.parent / "tables"


def cache_folder() -> Path:
    if moved := os.environ.get("EXACTFRIED_CACHE"):
        return Path(moved).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("exactfried", appauthor=False)
