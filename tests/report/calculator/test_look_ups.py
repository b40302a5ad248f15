"""Look-ups of what a paper prints."""

import itertools
import re
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import exactfried
from tests.report.calculator.driving import ask, shown
from tests.support import all_sums, brute_force_law, cli


def look_ups(made, count):
    """Statistics as people type them: rounded, truncated, whole or as fractions, and on every scale."""
    rng = np.random.default_rng(20)
    designs = [(int(k), b) for k, bs in made["exact"].items() for b in bs if b <= 50]
    for place in range(count):
        k, b = designs[rng.integers(len(designs))]
        table = rng.normal(size=(b, k)) + rng.normal(size=k) * rng.uniform(0, 1.2) / b**0.5
        sums = stats.rankdata(table, axis=1).sum(axis=0).astype(int).tolist()
        t = Fraction(12 * sum(r * r for r in sums), b * k * (k + 1)) - 3 * b * (k + 1)
        w, decimals = t / (b * (k - 1)), rng.integers(0, 5)
        yield (k, b, *[
            ("T", f"{float(t):.{decimals}f}"),
            ("T", f"{int(t * 100) / 100}"),
            ("T", str(t)),
            ("W", f"{float(w):.{decimals + 1}f}"),
            ("sums", ",".join(map(str, sums))),
            ("F", f"{float((b - 1) * w / (1 - w)):.2f}" if w < 1 else "1000"),
            ("means", ",".join(f"{total / b:.{decimals % 3 + 1}f}" for total in sums)),
        ][place % 7])  # fmt: skip


def test_the_default_page_is_small_and_stands_alone(made):
    html = Path(made["file"]).read_text("utf-8")
    assert len(html.encode()) == made["bytes"] < 8_000_000
    assert re.findall(r'(?:src|href)="([^"]*)"', html) == ["data:,"]
    assert all(made["exact"][str(k)] == list(range(2, 101)) for k in range(2, 7))


def test_look_ups_show_the_commands_digits(page, made):
    for k, b, given, text in look_ups(made, 105):
        option = {"sums": "--rank-sums", "means": "--mean-ranks"}.get(given, f"--statistic {given.lower()}")
        heading, line, *notes = cli(f"pvalue -k {k} -b {b} {option} {text}").out.splitlines()
        answer, name = ask(page, given, k=k, b=b, **{given: text}), given if given in ("W", "F") else "T"
        assert shown(name, answer) == shown(name, {"statistic": heading}), (heading, answer)
        assert answer["pvalue"] == line.partition(" (")[0], (heading, answer)
        assert answer["method"].startswith("(exact")
        # The same step of the rule for typed statistics was taken.
        if span := re.search(r"with p from \S+ to \S+", answer["notes"]):
            assert span[0] in " ".join(notes), (heading, answer)
        for step in ("attainable values round", "the only attainable", "cannot give"):
            assert (step in answer["notes"]) == (step in " ".join(notes)), (heading, answer)


@pytest.mark.parametrize(
    ("given", "text"),
    [("means", "1,4; 2,2; 3,1; 3,3"), ("means", "1,4\t2,2\t3,1\t3,3"), ("sums", "14,22, 31,33")],
)
def test_commas_in_a_list_may_be_decimal_marks(page, given, text):
    # 12 (14² + 22² + 31² + 33²) / 200 − 150
    assert shown("T", ask(page, given, b=10, **{given: text})) == 13.8


def test_past_the_end_of_a_stored_tail_it_gives_a_bound(page):
    # Stored tails end just below 1e-5, and chi-square puts this one near 1e-14.
    answer = ask(page, "T", k=9, b=30, T=80)
    assert "a bound" in answer["method"] and 1e-7 < float(answer["pvalue"].removeprefix("p < ")) < 1.1e-5


@pytest.mark.parametrize(("k", "b"), [(3, 3), (5, 30), (9, 20)])
def test_critical_values_are_the_commands(page, k, b):
    _, *rows = ask(page, "T", k=k, b=b, T="")["critical"]
    levels = ",".join(row[0] for row in rows)
    for column, name in enumerate("tw", 1):
        text = cli(f"table -k {k} -b {b} --alpha {levels} --statistic {name}").out
        printed = re.findall(r"([\d.]+) \(([\d.e-]+)\)", text)
        assert printed and printed == [(row[column], row[3]) for row in rows if row[1] != "–"]


@pytest.mark.parametrize(("k", "b"), [(2, 9), (3, 5), (4, 3)])
def test_other_critical_values_are_those_of_brute_force(page, k, b):
    sums = all_sums([range(1, k + 1)] * b)
    statistics = {
        "All pairs": np.ptp(sums, axis=1),
        "With a control": np.abs(sums - sums[:, :1]).max(axis=1),
        "One pair": np.abs(sums[:, 0] - sums[:, 1]),
        "Page's L": sums @ np.arange(1, k + 1),
    }
    (_, *names), *rows = ask(page, "T", k=k, b=b)["others"]
    assert names == [*statistics] and len(rows) == 6
    for level, *cells in rows:
        for values, cell in zip(statistics.values(), cells, strict=True):
            rare = [value for value in np.unique(values) if np.mean(values >= value) <= float(level)]
            printed = [*map(float, re.findall(r"[\d.e-]+", cell))]
            assert printed == pytest.approx([rare[0], np.mean(values >= rare[0])] if rare else [], abs=6e-5)


@pytest.mark.parametrize(("k", "b"), [(6, 100), (12, 30)])
def test_large_designs_hold_all_critical_values_and_exact_letters(page, k, b):
    answer = ask(page, "sums", b=b, sums=" ".join([str(b * (k + 1) // 2)] * k))
    at_five_percent = answer["others"][2]
    for name, cell in zip(("range", "control", "pair", "page"), at_five_percent[1:], strict=True):
        assert (
            cell.split()[0]
            == f"{exactfried.critical_values(k, b, 0.05, statistic=name)[0]['critical_value']:g}"
        )
    assert f"at least {at_five_percent[1].split()[0]} apart (exact" in answer["difference"]


def test_the_decision_changes_at_the_critical_value(page):
    # At K=3, B=4, P(T ≥ 6.5) = 54/1296 and P(T ≥ 6) = 90/1296.
    for t, decision in ((6.5, "yes"), (6, "no")):
        assert {row[0]: row[4] for row in ask(page, "T", k=3, b=4, T=t)["critical"]}["0.05"] == decision


def untied_tails(k, b):
    law = brute_force_law([list(range(k))] * b)
    return {t: sum(p for value, p in law.items() if value >= t) for t in law}


def test_a_rounded_statistic_gets_its_range_even_if_it_is_attainable(page):
    answer = ask(page, "W", k=5, b=50, W="0.05")
    assert answer["pvalue"] == cli("pvalue -k 5 -b 50 10").out.splitlines()[1].partition(" (")[0]
    low, high = map(float, re.search(r"p from (\S+) to ([\d.]+)\.", answer["notes"]).groups())
    # W = 0.05 stands for T from 9 to 11.
    assert [low, high] == pytest.approx(stats.chi2.sf([11, 9], 4), rel=0.06)
    assert "spans 0.05," in answer["warnings"] and "no block has ties" in answer["notes"]
    assert not ask(page, "W", k=5, b=50, W="0.0500")["warnings"]


def test_f_is_another_scale_of_t(page):
    for t, p in untied_tails(3, 4).items():
        if 0 < t < 8:
            answer = ask(page, "F", k=3, b=4, F=f"{float(3 * t / (8 - t)):.2f}")
            assert shown("T", answer) == t and answer["method"] == f"(exact: {p})"


def test_chi_square_stands_beside_it(page):
    for k, b, t in [
        (2, 30, 0.4),
        (2, 30, 26),
        (3, 30, 7),
        (4, 30, 3.2),
        (4, 30, 80),
        (9, 30, 14),
        (12, 30, 0.9),
    ]:
        answer = ask(page, "T", k=k, b=b, T=t)
        printed = float(re.search(r"p = (\S+)\.$", answer["chi-square"])[1])
        assert printed == pytest.approx(stats.chi2.sf(shown("T", answer), k - 1), rel=5e-4)


@pytest.mark.parametrize("given", [{"sums": "44 28 40.5 27.5"}, {"means": "3.143, 2.000, 2.893, 1.964"}])
def test_rank_sums_with_halves_give_only_a_guide(page, given):
    # Demšar (2006) prints χ² = 9.28 for these.
    answer = ask(page, *given, b=14, **given)
    assert round(shown("T", answer), 2) == 9.28 and "only a guide" in answer["warnings"]
    assert answer["pvalue"].split()[2] == cli("pvalue -k 4 -b 14 9.27857").out.splitlines()[1].split()[2]
    assert "not exact" in answer["method"] and "not exact" in answer["difference"]
    assert "exact" not in answer["sentence"]


def test_mean_ranks_stand_for_the_sums_that_round_to_them(page):
    assert (
        ask(page, "means", b=7, means="1.29 2.14 2.57")["pvalue"]
        == ask(page, "sums", b=7, sums="9 15 18")["pvalue"]
    )
    near = itertools.product(range(50, 53), range(59, 62), range(68, 71))  # 30 × (1.7, 2.0, 2.3), each ± 1.5
    pvalues = [
        ask(page, "sums", b=30, sums=" ".join(map(str, sums)))["pvalue"][4:]
        for sums in near
        if sum(sums) == 180
    ]
    answer = ask(page, "means", b=30, means="1.7 2.0 2.3")
    assert f"from {min(pvalues, key=float)} to {max(pvalues, key=float)}" in answer["notes"]
    assert "spans 0.05" in answer["warnings"] and "Treatment 1 against Treatment 3" in answer["warnings"]
    assert "inconclusive" in answer["sentence"]


@pytest.mark.parametrize(
    ("given", "fields", "words"),
    [
        ("T", {"k": 1, "b": 3, "T": 1}, "K must be a whole number"),
        ("T", {"k": 3, "b": 3, "T": 7}, "between 0 and 6"),
        ("T", {"k": 3, "b": 3, "T": "4,5"}, "must be a number"),
        ("T", {"k": 500, "b": 500, "T": 1}, "up to 20,000 cells"),
        ("F", {"k": 3, "b": 3, "F": -1}, "at least 0"),
        ("sums", {"b": 10, "sums": "14 22 31 34"}, "must add up to 100"),
        ("sums", {"b": 10, "sums": "12 12 38 38"}, "No 10 rankings"),
        ("sums", {"b": 2, "sums": "5 5 5 9 9 9"}, "No 2 rankings"),
        ("sums", {"b": 10, "sums": "1.4 2.2 3.1 3.3"}, "mean ranks"),
        ("sums", {"b": 10, "sums": "14 22 31 33", "names": "A, B"}, "Give 4 names"),
        ("means", {"b": 10, "means": "1.4 2.2 3.1 3.9"}, "must add up to 10"),
        ("means", {"b": 10, "means": "1.43 2.17 3.10 3.30"}, "Check B"),
    ],
)
def test_anything_else_gets_a_message(page, given, fields, words):
    assert words in ask(page, given, **fields)["error"]
