"""Stops and warnings of many kinds. conftest.py follows the hints of each stop."""

import shlex

import pytest

from tests.data.hints import assert_stopped, hints_in
from tests.data.test_cases import CASES, FOLDER
from tests.support import cli

WIDE = "task,A,B,C\niris,1.5,2.1,3.3\nwine,2.2,1.4,4.8\nzoo,0.7,3.6,3.9\ncar,4.1,3.2,5.4\npima,2.6,1.9,7.3\n"
ROWS = [line.split(",") for line in WIDE.splitlines()[1:]]
LONG = "task,model,y\n" + "".join(
    f"{r[0]},{m},{y}\n" for r in ROWS for m, y in zip("ABC", r[1:], strict=True)
)
ROLES = "--block task --treatment model --value y"


def with_column(text, name, cell):
    header, *rows = text.splitlines()
    return "\n".join([f"{header},{name}", *(f"{row},{cell}" for row in rows)]) + "\n"


def twice(text, name, first, second):
    return with_column(text, name, first) + with_column(text, name, second).partition("\n")[2]


STOPS = {
    "a hole": (WIDE.replace("1.4", ""), ""),
    "a hole in a group": (with_column(WIDE.replace("1.4", ""), "site", "x"), "--by site"),
    "a word": (WIDE.replace("1.4", "n.d."), ""),
    "a word, dropping": (WIDE.replace("1.4", "n.d."), "--missing drop"),
    "a word for a shell": (WIDE.replace("1.4", "$no!"), ""),
    "a garbled cell": (WIDE.replace("1.4", "1.4.1"), ""),
    "an error cell": (WIDE.replace("1.4", "#DIV/0!"), ""),
    "a failed column": (with_column(WIDE, "D", "timeout"), ""),
    "an empty column": (WIDE.replace(",B,", ",E,B,").replace(".5,", ".5,,"), "--missing stop"),
    "a column of limits": (with_column(WIDE, "D", ">60"), ""),
    "a limit": (WIDE.replace("1.4", ">60"), ""),
    "a row without values": (WIDE + "last,,,\n", ""),
    "a block twice": (WIDE + "iris,1,2,3\n", ""),
    "long data": (LONG, ""),
    "long data with runs": (twice(LONG, "seed", 0, 1), ""),
    "long data, blocks named": (LONG, "--block task"),
    "long data, aggregated as wide": (twice(LONG, "seed", 0, 1), "--block task --aggregate mean"),
    "wide runs": (twice(WIDE, "seed", 0, 1), ""),
    "wide groups": (twice(WIDE, "noise", "low", "high"), ""),
    "wide groups, blocks named": (twice(WIDE, "noise", "low", "high"), "--block task"),
    "repeated cells": (twice(LONG, "size", "small", "large"), ROLES),
    "long statistics": (twice(LONG, "what", "mean", "sd"), ROLES),
    "wide statistics": (twice(WIDE, "what", "mean", "sd"), ""),
    "no block": (LONG + ",A,3\n", ROLES),
    "no treatment": (LONG + "iris,,3\n" * 5, ROLES),
    "NA for many blocks": (LONG + "NA,A,3\nNA,B,4\n" * 3, f"{ROLES} --aggregate mean"),
    "no group": (with_column(WIDE, "site", "x") + "new,1,2,3,\n", "--by site"),
    "no label to aggregate by": (WIDE + "iris,1,2,3\n,4,5,6\n", "--block task --aggregate mean"),
    "thousands": ("A\tB\n1,200\t950\n1,100\t990\n", ""),
    "doses": ("10,20,40\n1.5,2.2,3.1\n2.5,1.1,3.7\n", ""),
    "last, but which end": (WIDE, "--missing last"),
}


@pytest.mark.parametrize("name", STOPS)
def test_a_stop_offers_an_option(tmp_path, name):
    text, options = STOPS[name]
    (path := tmp_path / "data.csv").write_text(text)
    outcome = cli("test --method chi2", path, *shlex.split(options))
    assert_stopped(outcome)
    assert hints_in(outcome.err)


@pytest.mark.parametrize("case", [c for c in CASES if c["at_least"] == "warn"], ids=lambda case: case["file"])
def test_each_option_that_a_warning_offers_ends_it(case):
    arguments = ["test --method chi2 --format json", FOLDER / case["file"], *shlex.split(case["options"])]
    outcome = cli(*arguments)
    for warning in () if outcome.status else outcome.json["warnings"]:
        for hint in hints_in(warning):
            after = cli(*arguments, *hint).json
            assert warning not in (after[0] if isinstance(after, list) else after)["warnings"], hint
