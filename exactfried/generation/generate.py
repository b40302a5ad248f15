"""Making table files, so that a run that is killed redoes only its unfinished passes."""

import contextlib
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from exactfried.core import budget, machine
from exactfried.core.exceptions import OutOfReachError, TableError, warn
from exactfried.core.words import bytes_text, counted
from exactfried.engine.cost.recipes import Recipe
from exactfried.generation.checkpoints import Checkpoints, discard_partials
from exactfried.generation.jobs import Job, Result, Task, run_task
from exactfried.generation.listing import protect_users_csv, write_csv
from exactfried.tables.format import TableFile, write_table


@dataclass(frozen=True)
class Resources:
    memory: float | None = None  # by default, what is free
    threads: int | None = None  # by default, every core here and one on a cluster
    scheduler: str | None = None

    def threads_for(self, recipe: Recipe) -> int:
        """The threads of each pass; 0 if it does not fit."""
        if self.scheduler:
            return self.threads or 1
        return budget.threads_for(recipe, self.memory, self.threads if recipe.is_reproducible else 1)


def is_done(job: Job, out: Path) -> bool:
    try:
        stored = TableFile(out / job.contents.name).rows["alpha"]
    except TableError:
        return False
    return {float(level) for level in job.levels} <= set(stored)


def generate(
    jobs: Sequence[Job], out: Path, resources: Resources, progress: Callable[[float], None]
) -> Iterator[tuple[Job, str]]:
    """Yield each job when its file is in `out`, with a word on what that took."""
    protect_users_csv(out, jobs)
    pending = [job for job in jobs if not is_done(job, out)]
    _require_memory([recipe for job in pending for recipe in job.recipes], resources)
    out.mkdir(parents=True, exist_ok=True)
    checkpoints = Checkpoints(out)
    for job in (job for job in jobs if job not in pending):
        checkpoints.discard(job, ())
        yield job, "already there"

    tasks = [[task for recipe in job.recipes for task in job.tasks(recipe)] for job in pending]
    results = {task.name: saved for own in tasks for task in own if (saved := checkpoints.load(task))}
    for job, own in zip(pending, tasks, strict=True):
        if unusable := checkpoints.unusable(job, own):
            warn(
                f"{job.contents.name} cannot use {counted(len(unusable), 'checkpoint')} from another version "
                "or other levels. They will be removed once the file is written."
            )
    resumed = [sum(task.name in results for task in own) for own in tasks]
    missing = [task for own in tasks for task in own if task.name not in results]
    with contextlib.closing(
        _run(missing, resources, progress)
    ) as finishing:  # A cluster's client disconnects.
        for job, own, kept in zip(pending, tasks, resumed, strict=True):
            while any(task.name not in results for task in own):
                task, result = next(finishing)
                checkpoints.save(task, result)
                results[task.name] = result
            _write(job, out, {task.name: results.pop(task.name) for task in own})
            checkpoints.discard(job, own)
            yield job, f"written, {kept} of {len(own)} passes from checkpoints" if kept else "written"
    write_csv(out)


def _write(job: Job, out: Path, results: Mapping[str, Result]) -> None:
    path = out / job.contents.name
    try:
        write_table(path, job.contents.k, job.entries(lambda task: results[task.name]), job.tally)
    except FileNotFoundError:  # Another run wrote the same file, and took our partial one for a leftover.
        if not is_done(job, out):
            raise
    discard_partials(path)


def _require_memory(recipes: Sequence[Recipe], resources: Resources) -> None:
    for recipe in recipes:
        if not resources.threads_for(recipe) or recipe.memory(1) > 1e15:
            limit = resources.memory or machine.free_memory()
            blocks, needed = recipe.blocks, bytes_text(recipe.memory(1))
            raise OutOfReachError(
                f"K={blocks.k}, B={blocks.b} would need {needed} of memory, "
                f"and the limit is {bytes_text(limit)}. Ask for fewer blocks, or use a larger machine."
            )


def _run(
    tasks: Sequence[Task], resources: Resources, progress: Callable[[float], None]
) -> Generator[tuple[Task, Result], None, None]:
    def share(task: Task) -> float:
        return task.recipe.work / (task.recipe.passes if task.modulus else 1)

    def report(before: float, own: float, fraction: float) -> None:
        progress((before + own * fraction) / total)

    total, done = sum(map(share, tasks)), 0.0
    if resources.scheduler:
        from exactfried.generation.cluster import run_on_cluster

        for task, result in run_on_cluster(resources.scheduler, tasks, resources.threads or 1):
            done += share(task)
            progress(done / total)
            yield task, result
        return
    for task in tasks:
        threads = max(1, resources.threads_for(task.recipe))
        yield task, run_task(task, threads, partial(report, done, share(task)))
        done += share(task)
