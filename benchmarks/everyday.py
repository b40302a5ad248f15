"""What users wait for, in this installation and in turn in another: `python -m benchmarks.everyday --help`.

Each run is a process of its own with an empty cache of results. Compiled code is cached, except in the row
`first-use`. The sample files are read from ../shared, and their rows are left out where it is absent.
"""

import argparse
import compileall
import json
import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.everyday_tables import COUNT, everyday_table
from benchmarks.processes import Finished, run_measured
from exactfried.report.formats.grid import Grid

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = ROOT.parent / "shared" / "faults"
_MOST_RUNS, _ENOUGH_SECONDS = 7, 4.0
_FLOAT_ERROR = 1e-11  # relative
_MUCH_MEMORY = 1e9

# SciPy's time is the best of several. Ours can be taken only once, since laws are remembered.
_STACK = """
import timeit, numpy as np, exactfried, scipy.stats
x = np.random.default_rng(0).integers(1, 6, (10_000, 10, 4))
theirs = min(timeit.repeat(lambda: scipy.stats.friedmanchisquare(*x.T), number=1, repeat=3))
print(timeit.timeit(lambda: exactfried.friedman_tests(x, progress=False), number=1), theirs)
"""
ROWS = {
    "look-up": "pvalue -k 5 -b 50 8.8",
    "errors": "errors",
    "report": "report --out report.html",
    "table": "table -k 13-20 -b 2-100 --method auto",
    "tied": "test tied_6x20.csv",
    "range-8x30": "test classifiers_8x30.csv --posthoc range",
    "range-9x60": "test tied_9x60.csv --posthoc range",
    "stack": "friedman_tests on 10,000 five-point tables, K=4, B=10",
    "first-use": "test tied_9x60.csv",
}


class Installation(NamedTuple):
    python: str
    source: Path | None = None  # where it is not the one that this Python has installed

    def run(self, arguments: Sequence[str], compiled: bool = True) -> Finished:
        with tempfile.TemporaryDirectory() as results, tempfile.TemporaryDirectory() as kernels:
            environment = os.environ | {"EXACTFRIED_CACHE": results, "PYTHONPATH": str(self.source or "")}
            environment |= {} if compiled else {"NUMBA_CACHE_DIR": kernels}
            return run_measured([self.python, "-P", *arguments], environment)

    def run_row(self, name: str) -> Finished:
        if name == "stack":
            done = self.run(["-c", _STACK])
            return done._replace(seconds=float(done.out.split()[0]))
        words = [str(SAMPLES / word) if word.endswith(".csv") else word for word in ROWS[name].split()]
        return self.run(["-m", "exactfried", *words], compiled=name != "first-use")

    def test(self, number: int) -> dict[str, Any]:
        """The result for an everyday table, with its seconds and memory."""
        columns = everyday_table(number).write(Path("table.csv"))
        # Named columns are never doubted, so no chance pattern in the numbers can stop a run.
        arguments = ["-m", "exactfried", "test", "table.csv", "--columns", columns, "--format", "json"]
        with_kernels = self.count_kernels()
        done = self.run(arguments)
        if self.count_kernels() != with_kernels:  # That run compiled.
            done = self.run(arguments)
        result = json.loads(done.out)
        kept = {key: result[key] for key in ("pvalue", "method", "is_bound", "interval", "arithmetic")}
        return kept | {"seconds": done.seconds, "memory": done.memory}

    def count_kernels(self) -> int:
        packages = Path(self.python).parents[1].glob("lib/*/site-packages/exactfried")
        folders = [self.source / "exactfried"] if self.source else packages
        return sum(1 for folder in folders for _ in folder.rglob("*.nbc"))


def time_row(name: str, installations: Sequence[Installation]) -> list[Finished]:
    """The best run of each installation. They take turns, and quick rows get more runs."""
    runs: list[list[Finished]] = [[] for _ in installations]
    for turn in range(_MOST_RUNS):
        for own, installation in zip(runs, installations, strict=True):
            with_kernels = installation.count_kernels()
            done = installation.run_row(name)
            own.append(done if installation.count_kernels() == with_kernels else installation.run_row(name))
        if (turn + 1) * runs[0][-1].seconds > _ENOUGH_SECONDS:
            break
    return [min(own, key=lambda done: done.seconds) for own in runs]


def print_rows(names: Sequence[str], installations: Sequence[Installation]) -> None:
    rows = []
    for name in names:
        if ".csv" in ROWS[name] and not SAMPLES.is_dir():
            print(f"{name} is left out, since {SAMPLES} is absent.", file=sys.stderr)
            continue
        best = time_row(name, installations)
        cells = [f"{done.seconds:.2f} s, {done.memory / 1e6:.0f} MB" for done in best]
        if name == "stack":
            ratios = [done.seconds / float(done.out.split()[1]) for done in best]
            cells = [f"{cell}, {ratio:.1f} times SciPy's" for cell, ratio in zip(cells, ratios, strict=True)]
        gains = [f"{other.seconds / best[0].seconds:.2f}" for other in best[1:]]
        rows.append([ROWS[name] + (", on first use" if name == "first-use" else ""), *cells, *gains])
        print(*rows[-1], sep=" | ", file=sys.stderr)
    header = ["work", "this installation", "the other", "times as fast"]
    print(Grid(header[: 2 * len(installations)], rows, text_columns=[0]).markdown())


def is_exact(result: dict[str, Any]) -> bool:
    return bool(result["method"] == "exact" and not result["is_bound"])


def agree(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether two exact p-values are within their stated errors of each other."""
    intervals = [
        result["interval"] or [result["pvalue"] * (1 + side * _FLOAT_ERROR) for side in (-1, 1)]
        for result in (one, other)
    ]
    return bool(max(low for low, _ in intervals) <= min(high for _, high in intervals))


def describe(result: dict[str, Any]) -> str:
    how = result["arithmetic"] or result["method"]
    return f"p = {result['pvalue']:.7g} ({how}), {result['seconds']:.1f} s, {result['memory'] / 1e6:.0f} MB"


def compare_tables(
    numbers: Sequence[int], ours: Installation, other: Installation, saved: Path | None
) -> None:
    kept = json.loads(saved.read_text()) if saved and saved.exists() else {}
    pairs = {}
    for number in numbers:
        if str(number) not in kept:
            kept[str(number)] = other.test(number)
            if saved:
                saved.write_text(json.dumps(kept))
        pairs[number] = ours.test(number), kept[str(number)]
        print(number, everyday_table(number).name, *map(describe, pairs[number]), sep=" | ", file=sys.stderr)

    tenth, rows = -(-len(pairs) // 10), []
    for name, results in zip(("this", "the other"), zip(*pairs.values(), strict=True), strict=True):
        seconds = sorted(result["seconds"] for result in results)
        times = [f"{sum(part):.1f}" for part in (seconds, seconds[-tenth:], seconds[-1:])]
        memory = max(result["memory"] for result in results)
        rows.append([name, str(sum(map(is_exact, results))), *times, f"{memory / 1e6:.0f}"])
    header = ["installation", f"exact, of {len(pairs)}", "seconds", "slowest tenth", "slowest", "most MB"]
    print(Grid(header, rows, text_columns=[0]).markdown(), end="\n\n")
    for number, (new, old) in pairs.items():
        faults = {
            "no longer exact": is_exact(old) and not is_exact(new),
            "the two disagree": is_exact(old) and is_exact(new) and not agree(new, old),
            "over 1 GB": new["memory"] > _MUCH_MEMORY,
        }
        for fault in filter(faults.get, faults):
            print(f"{number} ({everyday_table(number).name}), {fault}: {describe(new)}; was {describe(old)}")


def numbers_in(text: str) -> list[int]:
    spans = [list(map(int, part.split("-"))) for part in text.split(",")]
    return [number for span in spans for number in range(span[0], span[-1] + 1)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", nargs="?", help="the Python of another installation")
    parser.add_argument("--rows", nargs="+", choices=ROWS, default=list(ROWS), help="time only these")
    parser.add_argument(
        "--tables",
        nargs="?",
        const=range(COUNT),
        type=numbers_in,
        help=f"instead, test {COUNT} seeded tables in both installations, or those such as 0-49,77",
    )
    parser.add_argument("--saved", type=Path, help="a file that keeps the other's results for those tables")
    options = parser.parse_args()
    if options.tables and not options.other:
        parser.error("--tables needs another installation")
    compileall.compile_dir(ROOT / "exactfried", quiet=1)  # as pip does for an installed package
    installations = [Installation(sys.executable, ROOT)]
    installations += [Installation(str(Path(options.other).absolute()))] if options.other else []
    saved = options.saved and options.saved.resolve()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if options.tables:
            compare_tables(options.tables, installations[0], installations[1], saved)
        else:
            print_rows(options.rows, installations)


if __name__ == "__main__":
    main()
