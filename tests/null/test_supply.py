import math
import subprocess
import sys
from fractions import Fraction

import h5py
import numpy as np
import pytest

import exactfried
from benchmarks.laws import exact_law
from exactfried.core.design import Design
from exactfried.engine.cost.recipes import IN_FLOATS, Need
from exactfried.engine.scores import Blocks
from exactfried.null import supply
from exactfried.statistics.friedman import Friedman
from exactfried.tables.memory import Memory
from exactfried.tables.store import Store
from tests.support import cli, cli_json

LONG = Design(3, 1100)


@pytest.fixture(scope="module")
def whole():
    return next(supply.solve(supply.recipe_for(Blocks.untied(LONG.k, LONG.b), IN_FLOATS)))


def pvalue_at(whole, log_p):
    position = int(np.searchsorted(-whole.log_tails, -log_p))
    found = cli_json(f"pvalue -k 3 -b {LONG.b} {int(whole.multiples[position]) * whole.unit}")
    assert (found["method"], found["is_bound"]) == ("exact", False)
    assert found["log_pvalue"] == pytest.approx(whole.log_tails[position], abs=1.1e-12)


def test_a_cached_trimmed_law_answers_only_within_its_enclosure(cache, whole, monkeypatch):
    pvalue_at(whole, -3)
    (entry,) = cache.iterdir()
    with h5py.File(entry) as file:  # A reader of format 1 knows neither this name nor this version.
        assert (entry.name, file.attrs["format_version"]) == ("k3_b1100_trimmed.h5", 2)
    assert cli("check --recompute", cache).status == 0
    with monkeypatch.context() as patch:
        patch.setattr(supply, "solve", lambda *arguments: pytest.fail("computed"))
        pvalue_at(whole, -5)
    pvalue_at(whole, -60)
    (row,) = exactfried.critical_values(3, LONG.b, Fraction(1, 10**80))
    assert row["critical_value"] == whole.critical(Fraction(1, 10**80)).value
    assert exact_law(LONG).log_tails[-1] < -1200


def test_a_bad_guess_at_the_tail_costs_time_only(whole, monkeypatch):
    monkeypatch.setattr(Friedman, "log_least_tail", lambda self, multiple: math.log(1e-4))
    pvalue_at(whole, -50)


def test_a_repeated_test_counts_nothing(monkeypatch):
    table = [[1, 2, 2, 4], [1, 3, 2, 4], [2, 1, 4, 4], [1, 1, 1, 2]]
    first = exactfried.friedman_test(table)
    monkeypatch.setattr(supply, "solve", lambda *arguments: pytest.fail("computed"))
    assert exactfried.friedman_test(table[::-1]).pvalue == first.pvalue


def test_memory_forgets_the_least_recently_used():
    memory, law = Memory(most_bytes=9000), exact_law(Design(3, 3))
    for key in range(50):
        memory.keep(key, law)
        assert memory.get(0) is law
    assert [key for key in range(50) if memory.get(key)] == [0, 48, 49]


def test_critical_ranges_are_stored_as_they_are_counted():
    levels, designs = [Fraction(1, 20), Fraction(1, 10**4)], {3: [2, 15], 4: [6], 6: [4]}
    tables = Store()
    for rule in ("conservative", "nearest"):
        for blocks in (Blocks.untied(k, b) for k, bs in designs.items() for b in bs):
            law = next(supply.compute(supply.recipe_for(blocks, Need("integer", "range"))))
            stored = tables.criticals(law.design, levels, rule, "range")
            counted = [law.critical(level, rule) for level in levels]
            assert [one.multiple for one in stored] == [one.multiple for one in counted]
            assert [one.size or 0 for one in stored] == pytest.approx(
                [one.size or 0 for one in counted], rel=1e-12
            )


def test_a_table_file_that_is_never_freed_does_not_crash_the_exit():
    program = """
import gc
from exactfried.null import supply
from exactfried.tables import store
cycle = [store.TableFile(store.shipped_folder() / "k15_b2.h5")]
cycle.append(cycle)
gc.freeze()
"""
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
