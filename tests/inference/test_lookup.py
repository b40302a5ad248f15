import copy
import math
from unittest import mock

import pytest

from benchmarks.laws import exact_law
from exactfried.core.design import Design
from exactfried.core.pvalue import PValue
from exactfried.inference.lookup import NO_TIES, Lookups
from exactfried.null.settings import Settings
from exactfried.statistics.friedman import Friedman
from exactfried.tables.store import Store

DESIGN = Design(3, 30)


def read_in_law_up_to(last, typed):
    law = copy.copy(exact_law(DESIGN))
    end = int((law.values <= last).sum())
    law.multiples, law.complete = law.multiples[:end], end == len(law.multiples)
    statistic = Friedman.untied(DESIGN)
    with mock.patch.object(Store, "law", return_value=law):
        return Lookups(statistic, Settings(Store())).of_typed(typed)


def test_a_law_that_ends_among_the_values_that_round_alike_does_not_claim_to_list_them():
    """T is a multiple of 1/15 here, and 4.2, 4.267 and 4.467 are attainable."""
    whole, cut = (read_in_law_up_to(last, "4") for last in (60, 4.3))
    assert cut.pvalue.pvalue == whole.pvalue.pvalue and not cut.pvalue.is_bound
    assert cut.pvalue_range[0] <= whole.pvalue_range[0] and cut.pvalue_range[1] == whole.pvalue_range[1]
    assert "At least" in cut.pvalue.notes[0] and "At least" not in whole.pvalue.notes[0]


def test_a_law_that_ends_there_cannot_name_the_only_such_value():
    assert "only attainable" in read_in_law_up_to(60, "4.3").pvalue.notes[0]
    cut = read_in_law_up_to(4.3, "4.3").pvalue
    assert cut.is_bound and cut.notes == (NO_TIES,)
    assert not read_in_law_up_to(4.3, "64/15").pvalue.is_bound


@pytest.mark.parametrize(("p", "text"), [(4.5e-8, "4.5e-08"), (4.9e-8, "5e-08"), (0.0451, "0.045")])
def test_an_estimate_is_not_rounded_out_of_its_interval(p, text):
    interval = math.log(0.92 * p), math.log(1.08 * p)
    assert PValue.sampled("annealing", math.log(p), interval, 64, 0.03).text() == text
