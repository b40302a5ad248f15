import itertools
import os

import pytest

from exactfried.generation import generate, listing
from tests.support import cli, cli_json, process
from tests.tables.runs import REQUEST, contents, posix, saved_passes, start_until_saved


@posix
def test_a_killed_run_redoes_only_unfinished_passes(tmp_path, undisturbed, monkeypatch):
    running = start_until_saved(tmp_path, 3)
    running.kill()
    running.wait()
    damaged, *kept = saved_passes(tmp_path)
    damaged.write_bytes(damaged.read_bytes()[:1000])
    assert not list(tmp_path.glob("*.h5"))
    ran, honest = [], generate.run_task
    monkeypatch.setattr(generate, "run_task", lambda task, *rest: ran.append(task) or honest(task, *rest))
    assert cli(REQUEST, tmp_path).status == 0
    assert len(ran) == 18 - len(kept)
    assert contents(tmp_path) == undisturbed
    assert cli_json(REQUEST, tmp_path)[0]["status"] == "already there"


@pytest.mark.parametrize("step", ["first pass", "last pass", "table", "csv"])
def test_an_identical_run_may_finish_amid_any_write(tmp_path, monkeypatch, step):
    request, writes, honest = "generate -k 5 -b 14 --out", itertools.count(1), os.fsync
    passes = cli_json(request, tmp_path / "alone")[0]["passes"]
    nth_write = {"first pass": 1, "last pass": passes, "table": passes + 1, "csv": passes + 2}[step]

    def fsync(descriptor):
        if next(writes) == nth_write:
            assert cli(request, tmp_path / "both").status == 0
        honest(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    outcome = cli(request, tmp_path / "both")
    assert outcome.status == 0, outcome.err
    assert passes > 1 and next(writes) > nth_write
    assert contents(tmp_path / "both") == contents(tmp_path / "alone")


def test_the_csv_file_includes_what_another_run_adds_meanwhile(tmp_path, monkeypatch):
    writes, honest = itertools.count(), listing.write_whole

    def write_whole(path, content):
        if not next(writes):
            assert cli("generate -k 4 -b 2 --out", tmp_path).status == 0
        honest(path, content)

    monkeypatch.setattr(listing, "write_whole", write_whole)
    assert cli("generate -k 3 -b 2 --out", tmp_path).status == 0
    assert {line[0] for line in (tmp_path / "critical_values.csv").read_text().splitlines()} == {
        "k",
        "3",
        "4",
    }


@posix
@pytest.mark.parametrize(
    ("most_bytes", "failing", "passes_kept"), [(60_000, ".npz", 0), (105_000, "k4_b2-20.h5", 2)]
)
def test_a_full_disk_leaves_earlier_files_whole(tmp_path, most_bytes, failing, passes_kept):
    import resource

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, most_bytes))

    outcome = process("generate -k 3-4 -b 2-20 --out", tmp_path, preexec_fn=limit_file_size)
    outcome.refused(f"{failing} cannot be written")
    left = {path for path in tmp_path.rglob("*") if path.is_file()}
    assert left == {tmp_path / "k3_b2-20.h5", *saved_passes(tmp_path)} and len(left) == 1 + passes_kept
    assert cli_json("check", tmp_path)["ok"]


def test_no_space_is_named(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(os, "fsync", full)
    cli("generate -k 3 -b 2 --out", tmp_path).refused("No space left")
    assert not list(tmp_path.iterdir())


def test_a_dry_run_predicts_and_writes_nothing(tmp_path, undisturbed):
    (prediction,) = cli_json(REQUEST, tmp_path / "out", "--dry-run")
    assert not (tmp_path / "out").exists()
    assert prediction["passes"] == 18 and prediction["seconds"] > 0 and prediction["memory_bytes"] > 0
    assert 0.6 < prediction["bytes"] / len(undisturbed[prediction["file"]]) < 1.5


def test_the_memory_limit(tmp_path):
    cli("generate -k 7 -b 2-14 --memory 50MB --out", tmp_path).refused("would need", "50 MB")


def test_the_generator_reproduces_a_shipped_file(tmp_path):
    from exactfried.tables.format import TableFile
    from exactfried.tables.names import shipped_folder

    cli("generate -k 15 -b 2 --out", tmp_path)
    fresh, shipped = (TableFile(folder / "k15_b2.h5") for folder in (tmp_path, shipped_folder()))
    assert (fresh.law(2).counts, fresh.rows.tobytes()) == (shipped.law(2).counts, shipped.rows.tobytes())
