"""What the page works out itself: exact distributions with ties, samples, and which treatments differ."""

import re
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from tests.report.calculator.driving import as_ticked, ask, interval, labelled, look, paste, pasted, shown
from tests.support import all_sums, brute_force_law, cli, doubled_ranks, statistic_of, tied_table


def answer_to(page, table, **fields):
    return as_ticked(page, paste(page, labelled(table), **fields))


def by_command(tmp_path, table, options=""):
    """The p-value as it is printed, and the letters."""
    (tmp_path / "table.csv").write_text(pasted(labelled(table), ","))
    columns = ",".join(labelled(table)[0][1:])
    out = cli(f"test --posthoc range --columns {columns} {options}", tmp_path / "table.csv").out
    letters = dict(re.findall(r"^(T\d+) .* ([a-z]+)$", out.partition("Critical difference")[0], re.MULTILINE))
    return re.search(r"^(p = \S+) \(exact", out, re.MULTILINE)[1], letters


def letters_in(answer):
    return {row[0]: row[3] for row in answer["letters"][1:]}


def ratings(rng, k, b, points=5):
    liking = rng.normal(size=(b, k)) + rng.normal(size=k) * rng.uniform(0, 1.2)
    return np.clip(np.rint(liking * points / 5 + (points + 1) / 2), 1, points).astype(int)


@pytest.mark.parametrize("seed", range(10))
def test_counts_are_those_of_brute_force(page, seed):
    table = tied_table(seed)
    ranks = doubled_ranks(table)
    (t,) = statistic_of(ranks.sum(axis=0), ranks.tolist())
    truth = sum(p for value, p in brute_force_law(ranks.tolist()).items() if value >= t)
    answer = answer_to(page, table, level="0.1")
    assert answer["method"] == (f"(exact: {truth})" if truth < 1 else "(exact, integer arithmetic)")
    ranges = np.ptp(all_sums(ranks.tolist()), axis=1)
    rare = [
        r / 2 for r in np.unique(ranges) if Fraction(int((ranges >= r).sum()), len(ranges)) <= Fraction(1, 10)
    ]
    assert (f"at least {rare[0]:g} apart" if rare else "too few") in answer["difference"]


def test_tables_with_ties_get_the_commands_digits_and_letters(page, tmp_path):
    rng, kinds = np.random.default_rng(32), set()
    for _ in range(200):
        k = rng.integers(2, 7)
        table = ratings(
            rng, k, rng.integers(3, {2: 30, 3: 25, 4: 12, 5: 7, 6: 5}[k]), rng.choice([2, 3, 5, 9])
        )
        table[0, :2], table[1, :2] = 1, (1, 2)
        answer = answer_to(page, table)
        assert answer["method"].startswith("(exact")
        assert (answer["pvalue"], letters_in(answer)) == by_command(tmp_path, table), table
        kinds.update(letters_in(answer).values())
    assert {"a", "ab", "b"} <= kinds


@pytest.mark.parametrize(("k", "b"), [(3, 100), (4, 30), (5, 10)])
def test_five_point_ratings_are_counted(page, tmp_path, k, b):
    table = ratings(np.random.default_rng(k), k, b)
    answer = answer_to(page, table, level="0.01")
    assert answer["method"].startswith("(exact")
    assert (answer["pvalue"], letters_in(answer)) == by_command(tmp_path, table, "--alpha 0.01")


@pytest.mark.parametrize(("wins", "losses", "text"), [(5, 1, "0.2188"), (7, 0, "0.01562")])
def test_a_half_is_rounded_to_even_as_in_the_command(page, tmp_path, wins, losses, text):
    # The sign test gives 7/32 and 1/64.
    table = [[1, 2]] * wins + [[2, 1]] * losses + [[3, 3]]
    assert answer_to(page, table)["pvalue"] == by_command(tmp_path, table)[0] == f"p = {text}"


def test_an_untied_design_that_it_does_not_hold_is_counted(page):
    answer = ask(page, "T", k=2, b=400, T=4)
    assert answer["pvalue"] == f"p = {stats.binomtest(220, 400).pvalue:.4g}" and "(exact" in answer["method"]
    # The true p is 2^−1999, which no float holds.
    far = ask(page, "T", k=2, b=2000, T=2000)
    assert far["pvalue"].startswith("p < ") and "e-2" in far["pvalue"] and "a bound" in far["method"]


def test_a_larger_table_is_sampled_and_says_so(page, tmp_path):
    table = np.random.default_rng(1).integers(1, 6, (9, 6))
    answer = answer_to(page, table)
    low, high = interval(answer)
    assert low <= float(by_command(tmp_path, table)[0].removeprefix("p = ")) <= high < low + 0.01
    assert "not exact" in answer["difference"] and "Monte Carlo" in answer["sentence"]
    assert "exact" not in answer["sentence"]


def test_with_no_hit_a_sample_gives_a_bound(page):
    # With no hit in n draws, the 99% interval ends at 1 − 0.005^(1/n).
    far = ask(page, "T", k=20, b=10, T=180)
    assert float(far["pvalue"].removeprefix("p < ")) == pytest.approx(1 - 0.005**1e-5, rel=0.01)
    assert "no table for K=20, B=10" in far["notes"]


def test_the_page_answers_while_it_counts_and_a_change_stops_the_count(page):
    slow = pasted(labelled(np.random.default_rng(0).integers(1, 6, (36, 4))))
    ask(page, "table")
    states = page.execute_async_script(
        """
        const [text, done] = arguments, form = document.forms[0], states = [];
        document.getElementById("table").value = text;
        form.requestSubmit();
        setTimeout(() => {
          states.push(document.getElementById("busy").textContent);
          form.given.value = "T";
          form.dispatchEvent(new Event("input"));
          done([...states, document.getElementById("busy").textContent]);
        });
        """,
        slow,
    )
    assert states == ["Working…", ""] and not look(page)["pvalue"]
    assert shown("T", ask(page, "T", k=2, b=400, T=4)) == 4


def test_the_sentence_reports_the_test_and_the_pairs(page):
    # Of the 1,296 rankings of K=3, B=4, the 6 unanimous ones give T = 8, and 54 give a range of 7 or more.
    answer = ask(page, "sums", b=4, sums="12 4 8", names="Cola, Lime, Plum")
    assert answer["letters"][1:] == [
        ["Lime", "4", "1", "a"],
        ["Plum", "8", "2", "ab"],
        ["Cola", "12", "3", "b"],
    ]
    assert answer["sentence"] == (
        "A Friedman test of 3 treatments in 4 blocks showed a significant difference at α = .05, "
        "χ²(2) = 8.00, exact p = .00463, Kendall's W = 1.00. "
        "By Nemenyi's test (exact critical difference of rank sums: 7), "
        "Cola had a higher rank sum than Lime. No other pair differed significantly."
    )
