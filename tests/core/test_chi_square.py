import math

import numpy as np
import pytest
from scipy import special, stats

from exactfried.core.chi_square import chi_square_log_tails


@pytest.mark.parametrize("degrees", [1, 2, 3, 4, 5, 9, 24, 99, 1000, 1301, 99_999])
def test_the_tails_are_scipys(degrees):
    levels = np.r_[1 - 1e-9, np.linspace(0.99, 0.01, 40), 10.0 ** -np.arange(3, 300, 7)]
    statistics = np.r_[0, degrees, stats.chi2.isf(levels, degrees)]
    expected = np.log(stats.chi2.sf(statistics, degrees))
    assert chi_square_log_tails(degrees, statistics) == pytest.approx(expected, abs=1e-8)


def test_far_tails_do_not_underflow():
    far = np.array([1199.0, 1201, 1e4, 1e7])
    assert chi_square_log_tails(1, far) == pytest.approx(math.log(2) + special.log_ndtr(-np.sqrt(far)), 1e-12)
    assert chi_square_log_tails(4, far) == pytest.approx(np.log1p(far / 2) - far / 2, 1e-12)
