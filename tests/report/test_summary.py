"""The text, the notebook's display, the frames and the paper's table."""

import csv
import io
import pickle
import sys
from html.parser import HTMLParser

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure

from exactfried import InputError, friedman_test
from exactfried.core.design import Design
from exactfried.inference.pairwise import Comparison
from exactfried.null.distribution import NullDistribution
from exactfried.null.settings import Settings
from exactfried.report.formats.grid import text_width
from exactfried.report.results.figure import outcome_figure
from exactfried.statistics.friedman import Friedman
from exactfried.tables.store import Store
from tests.support import ROOT, cli

SCORES = ROOT / "docs" / "examples" / "scores.csv"
HOSTILE = ["<script>alert(1)</script>", r"\input{x} 5% $a_b$", "=1+1|*b*", "red\x1b[31m"]
QUICK = {"method": "monte-carlo", "resamples": 2000}


def columns_of(names, b=30):
    values = np.random.default_rng(0).normal(size=(len(names), b)) + np.arange(len(names))[:, None] / 3
    return dict(zip(names, np.round(values, 2), strict=True))


def long_frame(names, groups):
    wide = pandas.DataFrame(columns_of(names, 6)).reset_index()
    return pandas.concat([wide.melt("index").assign(site=group) for group in groups])


def by_site(frame, **more):
    return friedman_test(frame, block="index", treatment="variable", value="value", by="site", **more)


def test_the_summary_is_the_commands_text():
    result = friedman_test(pandas.read_csv(SCORES), posthoc="range")
    assert f"{result.summary()}\n" == cli("test --posthoc range", SCORES).out
    assert f"{result.summary(details=True)}\n" == cli("test --posthoc range --details", SCORES).out
    assert result.summary().splitlines()[2] == "At alpha = 0.05, the treatments differ."
    assert cli("test --posthoc range --format latex", SCORES).out.startswith(result.to_latex())


def test_approximations_are_shown_where_one_decides_otherwise():
    table = [[1, 2, 3], [1, 2, 3], [2, 1, 3]]  # The exact p is 0.194, and FR's 0.049.
    assert "Iman" in friedman_test(table).summary()
    assert "Iman" not in (agreed := friedman_test(table, alpha=0.3)).summary()
    assert "Iman" in agreed.summary(details=True)


@pytest.mark.parametrize("k", [6, 7])
def test_pairs_are_listed_up_to_six_treatments(k):
    result = friedman_test(columns_of("abcdefg"[:k]), pairwise=True, method="FL")
    assert ("Dunn p" in result.summary()) == (k == 6)
    assert "Dunn p" in result.summary(details=True)


def test_a_control_keeps_its_verdicts_without_the_list_of_pairs():
    result = friedman_test(columns_of("abcdefgh"), control="a", method="FL")
    for text in (result.summary(), result.to_latex()):
        assert text.count("yes, higher") == sum(one.differs for one in result.pairwise) > 0


@pytest.mark.parametrize(
    "stem", ["A classifier with a long name, tuned by a grid search", "随机森林 分类器 " * 5]
)
@pytest.mark.parametrize("test", ["holm", "range", "wilcoxon", "sign"])
def test_the_text_fits_a_screen(test, stem):
    result = friedman_test(columns_of([f"{place} {stem}" for place in range(8)]), posthoc=test, **QUICK)
    assert len(result.summary().splitlines()) <= 30
    assert max(map(text_width, result.summary(details=True).splitlines())) <= 100


def test_the_frames_have_every_field():
    result = friedman_test(
        {"a": [1, 2, 3] * 10, "b": [2, 4, 5] * 10, "c": [9] * 30}, posthoc="range", **QUICK
    )
    assert result.to_frame().loc[1].tolist() == ["b", 4, 2, 5, 60, 2, "b"]
    pairs = result.to_frame("pairs")
    assert {*pairs} == {*Comparison._fields, *Comparison.__annotations__}
    assert pairs.is_bound[1] and pairs.differs[1] and pairs.method[1] == "bonferroni"


def test_what_frames_and_labels_refuse(monkeypatch):
    result = friedman_test([[1, 2], [1, 2]])
    with pytest.raises(InputError, match="posthoc"):
        result.to_frame("pairs")
    with pytest.raises(InputError, match="label"):
        result.to_latex(label=r"a}\input{b")
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert "<table>" in result._repr_html_()
    with pytest.raises(ImportError, match="needs pandas"):
        result.to_frame()


def test_groups_are_a_list_that_displays():
    results = by_site(long_frame("abc", ["north", "south"]), pairwise=True)
    assert isinstance(results, list) and pickle.loads(pickle.dumps(results)) == results
    assert [len(results.to_frame(rows)) for rows in ("groups", "treatments", "pairs")] == [2, 6, 6]
    assert len(results[:1].to_frame()) == 1
    assert results.to_latex().count(r"\label{tab:friedman-") == 2
    assert results._repr_html_().count("Holm-adjusted") == results.summary().count("Holm-adjusted") == 2


class Parsed(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


@pytest.mark.parametrize("more", [{"trend": HOSTILE}, {"control": HOSTILE[1]}, {"posthoc": "sign"}])
def test_names_stay_text(more):
    groups = by_site(long_frame(HOSTILE, HOSTILE), **more)
    for shown in (groups, *groups):
        page = Parsed(shown._repr_html_())
        assert page.tags <= {"div", "p", "table", "thead", "tbody", "tr", "th", "td"}
        assert HOSTILE[0] in page.text
        assert "\x1b" not in shown.summary(details=True) + shown.to_latex() + page.text
        assert r"\input" not in shown.to_latex()


def test_names_stay_text_in_markdown_and_csv(tmp_path):
    names = [HOSTILE[2], HOSTILE[0]]
    pandas.DataFrame(columns_of(names[::-1])).to_csv(path := tmp_path / "names.csv", index=False)
    markdown = cli("test --pairwise --format markdown --trend", ",".join(names), path).out
    assert "<script" not in markdown.replace(r"\<", "") and "*b*" not in markdown
    (row,) = csv.DictReader(
        io.StringIO(cli("test --pairwise --format csv --trend", ",".join(names), path).out)
    )
    assert row["higher"] == f"'{names[0]}" and row["trend"].startswith("'=")


def test_a_diagram_without_its_title_and_caption(tmp_path):
    result = friedman_test([[1, 2, 3]] * 8, posthoc="range")
    for title, caption in ((True, False), (False, True)):
        parts = {
            text.get_gid() for text in result.diagram(Figure().subplots(), title=title, caption=caption).texts
        }
        assert ("title" in parts, "caption" in parts) == (title, caption)
    cli("test --no-title --no-caption --diagram", path := tmp_path / "bare.svg", SCORES)
    assert (
        'id="name-1"' in (svg := path.read_text("utf-8"))
        and 'id="caption"' not in svg
        and 'id="title"' not in svg
    )


@pytest.mark.parametrize(("best", "top"), [("high", "3"), ("low", "1")])
def test_the_plot_has_the_best_on_top(best, top):
    null = NullDistribution(Friedman.untied(Design(3, 4)), Settings(Store()))
    ranks = outcome_figure(friedman_test([[1, 2, 3]] * 4, best=best), null).axes[1]
    highest = max(
        ranks.get_yticklabels(), key=lambda label: ranks.transData.transform(label.get_position())[1]
    )
    assert highest.get_text() == top


def test_no_pdf_has_type_3_fonts(tmp_path):
    cli(
        "test --plot", plot := tmp_path / "plot.pdf", "--diagram", diagram := tmp_path / "diagram.pdf", SCORES
    )
    assert all(
        b"/FontFile2" in path.read_bytes() and b"/Type3" not in path.read_bytes() for path in (plot, diagram)
    )


def test_notes_are_comments_in_a_paper_and_cannot_break_out(tmp_path):
    (path := tmp_path / "notes.csv").write_text(
        "x --> <b>,a,b\n" + "".join(f"p{n},{n},{n + 2}\n" for n in range(5))
    )
    for style, opening in (("latex", "% "), ("markdown", "<!-- ")):
        lines = [line for line in cli(f"test --format {style}", path).out.splitlines() if "as labels" in line]
        assert lines and all(line.startswith(opening) for line in lines)
    assert lines[0].count("-->") == 1


def test_the_caption_says_what_was_left_out_or_ranked_last():
    table = {"a": [2, 1, 4, 4], "b": [None, None, 5, 6]}
    assert "inf stands for" in friedman_test(table, nan_policy="last", best="low").to_latex()
    with pytest.warns(UserWarning, match="Left out"):
        assert "leaves out 2 blocks" in friedman_test(table, nan_policy="omit").to_latex()


@pytest.mark.parametrize("flag", ["--no-title", "--no-caption"])
def test_a_figures_option_needs_a_figure(flag):
    cli(f"test {flag}", SCORES).refused(flag, "--diagram")
