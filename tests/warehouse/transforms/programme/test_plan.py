"""The risks, the loadable plan and the replacement of assets."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from fleets import DAYS, cards_of, failure_days, register_of
from maintained_plants import ECONOMIC, START, Part, advised, plan_row, true_cost_rate
from plants import build
from scipy import optimize


def test_the_demos_risks_are_ranked_and_show_their_cover(demo):
    risks = demo.read("criticality").drop_nulls("rank").sort("rank")
    assert set(risks["consequence"].head(2)) == {"environment", "hidden"}
    assert risks["risk_per_year"][2:].is_sorted(descending=True)
    covers = dict(risks["failure_mode", "covered_by"].rows())
    assert (covers["belt / torn"], covers["gearbox / worn"]) == ("CV-BELT", None)


def test_the_fmea_sheet_lists_the_risks_from_the_greatest(excavator_run):
    output = excavator_run[1].output
    sheet, risks = pl.read_csv(output / "fmea.csv"), pl.read_parquet(output / "parquet/criticality.parquet")
    assert sheet.height == risks.height
    assert sheet["risk_per_year"][0] == pytest.approx(risks["risk_per_year"].max())


def test_the_demos_plan_has_each_change_on_each_asset_and_puts_no_job_off(demo):
    plan = demo.read("maintenance_plan")
    changes = demo.read("schedule_changes").join(demo.read("schedule"), on="task_id", how="semi")
    both = plan.join(changes, on="task_id")
    assert set(both["task_id"]) == set(changes["task_id"])
    assert (both["interval_length"] == both["interval_length_right"]).all()
    assert plan["plan_id"].is_unique().all()
    today = demo.read("data_span")["as_of"].item().date()
    assert plan.select((pl.col("planned_on") <= pl.col("due_on").clip(today)).all()).item()
    yearly = plan.select((365.25 / pl.col("interval_days")).sum()).item()
    assert demo.read("labour_by_month")["jobs"].sum() == pytest.approx(yearly, rel=0.1)
    assert (
        dict(demo.read("task_review")["task_id", "effect"].rows()).items()
        >= {"K-FILTER": "harms", "CV-BELT": "protects"}.items()
    )


def test_a_budget_of_hours_keeps_the_changes_that_save_most(tmp_path):
    parts = [Part(name) for name in ("dear", "middling", "cheap")]
    plan = [
        plan_row(part, policy="run_to_failure", labour_hours=2, **ECONOMIC | {"failure_cost": cost})
        for part, cost in zip(parts, (30_000, 20_000, 12_000), strict=True)
    ]
    work = advised(
        tmp_path, parts, plan, "maintenance_plan", settings="[schedule]\nextra_hours_per_year = 270"
    )
    changes = work.read("schedule_changes")
    np.testing.assert_allclose(
        changes["extra_hours_per_year"], 2 * 10 * 365.25 / changes["interval_length"], rtol=0.03
    )
    assert changes.filter("within_budget")["extra_hours_per_year"].sum() <= 270
    assert set(work.read("maintenance_plan")["equipment_class"]) == {"dear", "middling"}


def test_a_renewal_is_worth_doing_in_any_stop_once_it_gives_up_less_than_it_saves(tmp_path):
    part = Part(assets=60, renewed_at=91)
    plan = [
        plan_row(
            part,
            policy="age_replacement",
            interval=91,
            shutdown_cost=600,
            failure_cost=10_000,
            preventive_cost=1000,
        )
    ]
    work = advised(tmp_path, [part], plan, "due_dates", days=2040)
    due = work.read("due_dates").filter(failure_mode="leak").filter(pl.col("age") < 40)
    interval, today = due["interval_length"][0], work.read("data_span")["as_of"].item().date()

    fit = work.read("life_fits").filter(failure_mode="leak", family="weibull").row(0, named=True)

    def given_up(age):
        rates = true_cost_rate(fit["shape"], fit["scale"], np.array([age, interval]), 10_000, 1000)
        return (rates[0] - rates[1]) * age

    ages = due.select(pl.col("age") + (pl.col("opportunity_from") - today).dt.total_days()).to_series()
    pays_from = optimize.brentq(lambda age: given_up(age) - 400, 5, 70)
    assert pays_from <= ages.min() <= ages.max() <= pays_from + interval / 8


def test_each_item_is_inspected_at_the_ages_that_carry_equal_risks(tmp_path):
    part = Part(assets=40)
    plan = [plan_row(part, policy="run_to_failure", inspection_cost=30, warning_time=20, **ECONOMIC)]
    work = advised(tmp_path, [part], plan, "inspection_dates")
    dates = work.read("inspection_dates").filter(failure_mode="leak")
    fit = work.read("life_fits").filter(failure_mode="leak", family="weibull").row(0, named=True)
    assert dates["asset_id"].n_unique() == 40
    survival = np.exp(-((dates["at_age"].to_numpy() / fit["scale"]) ** fit["shape"]))
    np.testing.assert_allclose(
        survival, (1 - dates["risk"].to_numpy()) ** dates["visit"].to_numpy(), rtol=1e-6
    )
    assert dates["due_on"].max() < (START + timedelta(2000 + 300)).date()


def test_an_ageing_asset_is_replaced_at_the_age_of_least_yearly_cost(tmp_path):
    """Costs that rise by b a year, and a price P, give √(2P/b) with no discounting."""
    random = np.random.default_rng(0)
    asset, day = failure_days(np.full(30, 60.0), random)
    is_kept = random.random(len(day)) < day / DAYS
    cards = pl.concat(
        [
            cards_of("old", asset[is_kept], day[is_kept]),
            cards_of("steady", *failure_days(np.full(30, 5.0), random)),
        ]
    )
    prices = [20_000] * 10 + [250_000] * 10 + [None] * 10
    register = pl.concat(
        register_of(name, 30, installed_at="2018-01-01", replacement_cost=prices)
        for name in ("old", "steady")
    )
    jobs = cards.with_columns(cost=500).drop("day").write_csv()
    work = build(
        tmp_path, jobs, "[costs]\ndiscount_rate = 0", "asset_replacement", assets=register.write_csv()
    )
    rows = work.read("asset_replacement")
    assert set(rows.filter(equipment_class="steady")["verdict"]) == {"no_ageing"}
    old = (
        rows.filter(equipment_class="old")
        .group_by("replacement_cost", "verdict")
        .agg(pl.mean("economic_life", "break_even_price"))
    )
    assert old.sort("replacement_cost").drop("replacement_cost").rows() == [
        ("needs_price", None, pytest.approx(5000 * 6**2 / 2, rel=0.1)),
        ("replace", pytest.approx(8**0.5, rel=0.1), None),
        ("keep", pytest.approx(10, rel=0.1), None),
    ]


def test_rising_prices_are_no_ageing(tmp_path):
    cards = cards_of("steady", *failure_days(np.full(20, 60.0), np.random.default_rng(0)))
    jobs = cards.with_columns(cost=500 * 1.05 ** (pl.col("day") / 365.25)).drop("day").write_csv()
    work = build(tmp_path, jobs, "[costs]\nreplacement_costs = { steady = 3000 }", "asset_replacement")
    assert set(work.read("asset_replacement")["verdict"]) == {"no_ageing"}
