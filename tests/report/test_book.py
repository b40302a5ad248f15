"""`table --layout grid`."""

import csv
import math
import re
from fractions import Fraction

import openpyxl
import pytest
from scipy import stats

import exactfried
from tests.support import ROOT, brute_force_law, cli, cli_json

APPENDIX = "table -k 3-12 -b 2-30,40,50,100 --method auto --layout grid"
MIXED = "table -k 3,16 -b 2,40 --alpha 0.05 --method auto --layout grid"  # Only K=16, B=40 has no table.


def csv_rows(line):
    return list(csv.DictReader(cli(f"{line} --layout grid --format csv").out.splitlines()))


def test_cells_are_brute_forces():
    rows = csv_rows("table -k 3-4 -b 2-3 --alpha 0.05,0.2 --sizes")
    assert [(row["alpha"], row["b"]) for row in rows[:4]] == [
        *(("0.05", b) for b in ("2", "3", "inf")),
        ("0.2", "2"),
    ]
    for row in (row for row in rows if row["b"] != "inf"):
        for k in (3, 4):
            law = brute_force_law([list(range(k))] * int(row["b"]))
            tails = {t: sum(p for value, p in law.items() if value >= t) for t in law}
            least = next((t for t in law if tails[t] <= Fraction(row["alpha"])), None)
            expected = (
                (f"{math.floor(least * 1000) / 1000:.3f}", f"{float(tails[least]):.4f}")
                if least
                else ("", "")
            )
            assert (row[f"k{k}"], row[f"size_k{k}"]) == expected


@pytest.mark.parametrize(
    ("statistic", "limit", "scale"),
    [
        ("t", stats.chi2.isf(0.05, 3), 1),
        ("w", stats.chi2.isf(0.05, 3) / 3, 1 / 60),
        ("range", stats.studentized_range.isf(0.05, 4, math.inf) * math.sqrt(20 / 12), math.sqrt(60)),
    ],
)
def test_the_last_row_is_the_limit(statistic, limit, scale):
    large, last = csv_rows(f"table -k 4 -b 60 --alpha 0.05 --statistic {statistic}")
    assert last["k4"] == f"{limit:.{5 if statistic == 'w' else 3}f}"
    assert float(large["k4"]) == pytest.approx(limit * scale, rel=0.03)


@pytest.mark.parametrize(("style", "mark"), [("text", "~"), ("markdown", r"\~"), ("latex", r"$\sim$")])
def test_approximations_are_marked_and_explained(style, mark):
    text = cli(f"{MIXED} --format {style}").out
    assert len(re.findall(re.escape(mark) + r"\d", text)) == 1
    assert "Not exact" in text and "No test can reject" in text and "Exact critical" not in text
    exact = cli(f"table -k 3 -b 5 --layout grid --format {style}").out
    assert exact.count("Exact critical") == 3 and "Not exact" not in exact and "No test" not in exact


def test_csv_names_the_cells_that_are_not_exact():
    small, large, _ = csv_rows(MIXED)
    assert small["note"] == "" and large["note"].startswith("K=16. Not exact")
    assert float(large["k16"]) == pytest.approx(stats.chi2.isf(0.05, 15), rel=0.02)


def test_a_workbook_has_a_sheet_of_numbers_for_each_level(tmp_path):
    line = "table -k 3,16 -b 2,40 --alpha 0.05,0.01 --method auto"
    assert cli(f"{line} --sizes --out", tmp_path / "grid.XLSX").status == 0
    workbook = openpyxl.load_workbook((tmp_path / "grid.XLSX").rename(tmp_path / "grid.xlsx"))
    assert workbook.sheetnames == ["alpha = 0.05", "alpha = 0.01"]
    for record in cli_json(line):
        sheet, row = workbook[f"alpha = {record['alpha']}"], [2, 40].index(record["b"]) + 4
        column = [3, 16].index(record["k"]) + 2
        cell, size = sheet.cell(row, column), sheet.cell(row, column + 2)
        assert (sheet.cell(row, 1).value, sheet.cell(3, column).value) == (record["b"], f"K={record['k']}")
        if record["critical_value"] is None:
            assert cell.value == "-"
            continue
        assert 0 <= record["critical_value"] - cell.value < 0.001
        assert size.value == pytest.approx(record["size"], abs=5e-5)
        assert ("~" in cell.number_format) == (record["method"] != "exact")


@pytest.mark.parametrize("statistic", ["t", "w", "range"])
def test_the_appendix_is_one_page_for_each_level(typeset, statistic):
    text = cli(f"{APPENDIX} --statistic {statistic} --format latex").out
    assert re.findall(r"\\fontsize\{(.*?)\}", text) == ["9"] * 3
    assert typeset(text) == 3


def test_each_part_of_a_long_grid_has_the_legend_that_it_needs(typeset):
    text = cli("table -k 3 -b 2-100 --sizes --alpha 0.2,0.1,0.05,0.025,0.01 --layout grid --format latex").out
    parts = text.split(r"\begin{table}")[1:]
    assert len(parts) >= 10 and all(r"\caption" in part and "The true size" in part for part in parts)
    assert all(("No test can reject" in part) == ("& --" in part) for part in parts)
    assert re.findall(r"^(\d+) &", text, re.MULTILINE) == [str(b) for b in range(2, 101)] * 5
    typeset(text, 12)


def test_a_wide_grid_is_dealt_into_panels(typeset):
    text = cli("table -k 3-24 -b 2 --alpha 0.05 --layout grid --format latex").out
    assert text.count(r"\caption") == 2 and text.count(r"\addtocounter{table}{-1}") == 1
    assert re.findall(r"K=(\d+)", text) == [str(k) for k in range(3, 25)]
    typeset(text)


@pytest.mark.parametrize(("name", "style"), [("a.tex", "latex"), ("a.md", "markdown"), ("a.json", "json")])
def test_a_files_name_chooses_its_format(tmp_path, name, style):
    assert cli("table --layout grid --out", tmp_path / name).status == 0
    assert (tmp_path / name).read_text("utf-8") == cli(f"table --layout grid --format {style}").out


@pytest.mark.parametrize("least", [0, 3, 6])
def test_a_column_has_one_number_of_decimals_and_each_value_decides_rightly(least):
    line = "table -k 3-5 -b 3,10,50 --alpha 0.05 --statistic w"
    rows, exact = csv_rows(f"{line} --decimals {least}"), cli_json(line)
    for record in exact:
        k, b = record["k"], record["b"]
        column = [row[f"k{k}"] for row in rows]
        (decimals,) = {len(text.partition(".")[2]) for text in column}
        printed, gap = float(column[[3, 10, 50].index(b)]), 24 / (b * b * k * (k * k - 1))
        assert decimals >= least and record["critical_value"] - gap < printed <= record["critical_value"]
    assert "rounded down" in cli(f"{line} --layout grid").out and "rounded down" in cli(line).out


@pytest.mark.parametrize("layout", ["list", "grid"])
def test_latex_has_its_label_and_names_the_version(layout, typeset):
    text = cli(f"table -k 3-5 --statistic control --layout {layout} --format latex --label tab:mine").out
    assert text.count(r"\label{tab:mine}") == 1 and f"exactfried {exactfried.__version__}" in text
    assert text.count(r"\begin{table}") == text.count(r"\caption") >= typeset(text)
    cli("table --label tab:mine").refused("--label is for LaTeX")
    cli("table --format latex --label", "a b").refused("label holds only")


def test_a_workbook_names_the_version(tmp_path):
    cli("table -k 3 --statistic f --out", tmp_path / "grid.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "grid.xlsx").active.values for cell in row]
    assert f"Made with exactfried {exactfried.__version__}." in cells


def test_outputs_that_contradict_themselves_are_refused(tmp_path):
    cli("table --out", tmp_path / "a.pdf").refused(".xlsx", "--format")
    cli("table --format csv --out", tmp_path / "a.xlsx").refused("--format csv")
    cli("table --layout list --out", tmp_path / "a.xlsx").refused("--layout list")
    assert not list(tmp_path.glob("a.*"))


def test_the_grid_on_the_repositorys_page_is_what_its_command_prints():
    introduction, _, grid = (ROOT / "tables" / "README.md").read_text("utf-8").partition("\n---\n\n")
    (line,) = re.findall(r"^exactfried (table .*)", introduction, re.MULTILINE)
    assert grid == cli(line).out, "Run `make grid`."
