import csv
from decimal import Decimal
from fractions import Fraction

import pytest

from exactfried.engine.cost.recipes import IN_INTEGERS, recipe_within
from exactfried.engine.cost.sweeps import Goal
from exactfried.engine.scores import Blocks
from exactfried.engine.solve import solve
from exactfried.generation.listing import write_csv
from exactfried.tables.format import LEVELS, critical_rows, write_table
from exactfried.tables.names import shipped_folder
from exactfried.tables.store import Store
from tests.support import cli

RELEASED_HEADING = "k,b,alpha,critical_value,size,arithmetic\n"


@pytest.mark.parametrize(
    "own",
    [
        b"my,own\n1,2\n",
        b"",
        b"\xff\xfe\x00",
        f"{RELEASED_HEADING}3,4,0.05,6.5,0.0417,integer\n# checked against the book\n".encode(),
        f"{RELEASED_HEADING}7,9,0.05,12.2,0.0493,integer\n".encode(),
    ],
)
def test_generate_keeps_a_users_csv_and_does_no_work(tmp_path, own):
    (out := tmp_path / "out").mkdir()
    (out / "critical_values.csv").write_bytes(own)
    cli("generate -k 3 -b 4 --out", out).refused("critical_values.csv", "overwrite", "--out")
    assert [path.read_bytes() for path in out.iterdir()] == [own]


def test_generate_extends_its_own_csv_also_from_a_release(tmp_path):
    listing, ranges = tmp_path / "critical_values.csv", tmp_path / "critical_ranges.csv"
    ranges.write_text("mine, and not in the way")
    assert cli("generate -k 3 -b 4 --out", tmp_path).status == 0
    assert cli("generate -k 3 -b 5 --out", tmp_path).status == 0
    listing.write_text(f"{RELEASED_HEADING}3,4,0.05,6.5,0.0416666667,integer\n3,4,0.0001,,,integer\n")
    assert cli("generate -k 3 -b 6 --out", tmp_path).status == 0
    listing.write_text(f"{RELEASED_HEADING[:-1]},sum_of_squares\n3,4,0.05,6.5,0.0416666667,integer,218\n")
    assert cli("generate -k 3 -b 6 --out", tmp_path).status == 0
    assert {row["b"] for row in csv.DictReader(listing.read_text().splitlines())} == {"4", "5", "6"}
    assert ranges.read_text() == "mine, and not in the way"


def test_the_sum_of_squares_is_that_of_the_critical_value():
    for row in csv.DictReader((shipped_folder() / "critical_values.csv").read_text().splitlines()):
        assert bool(row["critical_value"]) == bool(row["sum_of_squares"])
        if row["critical_value"] and (b := int(row["b"])) <= 100:
            k = int(row["k"])
            t = Fraction(12 * int(row["sum_of_squares"]), b * k * (k + 1)) - 3 * b * (k + 1)
            assert 0 <= t - Fraction(row["critical_value"]) < Fraction(1, 10**6)


def listed(path):
    return {(row["k"], row["b"], row["alpha"]): row for row in csv.DictReader(path.read_text().splitlines())}


def test_only_settled_digits_are_listed_and_the_more_exact_row_wins(tmp_path):
    blocks, listing = Blocks.untied(6, 20), tmp_path / "critical_values.csv"
    counted = Store().law(blocks, IN_INTEGERS)
    rough = next(solve(recipe_within(blocks, "spread", Goal(1e-5, 1e-8))))
    write_table(tmp_path / "a.h5", 6, [(None, critical_rows(rough))])
    write_csv(tmp_path)
    for level, row in zip(LEVELS, listed(listing).values(), strict=True):
        size, written = counted.critical(level).size, Decimal(row["size"])
        assert Decimal(size).quantize(written) == written
        assert abs(size - float(written)) <= float(row["error_bound"]) < 2e-3 * size

    write_table(tmp_path / "b.h5", 6, [(None, critical_rows(counted))])
    write_csv(tmp_path)
    assert {(row["arithmetic"], row["error_bound"]) for row in listed(listing).values()} == {("integer", "0")}


def test_the_shipped_listing_prefers_a_count_in_floats_to_the_fourier_engine():
    row = listed(shipped_folder() / "critical_values.csv")["10", "6", "0.0001"]
    assert (row["arithmetic"], row["error_bound"]) == ("float64", "0")
