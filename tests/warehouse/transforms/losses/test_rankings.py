"""A measure that few failures carry decides no ranking, share or price."""

from datetime import date, timedelta

import polars as pl
import pytest
from plants import build, make_plant
from reports import reported

HEADER = "asset_id,equipment_class,job_type,failure_mode,occurred_at,cost,downtime_hours\n"


def failures(kind, mode, count, cost="", hours=""):
    first = date(2020, 1, 1) + timedelta(len(kind) + 3 * len(mode))
    return "".join(
        f"{kind}{n % 3},{kind},urgent_repair,{mode},{first + timedelta(n * 900 // count)},"
        f"{cost},{hours and hours + n / 10}\n"
        for n in range(count)
    )


def modes_in_order(work):
    ranked = work.read("schedule").filter(pl.col("failure_mode") != "all").sort("cost_rank")
    return ranked["failure_mode"].to_list()


@pytest.mark.parametrize("settings", ["", "[costs]\nlabour_rate = 80"])
def test_two_timed_chiller_failures_of_128_decide_nothing(tmp_path, shared, settings):
    work = build(
        tmp_path, {"log.csv": (shared / "data/logs/chillers.csv").read_bytes()}, settings, "findings"
    )
    assert modes_in_order(work)[0] == "condenser / blockage"
    assert pl.read_csv(tmp_path / "plan.csv")["failure_mode"][1] == "condenser / blockage"
    assert work.read("findings").drop_nulls("failure_mode")["failure_mode"][0] == "condenser / blockage"
    assert work.read("findings")["money_per_year"].count() == 0
    assert set(work.read("pareto")["measure"]) == {"failures"}


@pytest.mark.parametrize(
    ("common", "rare", "first"),
    [
        (failures("pump", "leak", 30, cost=0), failures("pump", "crack", 2, cost=900), "leak"),
        (failures("pump", "leak", 30, cost=10), failures("pump", "crack", 2, cost=900), "crack"),
        (failures("pump", "leak", 30, cost=100), failures("pump", "crack", 2, cost=100, hours=90), "leak"),
        (failures("pump", "leak", 30, hours=1), failures("pump", "crack", 2, hours=90), "crack"),
        (failures("pump", "leak", 30), failures("fan", "crack", 2, cost=900, hours=90), "leak"),
    ],
    ids=["unpriced as 0", "all priced", "two timed", "all timed", "one small class recorded"],
)
def test_the_ranking_goes_by_what_half_of_the_failures_carry(tmp_path, common, rare, first):
    work = build(tmp_path, HEADER + common + rare, "[costs]\ndowntime_rate = 100", "findings")
    assert modes_in_order(work)[0] == first
    assert work.read("findings").filter(kind="top_loss")["failure_mode"][0] == first


def test_the_report_gives_no_share_of_a_cost_that_one_small_class_records(tmp_path):
    jobs = HEADER + failures("pump", "leak", 30) + failures("fan", "crack", 2, cost=900)
    report = reported(make_plant(tmp_path, jobs))
    assert report.table("pareto").filter(measure="cost")["plant_share"].count() == 0
    assert [each[0] for each in report.blocks("losses", "pareto")[0]["measures"]] == ["failures", "cost"]
    assert not report.page("index").xpath("//dt[.='Cost of failures']")


@pytest.mark.parametrize(("unpriced", "repair_cost"), [(30, None), (2, 900)])
def test_a_few_cards_give_no_price_to_the_rest(tmp_path, unpriced, repair_cost):
    jobs = failures("pump", "leak", unpriced) + failures("pump", "crack", 2, cost=900, hours=9)
    work = build(tmp_path, HEADER + jobs, "[costs]\ndowntime_rate = 100", "schedule_groups")
    prices = work.read("schedule_groups").filter(failure_mode="all").select("repair_cost", "failure_cost")
    assert prices.row(0) == (repair_cost, repair_cost and 900 + 100 * (9 + 9.1) / 2)
