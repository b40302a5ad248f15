"""Where a file can be read in several ways, the right one is among the offers, and each does what it says."""

import itertools
import os
import pickle
import re
import shlex
import subprocess

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from exactfried import InputError, friedman_test
from tests.data.hints import commands_in
from tests.data.test_cases import CASES, FOLDER
from tests.support import COMMAND, cli

HORSES = FOLDER / "swapped_roles_a.csv"
SHOES = "Compare the 6 shoes (plain, wedge, rocker, …) within each of 4 horses?"
QUICK = ("--method", "chi2")


def crossed(rng, values=("y",), **levels):
    frame = pd.DataFrame(itertools.product(*levels.values()), columns=[*levels])
    return frame.assign(**{name: rng.normal(50, 5, len(frame)).round(2) for name in values})


def offers(path, *options):
    """Each question, with the first result of its command."""
    outcome = cli("test", path, *options, *QUICK)
    assert (outcome.status, outcome.out) == (2, "")
    questions = [line for line in outcome.err.splitlines() if line.startswith("Compare")]
    results = [cli("", *command, "--format", "json").json for command in commands_in(outcome.err)]
    return dict(zip(questions, (one[0] if isinstance(one, list) else one for one in results), strict=True))


def statistic_of(table):
    return pytest.approx(stats.friedmanchisquare(*np.asarray(table).T).statistic)


@pytest.mark.parametrize("name", ["design_column", "subject_twice", "swapped_roles", "useful_columns_hidden"])
def test_the_first_offer_for_a_case_is_right(name):
    case = next(case for case in CASES if case["file"] == f"{name}_a.csv")
    first, *_ = offers(FOLDER / case["file"], *shlex.split(case["options"])).values()
    assert (first["k"], first["b"], first["warnings"]) == (int(case["k"]), int(case["b"]), [])
    assert first["statistic"] == pytest.approx(float(case["statistic"]))


@pytest.mark.parametrize("seed", range(24))
def test_the_meant_reading_is_offered_and_each_offer_is_true(tmp_path, seed):
    rng = np.random.default_rng(seed)
    block, treatment = [("kiln", "glaze"), ("judge", "wine"), ("model", "subject"), ("Hevonen", "Kenkä")][
        seed % 4
    ]
    levels = {
        block: [f"B{n}" for n in range(rng.integers(4, 9))],
        treatment: [*"pqrstu"][: rng.integers(3, 7)],
    }
    more = [{}, {"seed": [1, 2, 3]}, {"room": ["warm", "cold"]}][seed // 4 % 3]
    frame = crossed(rng, **levels, **more)
    if "room" in more and block == "model":  # Its names point the other way, and six offers cannot hold all.
        block, treatment = treatment, block
    frame = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    frame.to_csv(path := tmp_path / "data.csv", index=seed % 2 == 0)
    found = offers(path)
    first = frame[frame.room == frame.room.iloc[0]] if "room" in more else frame
    assert statistic_of(first.pivot_table("y", block, treatment)) in [
        one["statistic"] for one in found.values()
    ]
    for question, result in found.items():
        k, b = re.match(r"Compare the (\d+) .* within each of (\d+) ", question).groups()
        assert (result["k"], result["b"]) == (int(k), int(b))


def test_names_remove_no_offer(tmp_path):
    frame = crossed(np.random.default_rng(0), subject=range(1, 9), treatment=[*"abc"])
    frame.to_csv(path := tmp_path / "data.csv", index=False)
    assert [(one["k"], one["b"]) for one in offers(path).values()] == [(3, 8), (8, 3)]


@pytest.mark.parametrize("index", ["", "row", "Zeile"])
def test_a_row_index_is_no_column_of_values(tmp_path, index):
    frame = crossed(np.random.default_rng(0), ("ease", "trust"), who=[*"ABCD"], guide=[*"xyz"])
    frame.to_csv(path := tmp_path / "data.csv", index_label=index)
    error = cli("test --block who --treatment guide", path).err
    assert [command[-1] for command in commands_in(error)] == ["ease", "trust"]
    assert error.rstrip().endswith('several: "ease", "trust".')


def test_what_describes_a_block_is_neither_its_name_nor_its_values(tmp_path):
    frame = crossed(np.random.default_rng(0), ("gain",), calf=[*"ABCDEFG"], feed=["hay", "mix", "corn"])
    frame.insert(0, "kg", frame.index // 3 * 13.5 + 400)
    frame.insert(0, "StartDate", [f"2024-01-1{row // 3}" for row in frame.index])
    frame.to_csv(path := tmp_path / "data.csv", index=False)
    question, result = next(iter(offers(path).items()))
    assert question.endswith('7 levels of "calf"? The values are "gain".')
    assert result["statistic"] == statistic_of(frame.pivot_table("gain", "calf", "feed"))


def test_ranks_are_offered_as_values_though_they_cross_the_blocks(tmp_path):
    rng = np.random.default_rng(0)
    ranks, turns = (rng.random((8, 4)).argsort() + 1 for _ in range(2))
    frame = crossed(rng, (), judge=range(8), sample=[417, 263, 958, 102]).assign(rank=ranks.ravel())
    frame.insert(1, "serve", turns.ravel())
    frame.to_csv(path := tmp_path / "data.csv", index=False)
    assert statistic_of(ranks) in [one["statistic"] for one in offers(path).values()]


def test_many_readings_end_with_a_table_of_the_columns(tmp_path):
    levels = {"size": ["small", "large"], "task": [*"ABCDE"], "model": ["rf", "svm", "knn"], "seed": [0, 1]}
    crossed(np.random.default_rng(0), **levels).assign(notes="").to_csv(
        path := tmp_path / "a.csv", index=False
    )
    error = cli("test", path).err
    commands = commands_in(error)
    assert len(commands) == 6 and " ".join(commands[0][2:]) == (
        "--block task --treatment model --value y --by size --aggregate mean"
    )
    rows = [line.split()[:3] for line in error.splitlines()[-6:]]
    assert rows[1] == ["task", "5", "A,"] and rows[-1] == ["notes", "0", "(empty)"]


def test_a_command_keeps_the_other_options_and_survives_a_shell(tmp_path):
    names = {"horse": "Horse's $name!", "shoe": 'shoe, "worn"', "peak_force": "peak\nforce*"}
    pd.read_csv(HORSES).rename(columns=names).to_csv(path := tmp_path / "my data.csv", index=False)
    error = cli("test --best high --pairwise --na=-99 --header --method chi2 --format json", path).err
    result = cli("", *commands_in(error)[0]).json
    assert (result["k"], result["best"], len(result["pairwise"])) == (6, "high", 15)


def test_python_is_offered_arguments():
    with pytest.raises(InputError) as caught:
        friedman_test(pd.read_csv(HORSES))
    message = str(pickle.loads(pickle.dumps(caught.value)))
    assert f'{SHOES}\nblock="horse", treatment="shoe", value="peak_force"' in message


def test_a_pilot_is_offered_no_groups():
    error = cli("dist --data", FOLDER / "subject_twice_a.csv").err
    assert 'Add --block "subject" --aggregate mean' in error and "--by" not in error


def at_a_terminal(typed, *arguments, piped=None):
    """The exit status, and all that was shown. `piped` names a stream that is no terminal."""
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    streams = {name: subprocess.PIPE if name == piped else theirs for name in ("stdin", "stdout", "stderr")}
    with subprocess.Popen([*COMMAND, "test", *map(str, arguments), *QUICK], **streams) as process:
        os.write(ours, typed.encode())
        shown = b"".join(filter(None, process.communicate(timeout=60)))
    os.set_blocking(ours, False)
    shown += os.read(ours, 10**5)
    os.close(ours)
    os.close(theirs)
    return process.returncode, shown.decode()


def test_a_terminal_asks():
    status, shown = at_a_terminal("9\n2\n", HORSES)
    assert status == 0 and f"1. {SHOES}" in shown and shown.count("Type a number") == 2
    assert '--block "shoe" --treatment "horse"' in shown and "4 treatments (horse)" in shown


def test_a_terminal_asks_for_the_values_apart():
    status, shown = at_a_terminal("1\n2\n", FOLDER / "useful_columns_hidden_a.csv")
    assert status == 0 and '--value "trust"' in shown and 'Compared "trust"' in shown


@pytest.mark.parametrize("typed", ["\n", "\x04"])
def test_no_answer_is_no_choice(typed):
    status, shown = at_a_terminal(typed, HORSES)
    assert status == 2 and "Nothing was chosen" in shown


@pytest.mark.parametrize(
    ("piped", "style"), [("stdin", "text"), ("stdout", "text"), ("stderr", "text"), (None, "csv")]
)
def test_nobody_is_asked_otherwise(piped, style):
    status, shown = at_a_terminal("1\n", HORSES, "--format", style, piped=piped)
    assert status == 2 and "Type a number" not in shown and len(commands_in(shown)) == 2
