"""The volume check, on simulated arrivals of twenty jobs a day."""

from datetime import UTC, datetime

import numpy as np
import polars as pl
import pytest

from bathtub.assets.volume import recent_volume

NOW = datetime(2024, 6, 30, tzinfo=UTC)


def is_steady(seed, lately, days=1000):
    counts = np.random.default_rng(seed).poisson([20 * lately] * 14 + [20] * (days - 14))
    jobs = pl.LazyFrame({"age": np.repeat(np.arange(days), counts)})
    return recent_volume(jobs.select(occurred_at=NOW - pl.duration(days="age")), NOW).is_steady(0.25)


@pytest.mark.parametrize(("lately", "expected"), [(1, True), (0.5, False), (2, False)])
def test_two_weeks_of_half_or_twice_the_jobs_are_noticed_though_the_total_hardly_moves(lately, expected):
    assert {is_steady(seed, lately) for seed in range(20)} == {expected}


def test_a_short_record_has_no_usual_rate():
    assert is_steady(0, 3, days=42)
