from datetime import UTC, datetime, timedelta

import polars as pl
import pytest

from bathtub.analytics.history.clock import Clock, meter_readings, unit_name, unusable_meters

START = datetime(2021, 1, 1, tzinfo=UTC)


def readings(values, replaced_at=None, rolls_over_at=None, unit="km"):
    return meter_readings(
        pl.DataFrame(
            {
                "asset_id": "A",
                "unit": unit,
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
        ([100, 200, 300, 700, 800], {"unit": "hours"}),
    ],
    ids=[
        "rolled over",
        "rolled over as stated",
        "replaced",
        "replaced when nearly full",
        "replaced by a used one",
        "more hours than passed",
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


def test_a_leap_is_no_use_but_a_generators_one_long_run_is():
    kept, guessed = readings([100 * n + 30_000 * (n > 5) for n in range(12)])
    assert (kept["age"][-1], guessed["guessed"].to_list()) == (pytest.approx(1100), ["leapt"])
    assert readings([n + 72 * (n > 5) for n in range(12)], unit="hours")[0]["age"][-1] == 83


def test_readings_that_are_no_running_total_are_unusable():
    values = {"by period": [90, 110, 80, 120, 95, 85, 115, 100], "unset": [0] * 8, "total": list(range(8))}
    meters = pl.DataFrame(
        [
            (name, "km", START + timedelta(days=day), value, None, None)
            for name, own in values.items()
            for day, value in enumerate(own)
        ],
        schema=["asset_id", "unit", "read_at", "reading", "replaced", "rolls_over_at"],
        orient="row",
    )
    assert sorted(unusable_meters(meters)) == ["by period", "unset"]


def test_a_unit_has_one_spelling():
    units = pl.Series(["Hrs", "running hours", "KM", "kWh", None])
    assert pl.select(unit_name(pl.lit(units))).to_series().to_list() == ["hours", "hours", "km", "kwh", None]


@pytest.mark.parametrize("unit", ["hours", "km"])
def test_a_meter_that_catches_up_after_going_unread_keeps_its_use(unit):
    def use(n):
        return 200 * n if n < 20 else 200 * 20 + 30 * (n - 20)

    kept, guessed = readings([use(4 if 4 < n < 160 else n) for n in range(180)], unit=unit)
    assert kept["age"].to_list() == [use(n) for n in (*range(5), *range(160, 180))]
    assert set(guessed["guessed"]) == {"repeated"}


def test_a_meter_that_stood_still_keeps_its_readings():
    values = [0, 200, 200, 200, 400, 400]
    assert readings(values, unit="hours")[0]["age"].to_list() == values


def test_minutes_that_are_called_hours_are_unusable():
    meters = pl.DataFrame(
        {
            "asset_id": ["minutes"] * 3 + ["hours"] * 3,
            "read_at": [START + timedelta(days=10 * n) for n in range(3)] * 2,
            "reading": [0, 6000, 12_000, 0, 100, 200],
        }
    ).with_columns(unit=pl.lit("hours"), replaced=False, rolls_over_at=None)
    assert unusable_meters(meters).to_list() == ["minutes"]
