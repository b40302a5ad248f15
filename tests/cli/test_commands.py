import csv
import json
import math
import os
import signal
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import pytest

from exactfried import distribution
from exactfried.cli.main import COMMANDS
from tests.support import COMMAND, cli, cli_json, process


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_and_offers_json(command):
    text = cli(f"{command} --help").out
    assert f"    exactfried {command} " in text
    assert "json" in text


def test_pvalue():
    result = cli_json("pvalue -k 5 -b 3 8.8")
    expected = {
        "k": 5,
        "b": 3,
        "statistic": 8.8,
        "pvalue": 541 / 14400,
        "method": "exact",
        "arithmetic": "integer",
    }
    assert expected.items() <= result.items()
    assert (result["pvalue_fraction"], result["log_pvalue"]) == (
        "541/14400",
        pytest.approx(math.log(541 / 14400)),
    )
    text = cli("pvalue -k 3 -b 3 4.667").out
    assert "0.1944" in text and "14/3" in text
    assert cli_json("pvalue -k 3 -b 3 --statistic w 0.778")["pvalue_fraction"] == "7/36"


def test_a_float_pass_says_so_and_never_prints_zero():
    """In this tail, all blocks agree but for one swap of neighbours."""
    result = json.loads(cli("pvalue -k 3 -b 650 843702/650 --format json").out, parse_float=Decimal)
    assert (result["arithmetic"], result["pvalue_fraction"]) == ("float64", None)
    assert abs(result["pvalue"] * 6**649 / 1301 - 1) < 1e-9
    assert f"{1301 / Decimal(6**649):.3e}" in cli("pvalue -k 3 -b 650 843702/650").out


def test_a_tail_that_underflows_floats_is_counted_in_integers():
    assert cli_json("pvalue -k 3 -b 700 1400")["pvalue_fraction"] == f"1/{6**699}"


def test_a_unanimous_tail_needs_no_integer_pass():
    assert cli_json("pvalue -k 3 -b 1400 2800")["log_pvalue"] == pytest.approx(-1399 * math.log(6))


def test_table_json():
    rows = cli_json("table -k 3 -b 2-3 --alpha 0.2,0.05")
    found = [(row["k"], row["b"], row["alpha"], row["critical_value"], row["size"]) for row in rows]
    assert found == [
        (3, 2, 0.2, 4, 1 / 6),
        (3, 2, 0.05, None, None),
        (3, 3, 0.2, 14 / 3, 7 / 36),
        (3, 3, 0.05, 6, 1 / 36),
    ]
    assert cli_json("table -k 3 -b 3 --alpha 0.15 --rule nearest --statistic w")[0]["critical_value"] == 7 / 9


@pytest.mark.parametrize("statistic", ["t", "w"])
def test_printed_critical_values_decide_rightly_and_read_back(statistic):
    text = cli(f"table -k 3,5,7 -b 3,7,19 --alpha 0.05,0.033 --format csv --statistic {statistic}").out
    for row in csv.DictReader(text.splitlines()):
        k, b, printed = int(row["k"]), int(row["b"]), row["critical_value"]
        d, scale = distribution(k, b), b * (k - 1) if statistic == "w" else 1
        first_rejected = d.values[d.values >= float(Fraction(printed) * scale)][0]
        assert first_rejected == d.critical_value(row["alpha"]).value
        assert cli_json(f"pvalue -k {k} -b {b} --statistic {statistic} {printed}")["pvalue"] == float(
            row["size"]
        )


@pytest.mark.parametrize(
    ("style", "expected"),
    [("text", "4.666 (0.1944)"), ("markdown", "| 3 | 3 | 4.666"), ("latex", r"3 & 3 & 4.666")],
)
def test_table_formats(style, expected):
    assert expected in cli(f"table -k 3 -b 3 --alpha 0.2 --format {style}").out


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_dist(tmp_path, suffix, start):
    result = cli_json("dist -k 3 -b 2 --plot", tmp_path / f"law.{suffix}")
    assert [(row["statistic"], row["count"]) for row in result["distribution"]] == [
        (0, 6),
        (1, 12),
        (3, 12),
        (4, 6),
    ]
    assert (tmp_path / f"law.{suffix}").read_bytes().startswith(start)


def test_coverage(cache):
    distribution(3, 101)
    (row,) = cli_json("coverage -k 3")
    assert (row["shipped"], row["critical_only"][-1], row["cached"]) == ([*range(2, 101)], 5000, [101])
    reach = [one["b"] for one in row["computable"]]
    assert reach == sorted(reach) and reach[0] > 101


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("pvalue -k 1 -b 3 1", "K (the number of treatments) must be at least 2"),
        ("pvalue -k 3 -b 1 1", "B (the number of blocks)"),
        ("pvalue -k 3 -b 3 6.5", "between 0 and 6"),
        ("pvalue -k 3 -b 3 -1", "between 0 and 6"),
        ("pvalue -k 3 -b 3 1.2 --statistic w", "between 0 and 1"),
        ("pvalue -k 3 -b 3 nan", "NaN"),
        ("pvalue -k 3 -b 3 1e999999999", "between"),
        ("pvalue -k 3 -b 3 4,667", "must be a number"),
        ("pvalue -k three -b 3 1", "three"),
        ("pvalue -k 3 1", "-b"),
        ("pvalue -k 3 -b 3 1 --method magic", "Unknown method"),
        ("pvalue -k 1000000 -b 5 1", "out of reach"),
        ("pvalue -k 3 -b 3 1 --tables nowhere", "nowhere"),
        ("table -k 6-3", "backwards"),
        ("table -k 3 -b 2-999999999999", "designs"),
        ("table --alpha 5", "alpha"),
        ("table --alpha 0.05,0", "alpha"),
        ("table -k 3-12 -b 2-40", "out of reach"),
        ("dist -k 3 -b 3 --plot law.bmp", ".png"),
        ("dist -k 3 -b 3 --plot nowhere/law.png", "no such folder"),
        ("generate -k 3 -b 2", "--out"),
        ("generate -k 30 -b 9 --out nowhere", "memory"),
        ("check nowhere", "does not exist"),
        ("errors -k 19 -b 30", "out of reach"),
        ("tabel", "tabel"),
    ],
)
def test_bad_input(line, cause):
    cli(line).refused(cause)


@pytest.mark.parametrize(
    "line", ["pvalue -k 5 -b 50 8.8", "table -k 3-10 -b 2-5", "pvalue -k 4 -b 1000000 3"]
)
def test_a_look_up_or_a_refusal_imports_nothing_heavy(line):
    imports = process(line, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}).err
    assert " numpy\n" in imports
    assert not [name for name in ("numba", "sympy", "matplotlib", "scipy", "rich") if f" {name}\n" in imports]


@pytest.mark.skipif(sys.platform == "win32", reason="sends a POSIX signal")
def test_ctrl_c_after_the_progress_bar_leaves_no_file(cache):
    def default_interrupt():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    arguments = [*COMMAND, "dist", "-k", "5", "-b", "65"]
    with subprocess.Popen(
        arguments, stderr=subprocess.PIPE, text=True, preexec_fn=default_interrupt
    ) as running:
        assert "Counting K=5, B=65" in running.stderr.readline()
        running.send_signal(signal.SIGINT)
        assert "Traceback" not in running.stderr.read()
    assert running.returncode == 130
    assert not cache.exists()
