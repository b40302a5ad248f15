"""Running a process, with its wall time and peak memory."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
print(time.perf_counter() - start, usage.ru_maxrss * 1024, file=open(sys.argv[1], "w"), flush=True)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Finished(NamedTuple):
    out: str
    err: str
    seconds: float
    memory: float


def run_measured(arguments: Sequence[str], env: Mapping[str, str] | None = None, status: int = 0) -> Finished:
    with tempfile.TemporaryDirectory() as folder:
        usage = Path(folder, "usage")
        launch = [sys.executable, "-S", "-c", _LAUNCHER, str(usage), *arguments]
        done = subprocess.run(launch, capture_output=True, text=True, env=env, check=False)
        if done.returncode != status:
            raise RuntimeError(f"{' '.join(arguments)} ended with status {done.returncode}:\n{done.stderr}")
        return Finished(done.stdout, done.stderr, *map(float, usage.read_text().split()))
