import csv
import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from exactfried import InputError
from exactfried.data import files
from exactfried.data.options import Dialect, Layout
from tests.data.hints import assert_stopped
from tests.support import cli, cli_json, process

NAMES = ["Crème", "Drug B", "value"]
VALUES = np.array(
    [[1.5, 2.25, 3], [2.5, 1, 4.5], [0.5, 3.5, 3.5], [-1, 9.5, 10], [2, 1.5, 7], [3.5, 4, 2], [1, 2, 5.5]]
)
CLEAN = "\n".join(",".join(map(str, row)) for row in [NAMES, *VALUES.tolist()]) + "\n"
LONG = "Judge,Wine,rank\n" + "".join(f"{i},{NAMES[j]},{value}\n" for (i, j), value in np.ndenumerate(VALUES))
EXPECTED = stats.friedmanchisquare(*VALUES.T).statistic


def prefixed(heading, labels):
    lines = CLEAN.splitlines()
    return "\n".join(
        [heading + lines[0], *(f"{label},{line}" for label, line in zip(labels, lines[1:], strict=True))]
    )


@pytest.fixture
def saved(tmp_path):
    def save(content, name="data.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def assert_clean(result, names=NAMES):
    assert (result["b"], list(result["mean_ranks"])) == (7, names)
    assert result["statistic"] == pytest.approx(EXPECTED)


FORMS = {
    "clean": CLEAN,
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces": CLEAN.replace("Drug B", '"Drug B"').replace(",", "   "),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Results of the trial\n\n" + CLEAN,
    "title with a comma": "Results, March 2024\n" + CLEAN,
    "padded title": "Results,,\nExported,2024,\n,,\n" + CLEAN,
    "comments": "# made by hand\n# second line\n" + CLEAN + "# the end\n",
    "footnote": CLEAN + "\nSource: our laboratory\n",
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "remarks": CLEAN.replace("\n", ",fine\n"),
    "minus sign": CLEAN.replace("-", "−"),
    "R's write.csv": prefixed('"",', [f'"{n}"' for n in range(1, 8)]),
    "R's write.table": prefixed("", range(1, 8)),
    "pandas' index": prefixed(",", range(7)),
    "names": prefixed("who,", "abcdefg"),
    "identifiers": prefixed("Subject ID,", [107, 101, 230, 4, 5, 60, 17]),
    "a count": prefixed("Proband,", range(1, 8)),
    "a row of means": prefixed("who,", "abcdefg") + "\nMean,1,2,3\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them(saved, form):
    assert_clean(cli_json("test", saved(FORMS[form])))


def test_no_header(saved):
    assert_clean(cli_json("test", saved(CLEAN.partition("\n")[2])), ["1", "2", "3"])
    assert_clean(cli_json("test", saved(prefixed("id,", range(1, 8)).partition("\n")[2])), ["2", "3", "4"])


def test_a_header_of_doses(saved):
    body = CLEAN.partition("\n")[2]
    cli("test", saved("10,20,40\n" + body)).refused("--header or --no-header")
    assert_clean(cli_json("test --header", saved("10,20,40\n" + body)), ["10", "20", "40"])
    doses = prefixed("subject,", range(7)).replace(",".join(NAMES), "10,20,40")
    assert_clean(cli_json("test", saved(doses)), ["10", "20", "40"])


def test_standard_input():
    assert_clean(process("test - --format json", input=CLEAN, encoding="utf-8").json)


def test_transposed(saved):
    text = pd.DataFrame(VALUES, [f"day {n}" for n in range(7)], NAMES).T.to_csv()
    assert_clean(cli_json("test --transpose", saved(text)))


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_workbooks(tmp_path, suffix):
    path, frame = tmp_path / f"data.{suffix}", pd.DataFrame(VALUES, columns=NAMES)
    with pd.ExcelWriter(path) as book:
        pd.DataFrame([["About this file"]]).to_excel(book, sheet_name="notes", header=False, index=False)
        frame.to_excel(book, sheet_name="Trial", startrow=2, startcol=1)
    assert_clean(cli_json("test", path))
    with pd.ExcelWriter(path) as book:
        frame.head(3).to_excel(book, sheet_name="pilot", index=False)
        frame.to_excel(book, sheet_name="Trial", index=False)
    cli("test", path).refused("pilot", "--sheet")
    assert_clean(cli_json("test --sheet trial", path))
    assert_clean(cli_json("test --sheet 2", path))
    path.write_bytes(path.read_bytes()[:500])
    cli("test", path).refused("damaged")


def test_old_excel(tmp_path):
    book = pytest.importorskip("xlwt").Workbook()
    sheet = book.add_sheet("data")
    for (row, column), cell in np.ndenumerate(np.array([NAMES, *VALUES.tolist()], object)):
        sheet.write(row, column, cell)
    book.save(tmp_path / "data.xls")
    assert_clean(cli_json("test", tmp_path / "data.xls"))


def test_long_data_need_their_options(saved):
    assert_clean(cli_json("test --block judge --treatment WINE --value Rank", saved(LONG)))
    numeric = LONG.replace("Judge,Wine,rank", "p,q,r")
    for number, name in enumerate(NAMES):
        numeric = numeric.replace(name, str(number))
    header, *lines = numeric.splitlines()
    shuffled = "\n".join([header, *np.random.default_rng(0).permutation(lines)])
    for text in (LONG, numeric, shuffled, numeric.rsplit("\n", 2)[0]):
        assert_stopped(cli("test", saved(text)), "long data", "--treatment")


def test_small_tables_of_ratings_are_not_taken_for_long_data_or_labels(saved):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(150):
        table = rng.integers(1, rng.choice([3, 4, 6, 11]), (rng.integers(2, 26), rng.integers(3, 7)))
        path = saved(pd.DataFrame(table).add_prefix("T").to_csv(index=False))
        try:
            assert len(files.read_file(str(path), Dialect(), Layout())[0].treatments) == table.shape[1]
        except InputError:
            refused += 1
    assert refused <= 1


def test_a_rising_treatment_among_rising_ones_is_no_identifier(saved):
    assert (
        cli_json("test", saved("A,B,C\n" + "".join(f"{n},{n + 1},{n + 2}\n" for n in range(1, 9))))["k"] == 3
    )


def test_a_column_that_may_be_an_identifier_is_refused(saved):
    path = saved(prefixed("code,", [101, 105, 110, 111, 120, 135, 140]))
    cli("test", path).refused('"code"', "--block", "--columns")
    assert_clean(cli_json("test --block code", path))
    assert_clean(cli_json("test --columns", ",".join(NAMES), path))
    assert 'not as treatments: "id"' in cli("test", saved(prefixed("id,", range(7)))).out


def test_an_absent_row_is_a_missing_cell(saved):
    options = "test --block Judge --treatment Wine --value rank"
    for text in (LONG.replace("2,Drug B,3.5\n", ""), LONG.replace("2,Drug B,3.5", "2,Drug B,NaN")):
        cli(options, saved(text)).refused('block "2", treatment "Drug B"', "--missing drop")
        result = cli_json(options, saved(text), "--missing", "drop")
        assert result["dropped_blocks"] == ["2"]
        assert result["statistic"] == pytest.approx(
            stats.friedmanchisquare(*np.delete(VALUES, 2, 0).T).statistic
        )
    assert_stopped(
        cli(options, saved(LONG + "2,Drug B,8\n")), "rows 9 and 23", 'block "2", treatment "Drug B"'
    )


def test_a_cell_that_is_no_number(saved):
    path = saved(CLEAN.replace("9.5", "n.d."))
    cli("test", path).refused('row 5, column "Drug B": "n.d." is not a number', '--na "n.d." --missing drop')
    assert cli_json("test --missing drop --na n.d.", path)["dropped_blocks"] == ["row 5"]


def test_a_total_is_not_ranked_even_in_the_smallest_table(saved):
    result = cli_json("test", saved("A,B,Total\n1.5,2,3.5\n3,1,4\n"))
    assert result["k"] == 2 and "equals the sum" in result["warnings"][0]


def test_ratings_in_words(saved):
    path = saved("A,B,C\nlow,high,mid\nlow,mid,high\nmid,mid,high\n")
    cli("test", path).refused("--order")
    cli("test", path).refused('In alphabetical order, the words are "high", "low", "mid".')
    assert cli_json("test --order low,mid,high", path)["mean_ranks"] == pytest.approx(
        {"A": 3.5 / 3, "B": 6.5 / 3, "C": 8 / 3}
    )


def test_commas_that_may_group_thousands(saved):
    path = saved("A\tB\n1,200\t950\n1,100\t990\n")
    cli("test", path).refused('"1,200"', "--decimal")
    assert [cli_json("test --decimal", mark, path)["mean_ranks"]["A"] for mark in ".,"] == [2, 1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("A,B\n", "no data"),
        ("A,B\n1.5,2\n", "1 block"),
        ("A\n1\n2\n", "only one column"),
        ("A,A\n1.5,2\n3,4\n", 'two treatments called "A"'),
        ("A,B\n1.5,2\n3,4,5\n6,7\n", "row 3 has 3 cells"),
        ("A B C\n1.5 2 3\n3 4\n6 7 8\n", "row 3 has 2 cells"),
        ('A,B\n1.5,2\n"3,4\n5,6\n', "quotation mark"),
        ("A;B\n1,5;2.5\n3,5;4\n", "decimal mark"),
        ("A,B,C\n1.5,n.d.,3\n2,n.d.,1\n", '"B" may be unused or may be a treatment'),
        ("subject,A,B\nx,1.5,2\nx,3,4\ny,1,0\n", "rows 2 and 3"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "neither text"),
        (",".join(f"T{n}" for n in range(1001)) + ("\n" + ",".join(["1.5"] * 1001)) * 2, "limit is 1,000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unusable_files(saved, content, cause):
    assert_stopped(cli("test", saved(content)), cause)


def test_the_size_limit(saved, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 50)
    cli("test", saved(CLEAN)).refused("larger than the limit")


def test_labels_stay_text(saved, tmp_path):
    names = ["=1+1", "[red]$x_1^$ & \\b", "<b>|\x1b[2J"]
    path = saved(CLEAN.replace(",".join(NAMES), ",".join(names)))
    assert_clean(cli_json("test --plot", tmp_path / "figure.png", path), names)
    text = cli("test --pairwise", path).out
    assert names[1] in text and "\x1b" not in text
    assert next(csv.DictReader(io.StringIO(cli("test --format csv", path).out)))["treatment"] == "'=1+1"
    assert r"{[}red{]}\$x\_1\textasciicircum{}\$ \& \textbackslash{}b" in cli("test --format latex", path).out
    assert r"\<b\>\|" in cli("test --format markdown", path).out
