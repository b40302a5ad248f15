"""`generate --scheduler`, on schedulers and workers that the tests start on the loopback address."""

import json
import shutil
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest

from exactfried.generation import cluster
from tests.support import ROOT, cli
from tests.tables.runs import REQUEST, contents, posix, saved_passes, start_until_saved

distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
WITHOUT_EXACTFRIED = "import sys; sys.modules['exactfried'] = None"


class Cluster:
    """A scheduler that lacks exactfried, and its workers, each in a process."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def _start(self, program, setup, *arguments):
        code = f"{setup}\nfrom distributed.cli.dask_{program} import main; main()"
        command = [sys.executable, "-c", code, *LOOPBACK, *map(str, arguments)]
        self.processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def start_scheduler(self):
        contact = self.folder / "scheduler.json"
        self.scheduler = self._start(
            "scheduler", WITHOUT_EXACTFRIED, "--port", 0, "--scheduler-file", contact
        )
        while not (contact.exists() and contact.read_text().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(contact.read_text())["address"]
        distributed.Client(self.address, timeout=120).close()  # The first greeting can be slow.

    def add_worker(self, setup=""):
        options = ["--nthreads", 1, "--no-nanny", "--local-directory", self.folder / "work"]
        return self._start("worker", setup, self.address, *options)


@pytest.fixture
def dask(tmp_path):
    started = Cluster(tmp_path)
    try:
        started.start_scheduler()
        yield started
    finally:
        for process in started.processes:
            process.kill()
            process.wait()


@posix
def test_a_cluster_survives_a_killed_worker_and_a_killed_client(dask, tmp_path, undisturbed):
    out, workers = tmp_path / "out", [dask.add_worker() for _ in range(2)]
    with distributed.Client(dask.address) as client:
        client.wait_for_workers(2, timeout=120)
    running = start_until_saved(out, 2, "--scheduler", dask.address)
    running.kill()
    running.wait()
    running = start_until_saved(out, len(saved_passes(out)) + 1, "--scheduler", dask.address)
    workers[0].kill()
    assert running.wait(240) == 0
    assert contents(out) == undisturbed


def test_no_worker_is_told_and_a_dead_scheduler_is_one_line(dask, tmp_path):
    quickly = "from distributed.versions import get_versions; get_versions(); "  # Its imports come first.
    quickly += "from exactfried.generation import cluster; cluster._CONNECT_SECONDS = 3"
    command = [sys.executable, "-c", f"{quickly}; from exactfried.cli.main import main; main()"]
    command += [*REQUEST.split(), tmp_path / "out", "--scheduler", dask.address]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as running:
        waiting = running.stderr.readline()
        dask.scheduler.kill()
        rest = running.stderr.read().splitlines()
    assert waiting.startswith("warning: The cluster has no worker. Waiting")
    assert (running.returncode, len(rest)) == (2, 1), rest
    assert f"scheduler at {dask.address} was lost" in rest[0]


@pytest.mark.filterwarnings("ignore:The cluster has no worker")
def test_a_worker_without_the_same_exactfried_is_named(dask, tmp_path):
    for setup, cause in (
        (WITHOUT_EXACTFRIED, "Install exactfried"),
        ("import exactfried; exactfried.__version__ = '0.0.1'", "It has exactfried 0.0.1"),
        (
            "from exactfried.generation import cluster; cluster.engines_digest = lambda: 'stale'",
            "other engines",
        ),
    ):
        worker = dask.add_worker(setup)
        cli(REQUEST, tmp_path / "out", "--scheduler", dask.address).refused("A worker could not run", cause)
        worker.kill()


def test_the_digest_follows_the_engines_source(tmp_path):
    shutil.copytree(
        ROOT / "exactfried", tmp_path / "exactfried", ignore=shutil.ignore_patterns("__pycache__")
    )
    program = "from exactfried.generation.cluster import engines_digest; print(engines_digest(), end='')"
    engine, digests = tmp_path / "exactfried" / "engine" / "plain.py", []
    for source in (engine.read_bytes().replace(b"\n", b"\r\n"), engine.read_bytes() + b"pass\n"):
        engine.write_bytes(source)
        digests.append(subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True))
    assert digests[0] == cluster.engines_digest() != digests[1]


class Sized:
    def __init__(self, size):
        self.size = size

    def memory(self, threads):
        return self.size


def own_limit(task, threads):
    time.sleep(0.02)
    return distributed.get_worker().memory_manager.memory_limit


def passes_of(size, count):
    return [SimpleNamespace(name=str(number), recipe=Sized(size)) for number in range(count)]


@pytest.fixture
def small_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "run_task", own_limit)
    loopback = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "scheduler_port": 0,
        "dashboard_address": "127.0.0.1:0",
    }
    settings = {"threads_per_worker": 1, "memory_limit": "5GB", "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=6, processes=False, **loopback, **settings) as local,
        distributed.Client(local.scheduler_address) as client,
    ):
        yield local, client


def test_large_passes_go_only_to_workers_that_can_hold_them(small_workers):
    local, client = small_workers
    local.workers[5].memory_manager.memory_limit = 9e9
    assert [limit for _, limit in cluster._run(client, passes_of(8e9, 12), 1)] == [9e9] * 12
    with pytest.raises(ValueError, match=r"has room for 8.2 GB.*--memory-limit"):  # Dask stops at 95%.
        list(cluster._run(client, passes_of(8.8e9, 1), 1))


def test_large_passes_wait_for_a_worker_that_comes_later(small_workers, monkeypatch):
    local, client = small_workers
    local.scale(0)
    while client.nthreads():
        time.sleep(0.05)
    monkeypatch.setattr(cluster, "warn", lambda obstacle: local.scale(1))
    assert len(list(cluster._run(client, passes_of(4e9, 3), 1))) == 3
