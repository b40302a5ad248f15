"""A result opens with what was compared."""

import re

import numpy as np
import pandas
import pytest

from exactfried import friedman_test
from exactfried.report.formats.grid import text_width

ROLES = {"block": "horse", "treatment": "shoe", "value": "force"}


def trial(horses=("Ada", "Bo", "Cy"), shoes=("steel", "rubber")):
    rows = [(horse, shoe) for horse in horses for shoe in shoes]
    forces = np.random.default_rng(0).normal(size=len(rows)).round(3)
    return pandas.DataFrame(rows, columns=["horse", "shoe"]).assign(force=forces)


def opening(data, **options):
    return friedman_test(data, method="chi2", **options).summary().splitlines()[:2]


def test_a_long_table_names_its_three_columns():
    assert opening(trial(), **ROLES) == [
        'Compared "force" across 2 treatments (shoe): steel, rubber',
        "within each of 3 blocks (horse): Ada, Bo, Cy",
    ]


def test_a_turned_table_names_its_rows_as_the_treatments():
    wide = trial().pivot(index="horse", columns="shoe", values="force")
    assert opening(wide, transpose=True) == [
        "Compared 3 treatments (horse): Ada, Bo, Cy",
        "within each of 2 blocks: rubber, steel",
    ]


@pytest.mark.parametrize("stem", ["H", "A horse with a very long name indeed: number ", "马" * 30])
@pytest.mark.parametrize("count", [3, 16, 17, 40, 400])
def test_names_fit_the_screen_and_none_is_left_out_uncounted(stem, count):
    names = [*(f"{stem}{number}" for number in range(count - 1)), "Zed"]
    text = (
        friedman_test(trial(names[-40:], names), method="chi2", **ROLES).summary().partition("\nAt alpha")[0]
    )
    assert max(map(text_width, text.splitlines())) <= 100
    treatments, blocks = " ".join(text.split()).split(" within each")
    for line, total in ((treatments, count), (blocks, min(count, 40))):
        shown = line.partition("): ")[2].split(", ")
        gap = re.search(r"\((\d+) more\)", line)
        assert shown[-1] == "Zed" and len(set(shown)) + (int(gap[1]) - 1 if gap else 0) == total
    assert ("more)" in treatments) == (count == 400)


def test_the_notebook_shows_it_before_the_verdict():
    html = friedman_test(trial(shoes=["<b>", "steel"]), **ROLES)._repr_html_()
    assert html.index("(shoe): &lt;b&gt;, steel") < html.index("Ada, Bo, Cy") < html.index("At alpha")


def test_groups_that_differ_each_say_what_they_compared():
    alike = pandas.concat([trial().assign(yard=yard) for yard in "NS"])
    assert friedman_test(alike, by="yard", **ROLES).summary().count("Compared") == 1
    unlike = pandas.concat([trial().assign(yard="N"), trial(horses=["Di", "Ed"]).assign(yard="S")])
    first, _, second = friedman_test(unlike, by="yard", **ROLES).summary().partition('Group "S"')
    assert 'That is group "N"' in first and "Di, Ed" not in first and "2 blocks (horse): Di, Ed" in second
