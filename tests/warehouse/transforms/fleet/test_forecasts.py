"""Forecasts, their scores and the budget, on a plant whose rates are known."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from fleets import DAYS, START, cards_of, failure_days, register_of
from plants import build, built, make_plant

UNLIKE = np.random.default_rng(0).gamma(1.5, 3 / 1.5, 200)
IS_BORG = np.arange(200) % 2 == 0


@pytest.fixture(scope="module")
def plant():
    random = np.random.default_rng(1)
    aged = failure_days(np.full(30, 24.0), random)
    is_kept = random.random(len(aged[1])) < aged[1] / DAYS
    cards = pl.concat(
        [
            cards_of("unlike", *failure_days(UNLIKE, random)),
            cards_of("alike", *failure_days(np.full(100, 2.0), random)),
            cards_of("worsened", *failure_days(np.full(100, 2.0), random, episode=(DAYS - 300, DAYS, 3))),
            cards_of("seasonal", *failure_days(np.full(100, 1.0), random, season=((1, 2, 3), 5))),
            cards_of("makes", *failure_days(np.where(IS_BORG, 0.4, 0.1), random)),
            cards_of("pipe", *failure_days(np.full(5000, 0.02), random)),
            cards_of("ageing", aged[0][is_kept], aged[1][is_kept]),
        ]
    )
    cost = pl.when(pl.col("equipment_class").is_in(["alike", "ageing"])).then(
        pl.Series(random.gamma(2, 250, cards.height).round(2))
    )
    register = pl.concat(
        [
            register_of("unlike", 200),
            *(register_of(name, 100) for name in ("alike", "worsened", "seasonal")),
            register_of("makes", 200, maker=np.where(IS_BORG, "Borg", "Acme")),
            register_of("ageing", 30, installed_at="2018-01-01"),
            register_of("idle", 3),
        ],
        how="diagonal",
    )
    return {"jobs": cards.with_columns(cost=cost).drop("day").write_csv(), "assets": register.write_csv()}


@pytest.fixture(scope="module")
def work(plant, tmp_path_factory):
    run = built(make_plant(tmp_path_factory.mktemp("plant"), **plant), "asset_forecasts")
    run.update("cost_by_age")
    return run.cache


def of_assets(work, name):
    rows = work.read("asset_forecasts").filter(equipment_class=name, failure_mode="all")
    return rows.sort(pl.col("asset_id").str.extract(r"(\d+)$").cast(pl.Int64))


def total(work, name, days):
    rows = work.read("class_forecasts").filter(equipment_class=name, failure_mode="all", horizon_days=days)
    return rows.row(0, named=True)


def test_each_asset_gets_its_own_rate_where_they_differ_and_the_classs_where_they_do_not(work):
    unlike = of_assets(work, "unlike")
    truth = pl.Series(-np.expm1(-UNLIKE * 90 / 365.25))
    assert np.abs(unlike["chance_90_days"] - truth).mean() < 0.3 * np.abs(truth - truth.mean()).mean() + 0.01
    assert (
        (unlike["chance_90_days_lower"] <= truth) & (truth <= unlike["chance_90_days_upper"])
    ).mean() > 0.8
    np.testing.assert_allclose(
        of_assets(work, "alike")["chance_90_days"], -np.expm1(-2 * 90 / 365.25), atol=0.07
    )


def test_a_driver_counts_for_an_asset_with_no_failure_of_its_own(work):
    expected = of_assets(work, "makes")["expected_365_days"].to_numpy()
    assert [expected[IS_BORG].mean(), expected[~IS_BORG].mean()] == pytest.approx([0.4, 0.1], rel=0.3)
    assert expected[IS_BORG].min() > expected[~IS_BORG].mean()


@pytest.mark.parametrize(("name", "truth"), [("alike", 200), ("worsened", 600), ("seasonal", 500)])
def test_a_class_is_forecast_at_its_present_rate_and_season(work, name, truth):
    row = total(work, name, 90)
    assert row["expected_failures"] == pytest.approx(truth * 90 / 365.25, rel=0.2)
    assert row["failures_lower"] < truth * 90 / 365.25 < row["failures_upper"]


def test_pipes_that_only_their_breaks_name_are_not_all_taken_for_bad_ones(work):
    row = total(work, "pipe", 365)
    assert row["expected_failures"] == pytest.approx(0.02 * row["in_service"], rel=0.5)
    assert row["expected_failures"] + row["on_new_assets"] == pytest.approx(100, rel=0.2)


def test_a_class_that_never_failed_has_a_small_chance_and_says_so(work):
    assert 0 < total(work, "idle", 365)["expected_failures"] < 0.5
    assert total(work, "idle", 365)["warning"] == "It rests on 0 failure(s)."


def test_scores_are_those_of_the_forecast_that_a_run_on_that_day_made(plant, work, tmp_path):
    scores = work.read("forecast_scores").filter(horizon_days=90)
    score = scores.filter(equipment_class="unlike").row(-1, named=True)
    cut = work.read("data_span")["as_of"].item() - timedelta(days=90)
    then = build(tmp_path, settings=f"[analysis]\nas_of = {cut.isoformat()}", upto="asset_forecasts", **plant)
    later = work.read("failure_events").filter(
        pl.col("occurred_at") > cut, failure_mode="all", equipment_class="unlike"
    )
    assets = of_assets(then, "unlike")
    brier = ((assets["chance_90_days"] - assets["asset_id"].is_in(later["asset_id"].implode())) ** 2).sum()
    assert (score["cut_off"], score["failures"]) == (cut.date(), later.height)
    assert score["brier"] == pytest.approx(brier, rel=0.01)
    assert score["expected_failures"] == pytest.approx(
        total(then, "unlike", 90)["expected_failures"], rel=0.02
    )
    skill = dict(scores.group_by("equipment_class").agg(pl.mean("skill")).rows())
    assert skill["unlike"] > 0.15 > 0.03 > abs(skill["alike"])
    assert not work.read("forecast_scores").filter(equipment_class="worsened", horizon_days=365)[
        "bounds_held"
    ][-1]


def test_the_budget_holds_simulated_months_and_leaves_out_classes_with_no_costs(work):
    budget = work.read("budget")
    assert set(budget["equipment_class"]) == {"alike", "ageing"}
    alike = budget.filter(equipment_class="alike")
    assert alike["month"].to_list() == [date(2024, month, 1) for month in range(1, 13)]
    assert alike["expected_cost"].sum() == pytest.approx(200 * 500, rel=0.12)
    random = np.random.default_rng(2)
    months = random.gamma(2 * random.poisson(200 / 12, 2000), 250)
    assert 0.93 < ((alike["cost_lower"][0] <= months) & (months <= alike["cost_upper"][0])).mean() < 0.998


def test_cost_by_age_follows_a_rate_that_grows_with_age(work):
    costs = work.read("cost_by_age")
    ageing = costs.filter(equipment_class="ageing")
    np.testing.assert_allclose(ageing["cost_per_year"], 500 * 24 * (np.arange(6) + 0.5) / 6, rtol=0.25)
    assert ageing["rise_per_year"][0] == pytest.approx(2000, rel=0.1)
    assert ageing["p_value"][0] < 1e-4 < 0.01 < costs.filter(equipment_class="alike")["p_value"][0]
    assert costs.filter(equipment_class="unlike")["cost_per_year"].count() == 0


def test_spares_follow_the_forecast_and_not_the_past(tmp_path):
    random = np.random.default_rng(3)
    cards = cards_of(
        "pump", *failure_days(np.full(50, 6.0), random, episode=(1100, DAYS, 0.25))
    ).with_row_index("job_id", 1)
    parts = cards.select("job_id", part=pl.lit("seal"), lead_time_days=30).write_csv()
    (seal,) = (
        build(tmp_path, cards.drop("day").write_csv(), upto="parts_stock", parts=parts)
        .read("parts_stock")
        .to_dicts()
    )
    assert seal["quantity_per_year"] == pytest.approx(188, rel=0.1)
    assert seal["forecast_per_year"] == pytest.approx(75, rel=0.25)
    assert seal["lead_time_demand"] == pytest.approx(seal["forecast_per_year"] * 30 / 365.25)


def test_months_that_no_export_covers_do_not_lower_the_forecast(tmp_path):
    cards = cards_of("pump", *failure_days(np.full(50, 6.0), np.random.default_rng(4)))
    files = {
        name: cards.filter(pl.col("day").is_between(*days)).drop("day").write_csv()
        for name, days in (("old.csv", (0, DAYS - 400)), ("new.csv", (DAYS - 100, DAYS)))
    }
    work = build(tmp_path, files, upto="asset_forecasts")
    assert work.read("coverage_gaps")["starts_at"].item().date() <= (START + timedelta(DAYS - 400)).date()
    assert total(work, "pump", 365)["expected_failures"] == pytest.approx(300, rel=0.15)
