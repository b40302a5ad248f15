"""Limits, read from mock copies of /proc and /sys."""

import math

import pytest

from exactfried.core import cgroups, machine

JOB = "slurm/job_7"
SYSTEMS = {
    "none": ("", {}, math.inf, math.inf),
    "unlimited": ("0::/user\n", {"user/memory.max": "max", "user/cpu.max": "max 100000"}, math.inf, math.inf),
    "docker, v2": ("0::/\n", {"memory.max": "1000", "cpu.max": "150000 100000"}, 1.5, 1000),
    "docker, v1": (
        "4:memory:/docker/ab\n2:cpu,cpuacct:/docker/ab\n",
        {
            "memory/memory.limit_in_bytes": "800",
            "cpu/cpu.cfs_quota_us": "50000",
            "cpu/cpu.cfs_period_us": "100000",
        },
        0.5,
        800,
    ),
    "slurm, v2": (
        f"0::/{JOB}/step_0\n",
        {
            f"{JOB}/step_0/memory.max": "max",
            f"{JOB}/step_0/cpu.max": "800000 100000",
            f"{JOB}/cpu.max": "300000 100000",
            f"{JOB}/memory.max": "1000",
            f"{JOB}/memory.current": "700",
            f"{JOB}/memory.stat": "anon 200\nactive_file 100\ninactive_file 400",
            "slurm/job_8/memory.max": "10",
        },
        3,
        800,
    ),
    "slurm, v1": (
        f"4:memory:/{JOB}/step_0\n2:cpu,cpuacct:/\n",
        {
            "memory/memory.limit_in_bytes": "9223372036854771712",
            f"memory/{JOB}/memory.limit_in_bytes": "1000",
            f"memory/{JOB}/memory.usage_in_bytes": "500",
            f"memory/{JOB}/memory.stat": "inactive_file 0\ntotal_inactive_file 400",
            "cpu/cpu.cfs_quota_us": "-1",
            "cpu/cpu.cfs_period_us": "100000",
        },
        math.inf,
        900,
    ),
}


@pytest.mark.parametrize("system", SYSTEMS)
def test_the_tightest_limit_above_the_process_holds(tmp_path, system):
    membership, files, cores, memory = SYSTEMS[system]
    files = {"proc/self/cgroup": membership} | {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert (cgroups.cores(tmp_path), cgroups.free_memory(tmp_path)) == (cores, memory)


def test_the_machine_heeds_the_limits(monkeypatch):
    monkeypatch.setattr(machine, "_cores_quota", lambda: 0.5)
    monkeypatch.setattr(cgroups, "free_memory", lambda: 1000)
    assert (machine.cores(), machine.free_memory()) == (1, 800)


@pytest.mark.parametrize(
    ("numba", "openmp", "threads"),
    [("", "", 8), ("3", "", 3), ("", "2", 2), ("4", "1", 4), ("", "2,1", 2), ("0", "many", 8), ("99", "", 8)],
)
def test_the_usual_variables_limit_the_threads(numba, openmp, threads, monkeypatch):
    monkeypatch.setattr(machine.os, "sched_getaffinity", lambda process: range(8), raising=False)
    monkeypatch.setattr(machine, "_cores_quota", lambda: 64)
    monkeypatch.setenv("NUMBA_NUM_THREADS", numba)
    monkeypatch.setenv("OMP_NUM_THREADS", openmp)
    assert machine.cores() == threads
