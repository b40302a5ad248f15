import shutil
from fractions import Fraction

import h5py
import numpy as np
import pytest

from exactfried.core.design import Design
from exactfried.core.law import RULES
from exactfried.engine.cost.recipes import Need, cheapest_recipe
from exactfried.engine.scores import WITH_CONTROL, Blocks
from exactfried.engine.solve import solve
from exactfried.generation.checkpoints import Checkpoints
from exactfried.generation.jobs import Job, run_task
from exactfried.tables.format import LEVELS, TableFile, sealed
from exactfried.tables.names import Contents, shipped_folder
from exactfried.tables.store import Store
from tests.support import cli


@pytest.mark.parametrize("tally", WITH_CONTROL)
def test_every_promised_design_is_a_look_up(tally):
    store = Store()
    for k in range(3, 13):
        assert not TableFile(next(shipped_folder().glob(f"k{k}_*_{tally}.h5"))).law_blocks
        for b in range(2 if k <= 10 else 12, 101):
            found = store.criticals(Design(k, b), LEVELS, "conservative", tally)
            assert all(one.error <= (1e-7 if k == 12 and b < 20 else 1e-8) for one in found)


@pytest.mark.parametrize("tally", WITH_CONTROL)
@pytest.mark.parametrize(("k", "b"), [(3, 2), (4, 9), (6, 21), (7, 11)])
def test_stored_values_equal_a_count(k, b, tally):
    law = next(solve(cheapest_recipe(Blocks.untied(k, b), [b], Need(tally=tally, error=0))))
    for rule in RULES:
        for stored in Store().criticals(law.design, LEVELS, rule, tally):
            counted = law.critical(stored.level, rule)
            assert stored.multiple == counted.multiple
            assert (stored.size or 0) == pytest.approx(counted.size or 0, abs=stored.error + 1e-13)


@pytest.mark.parametrize("tally", WITH_CONTROL)
@pytest.mark.parametrize(("factor", "status"), [(0.1, 1), (0.9999, 0)])
def test_check_finds_an_impossible_size_and_recomputing_a_plausible_one(tmp_path, tally, factor, status):
    path = tmp_path / f"k6_b2-100_{tally}.h5"
    shutil.copy(shipped_folder() / path.name, path)
    assert cli("check --recompute -b 40", tmp_path).status == 0
    with h5py.File(path, "r+") as file:
        rows = file["critical"][()]
        rows["size"][rows["b"] == 40] *= factor
        file["critical"][...] = rows
    path.write_bytes(sealed(path.read_bytes()))
    assert cli("check", tmp_path).status == status
    assert "B=40, computed again, differs" in cli("check --recompute -b 40", tmp_path).out


def test_a_checkpoint_serves_only_its_own_tally(tmp_path):
    jobs = [Job.of(Contents(6, range(40, 41), kind), [Fraction(1, 20)]) for kind in WITH_CONTROL]
    two_sided, one_sided = (job.tasks(job.recipes[0])[0] for job in jobs)
    result = run_task(two_sided, 1)
    Checkpoints(tmp_path).save(two_sided, result)
    assert Checkpoints(tmp_path).load(one_sided) is None
    np.testing.assert_array_equal(Checkpoints(tmp_path).load(two_sided)["critical"], result["critical"])
