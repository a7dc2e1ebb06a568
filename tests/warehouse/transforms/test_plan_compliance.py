"""Compliance with a plan whose tasks recur every 100 days. Each case is a class of one asset."""

from datetime import datetime, timedelta

import polars as pl
import pytest
from plants import build, notices

SEAL, FAILURE, LOOK = "preventive,seal,", "urgent_repair,seal,", "inspection,,"
BLOCK, AGE = "block_replacement", "age_replacement"

# The policy, the work on each day, the last day observed, the tasks due and those on time.
CASES = {
    "late_and_early": (BLOCK, dict.fromkeys([50, 160, 250, 361, 450], SEAL), 500, 4, 2),
    "skipped_twice": (BLOCK, dict.fromkeys([50, 350, 450], SEAL), 500, 4, 1),
    "overdue_at_the_end": (BLOCK, dict.fromkeys([50, 51, 151], SEAL), 362, 3, 1),
    "block_ignores_failures": (BLOCK, {50: SEAL, 120: FAILURE, 220: SEAL}, 300, 2, 0),
    "age_restarts_at_failure": (AGE, {50: SEAL, 120: FAILURE, 220: SEAL}, 300, 1, 1),
    "done_out_of_turn": (AGE, {50: SEAL, 120: "opportunity,seal,", 220: SEAL}, 300, 1, 1),
    "only_inspections_inspect": ("inspection", {50: LOOK, 90: SEAL, 150: LOOK}, 200, 1, 1),
    "task_id_decides": ("inspection", {50: "preventive,,T1", 90: LOOK, 150: "preventive,,T1"}, 200, 1, 1),
    "other_task": (BLOCK, {50: SEAL + "T1", 90: SEAL + "LUBE", 150: SEAL + "T1"}, 200, 1, 1),
    "spelt_otherwise": (BLOCK, dict.fromkeys([50, 150], SEAL), 200, 1, 1),
    "names_the_part": (BLOCK, dict.fromkeys([50, 150], SEAL), 200, 1, 1),
    "metered": (BLOCK, dict.fromkeys([100, 200, 400], SEAL), 400, 2, 2),
    "changed": (BLOCK, dict.fromkeys([20, 50, 100, 200, 300], SEAL), 350, 2, 2),
    "unrecorded": (BLOCK, {50: FAILURE}, 500, 0, 0),
}
IN_THE_PLAN = {"spelt_otherwise": "Spelt_Otherwise,SEAL", "names_the_part": "names_the_part,seal / leak"}


def day(number):
    return datetime(2022, 1, 13, 9) + timedelta(days=number)


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    jobs = ["asset_id,job_type,failure_mode,task_id,occurred_at"]
    plan = ["equipment_class,failure_mode,policy,interval,task_id"]
    assets = ["asset_id,equipment_class,installed_at,removed_at"]
    for name, (policy, work_by_day, last_day, _, _) in CASES.items():
        jobs += [f"{name},{job},{day(number)}" for number, job in work_by_day.items()]
        plan.append(f"{IN_THE_PLAN.get(name, f'{name},seal')},{policy},100,T1")
        assets.append(f"{name},{name},{day(0)},{day(last_day)}")
    readings = [f"metered,{day(number)},{hours}" for number, hours in [(0, 0), (200, 200), (400, 300)]]
    return build(
        tmp_path_factory.mktemp("plant"),
        "\n".join(jobs),
        f"[analysis]\nas_of = {day(500).isoformat()}\n",
        "kpis",
        plan="\n".join(plan),
        assets="\n".join(assets),
        meters="\n".join(["asset_id,read_at,reading", *readings]),
        changes=f"changed_at,kind,equipment_class\n{day(90)},policy,Changed\n",
    )


@pytest.mark.parametrize("name", CASES)
def test_tasks_due_and_done_on_time(work, name):
    *_, due, on_time = CASES[name]
    rows = work.read("kpis").filter(level="class", member=name)
    whole = rows.filter(period="all").select("tasks_due", "plan_compliance").row(0)
    assert whole == (due, pytest.approx(on_time / due) if due else None)
    assert rows.filter(pl.col("period") != "all")["tasks_due"].sum() == due


def test_a_missed_task_counts_in_the_month_when_it_fell_due(work):
    missed = work.read("kpis").filter(level="class", member="overdue_at_the_end", plan_compliance=0)
    assert missed["period"].to_list() == [f"{day(number):%Y-%m}" for number in (251, 351)]


def test_a_task_with_no_job_on_record_gets_a_notice(work):
    assert "leaves them out: T1 (unrecorded)." in notices(work)
