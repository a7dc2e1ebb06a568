"""Laws of the account: whatever the cards, each observed hour is in one state and one month."""

from collections import Counter
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from time_accounts import account, broken_rules

from bathtub.analytics.time_states.period_sums import AdditiveFacts, local_months
from bathtub.analytics.time_states.tiling import first_cover
from bathtub.data_contracts.tables.common import JOB_TYPES
from bathtub.data_contracts.tables.states import DOWN_STATES, STATE_INTERVALS, STATE_NAMES

QUARTER = timedelta(minutes=15)
ASSETS = [f"P{number}" for number in range(40)]
# Each start lies a few days before both a month's end and a change of the clocks.
PLACES = [
    ("Europe/Berlin", datetime(2024, 3, 27, tzinfo=UTC)),
    ("America/New_York", datetime(2024, 10, 29, tzinfo=UTC)),
    ("America/Asuncion", datetime(2023, 9, 27, tzinfo=UTC)),  # 1 October had no midnight.
    ("Australia/Lord_Howe", datetime(2024, 3, 30, tzinfo=UTC)),  # The clocks move by half an hour.
]
QUARTERS = 10 * 96


def random_cards(rng, start, count=400):
    """Full cards, as quarter hours from the start. Some begin before it, and some outlast the data."""
    marks = rng.integers(-60, QUARTERS, (count, 1)) + rng.integers([0, 0, 1, 0], 40, (count, 4)).cumsum(
        axis=1
    )
    names = ("occurred_at", "started_at", "finished_at", "restarted_at")
    return [
        {
            "asset_id": str(rng.choice(ASSETS)),
            "job_type": str(rng.choice(["urgent_repair", "preventive"])),
            "delay_reason": str(rng.choice(["spares", "labour", "admin"])),
            **{name: start + int(mark) * QUARTER for name, mark in zip(names, row, strict=True)},
        }
        for row in marks
    ]


def assert_tiles(stays, start, end):
    assert sorted(stays["asset_id"].unique()) == sorted(ASSETS)
    assert set(stays["state"]) <= set(STATE_NAMES)
    for own in stays.partition_by("asset_id"):
        assert [start, *own["ends_at"]] == [*own["starts_at"], end]


@pytest.mark.parametrize(("zone", "start"), PLACES)
def test_each_quarter_hour_goes_to_the_card_that_outranks_the_others(zone, start):
    cards, end = random_cards(np.random.default_rng(start.month), start), start + QUARTERS * QUARTER
    result = account(cards, start=start, end=end, zone=zone, assets=ASSETS)
    assert_tiles(result.stays, start, end)

    def places(first, last):
        return slice(max((first - start) // QUARTER, 0), max((last - start) // QUARTER, 0))

    painted = {asset: np.full(QUARTERS, "running", dtype=object) for asset in ASSETS}
    for card in cards:
        painted[card["asset_id"]][places(card["occurred_at"], card["restarted_at"])] = "awaiting"
    for job_type, state in (("preventive", "preventive"), ("urgent_repair", "repair")):
        for card in (card for card in cards if card["job_type"] == job_type):
            painted[card["asset_id"]][places(card["started_at"], card["finished_at"])] = state
    for asset, state, first, last in result.stays.select("asset_id", "state", "starts_at", "ends_at").rows():
        assert set(painted[asset][places(first, last)]) == {state.split("_")[0]}

    months = local_months(start, end, zone)
    repairs = result.stays.filter(state="repair").with_columns(asset=0)
    monthly = AdditiveFacts({"ms": repairs}, ()).totals(pl.Series([0]), months["start"])
    quarters = Counter(
        f"{(start + int(place) * QUARTER).astimezone(ZoneInfo(zone)):%Y-%m}"
        for states in painted.values()
        for place in np.flatnonzero(states == "repair")
    )
    assert len(quarters) == 2
    assert dict(zip(months["name"], monthly["ms"] / 900_000, strict=False)) == pytest.approx(quarters)


@pytest.mark.parametrize("seed", range(8))
def test_any_mix_of_cards_logs_and_calendars_tiles_the_time_in_any_order(seed):
    rng = np.random.default_rng(seed)
    zone, start = PLACES[seed % len(PLACES)]
    end = start + QUARTERS * QUARTER

    def one_of(*values):
        return values[rng.integers(len(values))]

    cards = random_cards(rng, start)
    for number, card in enumerate(cards):
        card |= {name: None for name in ("started_at", "finished_at", "restarted_at") if rng.random() < 0.4}
        card |= {
            "job_id": f"J{number}",
            "job_type": one_of(*JOB_TYPES, *["urgent_repair"] * 8),
            "delay_reason": one_of(None, card["delay_reason"]),
            "date_only": rng.random() < 0.1,
            "is_open": rng.random() < 0.1,
            "downtime_hours": one_of(None, None, None, 0.0, rng.exponential(9)),
            "stops_asset": one_of(None, None, True, False),
            "output_lost": one_of(None, None, None, 0.5, 1.0),
            "state_at_finish": one_of(None, "run", "standby", "failed", "impaired"),
            "follow_on_job_id": one_of(None, f"J{rng.integers(len(cards))}"),
        }
    log = [
        {
            "asset_id": one_of(*ASSETS[:10]),
            "starts_at": start + int(place) * QUARTER,
            "state": one_of(*STATE_NAMES, "stop", "trip", "accident", "down"),
        }
        for place in rng.choice(np.arange(-50, QUARTERS + 50), 150, replace=False)
    ]
    calendar = [{"assets": ASSETS[5:20], "hours": ["02:30-11:00", "22:00-00:30"]}]
    plant = {"start": start, "end": end, "zone": zone, "assets": ASSETS, "calendar": calendar}
    result = account(cards, log, **plant)
    assert_tiles(result.stays, start, end)
    assert result.stays["state"].n_unique() == 8
    assert result.stays.filter(pl.col("state").is_in(DOWN_STATES))["is_split"].null_count() == 0
    for table in (result.ttr, result.preventive):
        assert (table["downtime_hours"] <= table["elapsed_hours"]).all()

    reordered = account(cards[::-1], log[::-1], **plant)
    assert reordered.stays.equals(result.stays)
    assert reordered.ttr.equals(result.ttr)


def test_first_cover_agrees_with_painting_the_ranges_backwards():
    rng = np.random.default_rng(0)
    first = rng.integers(0, 900, 120, dtype=np.int32)
    last = np.minimum(first + rng.geometric(0.04, 120) - 1, 1000).astype(np.int32)
    painted = np.full(1000, -1)
    for number in reversed(range(120)):
        painted[first[number] : last[number]] = number
    assert first_cover(first, last, 1000).tolist() == painted.tolist()


@pytest.mark.parametrize(
    ("damage", "rule"),
    [
        (lambda stays: stays.with_columns(pl.col("ends_at") + QUARTER), "states_do_not_overlap"),
        (lambda stays: stays.filter(state="running"), "states_leave_no_gap"),
        (lambda stays: stays.head(2), "hours_add_up"),
    ],
)
def test_the_contracts_catch_a_damaged_account(damage, rule):
    stays = account([{"occurred_at": "2024-03-02 08:00", "downtime_hours": 2.0}]).stays
    assert rule in broken_rules(STATE_INTERVALS, damage(stays))
