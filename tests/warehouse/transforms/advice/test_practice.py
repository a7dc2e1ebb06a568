"""Plants whose jobs tell another story than their plan, their codes or their dates."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from maintained_plants import ECONOMIC, START, Part, advised, cards, true_cost_rate
from polars.testing import assert_frame_equal

from bathtub.assets.stages import STEPS
from bathtub.data_contracts.settings import Settings
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.transforms.advice import service

DAYS = 2400
SAFETY = ECONOMIC | {"consequence": "safety"}
OVERHAULED = {"interval": 300, "failure_cost": 1000, "preventive_cost": 2000, "consequence": "economic"}
INSPECTED = {"policy": "inspection", "inspection_cost": 400, **ECONOMIC}
TESTED = {"policy": "inspection", "interval": 365, "consequence": "hidden", "max_unavailability": 0.02}


def simulated(rng, **truth):
    return [(asset, day, kind, "leak", found) for asset, day, kind, found in cards(Part(**truth), DAYS, rng)]


def patched_up(rng):
    """Repairs leave the age as it was, and the failures by the age t number (t / 200)³."""
    for asset in range(6):
        for start in range(0, DAYS, 300):
            ages = 200 * rng.exponential(size=20).cumsum() ** (1 / 3)
            yield from ((asset, start + age, "urgent_repair", "leak", None) for age in ages[ages < 300])
            yield asset, start + 300, "preventive", "leak", None


def renewed_now_and_then(rng):
    for asset in range(8):
        life, renewal = 200 * rng.weibull(3, 80), 10 + rng.exponential(90, 80)
        kinds = np.where(life < renewal, "urgent_repair", "preventive")
        for day, kind in zip(np.minimum(life, renewal).cumsum(), kinds, strict=True):
            yield asset, day, str(kind), "leak", None


def proof_tested(rng, mode="leak", says="Fail", repaired_as=None, failing=0.2, until=DAYS):
    """If a fifth of the yearly tests find the item failed, it is failed for a tenth of the time."""
    for asset in range(30):
        for day in range(300, until, 365):
            failed = rng.random() < failing
            yield asset, day, "inspection", mode, says if failed else "Pass"
            if failed and repaired_as:
                yield asset, day + 2, "urgent_repair", repaired_as, None


def month_end(day):
    first = (START + timedelta(days=day)).replace(day=1)
    return ((first + timedelta(days=32)).replace(day=1) - START).days - 1


def cases(rng):
    yield "overhauled", patched_up(rng), OVERHAULED | {"policy": "overhaul"}
    yield "not made new", patched_up(rng), OVERHAULED | {"policy": "block_replacement"}
    yield "irregular", renewed_now_and_then(rng), SAFETY
    yield "typed in hours", simulated(rng, renewed_at=90), SAFETY | {"interval": 2160}
    yield "typed in months", simulated(rng, renewed_at=365), ECONOMIC | {"interval": 12}
    yield "shortened", simulated(rng, renewed_at=200, from_day=1900, then={"renewed_at": 50}), SAFETY
    uncoded = [
        (asset, day, kind, None if kind == "urgent_repair" and rng.random() < 0.75 else mode, found)
        for asset, day, kind, mode, found in simulated(rng, renewed_at=77, assets=40)
    ]
    yield "uncoded", uncoded, ECONOMIC | {"interval": 77}
    watched = simulated(rng, shape=1, inspected_every=10, warning_time=60, assets=4)
    yield "before a step", watched, INSPECTED | {"interval": 10}
    yield "after a step", watched, INSPECTED | {"interval": 14}
    yield "short warning", watched, INSPECTED | {"interval": 10, "warning_time": 1}
    finds = [job for job in simulated(rng, inspected_every=30, warning_time=60) if job[2] != "inspection"]
    yield "caught anyway", finds, ECONOMIC | {"policy": "run_to_failure"}
    booked = [(asset, month_end(day), *rest) for asset, day, *rest in simulated(rng, shape=1, scale=60)]
    yield "booked monthly", booked, ECONOMIC
    yield "routine", simulated(rng, shape=20, scale=90, assets=3), ECONOMIC
    yield "never tested", [(asset, DAYS - 9, "other", None, None) for asset in range(30)], TESTED
    yield "pass or fail", proof_tested(rng), TESTED
    yield "trip stated as safety", proof_tested(rng), TESTED | {"consequence": "safety"}
    yield "tests name no mode", proof_tested(rng, mode=None), TESTED
    yield (
        "repaired as another mode",
        [*proof_tested(rng, repaired_as="worn"), *simulated(rng, assets=1, scale=900)],
        TESTED,
    )
    yield (
        "repairs uncoded",
        [*proof_tested(rng, says=None, repaired_as="unknown"), *simulated(rng, assets=1, scale=900)],
        TESTED,
    )
    yield "mostly failed", proof_tested(rng, failing=0.7), TESTED
    in_use = [(asset, DAYS - 9, "other", None, None) for asset in range(30)]
    lapsed = [*proof_tested(rng, failing=0, until=1500), *in_use]
    yield "tests lapsed", lapsed, TESTED | {"max_unavailability": 0.05}
    nameless = [
        (asset, day, kind, None if kind == "preventive" else mode, found)
        for asset, day, kind, mode, found in simulated(rng, renewed_at=180)
    ]
    yield "nameless task", nameless, ECONOMIC | {"interval": 180, "task_id": "PM-1"}
    yield "whole task", nameless, ECONOMIC | {"interval": 180, "task_id": "PM-1"}


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    rows, plan = [], []
    for name, jobs, cells in cases(np.random.default_rng(0)):
        plan.append({"equipment_class": name, "failure_mode": "leak", **cells})
        rows += [
            (f"{name} {asset}", name, (START + timedelta(days=float(day))).isoformat(" ", "seconds"), *rest)
            for asset, day, *rest in jobs
            if day <= DAYS
        ]
    names = ("asset_id", "equipment_class", "occurred_at", "job_type", "failure_mode", "as_found")
    jobs = pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row").with_row_index("job_id", 1)
    is_task = pl.col("equipment_class").str.ends_with(" task") & (pl.col("job_type") == "preventive")
    jobs = jobs.with_columns(task_id=pl.when(is_task).then(pl.lit("PM-1")))
    cured = jobs.filter(is_task, equipment_class="whole task").select("job_id", renews=pl.lit("asset"))
    return advised(
        tmp_path_factory.mktemp("plant"), [], plan, jobs=jobs, upto="schedule", corrections=cured.write_csv()
    )


def advice(work, name):
    return work.read("schedule_codes").filter(equipment_class=name, failure_mode="leak").row(0, named=True)


@pytest.mark.parametrize(
    ("name", "code", "step"),
    [
        ("not made new", "outlasts_repairs", "outlasts_repairs"),
        ("irregular", "exceeds_plan", "exceeds_plan"),
        ("typed in hours", "exceeds_plan", "exceeds_plan"),
        ("typed in months", "not_kept", "catch_up"),
        ("uncoded", "lacks_codes", "lacks_codes"),
        ("after a step", "untried", "untried"),
        ("short warning", "lacks_finds", "lacks_finds"),
        ("booked monthly", "no_shape", "date_failures"),
        ("never tested", "never_tested", "never_tested"),
        ("repairs uncoded", "tests_unproven", "lacks_codes"),
        ("tests lapsed", "tests_overdue", "catch_up"),
        ("nameless task", "unplaced", "unplaced"),
    ],
)
def test_no_advice_rests_on_what_the_jobs_contradict(work, name, code, step):
    row = advice(work, name)
    assert (row["verdict"], row["changes_plan"]) == ("cannot_tell", False)
    assert (row["decided_by"], row["next_step"]) == (code, step)


@pytest.mark.parametrize(
    ("name", "figure", "days"),
    [
        ("typed in hours", "recent_interval", 90),
        ("after a step", "recent_interval", 10),
        ("booked monthly", "booking_period", 30.44),
    ],
)
def test_the_jobs_show_how_often_things_are_really_done(work, name, figure, days):
    basis = work.read("schedule_basis").filter(equipment_class=name, failure_mode="leak")
    assert basis[figure].item() == pytest.approx(days, rel=0.01)


def test_an_overhaul_is_timed_by_the_age_since_the_last_one(work):
    def yearly(interval):
        return 6 * 365.25 * (2000 + 1000 * (interval / 200) ** 3) / interval

    row = advice(work, "overhauled")
    assert row["best_interval"] == pytest.approx(200, rel=0.1)
    assert row["saving_lower"] < yearly(300) - yearly(row["interval_length"]) < row["saving_upper"]


def test_todays_interval_is_the_one_kept_to_lately(work):
    row = advice(work, "shortened")
    assert (row["verdict"], row["current_interval"]) == ("keep", pytest.approx(50))


def test_the_estimated_warning_time_does_not_grow_with_the_plans_interval(work):
    warnings = work.read("schedule_inputs").filter(
        pl.col("equipment_class").str.ends_with("a step"), failure_mode="leak", input="warning_time"
    )
    assert warnings["value"][0] == warnings["value"][1]
    assert advice(work, "before a step")["interval_length"] == 14


def test_failures_that_are_caught_anyway_are_not_priced_as_breakdowns(work):
    row, jobs = advice(work, "caught anyway"), work.read("jobs").filter(equipment_class="caught anyway")
    broke, found = (jobs.filter(job_type=kind).height for kind in ("urgent_repair", "on_condition"))
    spent = (10_000 * broke + 1000 * found) / DAYS * 365.25
    assert row["current_cost_per_year"] == pytest.approx(spent, rel=0.15)
    assert spent < 10 * 365.25 * true_cost_rate(3, 200, np.inf, 10_000, 1000) / 2


def test_failures_like_clockwork_are_to_be_read_first(work):
    assert advice(work, "routine")["next_step"] == "read_cards"


@pytest.mark.parametrize(
    "name", ["pass or fail", "trip stated as safety", "tests name no mode", "repaired as another mode"]
)
def test_every_failed_proof_test_counts(work, name):
    row = advice(work, name)
    assert row["unavailability"] == pytest.approx(0.1, rel=0.35)
    assert row["interval_length"] < 365 / 4


def test_an_item_that_lies_failed_cannot_fail_again(work):
    def unavailability(interval):
        expected_failures = -np.log(1 - 0.7) * interval / 365
        return 1 + np.expm1(-expected_failures) / expected_failures

    row = advice(work, "mostly failed")
    assert row["unavailability"] == pytest.approx(unavailability(365), rel=0.15)
    assert unavailability(row["interval_length"]) < 0.02


def test_a_proof_test_falls_due_though_nothing_was_ever_repaired(work):
    due = work.read("due_dates").filter(equipment_class="pass or fail", failure_mode="leak")
    last_test = START + timedelta(days=300 + 5 * 365)
    expected = (last_test + timedelta(days=due["interval_length"][0])).date()
    assert due["due_on"].to_list() == [expected] * 30


def test_a_task_that_renews_the_whole_asset_falls_due_once(work):
    assert advice(work, "whole task")["verdict"] == "change"
    due = work.read("due_dates").filter(equipment_class="whole task", task_id="PM-1")
    assert due["failure_mode"].to_list() == ["leak"] * 10


def test_the_inputs_are_the_same_when_taken_a_mode_at_a_time(work, monkeypatch):
    step = next(each for each in STEPS if each.name == "schedule_basis")
    arguments = {
        "settings": Settings(),
        "notices": Notices(),
        "as_of": work.read("data_span")["as_of"].item(),
    }
    for name in step.parameters.keys() - arguments.keys():
        arguments[name] = (
            work.scan(name) if step.parameters[name].annotation is pl.LazyFrame else work.read(name)
        )
    at_once = step.transform(**arguments)
    monkeypatch.setattr(service, "_INTERVALS_AT_ONCE", 1)
    for table, one, other in zip(step.outputs, step.transform(**arguments), at_once, strict=True):
        assert_frame_equal(table.conform(one), table.conform(other))
