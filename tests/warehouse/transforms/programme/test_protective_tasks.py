"""No task that may protect is eased, or left out of the plan to load."""

import numpy as np
import polars as pl
import pytest
from plants import build
from programmes import DAYS, cards

PLAN = """equipment_class,failure_mode,task_id,consequence,policy,interval
boiler,task PSV,PSV,safety,,
lapsed,task FIRE,FIRE,safety,,
slipping,task esd,esd,safety,inspection,90
rare,task EXAM,EXAM,statutory,inspection,1826
rare,task NEVER,NEVER,safety,inspection,180
hose,burst,HOSE-1,safety,block_replacement,365
fan,all,,economic,,
"""


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    random, rows = np.random.default_rng(1), []

    def task(name, asset, days, task_id, text, job_type="inspection", **more):
        given = {"task_id": task_id} | more
        columns = {key: pl.lit(value, pl.String) for key, value in given.items()}
        rows.append(cards(name, asset, days, job_type, text).with_columns(**columns))

    for asset in range(8):
        monthly = np.arange(asset, DAYS, 30.0)
        task("boiler", asset, np.arange(asset, DAYS - 400 * (asset < 3), 91.0), "PSV", "relief valve test")
        task("lapsed", asset, monthly[:-8], "FIRE", "fire pump test")
        task("slipping", asset, monthly[::5], "ESD", "esd test")
        task("rare", asset, [2500.0], "EXAM", "vessel examination")
        task(
            "hose",
            asset,
            np.arange(asset, DAYS, 365.0),
            None,
            "renew hose",
            "preventive",
            failure_mode="burst",
        )
        task("hose", asset, monthly, None, "statutory look", failure_mode="burst")
        task("fan", asset, monthly, "FAN", "service", "preventive")
        task("mixed", asset, np.delete(monthly, np.s_[::3]), None, "grease and clean", "preventive")
        task("mixed", asset, monthly[::3], None, "PSV101 pop", "preventive")
        day = 0.0
        while day < DAYS:
            day += (life := min(random.exponential(200), 200))
            kind = "preventive" if life == 200 else "urgent_repair"
            task("by age", asset, [day], "AGE" if life == 200 else None, None, kind, failure_mode="leak")
        for name in ("boiler", "lapsed", "slipping", "rare", "hose", "fan", "mixed"):
            rows.append(cards(name, asset, random.uniform(0, DAYS, 40), "urgent_repair", None))
    jobs = pl.concat(rows, how="diagonal").write_csv()
    return build(tmp_path_factory.mktemp("plant"), jobs, plan=PLAN)


@pytest.mark.parametrize(
    ("name", "intervals"),
    [
        ("boiler", [91]),
        ("lapsed", [30]),
        ("slipping", [90]),
        ("rare", [180, 1826]),
        ("hose", [30, 365]),
        ("fan", [30]),
    ],
)
def test_each_asset_has_each_of_its_tasks_once_and_at_the_stated_interval(work, name, intervals):
    plan = work.read("maintenance_plan").filter(equipment_class=name)
    assert plan["interval_length"].sort().to_list() == sorted(8 * intervals)
    assert plan["planned_on"].null_count() == 0


def test_lateness_is_against_the_stated_interval_and_a_repair_that_restarts_the_clock_is_none(work):
    review = work.read("task_review").rows_by_key("task_id", named=True, unique=True)
    assert (review["ESD"]["late_share"], review["PSV"]["assets_behind"]) == (1, 3)
    assert (review["AGE"]["interval_days"], review["AGE"]["late_share"]) == (200, 0)


def test_only_a_tasks_own_line_starts_a_trial_and_a_test_among_other_jobs_stays_apart(work):
    review = work.read("task_review")
    assert review.filter(task_id="FAN")["action"].item() == "trial_if_economic"
    assert review.filter(description="PSV101 pop").select("interval_days", "action").rows() == [(90, "keep")]


def test_the_test_of_a_safety_device_that_never_failed_ranks_first_and_is_covered(work):
    risk = work.read("criticality").filter(covered_by="PSV")
    assert risk.select("consequence", "status", pl.col("rank") <= 3).rows() == [("safety", "covered", True)]
