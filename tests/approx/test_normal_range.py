import math

import numpy as np
import pytest
from scipy import stats

from exactfried.approx.normal import LargestDifference
from exactfried.approx.normal_range import deviation, largest_log_tails
from exactfried.core.design import Design


def distances(design, q):
    return np.array(q) * math.sqrt(design.b * design.k * (design.k + 1) / 12)


@pytest.mark.parametrize("k", [2, 3, 10, 100, 1000])
def test_the_range_is_the_studentized_one(k):
    design, q = Design(k, 7), [0, 0.5, 2, 4, 6.5]
    found = np.exp(largest_log_tails(design, distances(design, q)))
    assert found == pytest.approx(stats.studentized_range.sf(q, k, np.inf), rel=1e-7)


@pytest.mark.parametrize("q", [0.5, 2, 3.5])
def test_the_distance_from_a_control_is_dunnetts(q):
    design = Design(4, 9)
    inside = stats.multivariate_normal(cov=np.eye(3) + 1, seed=0).cdf([q] * 3, lower_limit=[-q] * 3)
    assert math.exp(largest_log_tails(design, distances(design, [q]), "control")[0]) == pytest.approx(
        1 - inside, abs=1e-4
    )


@pytest.mark.parametrize(("from_control", "pairs"), [(False, 28), (True, 7)])
def test_far_tails_tend_to_bonferronis_bound(from_control, pairs):
    design = Design(8, 5000)
    far = distances(design, [19.9, 20.1, 60, 300])
    expected = stats.norm.logsf(far / (math.sqrt(2) * deviation(design))) + math.log(2 * pairs)
    assert largest_log_tails(design, far, "control" if from_control else "range") == pytest.approx(
        expected, abs=1e-8
    )


def test_demsars_critical_differences():
    """Demšar (2006) has 1.25 at 0.05 and 1.12 at 0.10, in mean ranks."""
    assert [
        round(LargestDifference("Nemenyi", "range").threshold(Design(4, 14), alpha) / 14, 2)
        for alpha in (0.05, 0.1)
    ] == [1.25, 1.12]
