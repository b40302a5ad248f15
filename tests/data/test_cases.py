"""Files as people save them, each with its right reading and the least that a user must get."""

import csv
import shlex
from pathlib import Path

import pytest

from tests.data.hints import assert_stopped
from tests.support import cli

FOLDER = Path(__file__).parent / "cases"
CASES = list(csv.DictReader((FOLDER / "expected.csv").read_text().splitlines()))
# What the refusal or the warning must name, for the files that are not simply read rightly.
CAUSES = {
    "date_below_table.xlsx": '--exclude "row 8"',
    "error_cells_row.xlsx": 'row 4, column "A" holds the error #N/A',
    "formulas_never_computed.xlsx": "never computed",
    "formulas_stored_as_zero.xlsx": "Every formula has 0",
    "header_with_commas.csv": "the header has 8 cells",
    "long_replicates.csv": "--aggregate",
    "rows_Treatment.csv": "--transpose",
    "time_float.csv": '--block "Time"',
    "hci_order.csv": '"Order"',
    "hint_loop_a.csv": '--block "Person" --treatment "Menu" --value "Clicks"',
    "german_thousands_tab.txt": "--decimal",
    "latex_macro.tex": "markup",
    "lod_firstcol.csv": '"Control"',
    "measure_by_condition_a.csv": '--names "{group}_{treatment}"',
    "none_is_a_rating_a.csv": '"None" is read as a missing value',
    "numbered_groups_a.csv": '--by "scenario"',
    "polars_print.txt": "Polars",
    "prism_Y1.csv": '--names "{treatment}:{group}"',
    "ranges.csv": 'column "N0": "35 - 37" is not a number',
    "ranks_down_columns_a.csv": "each column is a ranking",
    "redcap_incomplete.csv": '"pain_scores_complete"',
    "stat_rows_a.xlsx": '--exclude "Best" --exclude "Std"',
    "timeout_firstcol.csv": '"naive"',
    "weka.txt": "Weka",
    "cells_name_items_a.csv": "Give each item a column",
    "crossover_periods_a.csv": "Give each treatment a column",
    "design_column_a.csv": "Compare the 3 locomotions (joystick, teleport, walking)",
    "frequency_column_a.csv": "Expand the rows",
    "numbered_blocks_across_a.csv": "add --transpose",
    "prefixed_scales_a.csv": '--names "{group}{treatment}"',
    "stale_summary_row_a.csv": '("Best")',
    "subject_twice_a.csv": '--by "hand"',
    "swapped_roles_a.csv": "Compare the 6 shoes (plain, wedge, rocker, …) within each of 4 horses?",
    "useful_columns_hidden_a.csv": '"ease", "trust"',
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['file']} {case['options']}".strip())
def test_a_case_gets_at_least_its_outcome(case):
    outcome = cli("test --method chi2 --format json", FOLDER / case["file"], *shlex.split(case["options"]))
    assert "--missing drop" not in outcome.err
    if outcome.status:
        assert case["at_least"] in ("stop", "warn"), outcome.err
        assert_stopped(outcome, CAUSES[case["file"]])
        return
    result = outcome.json[0] if isinstance(outcome.json, list) else outcome.json
    expected = [int(case["k"]), int(case["b"]), pytest.approx(float(case["statistic"]))]
    if [result["k"], result["b"], result["statistic"]] != expected:
        assert case["at_least"] == "warn"
        assert CAUSES[case["file"]] in " ".join(result["warnings"])
    assert case["at_least"] != "quiet" or result["warnings"] == []


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("col_age_ratings.csv", "--columns before,during,after"),
        ("col_age_ratings.csv", "--exclude age"),
        ("col_age_ratings.csv", "--include age"),
        ("rat5.csv", "--block Rat"),
        ("rows_Treatment.csv", "--transpose"),
        ("rows_Treatment.csv", "--block Treatment"),
        ("time_float.csv", "--block Time"),
        ("date_below_table.xlsx", "--exclude 'row 8'"),
        ("imputers_rows_T.csv", "--transpose"),
        ("trt_pid.csv", ""),
    ],
)
def test_stating_the_layout_leaves_no_doubt(file, options):
    outcome = cli("test --method chi2 --format json", FOLDER / file, *shlex.split(options))
    assert outcome.json["warnings"] == []
