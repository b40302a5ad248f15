import csv
import shutil
import subprocess
from fractions import Fraction

import h5py
import numpy as np
import pytest

from exactfried import ExactfriedWarning, distribution
from exactfried.core.design import Design
from exactfried.engine.cost.recipes import Need, recipe_with
from exactfried.engine.cost.sizes import Layers
from exactfried.engine.scores import Blocks
from exactfried.generation import jobs
from exactfried.generation.listing import CSV_NAMES, write_csv
from exactfried.null import supply
from exactfried.null.distribution import NullDistribution
from exactfried.null.settings import Settings
from exactfried.statistics.friedman import Friedman
from exactfried.tables import store
from exactfried.tables.format import LEVELS, TableFile, sealed
from exactfried.tables.names import shipped_folder
from tests.support import COMMAND, ROOT, brute_force_law, cli, cli_json

REQUIRED = {3: 100, 4: 60, 5: 50, 6: 30, 7: 16, 8: 10, 9: 7, 10: 5, 11: 4, 12: 3, 13: 3} | dict.fromkeys(
    range(14, 23), 2
)


@pytest.fixture
def table(tmp_path):
    assert cli("generate -k 3 -b 101-102 --out", tmp_path / "made").status == 0
    return tmp_path / "made" / "k3_b101-102.h5"


@pytest.fixture
def no_computing(monkeypatch):
    return lambda: monkeypatch.setattr(supply, "solve", lambda *arguments: pytest.fail("computed"))


def flip(path, share=0.5):
    content = bytearray(path.read_bytes())
    content[int(share * (len(content) - 1))] ^= 1
    path.write_bytes(content)


def truncate(path):
    path.write_bytes(path.read_bytes()[:-100])


def change_count(path):
    with h5py.File(path, "r+") as file:
        file["b101/counts"][5, -1] ^= 1


def test_the_shipped_tables_are_sound_and_wide_enough(no_computing):
    no_computing()
    assert cli_json("check")["ok"]
    provided = store.Store().provided_designs(["counts"])
    assert all(provided[k][: b - 1] == [*range(2, b + 1)] for k, b in REQUIRED.items())
    levels = ",".join(str(float(level)) for level in LEVELS)
    for k, last in {3: 5000, 4: 1000, 5: 200, 6: 60, 7: 25, 8: 13, 9: 9, 10: 6}.items():
        assert len(cli_json(f"table -k {k} -b 2-{last} --alpha {levels}")) == 9 * (last - 1)
    for k in range(3, 11):
        ranges = cli_json(f"table --statistic range -k {k} -b 2-{provided[k][-1]} --alpha {levels}")
        assert len(ranges) == 9 * len(provided[k])


def test_the_shipped_csv_comes_from_the_shipped_tables(tmp_path):
    shutil.copytree(shipped_folder(), tmp_path / "copy", ignore=shutil.ignore_patterns("*.csv"))
    write_csv(tmp_path / "copy")
    for name in CSV_NAMES.values():
        assert (tmp_path / "copy" / name).read_bytes() == (shipped_folder() / name).read_bytes()
    text = (shipped_folder() / CSV_NAMES["spread"]).read_text()
    assert ["3", "3", "0.2", "4.666666", "0.194444444", "integer", "122", "0"] in csv.reader(
        text.splitlines()
    )


def test_recomputing_shipped_designs():
    assert cli_json("check --recompute -k 3-6 -b 2-4")["recomputed"] == 12
    assert cli_json("check --recompute -k 3 -b 99-120")["recomputed"] == 22


@pytest.mark.parametrize(
    "damage",
    [flip, lambda p: flip(p, 0), lambda p: flip(p, 1), truncate, change_count, lambda p: p.write_bytes(b"")],
)
def test_damage_is_named_and_never_used(table, damage):
    sound = cli_json("pvalue -k 3 -b 101 5 --tables", table.parent)
    damage(table)
    checked = cli("check", table.parent)
    assert checked.status == 1 and f"{table} is damaged" in checked.out
    looked_up = cli("pvalue -k 3 -b 101 5 --format json --tables", table.parent)
    assert looked_up.json == sound and f"{table} is damaged" in looked_up.err


def change_critical(path):
    with h5py.File(path, "r+") as file:
        rows = file["critical"][()]
        rows[2]["size"] *= 0.99
        file["critical"][...] = rows


@pytest.mark.parametrize(
    ("change", "named"), [(change_count, "B=101 has the wrong mean"), (change_critical, "alpha=0.05")]
)
def test_check_looks_behind_a_valid_seal(table, change, named):
    change(table)
    table.write_bytes(sealed(table.read_bytes()))
    checked = cli("check", table.parent)
    assert checked.status == 1 and named in checked.out


def test_only_recomputing_catches_a_plausible_critical_value(tmp_path):
    cli("generate -k 3 -b 40 --critical-only --out", tmp_path)
    (path,) = tmp_path.glob("*.h5")
    change_critical(path)
    path.write_bytes(sealed(path.read_bytes()))
    assert (cli("check", tmp_path).status, cli("check --recompute", tmp_path).status) == (0, 1)


def test_a_newer_format_gets_a_clear_message(table):
    with h5py.File(table, "r+") as file:
        file.attrs["format_version"] = 4
    assert "Upgrade exactfried" in cli("check", table.parent).out
    assert "format_version 4" in cli("pvalue -k 3 -b 101 5 --tables", table.parent).err


def test_version_1_files_open_whole():
    folder = ROOT / "tests" / "fixtures" / "format_1"
    assert cli_json("check --recompute", folder)["designs"] == 5
    law, expected = TableFile(folder / "k3_b2-4.h5").law(4), brute_force_law([range(3)] * 4)
    assert [Fraction(count, 6**4) for count in law.counts] == [*expected.values()]
    assert law.values.tolist() == [float(t) for t in expected]
    floats = TableFile(folder / "k3_b5_float.h5").law(5)
    np.testing.assert_allclose(floats.probabilities, [*map(float, brute_force_law([range(3)] * 5).values())])


def test_added_tables_are_used_even_if_renamed(table, no_computing, cache):
    table.rename(table.with_name("mine.h5"))
    no_computing()
    assert distribution(3, 102, tables=table.parent).total == 6**102
    assert not cache.exists()


def test_the_cache_is_written_then_used(no_computing):
    first, floats = distribution(3, 101).counts, cli_json("pvalue -k 3 -b 900 5")
    no_computing()
    assert (distribution(3, 101).counts, cli_json("pvalue -k 3 -b 900 5")) == (first, floats)


def test_a_damaged_cache_entry_is_recomputed(cache):
    first = distribution(3, 101).counts
    (entry,) = cache.iterdir()
    sound = entry.read_bytes()
    flip(entry)
    with pytest.warns(ExactfriedWarning, match="damaged"):
        assert distribution(3, 101).counts == first
    assert entry.read_bytes() == sound


def test_an_unwritable_cache_costs_speed_only(cache):
    cache.write_text("a file where the folder should be")
    assert distribution(3, 101).counts[-1] == 6


def test_two_processes_share_a_cache(cache):
    arguments = [*COMMAND, "table", "-k", "3", "-b", "101-115", "--alpha", "0.03"]
    running = [subprocess.Popen(arguments, stdout=subprocess.PIPE) for _ in range(2)]
    first, second = (one.communicate()[0] for one in running)
    assert first == second and first.count(b"(0.0") == 15
    assert cli_json("check", cache)["files"] == len(list(cache.iterdir())) == 15


def test_a_tail_on_the_level_is_settled_in_integers():
    level = Fraction(7, 36)  # the tail at 14/3 for K=3, B=3
    recipe = recipe_with("stencil", Layers(Blocks.untied(3, 4)), [3, 4], integer=False)
    rows = jobs.run_task(jobs.Task(recipe, 0, [level]), 1)["critical"]
    assert rows["arithmetic"].tolist() == [b"integer", b"float64"]
    assert rows[0]["value"] == 14 / 3
    null = NullDistribution(Friedman.untied(Design(3, 3)), Settings(store.Store()))
    null.exact.hold(next(supply.compute(recipe)), Need("float64"))
    (critical,) = null.critical([level])
    assert (critical.multiple * Design(3, 3).unit, critical.arithmetic) == (Fraction(14, 3), "integer")
