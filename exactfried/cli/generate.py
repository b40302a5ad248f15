import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from exactfried.cli import options
from exactfried.cli.console import print_json, progress_bar
from exactfried.cli.options import option
from exactfried.core.exceptions import InputError
from exactfried.core.words import bytes_text, duration_text, quoted, runs_of

if TYPE_CHECKING:
    from exactfried.generation.generate import Resources
    from exactfried.generation.jobs import Job

# The seconds and bytes that the program itself takes, beside the work.
_WITH_COMPILED_CODE, _WITHOUT_COMPILED_CODE = (1.5, 215e6), (0.3, 50e6)


def generate(
    k: Annotated[
        str | None, option("Numbers of treatments, such as 7 or 7-9.", "-k", metavar="RANGE")
    ] = None,
    b: Annotated[str | None, option("Numbers of blocks, such as 2-12.", "-b", metavar="RANGE")] = None,
    out: Annotated[
        Path | None, option("The folder to write to.", metavar="DIR", callback=options.output_folder)
    ] = None,
    critical_only: Annotated[
        bool, option("Store critical values without counts.", "--critical-only")
    ] = False,
    fourier: Annotated[
        bool,
        option(
            "Store T's and the range's distributions down to p = 1e-5, from the Fourier engine.", "--fourier"
        ),
    ] = False,
    shipped: Annotated[bool, option("Make the tables that exactfried ships.", "--shipped")] = False,
    dry_run: Annotated[
        bool, option("Print the predicted time, memory and size, and stop.", "--dry-run")
    ] = False,
    memory: Annotated[str | None, option("The memory limit, such as 8GB.", metavar="SIZE")] = None,
    threads: Annotated[
        int | None, option("Threads per pass; by default all cores, or 1 on a cluster.", min=1)
    ] = None,
    scheduler: Annotated[
        str | None, option("Run the passes on this Dask cluster.", metavar="ADDRESS")
    ] = None,
    style: options.FormatOption = options.Format.text,
) -> None:
    """Make table files. Run it again after a kill, and it goes on.

    \b
    Example:
      exactfried generate -k 7 -b 2-12 --out my-tables
    """
    from exactfried.generation import generate as generation

    resources = generation.Resources(_read_bytes(memory), threads, scheduler)
    jobs = _jobs(k, b, critical_only, fourier, shipped)
    if dry_run:
        _predict(jobs, resources, style)
        return
    if out is None:
        raise InputError("Name the folder to write to with --out.")
    records: list[dict[str, Any]] = []
    with progress_bar() as bar:
        for job, status in generation.generate(jobs, out, resources, partial(bar, "Generating")):
            path = out / job.contents.name
            records.append(_record(job) | {"file": str(path), "bytes": path.stat().st_size, "status": status})
    if style == "json":
        print_json(records)
    else:
        print(*(f"{one['file']} ({bytes_text(one['bytes'])}): {one['status']}" for one in records), sep="\n")


def _jobs(ks: str | None, bs: str | None, critical_only: bool, fourier: bool, shipped: bool) -> list["Job"]:
    from exactfried.generation.jobs import Job
    from exactfried.tables.names import Contents, Kind
    from exactfried.tables.shipped import SHIPPED

    if shipped and ks is None and bs is None:
        return [Job.of(contents) for contents in SHIPPED]
    if shipped or ks is None or bs is None:
        raise InputError("Give either -k and -b, or --shipped.")
    if critical_only and fourier:
        raise InputError("Give either --critical-only or --fourier. Both store the critical values.")
    kinds: list[Kind] = (
        ["fourier", "fourier_range"] if fourier else ["critical" if critical_only else "counts"]
    )
    return [
        Job.of(Contents(k, run, kind))
        for k, own in options.read_designs(ks, bs).items()
        for run in runs_of(own)
        for kind in kinds
    ]


def _read_bytes(text: str | None) -> float | None:
    if text is None:
        return None
    match = re.fullmatch(r"(\d+(?:\.\d+)?) ?([KMGT])(I?)B?", text.strip().upper())
    if not match or not float(match[1]):
        raise InputError(f"--memory takes a size such as 500MB or 8GB, not {quoted(text)}.")
    return float(float(match[1]) * (1024 if match[3] else 1000) ** (1 + "KMGT".index(match[2])))


def _record(job: "Job") -> dict[str, Any]:
    k, bs, kind = job.contents
    return {
        "file": job.contents.name,
        "k": k,
        "first_b": bs[0],
        "last_b": bs[-1],
        "kind": kind,
        "passes": job.passes,
    }


def _predict(jobs: Sequence["Job"], resources: "Resources", style: str) -> None:
    from exactfried.report.formats.grid import Grid

    records: list[dict[str, Any]] = []
    for job in jobs:
        threads = [(recipe, resources.threads_for(recipe)) for recipe in job.recipes]
        compiles = any(recipe.traits.compiled for recipe in job.recipes)
        startup_seconds, own_memory = _WITH_COMPILED_CODE if compiles else _WITHOUT_COMPILED_CODE
        prediction = {
            "engine": job.recipes[-1].engine,
            "seconds": startup_seconds + sum(recipe.seconds(count or 1) for recipe, count in threads),
            "memory_bytes": round(own_memory + max(recipe.memory(count or 1) for recipe, count in threads)),
            "bytes": round(job.file_size()),
            "fits": all(count for _, count in threads),
        }
        records.append(_record(job) | prediction)
    if style == "json":
        print_json(records)
        return
    rows = [
        [
            *(one["file"], one["engine"], f"{one['passes']:,}", duration_text(one["seconds"])),
            *(
                bytes_text(one["memory_bytes"]) + ("" if one["fits"] else " (too much)"),
                bytes_text(one["bytes"]),
            ),
        ]
        for one in records
    ]
    seconds, size = (sum(one[name] for one in records) for name in ("seconds", "bytes"))
    where = "on one worker" if resources.scheduler else "here"
    notes = [
        f"Predicted in all: {duration_text(seconds, about=True)} {where}, and {bytes_text(size)} on disk."
    ]
    print(
        Grid(
            ["file", "engine", "passes", "time", "memory", "size"], rows, notes=notes, text_columns=[0, 1]
        ).text()
    )
