"""No output replaces an input."""

import os
import stat

import pytest

from tests.support import cli, process

DATA = "a,b,c\n1,2,3\n2,3,5\n1,5,4\n"
GROUPED = "site,block,drug,value\n" + "".join(
    f"x,{block},{drug},{block * value}\n" for block in (1, 2, 3) for value, drug in enumerate("abc", 1)
)


@pytest.mark.parametrize("option", ["--plot", "--diagram"])
@pytest.mark.parametrize("link", [None, "symlink_to", "hardlink_to"])
def test_a_figure_does_not_replace_the_data(tmp_path, option, link):
    (figure := tmp_path / "data.svg").write_text(DATA)
    data = tmp_path / "data.csv" if link else figure
    if link:
        getattr(data, link)(figure)
    cli("test", data, option, figure).refused("data.svg", "overwritten")
    assert figure.read_text() == DATA


def test_nor_does_a_groups_figure(tmp_path):
    (data := tmp_path / "ranks-1-x.svg").write_text(GROUPED)
    line = "test --by site --block block --treatment drug --value value --plot"
    cli(line, tmp_path / "ranks.svg", data).refused("ranks-1-x.svg", "overwritten")


def test_nor_one_of_data_on_standard_input(tmp_path):
    (data := tmp_path / "data.svg").write_text(DATA)
    with data.open() as stream:
        process("test - --plot", data, stdin=stream).refused("overwritten")


@pytest.mark.parametrize("command", ["table --format csv", "report"])
def test_no_output_replaces_a_table_file(tmp_path, command):
    assert cli("generate -k 3 -b 4 --out", tmp_path).status == 0
    cli(f"{command} -k 3 -b 4 --tables", tmp_path, "--out", tmp_path / "k3_b4.h5").refused("overwritten")
    assert cli("check", tmp_path).status == 0


def test_the_calculator_writes_only_a_page(tmp_path):
    (data := tmp_path / "data.csv").write_text(DATA)
    cli("calculator --out", data).refused(".html")
    assert data.read_text() == DATA


WRITERS = ["table -k 3 -b 3", "dist -k 3 -b 3", "errors -k 3 -b 3"]


@pytest.mark.parametrize("line", WRITERS)
def test_out_writes_through_a_link_and_keeps_the_permissions(line, tmp_path):
    target, link = tmp_path / "target.csv", tmp_path / "link.csv"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target.name)
    assert cli(f"{line} --out", link).status == 0
    assert link.is_symlink() and stat.S_IMODE(target.stat().st_mode) == 0o640
    assert target.read_text() == cli(f"{line} --format csv").out


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes here")
def test_out_writes_into_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    assert cli("table -k 3 -b 3 --out", pipe).status == 0
    assert pipe.is_fifo() and os.read(reader, 10_000).decode() == cli("table -k 3 -b 3").out
    os.close(reader)


@pytest.mark.parametrize("line", WRITERS)
def test_a_dash_is_standard_output(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli(f"{line} --format csv --out -") == cli(f"{line} --format csv")
    cli("generate -k 3 -b 2 --out -").refused("folder")
    assert not (tmp_path / "-").exists()


@pytest.mark.parametrize("command", ["calculator", "report"])
def test_a_page_on_standard_output_stands_alone(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli(f"{command} -k 3 -b 3 --out -")
    assert (
        outcome.out.rstrip().endswith("</html>") and "Wrote" in outcome.err and not (tmp_path / "-").exists()
    )


def test_a_link_to_itself_is_reported_and_kept(tmp_path):
    (loop := tmp_path / "loop.csv").symlink_to("loop.csv")
    assert "loop.csv cannot be written" in cli("table -k 3 -b 4 --out", loop).err
    assert loop.is_symlink()
