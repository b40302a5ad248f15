"""Wide files whose shape puts the question in doubt, each beside a like one that is in order."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest

from exactfried import friedman_test
from tests.data.hints import commands_in, hints_in
from tests.support import cli, cli_json

RNG = np.random.default_rng(3)
SCORES = RNG.normal(50, 5, (12, 6)).round(1)
NAMES = ["iris", "wine", "zoo", "car", "pima", "sonar", "yeast", "heart"]


def orders(items, k=3):
    rng = np.random.default_rng(0)
    return np.array([rng.permutation(items)[:k] for _ in range(12)], object)


def frame(names, *parts):
    values = np.hstack(parts)
    return pd.DataFrame(values, pd.Index([f"P{n}" for n in range(len(values))], name="id"), names.split(","))


def interleaved(labels, values):
    return [part[:, [place]] for place in range(labels.shape[1]) for part in (labels, values)]


@pytest.fixture
def saved(tmp_path):
    def path_of(table, index=True):
        table.to_csv(path := tmp_path / "data.csv", index=index)
        return path

    return path_of


def doubts(path, *options):
    return " ".join(cli_json("test --method chi2", path, *options)["warnings"])


@pytest.mark.parametrize(
    ("table", "advice"),
    [
        (frame("1st,2nd,3rd", orders(["tea", "cola", "milk", "beer"])), "each item"),
        (frame("first,second,third", orders([1, 2, 3])), "each item"),
        (frame("choice_1,choice_2,choice_3", orders([101, 205, 330, 412])), "each item"),
        (frame("paras,keski,huonoin", orders([*"ABC"])), "each item"),
        (frame("trt1,trt2,trt3,y1,y2,y3", orders([*"ABC"]), SCORES[:, :3]), "crossover"),
        (frame("diet1,diet2,diet3,milk1,milk2,milk3", orders([1, 2, 3]), SCORES[:, :3]), "crossover"),
        (frame("early lens,late lens,early y,late y", orders([*"AB"], 2), SCORES[:, :2]), "crossover"),
        (frame("früh X,früh y,spät X,spät y", *interleaved(orders([*"AB"], 2), SCORES))[:5], "crossover"),
        (frame("trat_a,y_a,trat_b,y_b,trat_c,y_c", *interleaved(orders([*"ABC"]), SCORES)), "crossover"),
        (frame("1º,2º,3º", orders([1, 2, 3])), "each item"),
    ],
)
def test_cells_that_name_treatments_are_offered_no_way_round(saved, table, advice):
    outcome = cli("test", saved(table))
    outcome.refused(advice)
    assert not hints_in(outcome.err) and not commands_in(outcome.err)


def test_a_row_of_units_hides_no_codes(saved):
    table = frame("doux,moyen,fort", np.vstack([["code"] * 3, orders([417, 263, 958])]))
    assert "each item" in doubts(saved(table.rename({"P0": ""})))


def test_cells_that_do_not(saved):
    cli("test", saved(frame("tea,cola,milk", orders(["first", "second", "third"])))).refused(
        "ratings in words"
    )
    assert doubts(saved(frame("first,second,third", SCORES[:, :3]))) == ""
    assert doubts(saved(frame("first,second,third", orders([1, 2, 3]))), "--columns", "*") == ""
    in_order = frame("order1,order2,order3,y_A,y_B,y_C", orders([*"ABC"]), SCORES[:, :3])
    assert [*cli_json("test --method chi2", saved(in_order))["mean_ranks"]] == ["y_A", "y_B", "y_C"]


@pytest.mark.parametrize(
    ("names", "cells", "warns"),
    [
        ("doux,moyen,fort", [417, 263, 958], True),
        ("Choice 1,Choice 2,Choice 3", [1, 2, 3], True),
        ("Gold,Silver,Bronze", [1, 2, 3], True),
        ("Oslo,Rome,Bern", [12, 8, 5], False),
        ("Oslo,Rome,Bern", [100, 250, 500], False),
    ],
)
def test_numbers_that_may_be_codes_are_answered(saved, names, cells, warns):
    assert ("each item" in doubts(saved(frame(names, orders(cells))))) == warns


@pytest.mark.parametrize(
    ("names", "symbols", "warns"),
    [
        ("p1,p2,p3", "ABC", True),
        ("first,second,third", "ABC", True),
        ("period1,period2,period3", "123", True),
        ("A,B,C", "ABC", False),
        ("wine1,wine2,wine3", "123", False),
    ],
)
def test_a_sequence_beside_periods(saved, names, symbols, warns):
    sequences = ["-".join(order) for order in orders([*symbols])]
    found = doubts(saved(frame(names, SCORES[:, :3]).assign(arm=sequences)))
    assert "compares the periods" in found if warns else found == ""


@pytest.mark.parametrize("name", ["n", "Freq", "Lukumäärä"])
@pytest.mark.parametrize("place", [0, 3])
@pytest.mark.parametrize(
    "patterns", [[*itertools.product([0, 1], repeat=3)], [*itertools.permutations([1, 2, 3])]]
)
def test_frequencies(saved, name, place, patterns):
    table = pd.DataFrame(patterns, columns=[*"ABC"])
    table.insert(place, name, [3, 19, 1, 4, 7, 2, 5, 11][: len(table)])
    found = doubts(saved(table, index=False))
    assert "Expand the rows" in found and "--exclude" not in found
    assert doubts(saved(table, index=False), "--include", name) == ""


@pytest.mark.parametrize(("levels", "k", "step"), [(2, 4, 1), (3, 3, 4), (2, 5, 3)])
def test_frequencies_of_some_patterns(saved, levels, k, step):
    table = pd.DataFrame([*itertools.product(range(levels), repeat=k)][2::step][:11], columns=[*"ABCDE"][:k])
    table["pessoas"] = [3, 19, 1, 4, 7, 2, 5, 11, 6, 1, 8][: len(table)]
    found = doubts(saved(table, index=False))
    assert "Expand the rows" in found and "in a pattern" not in found


def test_counts_in_long_data_are_values(saved):
    table = pd.DataFrame(itertools.product("abcd", "xyz"), columns=["bed", "trap"]).assign(
        count=range(24, 0, -2)
    )
    assert commands_in(cli("test", saved(table, index=False)).err)[0][-1] == "count"


@pytest.mark.parametrize(
    ("stem", "warns"), [("User", True), ("P", True), ("Horse ", True), ("Day", False), ("T", False)]
)
def test_columns_numbered_as_blocks(saved, stem, warns):
    table = pd.DataFrame(SCORES[:4], pd.Index(NAMES[:4], name="Style"), [f"{stem}{n}" for n in range(1, 7)])
    assert ("add --transpose" in doubts(saved(table))) == warns
    assert doubts(saved(table.set_axis([f"S{n}" for n in range(4)]))) == ""


@pytest.mark.parametrize("digits", [1, 2, 6])
def test_columns_of_mean_ranks(saved, digits):
    ranks = np.random.default_rng(digits).random((5, 4, 7)).argsort(axis=0) + 1
    table = pd.DataFrame(ranks.mean(axis=2).round(digits), NAMES[:5], [*"ABCD"])
    assert "add --transpose" in doubts(saved(table))
    assert doubts(saved(table), "--transpose") == ""


@pytest.mark.parametrize(
    ("names", "groups"),
    [
        ("SUSA,SUSB,SUSC,TLXA,TLXB,TLXC", ["SUS", "TLX"]),
        ("painpre,painpost,painlate,moodpre,moodpost,moodlate", ["pain", "mood"]),
        ("RTlow,RTmid,RThigh,ACClow,ACCmid,ACChigh", ["RT", "ACC"]),
    ],
)
def test_names_cross_without_a_separator(saved, names, groups):
    path = saved(frame(names, SCORES))
    assert '--names "{group}{treatment}"' in doubts(path)
    results = cli_json("test --method chi2 --names {group}{treatment}", path)
    assert [(one["group"], one["k"]) for one in results] == [(group, 3) for group in groups]


@pytest.mark.parametrize("name", ["Best", "Max", "All", "Oracle"])
def test_a_last_row_named_like_a_summary(saved, name):
    assert name in doubts(saved(pd.DataFrame(SCORES[:9, :4], [*NAMES, name], [*"ABCD"])))
    assert doubts(saved(pd.DataFrame(SCORES[:9, :4], [*NAMES[:4], name, *NAMES[4:]], [*"ABCD"]))) == ""


@pytest.mark.parametrize(
    ("name", "labels", "warns"),
    [
        ("commit", ["ab12cd3", "9f8e7d6"], False),
        ("started", ["2024-01-02 10:11:12", "2024-01-03 11:00:01"], False),
        ("launch_id", [48213, 48219], False),
        ("scenario_id", [1, 2], True),
        ("size", [100000, 200000], True),
    ],
)
def test_labels_that_only_name_runs(saved, name, labels, warns):
    runs = pd.DataFrame(itertools.product(labels, NAMES[:6], "ABC"), columns=[name, "task", "model"])
    options = ["--block", "task", "--treatment", "model", "--value", "y", "--aggregate", "mean"]
    assert bool(doubts(saved(runs.assign(y=SCORES.ravel()[:36]), index=False), *options)) == warns


def test_single_precision_does_not_overflow():
    table = frame("A,B,C", SCORES[:, :3]).astype("float32")
    long = table.rename({"P0": "Max"}).reset_index().melt("id")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", RuntimeWarning)
        assert friedman_test(table, method="chi2").k == 3
        assert friedman_test(long, block="id", treatment="variable", method="chi2").k == 3
