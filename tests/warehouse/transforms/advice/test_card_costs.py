"""No task is eased on failures whose costs show that they are not the ones that the plan means."""

import numpy as np
import polars as pl
import pytest
from maintained_plants import Part, advised, job_cards, plan_row
from plants import build_tables, make_plant

COSTS = {"failure_cost": 40_000, "preventive_cost": 13_000, "consequence": "economic"}
RANDOM = {"shape": 1, "renewed_at": 380, "assets": 30}
WEARING = {"shape": 3, "renewed_at": 200, "scale": 400, "assets": 30}
AGE = {"policy": "age_replacement", "interval": 380, "failure_cost": 20_000}
INSPECTED = {"policy": "inspection", "interval": 20, "inspection_cost": 3000, "warning_time": 30}
TASKS = {
    "dropped": (RANDOM, AGE),
    "block": (WEARING, AGE | {"policy": "block_replacement", "interval": 200}),
    "overhaul": (WEARING, AGE | {"policy": "overhaul", "interval": 200}),
    "lengthened": (WEARING, AGE | {"interval": 200}),
    "inspected": ({"shape": 1, "inspected_every": 20, "warning_time": 30, "assets": 5}, INSPECTED),
}
INVOICES = {
    "small": ([300], {}, False),
    "a third small": ([300, 14_000, 15_000], {}, False),
    "small where priced": ([900, None, 0], {}, False),
    "dear": ([150_000], {}, False),
    "full": ([9000, 15_000], {}, True),
    "unpriced": ([None], {}, True),
    "nil": ([0], {}, True),
    "full where priced": ([14_000, 0, 0, None], {}, True),
    "two small": ([300, 300, *[None] * 999], {}, True),
    "mostly lost production": ([300], {"shutdown_cost": 350}, True),
}
"""The invoices of the repairs in turn, what else the plan says, and whether the task may be eased."""
CASES = [("dropped", each) for each in INVOICES] + [
    (task, each) for task in list(TASKS)[1:] for each in ("small", "full")
]


@pytest.fixture(scope="module")
def schedule(tmp_path_factory):
    jobs, plan = [], []
    for seed, (task, invoices) in enumerate(CASES):
        (truth, today), (bills, more, _) = TASKS[task], INVOICES[invoices]
        part = Part(f"{task} {invoices}", **truth)
        cards = (
            job_cards([part], 3000, seed)
            .drop("job_id")
            .sort(pl.col("job_type") != "urgent_repair", maintain_order=True)
        )
        cost = pl.Series(np.resize(np.array(bills, float), cards.height), nan_to_null=True)
        jobs.append(cards.with_columns(cost=pl.when(job_type="urgent_repair").then(cost)))
        plan.append(plan_row(part, **COSTS | today | more))
    jobs = pl.concat(jobs).with_row_index("job_id", 1)
    return advised(tmp_path_factory.mktemp("costs"), [], plan, upto="schedule", jobs=jobs).read("schedule")


@pytest.mark.parametrize(("task", "invoices"), CASES)
def test_a_task_is_eased_only_where_no_invoices_contradict_the_plan(schedule, task, invoices):
    row = schedule.filter(equipment_class=f"{task} {invoices}", failure_mode="leak").row(0, named=True)
    if INVOICES[invoices][2]:
        assert row["verdict"] == "change"
        assert row["policy"] == "run_to_failure" or row["interval_length"] > row["current_interval"]
    else:
        assert (row["verdict"], row["changes_plan"], row["saving_per_year"]) == ("cannot_tell", False, None)
        assert row["decided_by"] == row["easing_gate"] == "belies_costs"


def test_the_excavators_keep_their_engine_changeouts(shared, tmp_path):
    plan = """
        equipment_class,failure_mode,policy,interval,failure_cost,preventive_cost,task_id,consequence
        unclassified,all,run_to_failure,,,,,economic
        unclassified,engine,age_replacement,1460,400000,130000,ENG-CO,economic
    """
    plant = make_plant(tmp_path, plan=plan.rstrip(" "))
    plant.create()
    plant.deliver(shared / "data/logs/excavators.csv")
    schedule = build_tables(plant, upto="schedule").read("schedule")
    engine = schedule.filter(failure_mode="engine").row(0, named=True)
    assert (engine["verdict"], engine["changes_plan"]) == ("cannot_tell", False)
    assert engine["saving_per_year"] is engine["current_cost_per_year"] is None


def test_cards_that_cost_nothing_among_priced_ones_ease_nothing(tmp_path):
    part = Part("engines", **RANDOM)
    cards = job_cards([part], 3000, 0).drop("job_id").with_columns(pl.col("occurred_at").str.to_datetime())
    others = cards.filter(job_type="urgent_repair").with_columns(
        pl.col("occurred_at") + pl.duration(days=9), failure_mode=pl.lit("noise"), cost=500.0
    )
    more = others.with_columns(pl.col("occurred_at") + pl.duration(days=9))
    jobs = pl.concat([cards.drop("cost", strict=False), others, more], how="diagonal_relaxed")
    plan = [plan_row(part, **COSTS | AGE)]
    built = advised(tmp_path, [], plan, upto="schedule", jobs=jobs.with_row_index("job_id", 1))
    assert built.read("schedule").filter(failure_mode="leak")["decided_by"].item() == "belies_costs"


def test_small_jobs_that_wear_earn_no_dear_task_and_no_saving(tmp_path):
    part = Part("engines", shape=3, scale=400, assets=30)
    jobs = job_cards([part], 3000, 0).with_columns(cost=300.0)
    built = advised(
        tmp_path, [], [plan_row(part, **COSTS | {"failure_cost": 200_000})], "schedule", jobs=jobs
    )
    row = built.read("schedule").filter(failure_mode="leak").row(0, named=True)
    assert (row["decided_by"], row["changes_plan"]) == ("belies_costs", False)
    assert row["saving_per_year"] is row["current_cost_per_year"] is None
