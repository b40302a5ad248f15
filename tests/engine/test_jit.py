import os
import shutil
import signal
import subprocess
import sys

import pytest
from numba import extending, types

from exactfried.engine.compiling.jit import kernel
from tests.support import ROOT, process

PROGRAM = """
from exactfried.probe import doubled
print(doubled(21.0), sum(doubled.stats.cache_hits.values()))
"""
PROBE = """
from exactfried.engine.compiling.jit import kernel
from exactfried.engine.compiling.ring import add
@kernel
def doubled(x):
    return add(x, x, 0)
"""


def test_an_edit_to_what_a_kernel_imports_compiles_it_again(tmp_path):
    shutil.copytree(
        ROOT / "exactfried", tmp_path / "exactfried", ignore=shutil.ignore_patterns("__pycache__")
    )
    (tmp_path / "exactfried" / "probe.py").write_text(PROBE)

    def run():
        env = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_CACHE_DIR": str(tmp_path / "compiled")}
        return subprocess.check_output(
            [sys.executable, "-c", PROGRAM], cwd=tmp_path, env=env, text=True
        ).split()

    assert (run(), run()) == (["42.0", "0"], ["42.0", "1"])
    ring = tmp_path / "exactfried" / "engine" / "compiling" / "ring.py"
    ring.write_text(
        ring.read_text("utf-8").replace("return weight + other", "return weight + other + 1"), "utf-8"
    )
    assert run() == ["43.0", "0"]


@pytest.fixture
def heeding_ctrl_c():
    """A shell starts a background job with SIGINT ignored, and Python then leaves it so."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


def test_ctrl_c_inside_a_finalizer_stops_compiling(heeding_ctrl_c):
    class Interrupting:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    @extending.intrinsic
    def interrupted(typing):
        Interrupting()
        return types.void(), lambda *arguments: None

    with pytest.raises(KeyboardInterrupt):
        kernel(lambda: interrupted())()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


LATER_NUMBA = """
import sys
import numba
numba.version_info = numba.version_info._replace(short=(0, 999))
from exactfried.engine.scores import Blocks
from tests.engine.support import law_by
print(*(law_by(engine, Blocks.untied(3, 3)).counts for engine in ("stencil", "plain")), sep="\\n")
print([name for name in sys.modules if name.endswith(("compiling.cache", "compiling.pipeline"))])
"""


def test_a_later_numba_without_typed_pointers_needs_no_private_name():
    env = os.environ | {"LLVMLITE_ENABLE_IR_LAYER_TYPED_POINTERS": "0"}
    done = subprocess.run(
        [sys.executable, "-c", LATER_NUMBA], cwd=ROOT, env=env, capture_output=True, text=True
    )
    assert "has not been tested with Numba" in done.stderr and done.returncode == 0
    compiled, plain, private = done.stdout.splitlines()
    assert (compiled, private) == (plain, "[]")


def test_without_the_compiler_small_tests_work_and_large_ones_say_why_not():
    env, scores = os.environ | {"NUMBA_DISABLE_JIT": "1"}, ROOT / "docs" / "examples" / "scores.csv"
    assert process("test", scores, env=env).status == 0
    status, _, err = process("test --method monte-carlo", scores, env=env)
    assert status == 2 and "NUMBA_DISABLE_JIT" in err.splitlines()[-1]
