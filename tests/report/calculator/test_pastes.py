"""A paste gives the T of the right reading, or an open doubt and no p-value. T comes from SciPy."""

import numpy as np
import pytest
from scipy import stats

from tests.report.calculator.driving import ask, choose, click, labelled, paste, pasted, shown
from tests.support import shared, shared_rows

RATINGS = np.transpose(
    [[7, 6, 8, 5, 7, 6, 9, 4], [5, 6, 4, 7, 6, 5, 6, 5], [6, 7, 5, 6, 8, 5, 7, 6], [4, 3, 5, 4, 5, 6, 4, 3]]
)
RANKS = np.array([[1, 2, 3, 4], [2, 1, 3, 4], [1, 3, 2, 4], [1, 2, 4, 3], [3, 1, 2, 4], [1, 2, 4, 3]])
AMOUNTS = np.array(
    [[6111, 950, 1200], [800, 5000, 1100], [4100, 990, 700], [3100, 2991, 720], [2400, 870, 1900]]
)
MARKS = np.transpose(
    [[62, 48, 81, 55, 73, 44, 68, 59], [70, 41, 52, 77, 66, 58, 49, 83], [45, 64, 78, 51, 43, 72, 80, 57]]
)
NAMES, CODES = ["Cola", "Lime", "Plum", "Pear"], [348, 912, 175, 560]
PEOPLE = ["Ann", "Ben", "Cara", "Dev", "Eli", "Fay", "Gus", "Hal"]
COUNTING, IDS = range(1, 9), [17, 4, 112, 31, 8, 56, 23, 90]
TOTALS, MEANS = RATINGS.sum(axis=0), RATINGS.mean(axis=0).round(2)
LONG = [[i + 1, j + 1, x] for (i, j), x in np.ndenumerate(RATINGS)]
HOW_TO_LAY_OUT = "one row for each block and one column for each treatment"


def friedman(table):
    return pytest.approx(stats.friedmanchisquare(*np.transpose(table)).statistic, rel=1e-9)


def beside(labels, table):
    return [[label, *row] for label, row in zip(labels, table, strict=True)]


def judged(table, names=NAMES):
    return [["Judge", *names], *beside(COUNTING, table)]


def with_cell(text):
    rows = judged(RATINGS)
    rows[3][2] = text
    return rows


def with_marks(mark, ending=""):
    return judged_by_name([[f"{x:,}".replace(",", mark) + ending for x in row] for row in AMOUNTS], NAMES[:3])


def judged_by_name(table, names=NAMES):
    return [["Name", *names], *beside(PEOPLE[: len(table)], table)]


def with_code(code, table):
    """The paste with a code in its third block, and the table without that block."""
    rows = judged_by_name(table, NAMES[:3])
    rows[3][2] = code
    return rows, np.delete(table, 2, axis=0), f'"{code}"', ["It is missing"]


def with_last_column(numbers, words):
    rows = judged_by_name(np.column_stack((MARKS, numbers)), [*NAMES[:3], "Bilan"])
    return rows, MARKS, words, ["Leave it out"]


def pivot_table():
    body = beside([*COUNTING, "Grand Total"], [[*row, sum(row)] for row in (*RATINGS, TOTALS)])
    return [["Sum of Score", "Column Labels", "", "", "", ""], ["Row Labels", *NAMES, "Grand Total"], *body]


READ_AT_ONCE = {
    "codes for names": (judged(RATINGS, CODES), RATINGS),
    "codes, and spaces": (pasted(judged(RATINGS, CODES), " "), RATINGS),
    "codes above people": ([["Judge", *CODES], *beside(PEOPLE, RATINGS)], RATINGS),
    "doses with a unit": (judged(RATINGS, ["0 mg", "5 mg", "10 mg", "20 mg"]), RATINGS),
    "ID numbers": ([["ID", *NAMES], *beside(IDS, RATINGS)], RATINGS),
    "panelists' numbers": ([["Panelist", *NAMES], *beside(IDS, RATINGS)], RATINGS),
    "totals": ([*judged(RATINGS), ["Total", *TOTALS]], RATINGS),
    "means": ([*judged(RATINGS), ["Mean", *MEANS], ["SD", *RATINGS.std(axis=0, ddof=1).round(2)]], RATINGS),
    "a pivot table": (pivot_table(), RATINGS),
    "Mean shift": (judged(RATINGS, ["DBSCAN", "k-means", "Ward", "Mean shift"]), RATINGS),
    "Mean shift, and spaces": (pasted(judged(RATINGS, ["A", "Mean shift", "B", "C"]), " "), RATINGS),
    "a baseline": (judged_by_name(MARKS, ["Baseline", "Week 4", "Week 8"]), MARKS),
    "a title and a note": ([["Tasting 2024"], [], *judged(RATINGS), [], ["n = 8 judges"]], RATINGS),
    "no corner": ([NAMES, *beside(COUNTING, RATINGS)], RATINGS),
    "no names": (RATINGS[1:], RATINGS[1:]),
    "a block called Wine": ([["Data", *NAMES], *beside(["Wine", *PEOPLE[1:]], RATINGS)], RATINGS),
    "commas and quotes": (pasted(judged(RATINGS, ['"Cola, diet"', *NAMES[1:]]), ","), RATINGS),
    "decimal commas": (pasted(judged(RATINGS / 4), ";").replace(".", ",").replace("\n", "\r\n"), RATINGS),
    "Markdown": ("\n".join(f"| {pasted([row], ' | ')} |" for row in judged(RATINGS)), RATINGS),
    "percentages": (judged([[f"{x}0%" for x in row] for row in RATINGS]), RATINGS),
    "thousands, then decimals": (with_marks(",", ".50"), AMOUNTS),
    "thousands, then a decimal comma": (with_marks(".", ",50 €"), AMOUNTS),
    "thousands by spaces": (with_marks("\u202f"), AMOUNTS),
}

# Each with words of its doubt, and the buttons that settle it.
ASKED = {
    "codes alone": ([CODES, *RATINGS], RATINGS, "Row 1", ["It holds names"]),
    "names 1 to 4": ([[1, 2, 3, 4], *RANKS], RANKS, "Row 1", ["It holds names"]),
    "a first block in order": (RANKS, RANKS, "Row 1", ["It is a block"]),
    "a second heading": (
        [["", *NAMES], ["Dose", 1, 2, 4, 8], *labelled(RATINGS)[1:]],
        RATINGS,
        "Dose",
        ["It holds"],
    ),
    "IDs by another name": (
        [["Kennung", *NAMES], *beside(IDS, RATINGS)],
        RATINGS,
        "ID numbers",
        ["It holds"],
    ),
    "IDs with no name": (beside(IDS[1:], RATINGS[1:]), RATINGS[1:], "ID numbers", ["It holds labels"]),
    "IDs last": ([[*NAMES, "Kennung"], *np.column_stack((RATINGS, IDS))], RATINGS, "Kennung", ["Leave it"]),
    "IDs like the data": (
        [["Pasient", *NAMES[:3]], *beside([61, 47, 75, 52, 80, 43, 69, 58], MARKS)],
        MARKS,
        "ID numbers",
        ["It holds labels"],
    ),
    "IDs with a slip": with_last_column([51, 52, 53, 53, 55, 56, 58, 59], "in order"),
    "a weighted mark": with_last_column(np.rint(MARKS @ [0.2, 0.3, 0.5]), "follows from"),
    "a sum less a term": with_last_column(MARKS @ [1, 1, -1], "follows from"),
    "places after totals": (
        [*judged_by_name(RATINGS), ["Total", *TOTALS], ["Plassering", 1, 3, 2, 4]],
        RATINGS,
        "Plassering",
        ["Leave it out"],
    ),
    "weeks under names": (
        [["", *NAMES], ["Woche", 2, 4, 6, 8], *beside(PEOPLE, RATINGS)],
        RATINGS,
        "Woche",
        ["It holds names"],
    ),
    "full marks": (
        [["Name", *NAMES[:3]], ["Out of", 90, 90, 80], *beside(PEOPLE, MARKS)],
        MARKS,
        "full marks",
        ["Leave it out"],
    ),
    "doses in no order": (
        [["Råtta", 4.5, 7, 5.5, 6], *beside(PEOPLE, RATINGS)],
        RATINGS,
        "Råtta",
        ["It holds names"],
    ),
    "a few numbered judges in the columns": (
        [["Viini", *(f"Tuomari {i}" for i in range(1, 5))], *beside(PEOPLE, RATINGS)],
        RATINGS.T,
        "Tuomari",
        ["Compare the 8 rows"],
    ),
    "0 among marks": with_code(0, MARKS - 10),
    "99 among marks": with_code(99, MARKS),
    "999 among hundreds": with_code(999, MARKS * 11),
    "ages": (judged(beside(IDS, RATINGS), ["Age", *NAMES]), RATINGS, "Age", ["Leave it out"]),
    "bare totals": ([NAMES, *RATINGS, TOTALS], RATINGS, "sum of other rows", ["Leave it out"]),
    "bare means": ([NAMES, *RATINGS, MEANS], RATINGS, "mean of other rows", ["Leave it out"]),
    "stale means": (
        [*judged(RATINGS), ["Keskiarvo", 6.4, 5.1, 6.9, 4.4]],
        RATINGS,
        "Keskiarvo",
        ["Leave it"],
    ),
    "a treatment called Mean": (
        judged(RATINGS, ["Mean", *NAMES[1:]]),
        RATINGS,
        "Mean",
        ["It is a treatment"],
    ),
    "thousands by commas": (with_marks(","), AMOUNTS, "6,111", ["It is 6111"]),
    "thousands by points": (with_marks("."), AMOUNTS, "6.111", ["It is 6111"]),
    "three decimals": (
        with_marks("."),
        np.where(AMOUNTS > 999, AMOUNTS / 1000, AMOUNTS),
        "6.111",
        ["It is 6.111"],
    ),
    "judges in the columns": (
        [["", *PEOPLE[:6]], *beside(NAMES, RANKS.T)],
        RANKS,
        "ranking",
        ["Compare the 4 rows"],
    ),
    "numbered judges in the columns": (
        [["Product", *range(1, 7)], *beside(CODES, RANKS.T)],
        RANKS,
        "ranking",
        ["Compare the 4 rows"],
    ),
    "ratings in the columns": (
        [["", *PEOPLE], *beside(NAMES, RATINGS.T)],
        RATINGS,
        "columns",
        ["Compare the 4 rows"],
    ),
    "-99": (with_cell(-99), np.delete(RATINGS, 2, axis=0), "-99", ["It is missing"]),
    "999": (with_cell(999), np.delete(RATINGS, 2, axis=0), "999", ["It is missing"]),
    "a real -99": (with_cell(-99), np.array(with_cell(-99)[1:])[:, 1:], "-99", ["It is a real value"]),
    "an empty cell": (with_cell(""), np.delete(RATINGS, 2, axis=0), "row 4, column 3", ["Leave out row 4"]),
    "a word": (with_cell("spilt"), np.delete(RATINGS, 1, axis=1), '"spilt"', ["Leave out column 3"]),
    "two tables": (
        [*judged(RATINGS), [], *judged(RATINGS[::-1] % 3)],
        RATINGS,
        "another table",
        ["Leave out what follows", "Leave it out"],
    ),
}

NOT_WIDE = {
    "long, in numbers": LONG,
    "long, with names": [["a", "b", "c"], *LONG],
    "long, shuffled and short of a row": np.random.default_rng(0).permutation(LONG)[1:],
    "long, with repeats": LONG * 2,
    "long, in words": [[PEOPLE[i - 1], NAMES[j - 1], x] for i, j, x in LONG],
    "long and incomplete": [row for row in LONG if (row[0] + row[1]) % 4],
    "long, shuffled and half empty": np.random.default_rng(0).permutation(
        [[i, (i + step) % 7, 10 + (i * 7 + step * 3) % 29] for i in range(14) for step in (0, 1, 3)]
    ),
    "codes in the order of liking": labelled(np.array(CODES)[RANKS - 1]),
    "counts of votes": [["", "1st", "2nd", "3rd"], ["A", 10, 5, 3], ["B", 5, 8, 5], ["C", 3, 5, 10]],
}


def is_in_doubt(answer):
    return bool(answer["doubts"] and answer["marked"] and not answer["pvalue"])


def settled(page, answer, choices):
    for choice in choices:
        assert is_in_doubt(answer), answer
        answer = choose(page, choice)
    assert answer["pvalue"] and not answer["doubts"], answer
    return answer


@pytest.mark.parametrize("kind", READ_AT_ONCE)
def test_an_ordinary_paste_is_read_at_once(page, kind):
    rows, table = READ_AT_ONCE[kind]
    assert shown("T", settled(page, paste(page, rows), [])) == friedman(table)


@pytest.mark.parametrize("kind", ASKED)
def test_a_doubt_holds_back_the_pvalue_until_a_click(page, kind):
    rows, table, words, choices = ASKED[kind]
    answer = paste(page, rows)
    assert words in "".join(answer["doubts"])
    assert shown("T", settled(page, answer, choices)) == friedman(table)


@pytest.mark.parametrize("kind", NOT_WIDE)
def test_a_table_that_ticks_cannot_mend_gets_advice(page, kind):
    answer = paste(page, NOT_WIDE[kind])
    assert is_in_doubt(answer) and HOW_TO_LAY_OUT in answer["doubts"][0]


def test_the_result_opens_with_what_was_compared(page):
    answer = paste(page, [*judged(RATINGS, CODES), ["Total", *TOTALS]])
    assert answer["compared"].startswith("Compared 4 treatments: 348, 912, 175 and 560.")
    assert "8 blocks" in answer["compared"] and 'Left out: row 10 ("Total")' in answer["compared"]
    assert [[*map(float, row[1:])] for row in answer["ranks"][1:-1]] == stats.rankdata(
        RATINGS, axis=1
    ).tolist()


def test_ticks_and_the_switch_mend_the_reading(page):
    paste(page, [*judged(RATINGS), ["Total", *TOTALS]])
    assert shown("T", click(page, "#row-10")) == friedman([*RATINGS, TOTALS])
    click(page, "#row-10")
    assert shown("T", click(page, "#column-2")) == friedman(RATINGS[:, 1:])
    turned = click(page, "[name=blocks][value=column]")
    assert shown("T", turned) == friedman(RATINGS[:, 1:].T) and 'from column 3 ("Lime")' in turned["compared"]


def test_a_tick_settles_a_doubt_and_can_raise_one(page):
    assert paste(page, with_cell(-99))["marked"] == ["-99"]
    assert shown("T", click(page, "#row-4")) == friedman(np.delete(RATINGS, 2, axis=0))
    assert is_in_doubt(click(page, "#row-4"))
    choose(page, "It is missing")
    assert is_in_doubt(click(page, "#row-4"))
    assert is_in_doubt(click(page, "#row-1"))


def test_a_second_table_is_read_afresh(page):
    replace = "table.value = arguments[0]; table.dispatchEvent(new Event('input', {bubbles: true}))"
    for kind in ("codes alone", "judges in the columns", "a real -99"):
        rows, _, _, choices = ASKED[kind]
        settled(page, paste(page, rows), choices)
        page.execute_script(replace, pasted(RATINGS[1:]))
        assert not page.find_element("id", "result").is_displayed()
        assert shown("T", click(page, "#calculate")) == friedman(RATINGS[1:])
        page.execute_script(replace, pasted(rows))
        assert is_in_doubt(click(page, "#calculate"))


def dressed(rng, table):
    """The table with a random mix of names, labels and summaries."""
    b, k = table.shape
    summary = [[], [table.sum(axis=0)], [table.mean(axis=0).round(2)]][rng.integers(3)]
    names = [[*"ABCDE"[:k]], rng.permutation(900)[:k] + 100, 5 * 2 ** np.arange(k)][rng.integers(3)]
    rows = [names, *table, *summary]
    labels = [range(1, b + 1), [f"S{i}" for i in range(b)], np.sort(rng.permutation(200)[:b]), None][
        rng.integers(4)
    ]
    if labels is None:
        return rows
    corner, foot = rng.choice(["Assessor", "", "Wer"]), rng.choice(["Overall", "", "Yhteensä"])
    return beside([corner, *labels, *[foot] * len(summary)], rows)


def test_no_made_up_paste_is_misread_in_silence(page):
    rng, answered = np.random.default_rng(3), 0
    for _ in range(80):
        table = rng.integers(1, rng.choice([6, 10, 100]), (rng.integers(6, 12), rng.integers(3, 5)))
        rows = dressed(rng, table)
        answer = paste(page, pasted(rows, rng.choice(["\t", ",", ";"])))
        assert is_in_doubt(answer) or shown("T", answer) == friedman(table), pasted(rows)
        answered += bool(answer["pvalue"])
    assert answered >= 10


# The buttons that settle each wide file's doubts. The other files are long, or name treatments in cells.
SHARED_WIDE = {
    "datasets/rounding_times.csv": [],
    "datasets/demsar_auc.csv": [],
    "datasets/garcia_herrera_accuracy.csv": [],
    "datasets/sachs_reviewers.csv": [],
    "datasets/blum_independent_sets.csv": [],
    "datasets/brady_metronome.csv": ["It is a treatment", "Leave out row"],
    "datasets/qpcr_methods.csv": ["Compare the 11 columns"],
    "cases/numbered_blocks_across_a.csv": ["Compare the 5 rows"],
    "cases/prefixed_scales_a.csv": ['Only "SUS"'],
    "cases/stale_summary_row_a.csv": ["Leave it out"],
    "cases/subject_twice_a.csv": ['Use only the rows with "dominant"', "Leave it out"],
}


@pytest.mark.parametrize("folder", ["datasets", "cases"])
def test_shared_files_are_read_rightly_or_not_at_all(page, folder):
    for case in shared_rows(f"{folder}/expected.csv"):
        name, expected = f"{folder}/{case['file']}", pytest.approx(float(case["statistic"]), rel=1e-8)
        answer = paste(page, shared(name).read_text("utf-8"))
        if name in SHARED_WIDE:
            assert shown("T", settled(page, answer, SHARED_WIDE[name])) == expected, name
        elif answer["pvalue"]:
            assert shown("T", answer) == expected, name
        else:
            assert is_in_doubt(answer) and "lay the table out" in "".join(answer["doubts"]).lower(), name


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("", "Paste a table"),
        ("1 2 3", "at least two ticked rows"),
        ("A\tB\n1 ± 2\t3 ± 1\n2 ± 1\t4 ± 1", '"4 ± 1" is not'),
        ("A\tB\n4\t4\n6\t6\n5\t5", "nothing to test"),
        pytest.param("1\t2\t3\n" * 7000, "up to 20,000 cells", id="too large"),
    ],
)
def test_what_is_no_table_gets_a_message(page, table, words):
    assert words in ask(page, "table", table=table)["error"]


def test_pasted_text_stays_text(page):
    names = ["<img src=x onerror=alert(1)>", "</script><b>bold", "C", "D"]
    answer = paste(page, [["", *names], *beside(["<i>", "&amp;", *PEOPLE[2:]], RATINGS)])
    assert answer["ranks"][0][1:] == names and answer["ranks"][2][0] == "&amp;"
    assert names[0] in answer["sentence"] and page.find_elements("css selector", "main :is(img, b, i)") == []
    assert '"<b>"' in paste(page, with_cell("<b>"))["doubts"][0]
    assert page.find_elements("css selector", "main :is(img, b, i)") == []
