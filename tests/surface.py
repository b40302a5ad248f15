"""The public surface as a sorted list of facts, one a line.

`python -P tests/surface.py` prints the installed release's file for tests/fixtures/surface.
"""

import contextlib
import inspect
import io
import json
import tempfile
from pathlib import Path

import typer

import exactfried
from exactfried.cli import main

SCORES = Path(__file__).parents[1] / "docs" / "examples" / "scores.csv"
ROWS = [[1, 2, 3], [2, 1, 3], [1, 3, 2], [1, 2, 3]]
LINES = (
    "pvalue -k 5 -b 3 8.8",
    "pvalue -k 5 -b 3 8.8 --method FL",
    "test {scores} --pairwise",
    "test {scores} --control linear --method chi2",
    "table -k 3 -b 3-4",
    "dist -k 3 -b 3",
    "power --shifts -1,0,1 -b 5",
    "samplesize --shifts -1,0,1 --method all",
    "errors -k 3 -b 4",
    "report -k 3 -b 4 --alpha 0.1 --out {folder}/report.html",
    "coverage -k 3",
    "generate -k 3 -b 2 --dry-run",
    "generate -k 3 -b 2 --out {folder}/tables",
    "check {folder}/tables",
    "paper --out {folder}/paper",
    "verify",
)
CSV_LINES = (
    "test {scores}",
    "test {scores} --pairwise",
    "table -k 3 -b 3",
    "dist -k 3 -b 3",
    "errors -k 3 -b 4",
)


def signature_facts(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"{name} requires: {[one.name for one in parameters if one.default is one.empty]}"
    for place, one in enumerate(parameters):
        default = "" if one.default is one.empty else f" = {one.default!r}"
        if one.kind != one.POSITIONAL_ONLY:
            yield f"{name} takes: {one.name}{default}"
        if one.kind != one.KEYWORD_ONLY:
            yield f"{name} takes at {place}: {one.name}"


def result_facts(name, result):
    if isinstance(result, tuple):
        yield f"{name} unpacks as: {list(result._fields)}"
    for attribute in (one for one in dir(result) if not one.startswith("_") and not hasattr(tuple, one)):
        if not inspect.ismethod(member := getattr(result, attribute)):
            yield f"{name} has: {attribute}"
        elif name == "distribution()":  # The other results' methods are internal.
            yield from signature_facts(f"{name}.{attribute}", member)


def python_facts():
    for name in exactfried.__all__:
        if inspect.isclass(member := getattr(exactfried, name)):
            yield from (f"{name} is: {base.__name__}" for base in member.__mro__)
        else:
            yield from signature_facts(name, member)
    law, test = exactfried.distribution(3, 4), exactfried.friedman_test(ROWS, pairwise=True)
    results = {
        "distribution()": law,
        "distribution().critical_value()": law.critical_value(0.1),
        "friedman_test()": test,
        "friedman_test().pairwise[]": test.pairwise[0],
        "friedman_test().approximations[]": test.approximations["FL"],
        "power()": exactfried.power([0, 1], 5),
        "sample_size()": exactfried.sample_size([0, 1]),
    }
    for name, result in results.items():
        yield from result_facts(name, result)
    yield f"friedman_test() unpacks to: {len([*test])}"
    yield from (f"approximation_errors() has: {key}" for key in exactfried.approximation_errors(3, 4)[0])


def command_facts():
    for name, command in typer.main.get_command(main._application([])).commands.items():
        yield f"exactfried {name} requires: {sorted(one.opts[0] for one in command.params if one.required)}"
        for one in command.params:
            for flag in one.opts:
                yield f"exactfried {name} takes: {flag}{' (no value)' * getattr(one, 'is_flag', False)}"
                yield from (f"exactfried {name} takes: {flag} {c}" for c in getattr(one.type, "choices", ()))


def key_paths(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from (f"{path}.{key}", *key_paths(item, f"{path}.{key}"))


def output_facts(folder):
    def output(line, style):
        arguments = [word.format(scores=SCORES, folder=folder) for word in line.split()]
        with contextlib.redirect_stdout(io.StringIO()) as out:
            assert main.run([*arguments, "--format", style]) == 0, line
        return out.getvalue()

    for line in LINES:
        yield from (f"JSON of {line}: {path}" for path in key_paths(json.loads(output(line, "json"))))
    for line in CSV_LINES:
        yield from (f"CSV of {line}: {name}" for name in output(line, "csv").splitlines()[0].split(","))


def facts():
    with tempfile.TemporaryDirectory() as folder:
        return sorted({*python_facts(), *command_facts(), *output_facts(folder)})


if __name__ == "__main__":
    print(*facts(), sep="\n")
