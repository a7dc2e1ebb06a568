from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from bathtub.analytics.history.clock import Clock, meter_readings

START = datetime(2021, 1, 1, tzinfo=UTC)


def readings(values, replaced_at=None, rolls_over_at=None):
    return meter_readings(
        pl.DataFrame(
            {
                "asset_id": "A",
                "read_at": [START + timedelta(days=10 * n) for n in range(len(values))],
                "reading": pl.Series(values, dtype=pl.Float64),
                "replaced": [n == replaced_at for n in range(len(values))],
                "rolls_over_at": pl.Series([rolls_over_at] * len(values), dtype=pl.Float64),
            }
        )
    )


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ([9750, 9850, 9950, 50, 150], {}),
        ([65_300, 65_400, 65_500, 64, 164], {"rolls_over_at": 65_536}),
        ([4100, 4200, 4300, 20, 120], {}),
        ([8100, 8200, 8300, 20, 120], {}),
        ([100, 200, 300, 7000, 7100], {"replaced_at": 3}),
    ],
    ids=[
        "rolled over",
        "rolled over as stated",
        "replaced",
        "replaced when nearly full",
        "replaced by a used one",
    ],
)
def test_use_runs_on_through_a_break_in_the_readings(values, options):
    assert readings(values, **options)[0]["age"].to_list() == pytest.approx([0, 100, 200, 300, 400])


@pytest.mark.parametrize("mistyped", [13_000, 130])
def test_a_mistyped_reading_is_dropped(mistyped):
    kept, dropped = readings([1100, 1200, mistyped, 1400, 1500])
    assert kept["age"].to_list() == [0, 100, 300, 400]
    assert dropped["reading"].to_list() == [mistyped]


def test_ages_are_interpolated_and_only_trusted_near_the_readings():
    clock = Clock(readings([0, 100, 400])[0])
    asked = pl.DataFrame(
        {"asset_id": [*"AAAAB"], "at": [START + timedelta(days=n) for n in (15, -5, 20, 220, 5)]}
    )
    assert clock.ages(asked).rows() == [(250, True), (-100, True), (400, True), (4400, False), (None, False)]
