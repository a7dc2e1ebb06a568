import numpy as np
import pytest
from scipy import stats

from bathtub.analytics.significance import poisson_rate_bounds, q_values, share_bounds


def test_a_test_not_made_does_not_count():
    assert q_values([0.04, np.nan, 0.01]) == pytest.approx([0.04, np.nan, 0.02], nan_ok=True)
    assert len(q_values([])) == 0


def test_rate_bounds_leave_the_right_tails():
    lower, upper = poisson_rate_bounds([7, 0, 3], [50, 10, 0], confidence=0.9)
    assert stats.poisson.sf(6, lower[0] * 50) == pytest.approx(0.05)
    assert stats.poisson.cdf([7, 0], upper[:2] * [50, 10]) == pytest.approx([0.05, 0.05])
    assert lower[1] == 0
    assert np.isnan([lower[2], upper[2]]).all()


@pytest.mark.parametrize("hits", [0, 3, 20])
def test_share_bounds_agree_with_scipy(hits):
    assert share_bounds(hits, 20) == pytest.approx(tuple(stats.binomtest(hits, 20).proportion_ci()))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: q_values([1.2]), "between 0 and 1"),
        (lambda: poisson_rate_bounds(-1), "negative"),
        (lambda: poisson_rate_bounds(1, confidence=95), "confidence"),
        (lambda: share_bounds(3, 2), "number of trials"),
    ],
)
def test_impossible_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
