"""`pvalue --from` writes each row of a file back with its answer."""

import csv
import io

import pytest

from tests.support import cli, cli_json

# At K=3, B=3, the 216 rankings give T >= 14/3 in 42 cases and T = 6 in 6.
ROWS = """study,K,B,statistic,alpha,pvalue
=a,3,3,4.667,0.05,0.097
b,3,3,9,,
c,x,3,2,,
d,3,3,6.00,5%,
e,20,10,30,,
"""


@pytest.fixture
def write(tmp_path):
    def written(text):
        (path := tmp_path / "rows.csv").write_text(text, "utf-8")
        return path

    return written


def test_a_bad_row_gets_its_reason_and_stops_no_other(write):
    outcome = cli("pvalue --format json --from", write(ROWS))
    rows = outcome.json
    assert [row["pvalue"] for row in rows] == [42 / 216, None, None, 6 / 216, None]
    assert [row["rejects"] for row in rows] == [False, None, None, True, None]
    assert "between 0 and 6" in rows[1]["error"] and "'x'" in rows[2]["error"]
    assert "out of reach" in rows[4]["error"] and "3 of the 5 rows" in outcome.err
    assert (rows[0]["study"], rows[0]["K"], rows[0]["given_pvalue"]) == ("=a", 3, "0.097")


def test_every_format_has_the_cells_the_answers_and_the_reasons(write):
    for style in ("text", "csv", "markdown", "latex"):
        text = cli(f"pvalue --format {style} --from", write(ROWS)).out
        assert all(part in text for part in ("4.667", "0.097", "0.1944", "between 0 and 6")), style
    first, *_ = csv.DictReader(io.StringIO(cli("pvalue --format csv --from", write(ROWS)).out))
    assert (first["study"], first["statistic"], float(first["pvalue"])) == ("'=a", "4.667", 42 / 216)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("k;b;statistic\n3;3;4,667\n", ""),
        ("Table 2\n\nTreatments\tBlocks\tT\n3.0\t3\t14/3\n", ""),
        ('k,b,statistic\n3,3,"4,667"\n', "--decimal ,"),
        ("id,W\na,0.778\n", "-k 3 -b 3 --statistic w"),
        ("| k | b | critical value |\n|--|--|--|\n| 3 | 3 | **4.667** |\n", ""),
    ],
)
def test_files_are_read_as_people_write_them(write, text, options):
    assert [row["pvalue"] for row in cli_json(f"pvalue {options} --from", write(text))] == [42 / 216]


def test_one_level_serves_all_rows(write):
    rows = cli_json("pvalue --alpha 0.05 --from", write("k,b,statistic\n3,3,4.667\n3,3,6.0\n"))
    assert [row["rejects"] for row in rows] == [False, True]


def test_last_zeros_count_as_digits(write):
    short, long = cli_json("pvalue --from", write("k;b;statistic\n5;50;10\n5;50;10,000\n"))
    assert short["pvalue_range"] and not long["pvalue_range"]


def test_a_table_of_critical_values_holds_its_own_levels(write):
    table = cli("table -k 3-5 -b 5-8 --format csv").out
    rows = cli_json("pvalue --from", write(table))
    assert len(rows) == 36 and all(row["rejects"] for row in rows)
    assert [row["pvalue"] for row in rows] == pytest.approx([float(row["size"]) for row in rows])


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("k,b,W\n3,3,0.5\n", "", "no column called statistic"),
        ("k,statistic\n3,2\n", "", "give -b for all rows"),
        ("k,b,statistic\n3,3,2\n", "-k 4", "leave out -k"),
        ("k,K,b,statistic\n3,4,3,2\n", "", "two columns"),
        ('k,b,statistic\n3,3,"4,667"\n', "", "--decimal"),
        ("k,b,statistic\n3,3,2\n", "8.8", "give no other"),
    ],
)
def test_refusals_name_the_cause(write, text, options, words):
    cli(f"pvalue {options} --from", write(text)).refused(words)


def test_the_file_is_not_overwritten(write):
    path = write(ROWS)
    cli("pvalue --from", path, "--out", path).refused("overwritten")
    assert path.read_text("utf-8") == ROWS
