"""Tasks whose effect is known, what is proposed for them, and the trials that follow."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from plants import build
from programmes import DAYS, START, cards, effects_found, failures_between, programme, served_class, task_days

PLAN = "equipment_class,failure_mode,task_id,consequence\n"


def test_tasks_that_protect_or_harm_are_found_and_useless_ones_are_not(tmp_path):
    found = effects_found(build(tmp_path, programme(20).write_csv(), upto="task_review").read("task_review"))
    assert min(found["protects"]["protects"], found["harms"]["harms"]) >= 0.85
    assert found["useless"].get("protects", 0) + found["useless"].get("harms", 0) <= 0.1
    assert found["useless"]["no_effect_seen"] >= 0.5
    assert "no_effect_seen" not in found["protects"]


@pytest.fixture(scope="module")
def review(tmp_path_factory):
    random, rows = np.random.default_rng(1), []
    for asset in range(12):
        monthly = np.arange(10 + asset, DAYS, 30.0)
        rows += [
            cards("nested", asset, monthly, "preventive", f"grease nested-{asset:02}"),
            cards("nested", asset, monthly[::2], "preventive", "change the oil"),
            cards(
                "nested",
                asset,
                failures_between(random, monthly[::2], 60, 60, "protects"),
                "urgent_repair",
                None,
            ),
        ]
        jobs = task_days(random, 91)
        for name, kind, text in (
            ("finds", "urgent_repair", "leak found during PM"),
            ("planned", "planned_repair", None),
        ):
            rows += [
                cards(name, asset, jobs, "preventive", "service"),
                cards(name, asset, random.uniform(0, DAYS, 10), "urgent_repair", None),
                cards(
                    name, asset, random.choice(jobs, 8, replace=False) + random.uniform(1, 8, 8), kind, text
                ),
            ]
        day, done, failed = 0, [], []
        while day < DAYS:
            day += (life := min(random.exponential(150), 91))
            (done if life == 91 else failed).append(day)
        rows += [
            cards("by age", asset, done, "preventive", "renew"),
            cards("by age", asset, failed, "urgent_repair", None),
        ]
        typist = random.integers(3, size=len(jobs))
        rows += [
            cards("typed", asset, jobs[typist == turn], "preventive", text)
            for turn, text in enumerate(("pm done", "serviced", "3m svc"))
        ]
        rows += [
            cards("dated", asset, [day], "inspection", f"round {START + timedelta(day):%b %Y}")
            for day in monthly[:14]
        ]
    work = build(tmp_path_factory.mktemp("plant"), pl.concat(rows).write_csv(), upto="task_review")
    return work.read("task_review").sort("interval_days").partition_by("equipment_class", as_dict=True)


def test_a_useless_task_gets_no_credit_for_one_that_is_done_with_it(review):
    assert review["nested",].select("interval_days", pl.col("effect") == "protects").rows() == [
        (30, False),
        (60, True),
    ]


@pytest.mark.parametrize("name", ["finds", "planned"])
def test_repairs_that_a_task_raises_are_its_finds_and_no_harm(review, name):
    assert review[name,]["effect"].item() == "protects"
    assert review[name,]["finds"].item() == pytest.approx(96 * 0.85, rel=0.2)


def test_a_clock_that_failures_start_again_is_no_effect(review):
    assert review["by age",]["effect"].item() in ("no_effect_seen", "cannot_tell")


def test_one_task_in_several_wordings_is_one_and_a_task_that_stopped_has_lapsed(review):
    assert review["typed",]["interval_days"].to_list() == [pytest.approx(91, rel=0.05)]
    assert review["typed",]["jobs_per_year"].item() == pytest.approx(12 * 4 * 0.95, rel=0.06)
    assert review["dated",].select("interval_days", "action").rows() == [(30, "has_lapsed")]


@pytest.fixture(scope="module")
def useless():
    jobs = pl.concat(served_class("pump", "useless", np.random.default_rng(2), failures=600))
    return jobs.with_columns(task_id=pl.when(job_type="preventive").then(pl.lit("PM-1")))


def test_a_trial_is_only_offered_until_its_own_line_says_economic(tmp_path, useless):
    work = build(tmp_path, useless.write_csv(), upto="maintenance_plan")
    (offer,) = work.read("task_review").to_dicts()
    assert (offer["action"], offer["trial_assets"]) == ("trial_if_economic", 6)
    assert offer["proposed_interval_days"] == int(1.5 * offer["interval_days"])
    assert set(work.read("maintenance_plan")["change"]) == {"as_found"}

    plan = (tmp_path / "plan.csv").read_text(encoding="utf-8-sig") + offer["plan_line"] + "\n"
    work = build(tmp_path, upto="maintenance_plan", plan=plan)
    tried = work.read("maintenance_plan").filter(change="trial")
    assert tried["asset_id"].to_list() == [f"pump-{number:02}" for number in range(1, 12, 2)]
    assert set(tried["interval_days"]) == {offer["proposed_interval_days"]}
    assert not work.read("schedule")["failure_mode"].str.starts_with("task").any()


@pytest.mark.parametrize(
    "rows",
    [
        "pump,task PM-1,PM-1,safety",
        "pump,task PM-1,PM-1,economic\npump,trip,,hidden",
        "pump,task PM-1,PM-1,economic\nfan,leak,pm-1,statutory",
        "pump,task PM-1,PM-1,economic\npump,leak,,saftey",
    ],
)
def test_nothing_that_may_guard_more_than_money_is_tried(tmp_path, useless, rows):
    review = build(tmp_path, useless.write_csv(), upto="task_review", plan=PLAN + rows).read("task_review")
    assert review.select("effect", "action", "proposed_interval_days").rows() == [
        ("no_effect_seen", "keep", None)
    ]


def test_a_trial_is_followed_up_against_the_other_assets(tmp_path):
    random, rows, changes = np.random.default_rng(3), [], "change_id,changed_at,kind,asset_id\n"
    for name, harm, longer in (("same", 1, 90), ("worse", 3, 90), ("idle", 1, 60), ("dear", 1, 90)):
        for asset in range(12):
            is_tried = asset % 2
            jobs = np.r_[
                np.arange(asset, 2000, 60.0), np.arange(2040 + asset, DAYS, longer if is_tried else 60)
            ]
            # All of them fail twice as often afterwards, for another reason.
            later = random.uniform(2000, DAYS, random.poisson(2 * 18 * (harm if is_tried else 1)))
            rows += [
                cards(name, asset, jobs, "preventive", None).with_columns(task_id=pl.lit(name.upper())),
                cards(name, asset, np.r_[random.uniform(0, 2000, 40), later], "urgent_repair", None),
            ]
            changes += f"{name.upper()},{START + timedelta(2000):%F},policy,{name}-{asset:02}\n" * is_tried
    plan = PLAN + "".join(
        f"{name},task {name},{name},economic\n" for name in ("same", "worse", "idle", "dear")
    )
    is_priced = pl.col("equipment_class") == "dear"
    cost = pl.when(is_priced).then(pl.when(job_type="preventive").then(50).otherwise(20_000))
    jobs = pl.concat(rows, how="diagonal").with_columns(cost=cost).write_csv()
    work = build(tmp_path, jobs, upto="maintenance_plan", plan=plan, changes=changes)
    review, intervals = (
        work.read("task_review"),
        work.read("maintenance_plan")
        .group_by("task_id")
        .agg(pl.col("interval_days").sort_by("asset_id").head(2)),
    )
    assert dict(intervals.rows()) == {"WORSE": [60, 60]} | {
        each: [60, 90] for each in ("SAME", "IDLE", "DEAR")
    }
    assert dict(review["task_id", "action"].rows()) == {
        "SAME": "extend_trial",
        "WORSE": "end_trial",
        "IDLE": "trial_not_begun",
        "DEAR": "trial_goes_on",
    }
    assert (
        review.filter(task_id="WORSE")
        .select(pl.lit(3).is_between("trial_ratio_lower", "trial_ratio_upper"))
        .item()
    )


def test_the_chillers_three_routines_have_their_real_intervals(shared, tmp_path):
    work = build(tmp_path, {"log.csv": (shared / "data/logs/chillers.csv").read_bytes()}, upto="criticality")
    largest = work.read("task_review").sort("jobs", descending=True).head(3)
    assert largest["description"].str.extract(r"(\w+)").to_list() == ["Routine", "Vibration", "Oil"]
    assert largest["interval_days"].to_list() == pytest.approx([15, 100, 138], rel=0.05)
    first = work.read("criticality").filter(rank=1)
    assert first.select("failure_mode", "status").rows() == [("condenser / blockage", "uncovered")]


def test_a_task_after_which_nothing_fails_early_has_an_early_share_of_nothing(tmp_path):
    rows = []
    for count in range(5, 25):
        jobs = np.arange(count) * 100.0
        rows += [
            cards(f"class {count}", 0, jobs, "preventive", "service"),
            cards(f"class {count}", 0, jobs[:-1] + 80, "urgent_repair", None),
        ]
    review = build(tmp_path, pl.concat(rows).write_csv(), upto="task_review").read("task_review")
    assert review["early_share"].to_list() == pytest.approx([0] * 20, abs=1e-12)
