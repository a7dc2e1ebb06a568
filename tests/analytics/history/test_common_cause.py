from datetime import UTC, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from bathtub.analytics.history.common_cause import common_cause_jobs

START = datetime(2021, 1, 1, tzinfo=UTC)
DAY = 1440


def found(minutes, date_only=False):
    repairs = pl.LazyFrame({"occurred_at": [START + timedelta(minutes=float(each)) for each in minutes]})
    repairs = repairs.with_columns(
        job_id=pl.int_range(pl.len()), asset_id=pl.int_range(pl.len()), date_only=date_only
    )
    return common_cause_jobs(repairs, 4, 10, "UTC")


def test_a_trip_among_scattered_failures_is_found():
    scattered = np.random.default_rng(1).integers(0, 700 * DAY, 3000)
    events = found([*scattered, *[100 * DAY + 877] * 6])
    assert events.select("occurred_at", "assets").unique().rows() == [
        (START + timedelta(days=100, minutes=877), 6)
    ]


@pytest.mark.parametrize("rounded_to", [60, 480, DAY])
def test_default_and_rounded_times_are_no_common_cause(rounded_to):
    minutes = np.random.default_rng(2).integers(0, 100 * DAY, 6000) // rounded_to * rounded_to + 420
    assert found(minutes).is_empty()


def test_chance_in_a_dense_log_is_no_common_cause():
    assert found(np.random.default_rng(3).integers(0, 30 * DAY, 40_000)).is_empty()


def test_a_shared_date_is_no_common_cause():
    assert found([0, *[50 * DAY + 60] * 20], date_only=True).is_empty()


def test_trips_a_few_seconds_apart_are_one_event_and_cards_a_minute_apart_are_not():
    scattered = np.random.default_rng(4).uniform(0, 700 * DAY, 3000)
    trip = 100 * DAY + 877.75 + np.array([0, 0, 2, 9, 17, 21]) / 60
    events = found([*scattered, *trip, *(300 * DAY + 500 + np.arange(8))])
    assert (
        events.select("occurred_at", "assets").rows()
        == [(START + timedelta(days=100, minutes=877.75), 6)] * 6
    )


def test_a_daily_upload_and_a_dense_log_to_the_second_hold_no_common_cause():
    random = np.random.default_rng(5)
    uploads = np.repeat(np.arange(200) * DAY + 360, 6) + random.uniform(0, 0.3, 1200)
    assert found(uploads).is_empty()
    assert found(random.uniform(0, 7 * DAY, 40_000)).is_empty()
