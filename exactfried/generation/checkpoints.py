"""Finished passes, kept beside the output until their file is written.

Several runs may share a folder, perhaps on a disk without locks. So any checkpoint may vanish at any time,
and a run reads each at most once, and keeps its passes in memory.
"""

import contextlib
import io
import re
import zipfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from exactfried.core.atomic import write_whole
from exactfried.core.exceptions import warn
from exactfried.engine.scores import Tally
from exactfried.generation.jobs import Job, Result, Task
from exactfried.tables.format import row_type

_ATTEMPTS = 3
_NAME = re.compile(
    r"k\d+_b(?P<first>\d+)-(?P<last>\d+)_[a-z-]+(?:_(?P<tally>[a-z]+))?_(?P<tag>[0-9a-f]+)\.npz"
)


class Checkpoints:
    def __init__(self, out: Path) -> None:
        self.folder = out / ".checkpoints"
        self._used: set[Path] = set()
        self._listed: list[Path] = []
        with contextlib.suppress(FileNotFoundError):
            self._listed = sorted(self.folder.glob("k*.npz"))

    def _path(self, task: Task) -> Path:
        return self.folder / f"{task.name}.npz"

    def load(self, task: Task) -> Result | None:
        """The pass, if it is saved and undamaged. A result does not depend on the engine that made it."""
        wanted, tag = task.recipe.wanted, task.name.rpartition("_")[2]
        alike = (
            path
            for path, name in self._named(task.recipe.blocks.k, task.recipe.tally)
            if name["tag"] == tag and int(name["first"]) <= wanted[0] and wanted[-1] <= int(name["last"])
        )
        for path in dict.fromkeys((self._path(task), *alike)):
            with contextlib.suppress(Exception):  # A damaged archive can raise anything.
                result = _part_for(task, _read(path))
                self._used.add(path)
                return result
        return None

    def unusable(self, job: Job, tasks: Iterable[Task]) -> list[Path]:
        """What another version saved toward this file, and `load` has not found a use for."""
        own = {*map(self._path, tasks), *self._used}
        return [path for path in self._toward(job) if path not in own]

    def _toward(self, job: Job) -> list[Path]:
        k, bs, kind = job.contents
        if kind.startswith("fourier"):
            return []
        return [
            path
            for path, name in self._named(k, job.tally)
            if int(name["first"]) in bs and int(name["last"]) in bs
            if name["tag"].isdigit() == (kind == "counts")  # Only a pass for counts is tagged with a prime.
        ]

    def _named(self, k: int, tally: Tally) -> list[tuple[Path, re.Match[str]]]:
        found = (
            (path, _NAME.fullmatch(path.name)) for path in self._listed if path.name.startswith(f"k{k}_")
        )
        return [(path, name) for path, name in found if name and (name["tally"] or "spread") == tally]

    def save(self, task: Task, result: Result) -> None:
        archive = io.BytesIO()
        np.savez(archive, **result)  # type: ignore[arg-type]
        for _ in range(_ATTEMPTS):
            with contextlib.suppress(FileNotFoundError, FileExistsError):  # Another run has just tidied up.
                self.folder.mkdir(exist_ok=True)
                write_whole(self._path(task), archive.getvalue())
                return
        warn(f"A finished pass could not be saved in {self.folder}, and would be redone after a kill.")

    def discard(self, job: Job, tasks: Iterable[Task]) -> None:
        for path in (*map(self._path, tasks), *self._toward(job)):
            path.unlink(missing_ok=True)
            discard_partials(path)
        with contextlib.suppress(OSError):  # Other files' passes are still there.
            self.folder.rmdir()


def _read(path: Path) -> Result:
    """Reading a whole member checks its checksum."""
    with zipfile.ZipFile(path) as archive:
        return {
            name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name))) for name in archive.namelist()
        }


def _part_for(task: Task, saved: Result) -> Result:
    """What the task wants of a saved pass, in today's form. A KeyError if it lacks any of that."""
    wanted = task.recipe.wanted
    if task.modulus:
        return {str(b): saved[str(b)] for b in wanted}
    old = saved["critical"][np.isin(saved["critical"]["b"], wanted)]
    if set(old["b"].tolist()) != set(wanted):
        raise KeyError(wanted)
    rows = np.zeros(len(old), row_type(task.recipe.tally))  # Fields that came later are 0.
    for field in old.dtype.names or ():
        rows[field] = old[field]
    return saved | {"critical": rows}


def discard_partials(path: Path) -> None:
    """Remove what killed runs left of their attempts to write `path`."""
    with contextlib.suppress(FileNotFoundError):
        for partial in path.parent.glob(f".{path.name}.*.partial"):
            partial.unlink(missing_ok=True)
