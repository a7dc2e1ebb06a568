"""From job cards to the schedule and its companions, on a plant whose truth is known."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from maintained_plants import (
    ECONOMIC,
    START,
    Part,
    advised,
    captured_saving,
    job_cards,
    plan_row,
    run_to_failure_plant,
    true_cost_rate,
)
from plants import build, notices
from polars.testing import assert_frame_equal

DAYS = 2000
WEARS = Part("wears", assets=20)
BOTH = {"policy": "block_replacement", "interval": 300, "task_id": "PM-2", **ECONOMIC}
TESTED = {
    "policy": "inspection",
    "interval": 365,
    "consequence": "hidden",
    "task_id": "PT-1",
    "inspection_cost": 50,
}
SIGNS = {"warning_time": 30, "inspection_cost": 20}
CASES = [
    (WEARS, ECONOMIC | {"shutdown_cost": 200}),
    (Part("random", shape=1), ECONOMIC),
    (Part("random with signs", shape=1), ECONOMIC | SIGNS),
    (Part("monitored", shape=1), ECONOMIC | SIGNS | {"monitor_cost_per_year": 100}),
    (Part("no costs"), None),
    (Part("few", assets=1, scale=500), ECONOMIC),
    (Part("rework", rework=0.3), ECONOMIC),
    (Part("rework with signs", rework=0.3), ECONOMIC | SIGNS),
    (Part("rework hidden", rework=0.3), TESTED | {"task_id": "PT-2", "max_unavailability": 0.05}),
    (Part("worsening", from_day=1000, then={"scale": 100}), ECONOMIC),
    (Part("worsening with signs", from_day=1000, then={"scale": 100}), ECONOMIC | SIGNS),
    (Part("late safety", renewed_at=250), ECONOMIC | {"consequence": "safety", "task_id": "PM-1"}),
    (
        Part("right", renewed_at=77, assets=40),
        ECONOMIC | {"policy": "age_replacement", "interval": 77, "task_id": "PM-1"},
    ),
    (Part("capped"), ECONOMIC | {"max_risk": 0.01}),
    (Part("uptime"), {"aim": "availability", "failure_downtime_hours": 30, "preventive_downtime_hours": 10}),
    (Part("habit", shape=1, inspected_every=30, warning_time=20), None),
    (Part("pair"), BOTH),
    (Part("pair", "crack", shape=4, scale=260), BOTH),
    (Part("trip", shape=1, scale=2000, assets=30), TESTED | {"max_unavailability": 0.04}),
    (Part("trip", "stuck", shape=1, scale=2000, assets=30), TESTED | {"max_unavailability": 0.01}),
]
SHUTDOWN = (START + timedelta(days=DAYS + 20)).date()


def built(folder, **more):
    plan = [plan_row(part, **cells) for part, cells in CASES if cells]
    stops = f"shutdown,starts_on\nSummer,{SHUTDOWN}\n"
    return advised(folder, [part for part, _ in CASES], plan, shutdowns=stops, **more)


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    return built(tmp_path_factory.mktemp("plant"))


def rows(work, table, name, mode="leak"):
    return work.read(table).filter(equipment_class=name, failure_mode=mode)


def advice(work, name, mode="leak"):
    return rows(work, "schedule_codes", name, mode).row(0, named=True)


def yearly(age, failure_cost=10_000, scale=200):
    return WEARS.assets * 365.25 * true_cost_rate(3, scale, age, failure_cost, 1000)


AGES = np.arange(20.0, 400, 0.1)


@pytest.mark.parametrize(
    ("name", "code", "verdict", "policy", "action"),
    [
        ("wears", "change", "change", "age_replacement", "change_plan"),
        ("random", "no_wear", "keep", "run_to_failure", "inspect"),
        ("random with signs", "change", "change", "inspection", "change_plan"),
        ("monitored", "change", "change", "monitoring", "change_plan"),
        ("no costs", "missing_input", "cannot_tell", None, "record"),
        ("few", "no_shape", "cannot_tell", None, "inspect"),
        ("rework", "rework", "fix_early_failures_first", None, "audit"),
        ("rework with signs", "rework", "fix_early_failures_first", "inspection", "audit"),
        ("rework hidden", "rework", "fix_early_failures_first", "inspection", "audit"),
        ("worsening", "unsteady", "cannot_tell", None, "audit"),
        ("worsening with signs", "change", "change", "inspection", "change_plan"),
        ("late safety", "change", "change", "age_replacement", "change_plan"),
        ("right", "near_best", "keep", "age_replacement", "carry_on"),
    ],
)
def test_verdicts(work, name, code, verdict, policy, action):
    row = advice(work, name)
    assert (row["decided_by"], row["verdict"], row["policy"], row["action"]) == (
        code,
        verdict,
        policy,
        action,
    )


def test_the_saving_the_interval_and_its_range_are_the_true_ones(work):
    row, curve = advice(work, "wears"), yearly(AGES)
    assert (age := row["interval_length"]) in (70, 91)
    assert (
        row["saving_lower"] < yearly(np.inf) - yearly(age) < row["saving_upper"] < 1.3 * row["saving_lower"]
    )
    near = AGES[curve < 1.05 * curve.min()]
    assert (row["interval_lower"], row["interval_upper"]) == pytest.approx((near[0], near[-1]), rel=0.08)


def test_the_curve_the_rounding_and_the_sensitivity_are_those_of_the_fit(work):
    fit = rows(work, "life_fits", "wears").filter(family="weibull").row(0, named=True)

    def cost(age, failure_cost=10_000, stretch=1):
        return 20 * 365.25 * true_cost_rate(fit["shape"], fit["scale"] * stretch, age, failure_cost, 1000)

    curve = rows(work, "cost_curves", "wears").filter(policy="age_replacement")
    assert curve.height > 10
    assert curve["cost_per_year"].to_numpy() == pytest.approx(cost(curve["interval_length"].to_numpy()))
    age = advice(work, "wears")["interval_length"]
    assert advice(work, "wears")["rounding_loss"] == pytest.approx(cost(age) / cost(AGES).min() - 1, abs=1e-5)
    for name, factor, wrong in (
        ("failure_cost", 2, {"failure_cost": 20_000}),
        ("life", 0.8, {"stretch": 0.8}),
    ):
        case = (
            rows(work, "schedule_sensitivity", "wears").filter(input=name, factor=factor).row(0, named=True)
        )
        assert case["best_interval"] == pytest.approx(AGES[cost(AGES, **wrong).argmin()], abs=0.2)
        assert case["saving_per_year"] == pytest.approx(cost(np.inf, **wrong) - cost(age, **wrong))


def test_every_policy_stands_side_by_side(work):
    options = {row["policy"]: row for row in rows(work, "policy_options", "wears").iter_rows(named=True)}
    assert [name for name, row in options.items() if row["is_advised"]] == ["age_replacement"]
    costs = [
        options[name]["cost_per_year"] for name in ("age_replacement", "block_replacement", "run_to_failure")
    ]
    assert costs == sorted(costs)
    inspection = rows(work, "option_codes", "wears").filter(policy="inspection")
    assert inspection.select("status", "missing").row(0) == ("missing_input", "inspection_cost, warning_time")
    assert len(options) == 8


def test_without_costs_there_is_only_the_break_even_ratio(work):
    row, ratios = advice(work, "no costs"), np.arange(1.1, 4, 0.01)
    saves = [yearly(AGES, 1000 * ratio).min() < 0.95 * yearly(np.inf, 1000 * ratio) for ratio in ratios]
    assert row["break_even_cost_ratio"] == pytest.approx(ratios[saves][0], rel=0.12)
    assert row["saving_per_year"] is row["interval_length"] is row["failure_cost"] is None
    assert (row["next_step"], row["missing"]) == ("missing_input", "failure_cost, preventive_cost")


def test_inspection_pays_from_the_break_even_warning_time(work):
    """With warning w, rare inspections find w of each interval's defects, worth 9,000 each."""
    row = advice(work, "random with signs")
    assert row["break_even_warning_time"] == pytest.approx(10 * DAYS / row["failures"] * 20 / 9000, rel=0.01)


def test_ending_rework_is_priced(work):
    repairs_a_year = advice(work, "rework")["failures"] / DAYS * 365.25
    row = advice(work, "rework")
    assert row["saving_lower"] < 0.3 * repairs_a_year * 10_000 < row["saving_upper"]


def test_a_cap_on_risk_holds_and_availability_has_its_own_optimum(work):
    fit = rows(work, "life_fits", "capped").filter(family="weibull").row(0, named=True)
    risk = 1 - np.exp(-((advice(work, "capped")["interval_length"] / fit["scale"]) ** fit["shape"]))
    assert 0.004 < risk <= 0.01
    best = AGES[true_cost_rate(3, 200, AGES, 30, 10).argmin()]
    assert advice(work, "uptime")["interval_length"] == pytest.approx(best, rel=0.2)


def test_inputs_are_marked_and_estimated_from_the_history(work):
    habit = {row["input"]: row for row in rows(work, "schedule_inputs", "habit").iter_rows(named=True)}
    assert (habit["policy"]["text"], habit["interval"]["value"]) == ("inspection", 30)
    assert habit["warning_time"]["value"] == pytest.approx(20, rel=0.35)
    assert (habit["warning_time"]["source"], habit["failure_cost"]["source"]) == ("estimated", "missing")
    late = {row["input"]: row for row in rows(work, "schedule_inputs", "late safety").iter_rows(named=True)}
    assert (late["policy"]["text"], late["interval"]["value"]) == ("age_replacement", 250)
    assert late["failure_cost"]["source"] == "given"


def test_finds_count_towards_the_base_life(work):
    fit = rows(work, "life_fits", "habit").filter(family="weibull")
    assert fit["mean_life"][0] == pytest.approx(200, rel=0.2)


def test_a_task_of_two_modes_is_optimised_over_both(work):
    """Below 100 days a second failure in one interval is too rare to count."""
    ages = np.arange(20.0, 100)
    failures = 2 - np.exp(-((ages / 200) ** 3)) - np.exp(-((ages / 260) ** 4))
    cost = (1000 + 10_000 * failures) / ages
    change = work.read("schedule_changes").filter(task_id="PM-2").row(0, named=True)
    assert (change["failure_modes"], change["change"]) == ("crack; leak", "shorten")
    assert np.interp(change["interval_length"], ages, cost) < 1.05 * cost.min()
    assert change["saving_per_year"] == pytest.approx(
        sum(advice(work, "pair", mode)["saving_per_year"] for mode in ("leak", "crack"))
    )


def test_a_proof_test_of_two_modes_is_one_row_and_meets_both_targets(work):
    change = work.read("schedule_changes").filter(task_id="PT-1")
    assert change["failure_modes"].to_list() == ["leak; stuck"]
    assert 0.004 < change["interval_length"][0] / (2 * 2000) <= 0.01


def test_the_cmms_file_has_a_row_for_each_task(work):
    changes = work.read("schedule_changes")
    assert changes["task_id"].is_unique().all()
    assert set(changes["task_id"]) == set(work.read("schedule").filter("changes_plan")["task_id"])
    assert changes.filter(equipment_class="wears").select("task_id", "change").rows() == [
        ("NEW-WEARS-LEAK", "add")
    ]
    assert changes.drop_nulls("also_serves").select("task_id", "also_serves").rows() == [
        ("PM-1", "right: leak")
    ]


def test_no_saving_is_counted_twice(work):
    assert work.read("schedule").filter(failure_mode="all")["saving_per_year"].null_count() > 15
    savers = work.read("schedule").drop_nulls("saving_per_year")
    levels = savers.group_by("equipment_class").agg((pl.col("failure_mode") == "all").n_unique())
    assert levels["failure_mode"].max() == 1


def test_jobs_fall_due_from_each_assets_age_and_are_pulled_into_shutdowns(work):
    last = work.read("jobs").group_by("asset_id").agg(pl.col("occurred_at").max().dt.date())
    due = rows(work, "due_dates", "wears").join(last, on="asset_id")
    assert due.height == 20
    assert (due["due_on"] - due["occurred_at"]).dt.total_days().to_list() == pytest.approx(
        20 * [advice(work, "wears")["interval_length"]], abs=1
    )
    pulled = due.drop_nulls("shutdown")
    assert pulled.height
    assert (pulled["planned_on"] == SHUTDOWN).all()
    assert (pulled["due_on"] >= SHUTDOWN).all()
    assert pulled["shutdown_saving"].is_between(0, 800).all()
    assert (
        due.filter(pl.col("due_on").is_between(SHUTDOWN, SHUTDOWN + timedelta(days=20)))[
            "shutdown"
        ].null_count()
        == 0
    )
    assert "shutdown_cost" in notices(work)


def test_a_partitioned_build_gives_the_same_tables(work, tmp_path):
    parted = built(tmp_path, settings="[operations]\njobs_per_partition = 1500\n")
    assert len(parted["schedule_codes"].partition_rows) > 2
    for table in (
        "schedule",
        "schedule_inputs",
        "policy_options",
        "cost_curves",
        "schedule_sensitivity",
        "due_dates",
        "schedule_changes",
    ):
        one, other = (
            each.read(table).sort(pl.exclude(pl.Float64), pl.col(pl.Float64)) for each in (work, parted)
        )
        assert_frame_equal(one, other, rel_tol=1e-6)


def test_the_cost_of_a_failure_needs_its_downtime(tmp_path):
    parts = [WEARS, replace(WEARS, equipment_class="no downtime")]
    hours = pl.when(equipment_class="wears").then(5).otherwise(0)
    start = pl.col("occurred_at").str.to_datetime()
    jobs = job_cards(parts, 1000).with_columns(cost=400, restarted_at=start + pl.duration(hours=hours))
    work = advised(tmp_path, parts, None, jobs=jobs, settings="[costs]\ndowntime_rate = 1000\n")
    assert advice(work, "wears")["failure_cost"] == pytest.approx(5400, rel=0.01)
    assert advice(work, "no downtime")["failure_cost"] is None


def test_the_first_run_writes_a_plan_with_the_costliest_first(tmp_path):
    parts = [Part("cheap"), Part("dear", assets=2)]
    jobs = job_cards(parts, 1000).with_columns(cost=pl.when(equipment_class="dear").then(9000).otherwise(10))
    advised(tmp_path, parts, None, jobs=jobs)
    plan = pl.read_csv(tmp_path / "plan.csv")
    assert plan["equipment_class"].to_list() == ["dear", "dear", "cheap", "cheap"]
    assert plan["failure_cost"].null_count() == 4


def test_the_advice_captures_the_saving_of_perfect_knowledge(tmp_path):
    schedule, parts, costs = run_to_failure_plant(tmp_path, 60, (2, 4), (40, 50))
    assert captured_saving(schedule, parts, costs, 1000) > 0.95


def test_what_does_not_wear_is_seldom_given_an_interval(tmp_path):
    schedule, parts, _ = run_to_failure_plant(tmp_path, 300, (1, 1), (8, 20))
    assert schedule.height == len(parts) == 300
    assert schedule["interval_length"].is_not_null().mean() <= 0.05


def test_a_few_assets_that_do_all_the_failing_set_no_interval_for_the_class(tmp_path):
    part = Part(assets=2, scale=60)
    jobs = job_cards([part], DAYS)
    register = "".join(f"pump {number},pump\n" for number in range(40))
    plan = pl.DataFrame([plan_row(part, **ECONOMIC)]).write_csv()
    work = build(
        tmp_path, jobs.write_csv(), upto="schedule", assets=f"asset_id,equipment_class\n{register}", plan=plan
    )
    row = advice(work, "pump")
    assert (row["verdict"], row["assets"]) == ("cannot_tell", 40)
    assert row["wear_gate"] == "few_assets"
    assert row["current_failures_per_year"] == pytest.approx(jobs.height / DAYS * 365.25, rel=0.05)
