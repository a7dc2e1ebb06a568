"""The cost of an accepted change, against a count of the job cards."""

from datetime import date, timedelta

import polars as pl
import pytest
from maintained_plants import ECONOMIC, START, Part, advised, job_cards, plan_row
from plants import build

DAY, LATER = (str((START + timedelta(days=days)).date()) for days in (500, 1000))
RENEWED = ECONOMIC | {"policy": "block_replacement", "interval": 100, "task_id": "PM-1"}
INSPECTED = ECONOMIC | {"policy": "inspection", "interval": 30, "warning_time": 40, "inspection_cost": 50}
MONITORED = ECONOMIC | {"policy": "monitoring", "warning_time": 40, "monitor_cost_per_year": 700}
CASES = [
    (Part("overhauled", renewed_at=100, task_id="PM-1"), RENEWED),
    (Part("overhauled", "crack", scale=400), RENEWED | {"preventive_cost": 3000}),
    (Part("round", inspected_every=30, warning_time=40), INSPECTED),
    (Part("monitored"), MONITORED),
    (Part("withdrawn", renewed_at=100), RENEWED),
    (Part("not extended", renewed_at=100), RENEWED),
]
_kind, _class = pl.col("job_type"), pl.col("equipment_class")
JOBS = job_cards([part for part, _ in CASES], 1500).with_columns(
    failure_mode=pl.when(_kind.is_in(["urgent_repair", "on_condition"])).then("failure_mode"),
    description=pl.when(_kind == "preventive").then(pl.lit("Overhaul")),
)


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    decisions = [
        plan_row(
            part, decision="accepted", decided_on=DAY, policy=cells["policy"], interval=cells.get("interval")
        )
        for part, cells in CASES
    ] + [
        plan_row(
            Part(name), decision="rejected", decided_on=LATER, policy="block_replacement", interval=interval
        )
        for name, interval in (("withdrawn", 100), ("not extended", 150))
    ]
    return advised(
        tmp_path_factory.mktemp("plant"),
        [],
        [plan_row(part, **cells) for part, cells in CASES],
        upto="decision_outcomes",
        jobs=JOBS,
        decisions=pl.DataFrame(decisions).write_csv(),
    ).read("decision_outcomes")


def billed(name, until="9999", **prices):
    jobs = JOBS.filter(
        pl.col("occurred_at").str.head(10).is_between(pl.lit(DAY), pl.lit(until), "right"), _class == name
    )
    return jobs["job_type"].replace_strict({"urgent_repair": 10_000, **prices}).sum()


def realised(outcomes, name):
    return outcomes.filter(_class == name)["realised_cost"].sum()


def test_a_shared_visit_is_paid_once_at_its_highest_price(outcomes):
    assert realised(outcomes, "overhauled") == billed("overhauled", preventive=3000)


def test_rounds_that_name_no_mode_are_paid_for(outcomes):
    assert realised(outcomes, "round") == billed("round", on_condition=1000, inspection=50)


def test_monitors_are_paid_for(outcomes):
    monitors = realised(outcomes, "monitored") - billed("monitored")
    assert monitors == pytest.approx(10 * 700 * 1000 / 365.25, rel=0.01)


def test_only_its_own_rejection_ends_the_follow_up(outcomes):
    assert realised(outcomes, "withdrawn") == billed("withdrawn", LATER, preventive=1000)
    assert realised(outcomes, "not extended") == billed("not extended", preventive=1000)


@pytest.mark.parametrize("zone", ["UTC", "Australia/Perth"])
@pytest.mark.parametrize(
    ("time", "days_since", "exposure", "failures", "outcome"),
    [
        ("", 0, 0, 0, "too_early"),
        ("", 1, 40, 4, "as_predicted"),
        ("", 10, 400, 40, "as_predicted"),
        (" 18:00", 0, 0, 0, "too_early"),
        (" 18:00", 10, 390, 40, "as_predicted"),
    ],
)
def test_the_follow_up_begins_the_day_after_the_decision(
    tmp_path, zone, time, days_since, exposure, failures, outcome
):
    """Forty pumps fail every ten days, four a day, just as was predicted."""
    last = date(2024, 3, 1)
    jobs = "".join(
        f"P{pump},pump,urgent_repair,leak,{last - timedelta(back)}{time}\n"
        for pump in range(40)
        for back in range(pump % 10, 50, 10)
    )
    work = build(
        tmp_path,
        f"asset_id,equipment_class,job_type,failure_mode,occurred_at\n{jobs}",
        f'time_zone = "{zone}"',
        "decision_outcomes",
        decisions="equipment_class,failure_mode,decision,decided_on,predicted_failure_rate\n"
        f"pump,leak,accepted,{last - timedelta(days_since)},0.1",
    )
    found = work.read("decision_outcomes").select("exposure", "realised_failures", "outcome")
    assert found.rows() == [(pytest.approx(exposure), failures, outcome)]
