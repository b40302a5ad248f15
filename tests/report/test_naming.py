"""A test's own name on special data, a table's label, and the name that a diagram picks out."""

import re

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure

from exactfried import InputError, friedman_test
from exactfried.statistics.friedman import Friedman
from tests.support import ROOT, cli

SCORES = ROOT / "docs" / "examples" / "scores.csv"
YES_OR_NO = np.array([[1, 1, 0], [1, 0, 0], [1, 1, 1], [0, 1, 0], [1, 0, 0], [1, 0, 1]])


@pytest.mark.parametrize(
    ("table", "name"),
    [
        (YES_OR_NO, "Cochran's Q test"),
        (YES_OR_NO + 1, "Cochran's Q test"),
        (YES_OR_NO[:, :2], "McNemar's test"),
        ([[3, 5], [4, 1], [2, 6]], "the two-sided sign test"),
        ([[1, 2], [2, 1], [1, 2]], "the two-sided sign test"),
    ],
)
def test_special_data_give_the_test_its_own_name(table, name):
    result = friedman_test(table)
    assert (result.test, result.known_as) == ("friedman", name)
    assert result.sentence.lower().startswith(f"{name} of".lower())
    assert any(name in note for note in result.notes)
    assert name.removeprefix("the ").lower() in result.to_latex().lower()


def test_t_is_then_cochrans_q():
    columns, rows, total = YES_OR_NO.sum(axis=0), YES_OR_NO.sum(axis=1), YES_OR_NO.sum()
    q = 2 * (3 * columns @ columns - total**2) / (3 * total - rows @ rows)
    assert f"χ²(2) = {q:.2f}, exact p" in friedman_test(YES_OR_NO).sentence


def test_other_data_and_other_statistics_keep_their_names():
    class Weighted(Friedman):
        pass

    assert Weighted.special_case(YES_OR_NO) is Weighted.special_case(YES_OR_NO[:, :2]) is None
    assert friedman_test(YES_OR_NO, trend=["3", "2", "1"]).known_as is None
    assert friedman_test(YES_OR_NO * [1, 1, 2]).sentence.startswith("A Friedman test")
    assert friedman_test([*YES_OR_NO.tolist(), [1, None, 0]], nan_policy="skillings-mack").known_as is None


def labels_in(latex):
    return re.findall(r"\\label\{(.*?)\}", latex)


def test_a_table_takes_a_label():
    assert labels_in(cli("test --format latex", SCORES).out) == ["tab:friedman"]
    assert labels_in(cli("test --format latex --label tab:mine", SCORES).out) == ["tab:mine"]
    cli("test --format latex --label a}b", SCORES).refused("A label holds only")
    cli("test --label tab:mine", SCORES).refused("--format latex")


def test_the_tables_of_groups_take_a_label(tmp_path):
    frame = pandas.DataFrame(YES_OR_NO, columns=[*"abc"]).assign(site=[*"NNNSSS"])
    results = friedman_test(frame, by="site")
    assert labels_in(results.to_latex()) == ["tab:groups", "tab:friedman-1", "tab:friedman-2"]
    frame.to_csv(path := tmp_path / "sites.csv", index=False)
    for latex in (results.to_latex(label="x"), cli("test --by site --format latex --label x", path).out):
        assert labels_in(latex) == ["x", "x-1", "x-2"]
    with pytest.raises(InputError, match="A label holds only"):
        results.to_latex(label="a b")


@pytest.mark.parametrize(("highlight", "framed"), [(None, []), ("OURS", ["ours"]), (["b", "c"], ["b", "c"])])
def test_a_highlight_needs_no_colour(highlight, framed):
    result = friedman_test({"ours": [5, 4, 6], "b": [7, 6, 8], "c": [9, 9, 7]}, pairwise=True)
    ax = result.diagram(Figure().subplots(), highlight=highlight)
    assert [text.get_text() for text in ax.texts if text.get_bbox_patch()] == framed
    diamonds = [line.get_xdata()[0] for line in ax.lines if line.get_marker() == "D"]
    assert diamonds == pytest.approx([result.mean_ranks[name] for name in framed])


def test_the_command_highlights_only_a_treatment_in_a_diagram(tmp_path):
    cli("test --highlight linear", SCORES).refused("--diagram")
    cli("test --highlight mine --diagram", path := tmp_path / "ranks.svg", SCORES).refused('"mine"', "linear")
    assert not path.exists()
    assert cli("test --highlight linear --diagram", path, SCORES).status == 0
    assert 'id="highlight-2"' in path.read_text()


@pytest.mark.parametrize("best", ["high", "low"])
def test_a_one_sided_critical_difference_points_to_the_higher_values(best):
    table = np.array([[3, 5, 7]] * 8)
    result = friedman_test(table, posthoc="range", control="2", alternative="greater", best=best)
    lines = result.diagram(Figure().subplots()).lines
    (ruler,) = [line for line in lines if line.get_gid() == "critical-difference"]
    assert sorted(np.sign(ruler.get_xdata() - 2)) == ([-1, 0] if best == "high" else [0, 1])
