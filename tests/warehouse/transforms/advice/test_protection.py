"""No advice eases a task unless all that rely on it are stated to be economic, and the evidence is whole."""

from dataclasses import replace

import polars as pl
import pytest
from maintained_plants import ECONOMIC, Part, advised, job_cards, plan_row

TOO_OFTEN = Part(shape=3, scale=600, renewed_at=60, assets=30)
"""Its best age is 230 days."""
RENEWED = {"policy": "age_replacement", "interval": 60, **ECONOMIC}
WATCHED = Part(shape=3, scale=200, inspected_every=10, warning_time=100, assets=6)
INSPECTED = {"policy": "inspection", "interval": 10, "warning_time": 100, "inspection_cost": 300, **ECONOMIC}
RARE = Part(failure_mode="burst", shape=1, scale=3000, assets=6)
SAFETY = {"consequence": "safety"}
TESTED = {"policy": "inspection", "interval": 30, "consequence": "hidden", "max_unavailability": 0.02}


def named(name, part=TOO_OFTEN, **changes):
    return replace(part, equipment_class=name, **changes)


def cases():
    """Each class is the control, with one thing different."""
    for consequence in ("economic", "safety", "environment", "statutory", "hidden", None):
        yield named(f"renewed {consequence}"), RENEWED | {"consequence": consequence}
        yield named(f"watched {consequence}", WATCHED), INSPECTED | {"consequence": consequence}
    yield named("unbooked", WATCHED, finds_are="other", assets=30), INSPECTED
    yield named("shared id"), RENEWED | {"task_id": "PM-7"}
    yield named("elsewhere"), RENEWED | {"task_id": "pm-7", "consequence": "safety"}
    yield named("shared with unstated"), RENEWED | {"task_id": "PM-8"}
    yield named("unstated", task_id="PM-8"), None
    yield named("shared with unseen"), RENEWED | {"task_id": "PM-9"}
    yield (
        None,
        {"equipment_class": "trip", "failure_mode": "stuck", "task_id": "PM-9", "consequence": "hidden"},
    )
    yield named("typo"), RENEWED | {"task_id": "PM-10"}
    yield (
        None,
        {"equipment_class": "vent", "failure_mode": "burst", "task_id": "PM-10", "consequence": "saftey"},
    )
    yield named("twice"), RENEWED | {"failure_mode": "Leak"}
    yield None, plan_row(named("twice"), consequence="statutory")
    yield named("unrecorded", scale=130), RENEWED | {"failure_cost": 3000}
    yield named("two modes"), RENEWED | {"task_id": "PM-11"}
    yield named("two modes", failure_mode="crack"), RENEWED | {"task_id": "PM-11", "consequence": "safety"}
    yield named("unpriced mode"), RENEWED | {"task_id": "PM-12"}
    yield named("unpriced mode", failure_mode="crack", task_id="PM-12"), {"consequence": "economic"}
    for name in ("whole", "whole with safety"):
        yield named(name, task_id="OVERHAUL " + name), None
        yield None, plan_row(named(name), **RENEWED) | {"failure_mode": "all"}
    yield None, plan_row(named("whole with safety"), consequence="safety") | {"failure_mode": "burst"}
    for name, cells in (
        ("overhauled", {"policy": "run_to_failure"}),
        ("overhauled with unplanned", None),
        ("overhauled with safety", SAFETY),
    ):
        yield named(name, scale=200), RENEWED | {"failure_cost": 2000}
        yield named(name, failure_mode="burst", renewed_at=1e9, scale=3000), cells
    yield named("overhauled as planned", scale=200), RENEWED | {"failure_cost": 2000}
    yield named("overhauled as planned", failure_mode="burst", renewed_at=1e9, scale=3000), RENEWED | SAFETY
    for name, cells in (
        ("round", None),
        ("round with rare", SAFETY),
        ("round as planned", SAFETY | {"policy": "inspection", "interval": 10}),
        ("round apart", SAFETY | {"policy": "inspection", "interval": 90, "task_id": "PM-13"}),
        ("named looks", SAFETY),
    ):
        yield named(name, WATCHED), INSPECTED
        yield named(name, RARE), cells
    yield named("round with id", WATCHED, task_id="PM-14"), INSPECTED | {"task_id": "PM-14"}
    yield named("round with id", RARE), SAFETY
    yield named("round with finds", WATCHED), INSPECTED
    yield named("round with finds", WATCHED, failure_mode="burst"), SAFETY
    yield named("round with unplanned", WATCHED), INSPECTED
    yield named("round with unplanned", WATCHED, failure_mode="burst"), None
    yield named("statutory asset"), RENEWED
    yield None, plan_row(named("statutory asset", failure_mode="all"), consequence="statutory")
    yield named("capped asset", Part()), ECONOMIC
    yield None, plan_row(named("capped asset", failure_mode="all"), **ECONOMIC, max_risk=0.005)
    yield named("not kept", Part()), RENEWED | {"interval": 70} | SAFETY
    for name, every in (("tested late", 400), ("tested on time", 30)):
        yield named(name, RARE, assets=30, inspected_every=every, warning_time=1e-9), TESTED
    yield named("left to fail", Part(shape=1)), ECONOMIC | SAFETY
    yield named("swapped costs", Part()), ECONOMIC | {"failure_cost": 1000, "preventive_cost": 10_000}
    yield named("found failing", as_found="worn out", scale=130), RENEWED | {"failure_cost": 3000}
    yield named("found nothing", scale=130), RENEWED | {"failure_cost": 3000}


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    parts = [part for part, _ in cases() if part]
    plan = [plan_row(part, **cells) if part else cells for part, cells in cases() if cells]
    is_planned, name = pl.col("job_type") == "preventive", pl.col("equipment_class")
    is_overhaul = is_planned & name.str.contains("^whole|^overhauled")
    is_round = (pl.col("job_type") == "inspection") & name.str.starts_with("round")
    jobs = job_cards(parts, 1500).filter(~(is_planned & (name == "unrecorded")))
    jobs = jobs.with_columns(
        failure_mode=pl.when(~is_overhaul & ~is_round).then("failure_mode"),
        description=pl.when(is_overhaul).then(pl.lit("Overhaul")),
    )
    return advised(tmp_path_factory.mktemp("plant"), parts, plan, jobs=jobs)


def advice(work, name, mode="leak"):
    return work.read("schedule_codes").filter(equipment_class=name, failure_mode=mode).row(0, named=True)


def test_an_economic_renewal_grows_by_a_limited_step_and_says_that_it_extrapolates(work):
    row = advice(work, "renewed economic")
    assert (row["verdict"], row["policy"]) == ("change", "age_replacement")
    assert 60 < row["interval_length"] <= 90
    assert row["is_extrapolation"]


def test_an_economic_inspection_grows_by_a_limited_step(work):
    row = advice(work, "watched economic")
    assert (row["verdict"], row["policy"], row["interval_length"]) == ("change", "inspection", 14)


def test_a_task_on_the_whole_asset_may_grow(work):
    assert advice(work, "overhauled")["interval_length"] > 60
    assert advice(work, "whole", "all")["interval_length"] > 60


@pytest.mark.parametrize("consequence", ["safety", "environment", "statutory", "hidden", None])
@pytest.mark.parametrize("kind", ["renewed", "watched"])
def test_no_other_consequence_is_eased(work, kind, consequence):
    row = advice(work, f"{kind} {consequence}")
    assert (row["changes_plan"], row["easing_gate"]) == (False, "protected")


@pytest.mark.parametrize(
    ("name", "mode", "protects"),
    [
        ("shared id", "leak", "elsewhere: leak"),
        ("shared with unstated", "leak", "unstated: leak"),
        ("shared with unseen", "leak", "trip: stuck"),
        ("typo", "leak", "plan.csv:21"),
        ("twice", "leak", "statutory"),
        ("two modes", "leak", "two modes: crack"),
        ("whole with safety", "all", "whole with safety: burst"),
        ("overhauled with safety", "leak", "overhauled with safety: burst"),
        ("overhauled as planned", "leak", "overhauled as planned: burst"),
        ("overhauled with unplanned", "leak", "overhauled with unplanned: burst"),
        ("round with unplanned", "leak", "round with unplanned: burst"),
        ("round with finds", "leak", "round with finds: burst"),
        ("round with rare", "leak", "round with rare: burst"),
        ("round as planned", "leak", "round as planned: burst"),
        ("round with id", "leak", "round with id: burst"),
        ("statutory asset", "leak", "statutory asset: all"),
    ],
)
def test_an_economic_task_stays_where_more_rests_on_it(work, name, mode, protects):
    row = advice(work, name, mode)
    assert (row["changes_plan"], row["decided_by"]) == (False, "protected")
    groups = work.read("schedule_groups").filter(equipment_class=name, failure_mode=mode)
    assert groups["protects"].item() == protects
    assert protects in work.read("schedule").filter(equipment_class=name, failure_mode=mode)["reason"].item()
    assert name not in work.read("schedule_changes")["equipment_class"]


@pytest.mark.parametrize(
    ("name", "code"),
    [("unpriced mode", "part_priced"), ("unrecorded", "lacks_renewals"), ("unbooked", "lacks_finds")],
)
def test_an_economic_task_stays_where_the_evidence_is_not_whole(work, name, code):
    row = advice(work, name)
    assert (row["changes_plan"], row["decided_by"], row["easing_gate"]) == (False, code, code)
    assert name not in work.read("schedule_changes")["equipment_class"]


@pytest.mark.parametrize("name", ["round", "round apart", "named looks"])
def test_an_inspection_that_no_other_consequence_relies_on_may_grow(work, name):
    assert advice(work, name)["interval_length"] == 14


def test_a_cap_on_the_whole_asset_leads_its_modes(work):
    change = work.read("schedule_changes").filter(equipment_class="capped asset")
    assert change["failure_modes"].to_list() == ["all"]
    assert 0.001 < (change["interval_length"][0] / 200) ** 3 < 0.01
    assert advice(work, "capped asset", "all")["decided_by"] == "over_cap"
    assert advice(work, "capped asset")["saving_per_year"] is None


def test_a_plan_that_is_not_carried_out_gives_no_comfort(work):
    late, on_time = (advice(work, name, "burst") for name in ("tested late", "tested on time"))
    assert (late["verdict"], on_time["verdict"]) == ("cannot_tell", "keep")
    assert (late["decided_by"], on_time["decided_by"]) == ("tests_overdue", "tests_suffice")
    assert late["next_step"] == advice(work, "not kept")["next_step"] == "catch_up"
    assert "catch_up" not in (on_time["next_step"], advice(work, "renewed safety")["next_step"])


def test_running_to_failure_says_what_it_rests_on(work):
    unsafe = advice(work, "left to fail")
    assert (unsafe["verdict"], unsafe["policy"]) == ("cannot_tell", None)
    assert unsafe["decided_by"] == "no_limit"
    assert advice(work, "swapped costs")["next_step"] == "check_costs"


def test_as_found_counts_as_evidence(work):
    said, silent = advice(work, "found failing"), advice(work, "found nothing")
    first_jobs = work.read("tbf").filter(
        ~pl.col("start_known"), equipment_class="found failing", failure_mode="leak"
    )
    unplaced = (
        work.read("jobs")
        .drop_nulls("as_found")
        .join(first_jobs, left_on="job_id", right_on="end_job_id")
        .height
    )
    worn = work.read("jobs").filter(equipment_class="found failing")
    assert (
        said["failures"]
        == worn.filter((pl.col("job_type") == "urgent_repair") | pl.col("as_found").is_not_null()).height
        - unplaced
    )
    assert said["failures"] > 3 * silent["failures"]
