"""Look-ups from sums: which treatment is what, the sides and corrections of pairs, and sums with halves."""

import numpy as np
import pytest

import exactfried
from exactfried import ExactfriedWarning, InputError
from tests.inference.test_printed import DEFINITIONS, B, quietly
from tests.support import all_sums, cli, cli_json

ALL = all_sums([[1, 2, 3]] * B).astype(float)
SIDES = {"two-sided": abs, "greater": np.positive, "less": np.negative}


@pytest.mark.parametrize("alternative", SIDES)
@pytest.mark.parametrize("control", range(3))
def test_the_statistic_takes_the_named_control(control, alternative):
    sums, statistic = np.array([8, 13, 15]), DEFINITIONS["control", alternative]
    observed, name = statistic(np.roll(sums, -control)), "ABC"[control]
    options = {"b": B, "statistic": "control", "control": name, "alternative": alternative}
    for given in ({"rank_sums": sums}, {"mean_ranks": (sums / B).round(2)}):
        found = quietly(**{key: dict(zip("ABC", own, strict=True)) for key, own in given.items()}, **options)
        assert found.statistic == observed
        assert found.pvalue == pytest.approx((statistic(ALL) >= observed).mean())
        assert found.rank_sums == (8, 13, 15)
        assert f'R1 is the rank sum of the control, treatment "{name}".' in found.notes


def test_open_sums_take_the_named_control():
    values = DEFINITIONS["control", "greater"](ALL[:, [1, 0, 2]])
    least = values[(abs(ALL / B - [3, 1, 2]) <= 0.5).all(axis=1)].min()
    found = quietly(mean_ranks=[3, 1, 2], b=B, statistic="control", control=2, alternative="greater")
    assert found.pvalue == pytest.approx((values >= least).mean())


@pytest.mark.parametrize(
    ("statistic", "words"),
    [("control", 'control, treatment "A"'), ("pair", '"A", and R2 that of "B"'), ("page", '"A", "B", "C"')],
)
def test_the_output_says_which_treatment_is_what(statistic, words):
    assert words in cli(f"pvalue -b 6 --rank-sums A=8,B=13,C=15 --statistic {statistic}").out


@pytest.mark.parametrize("alternative", SIDES)
@pytest.mark.parametrize("sums", [(13, 8, 15), (12.5, 8, 15.5), (12, 8.5, 15.5)])
def test_pairs_take_the_alternative_and_the_correction(sums, alternative):
    lead, options = SIDES[alternative], {"rank_sums": sums, "b": B, "control": 1, "alternative": alternative}
    leads = lead(ALL[:, 1:] - ALL[:, :1])
    adjusted = quietly(**options, posthoc="dunn", adjust="bonferroni").pairwise
    for one, by_range, total in zip(
        adjusted, quietly(**options, posthoc="range").pairwise, sums[1:], strict=True
    ):
        reaches = leads >= lead(total - sums[0])
        assert one.difference == total - sums[0]
        assert one.pvalue == pytest.approx(reaches[:, 0].mean())
        assert one.adjusted_pvalue == pytest.approx(min(2 * reaches[:, 0].mean(), 1))
        assert by_range.adjusted_pvalue == pytest.approx(reaches.any(axis=1).mean())


@pytest.mark.parametrize("alternative", ["greater", "less"])
def test_one_sided_pairs_take_the_least_lead_that_rounding_allows(alternative):
    lead, allowed = SIDES[alternative], ALL[(abs(ALL / B - [2, 1, 3]) <= 0.5).all(axis=1)]
    found = quietly(mean_ranks=[2, 1, 3], b=B, control=1, alternative=alternative)
    least = lead(allowed[:, 1:] - allowed[:, :1]).min(axis=0)
    assert [lead(one.difference) for one in found.pairwise] == least.tolist()


def test_the_command_names_the_side_and_the_correction():
    line = "pvalue -b 14 --rank-sums 44,28,40.5,27.5 --control 1 --alternative less --adjust bonferroni"
    assert "One-sided tests for rank sums below the control's, with Bonferroni's correction" in cli(line).out
    assert [cli_json(line)[key] for key in ("alternative", "adjust")] == ["less", "bonferroni"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("-k 4 -b 14 9.2 --alpha 0.01", "alpha is the level for tests of pairs"),
        ("-k 4 -b 14 9.2 --bogus 3", "No such option"),
        ("-k 4 -b 14 -9.2 --bogus", "No such option"),
        ("-k 4 -b 14 -9.2", "not -9.2."),
        ("-b 6 --rank-sums 8,13,15 --pairwise --alternative less", "Name the control"),
        ("-b 6 --rank-sums 8,13,15 --posthoc range --adjust bh", "Leave out the correction"),
    ],
)
def test_an_option_that_cannot_apply_is_refused(line, words):
    assert words in cli(f"pvalue {line}").err


def test_alpha_without_pairs_is_refused_in_python():
    with pytest.raises(InputError, match="level for tests of pairs"):
        exactfried.pvalue(9.2, 4, 14, alpha=0.01)


def test_sums_with_halves_that_fit_too_are_mentioned():
    done = cli("pvalue -b 12 --mean-ranks 1.5,2.0,2.5 --pairwise")
    assert "Without ties, the rank sums are 18, 24, 30." in done.out
    assert "Sums with halves, which ties give, fit these mean ranks too" in done.out
    with pytest.warns(ExactfriedWarning, match=r"could change the verdict at 0\.05\."):
        exactfried.pvalue(mean_ranks=[1.5, 2.0, 2.5], b=12)
    assert not exactfried.pvalue(mean_ranks=[1.9, 2.0, 2.1], b=12).warnings
    assert "halves" not in cli("pvalue -b 12 --mean-ranks 1.50,2.00,2.50").out


def test_each_item_of_a_list_is_read_at_its_own_precision():
    items = [np.float32(128 / 15), 8.8, np.float16(128 / 15), "128/15", 8]
    alone = [quietly(one, 5, 3).pvalue for one in items]
    assert alone[0] == alone[2] == alone[3] > alone[1]
    assert quietly(items, 5, 3).pvalue.tolist() == alone
    assert quietly([np.float32([128 / 15]), [8.8]], 5, 3).pvalue.tolist() == [[alone[0]], [alone[1]]]


def test_a_column_of_another_statistic_is_pointed_out(tmp_path):
    (file := tmp_path / "printed.csv").write_text("k,b,F\n4,14,3.69\n")
    assert "`--statistic f`" in cli("pvalue --from", file).err
