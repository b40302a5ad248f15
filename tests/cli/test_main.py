"""Encodings, closed streams and exit statuses."""

import os
import subprocess
import sys

import pytest

from exactfried.engine import plain
from tests.support import COMMAND, cli, process

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes")


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_pipes_get_utf8_whatever_the_locale(tmp_path):
    path = tmp_path / "scores.csv"
    path.write_text("α,é,c\n1,2,3\n2,1,3\n1,3,2\n", "utf-8")
    settings = {"capture_output": True, "env": os.environ | {"PYTHONIOENCODING": "cp1252"}}
    rows = subprocess.run([*COMMAND, "test", path, "--format", "csv"], **settings).stdout.decode("utf-8")
    assert [row.split(",")[0] for row in rows.splitlines()] == ["treatment", "α", "é", "c"]
    assert "β".encode() in subprocess.run([*COMMAND, "test", path, "--control", "β"], **settings).stderr


@posix_only
@pytest.mark.parametrize("line", ["dist -k 5 -b 20", "pvalue -k 3 -b 3 6", "--help"])
def test_a_closed_pipe_is_quiet_and_is_no_fault(line, closed_pipe):
    done = subprocess.run([*COMMAND, *line.split()], stdout=closed_pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (141, b"")


@posix_only
def test_an_error_that_nobody_reads_keeps_its_status(closed_pipe):
    assert subprocess.run([*COMMAND, "tabel"], stderr=closed_pipe).returncode == 2


@posix_only
def test_closed_streams():
    done = subprocess.run([*COMMAND, "--version"], stderr=subprocess.PIPE, preexec_fn=lambda: os.close(1))
    assert (done.returncode, done.stderr) == (2, b"error: The output cannot be written: stdout is closed.\n")
    done = subprocess.run([*COMMAND, "tabel"], stdout=subprocess.PIPE, preexec_fn=lambda: os.close(2))
    assert (done.returncode, done.stdout) == (2, b"")


def test_a_failed_self_check_is_one_line_and_status_1(tmp_path, monkeypatch):
    honest = plain.sweep

    def off_by_one(job):
        for histogram in honest(job):
            histogram.weights[0] += 1
            yield histogram

    monkeypatch.setattr(plain, "sweep", off_by_one)
    path = tmp_path / "tied.csv"
    path.write_text("a,b,c,d\n1,1,2,3\n2,1,3,3\n1,3,2,2\n")
    status, out, err = cli("test --method exact", path)
    assert (status, out, len(err.splitlines())) == (1, "", 1)
    assert err.startswith("error: The distribution computed for K=4, B=3 has the wrong")


def test_the_report_ends_cleanly_as_a_process(tmp_path):
    assert process("report -k 3 -b 3-4 --out", tmp_path / "report.html").status == 0


INTERRUPTED_IMPORT = """
import runpy, signal, sys
def interrupt(event, details):
    if event == "import" and details[0] == {module!r}:
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise {error}
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
sys.addaudithook(interrupt)
sys.argv[1:] = "pvalue -k 3 -b 3 6".split()
runpy.run_module("exactfried", run_name="__main__")
"""


@pytest.mark.parametrize(
    ("module", "error"), [("exactfried.core.exceptions", ""), ("typer", ""), ("h5py", "RuntimeError")]
)
def test_ctrl_c_while_the_command_loads_is_one_line(module, error):
    program = INTERRUPTED_IMPORT.format(module=module, error=error)
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")
