"""The tests for a recent change: against SciPy, and on simulated plants with and without one."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from scipy import stats

from bathtub.analytics.time_states.departures import (
    compare_rates,
    compare_repair_times,
    latest_silence,
    tally_repairs,
)


def share_flagged(failures):
    return (compare_rates(failures.astype(float), np.ones(failures.shape))["p_value"] < 0.05).mean()


def test_a_steady_rate_is_seldom_flagged_even_if_it_comes_in_bursts():
    rng = np.random.default_rng(1)
    assert share_flagged(rng.poisson(8, (4000, 24))) < 0.05
    assert share_flagged(rng.poisson(rng.gamma(2, 4, (4000, 24)))) < 0.07


def test_a_doubled_rate_is_found():
    assert share_flagged(np.random.default_rng(2).poisson([8] * 21 + [16] * 3, (1000, 24))) > 0.9


def test_the_p_value_of_a_small_count_is_the_binomial_one():
    failures = np.array([[1.0] * 36 + [0, 0, 0], [0.0] * 39])
    p_value = compare_rates(failures, np.ones((2, 39)))["p_value"]
    assert p_value[0] == pytest.approx(2 * stats.binom.cdf(0, 36, 3 / 39))
    assert np.isnan(p_value[1])


def repairs(before, recent, member=0, is_complete=True):
    is_recent = [False] * len(before) + [True] * len(recent)
    rows = {
        "member": member,
        "hours": np.r_[before, recent],
        "is_recent": is_recent,
        "is_complete": is_complete,
    }
    return tally_repairs(pl.DataFrame(rows))


def test_finished_repairs_give_the_rank_sum_test():
    rng = np.random.default_rng(3)
    before, recent = np.ceil(rng.lognormal(1, 1, 60)), np.ceil(rng.lognormal(1.7, 1, 15))
    result = compare_repair_times(pl.concat([repairs(before, recent), repairs(before, recent[:4], member=1)]))
    expected = stats.mannwhitneyu(recent, before, use_continuity=False, method="asymptotic").pvalue
    assert result["p_value"][0] == pytest.approx(expected)
    assert result.select("is_higher", "recent", "before").row(0) == (
        True,
        np.median(recent),
        np.median(before),
    )
    assert np.isnan(result["p_value"][1])


def test_repairs_that_have_only_just_begun_are_not_short_ones():
    just_begun = repairs(np.arange(5.0, 45), [1.0] * 10, is_complete=[True] * 40 + [False] * 10)
    assert compare_repair_times(just_begun)["p_value"].item() == 1


def days(numbers):
    return pl.Series([date(2000, 1, 1) + timedelta(int(number)) for number in np.unique(numbers)])


@pytest.mark.parametrize("mean_gap", [1, 5, 60])
def test_a_log_of_random_dates_has_no_silence(mean_gap):
    rng = np.random.default_rng(4)
    assert not any(latest_silence(days(rng.exponential(mean_gap, 200).cumsum().round())) for _ in range(100))


def test_the_last_of_two_silences_is_named():
    log = days([*range(100), *range(200, 300), 366])
    assert latest_silence(log) == (date(2000, 10, 26), date(2001, 1, 1))
