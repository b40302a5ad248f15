"""The Fourier engine's tables: what is shipped, and how files of format version 3 are made and checked."""

import math
from fractions import Fraction

import h5py
import numpy as np
import pytest

from benchmarks.laws import exact_law
from exactfried.core.design import Design
from exactfried.engine.cost.recipes import recipe_within
from exactfried.engine.cost.sweeps import Goal
from exactfried.engine.scores import Blocks
from exactfried.engine.solve import solve
from exactfried.generation import generate, jobs
from exactfried.null import supply
from exactfried.tables.format import LEVELS, TableFile, sealed
from exactfried.tables.names import shipped_folder
from tests.support import ROOT, all_sums, cli, cli_json

NINE_LEVELS = ",".join(str(float(level)) for level in LEVELS)
RECTANGLE = {"3-10": "2-100", "11": "6-100", "12": "8-100"}


@pytest.fixture
def no_computing(monkeypatch):
    return lambda: monkeypatch.setattr(supply, "solve", lambda *arguments: pytest.fail("computed"))


@pytest.fixture
def made(tmp_path):
    assert cli("generate -k 5 -b 110-111 --fourier --out", tmp_path / "made").status == 0
    return tmp_path / "made"


@pytest.mark.parametrize("statistic", ["t", "range"])
@pytest.mark.parametrize(("ks", "bs"), RECTANGLE.items())
def test_the_rectangle_is_exact_and_a_look_up(ks, bs, statistic, no_computing):
    no_computing()
    rows = cli_json(f"table -k {ks} -b {bs} --statistic {statistic} --alpha {NINE_LEVELS}")
    assert {row["method"] for row in rows} == {"exact"}
    assert all((row["error_bound"] or 0) <= (1e-9 if row["b"] >= 15 else 1e-8) for row in rows)


def test_p_values_and_errors_are_look_ups(no_computing):
    no_computing()
    found = cli_json("pvalue -k 12 -b 57 21.5")
    assert (found["method"], found["arithmetic"]) == ("exact", "fourier")
    assert found["interval"][0] < found["pvalue"] < found["interval"][1] < found["interval"][0] + 2e-9
    assert 1e-5 < cli_json("pvalue -k 12 -b 57 41.5")["pvalue"] < 2e-5
    rows = cli_json("errors -k 3-10 -b 3-20 --alpha 0.1,0.001")
    assert len({(row["k"], row["b"]) for row in rows}) == 8 * 18
    assert sum(row["approximation"] == "chi2" for row in rows) == 8 * 18 * 2


@pytest.mark.parametrize(
    "path", sorted(shipped_folder().glob("k[4-9]_*_fourier.h5")), ids=lambda path: path.name
)
def test_shipped_tails_agree_with_the_swept_critical_values(path):
    file, compared = TableFile(path), 0
    for swept in map(TableFile, shipped_folder().glob(f"k{file.k}_*_critical.h5")):
        for b in set(file.law_blocks) & set(swept.rows["b"].tolist()):
            for level in LEVELS:
                ours, theirs = file.law(b).critical(level), swept.critical(b, level, "conservative")
                assert (ours.multiple, ours.size) == (
                    theirs.multiple,
                    pytest.approx(theirs.size, abs=ours.error),
                )
                compared += 1
    assert compared


@pytest.mark.parametrize(
    ("k", "b"),
    [(9, 14), (9, 21), (9, 64), (9, 99), (10, 15), (10, 22), (10, 37), (11, 19), (11, 30), (12, 25)],
)
def test_a_second_run_with_another_period_agrees(k, b):
    """A short one, to be quick. `check --recompute` repeats the whole."""
    (path,) = [p for p in shipped_folder().glob(f"k{k}_*_fourier.h5") if b in TableFile(p).law_blocks]
    stored = TableFile(path).law(b)
    fresh = next(solve(recipe_within(Blocks.untied(k, b), "spread", Goal(0.04, 1e-7, longer=1), 0), 2))
    assert np.abs(fresh.tails - stored.tails[: len(fresh.tails)]).max() <= fresh.error + stored.error


def test_generated_tables_are_used_and_read_without_exactfried(made, no_computing, cache):
    assert cli_json("check --recompute", made) | {"files": 0} == {
        "ok": True, "files": 0, "designs": 2, "recomputed": 2, "faults": [],
    }  # fmt: skip
    no_computing()
    found = cli_json("pvalue -k 5 -b 110 --rank-sums 300,320,330,340,360 --tables", made)
    with h5py.File(made / "k5_b110-111_fourier.h5") as file:
        law = file["b110"]
        beyond = law["sum_of_squares"][()] >= sum(total**2 for total in (300, 320, 330, 340, 360))
        assert law["weight"][()][beyond].sum() * law.attrs["quantum"] == found["pvalue"]
        assert file.attrs["format_version"] == 3
    assert cli_json("table --statistic range -k 5 -b 111 --alpha 0.03 --tables", made)[0]["size"] <= 0.03
    assert not cache.exists()


def test_generation_goes_on_from_its_checkpoints(made, tmp_path, monkeypatch):
    def run_one(task, *arguments):
        if started:
            raise KeyboardInterrupt
        started.append(task)
        return jobs.run_task(task, *arguments)

    started, request = [], "generate -k 5 -b 110-111 --fourier --out"
    with monkeypatch.context() as patched:
        patched.setattr(generate, "run_task", run_one)
        assert cli(request, tmp_path / "again").status == 130
    assert "1 of 2 passes from checkpoints" in cli(request, tmp_path / "again").out
    for path in made.iterdir():
        assert (tmp_path / "again" / path.name).read_bytes() == path.read_bytes()


def test_check_finds_moved_probability_behind_a_sound_seal(made):
    path = made / "k5_b110-111_fourier.h5"
    with h5py.File(path, "r+") as file:
        weight = file["b110/weight"]
        weight[0], weight[300] = weight[0] + weight[300], 0
    path.write_bytes(sealed(path.read_bytes()))
    assert "K=5, B=110 has the wrong moments" in cli("check", made).out


def test_a_tail_too_close_to_the_level_is_computed_more_finely():
    size = cli_json("table -k 8 -b 30 --alpha 0.05")[0]
    for shift in (-3e-11, 3e-11):  # The shipped error is about 1e-10.
        (row,) = cli_json(f"table -k 8 -b 30 --alpha {size['size'] + shift:.15f}")
        assert row["size"] + row["error_bound"] <= row["alpha"]
        assert (row["critical_value"] > size["critical_value"]) == (shift < 0)


def test_computed_laws_are_cached(no_computing):
    first = cli_json("pvalue -k 6 -b 300 11.07")
    no_computing()
    assert (cli_json("pvalue -k 6 -b 300 11.07"), first["arithmetic"]) == (first, "fourier")


def test_version_2_files_open_whole():
    folder = ROOT / "tests" / "fixtures" / "format_2"
    assert cli_json("check --recompute", folder)["designs"] == 5
    ranges = np.ptp(all_sums([range(3)] * 5), axis=1)
    critical = TableFile(folder / "k3_b2-5_range.h5").critical(5, Fraction(1, 20), "conservative")
    assert np.mean(ranges >= critical.value) == pytest.approx(critical.size)
    assert critical.size <= 0.05 < np.mean(ranges >= critical.value - 1)
    trimmed, counted = TableFile(folder / "k3_b90_trimmed.h5").law(90), exact_law(Design(3, 90))
    assert trimmed.log_dropped > -math.inf
    np.testing.assert_allclose(trimmed.tails, counted.tails[: len(trimmed.tails)], rtol=1e-11)


def test_version_3_files_open_whole():
    folder = ROOT / "tests" / "fixtures" / "format_3"
    assert cli_json("check --recompute", folder)["recomputed"] == 1
    stored, counted = TableFile(folder / "k4_b9_fourier.h5").law(9), exact_law(Design(4, 9))
    expected = counted.tails[np.searchsorted(counted.multiples, stored.multiples)]
    assert stored.tails[-1] < 2e-5
    np.testing.assert_allclose(stored.tails, expected, rtol=0, atol=stored.error)
