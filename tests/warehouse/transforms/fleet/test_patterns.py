"""Drivers, episodes and seasons, on plants whose truth is known."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from fleets import DAYS, START, cards_of, failure_days, planted, recovered, register_of
from plants import build, built, make_plant


def test_planted_drivers_and_episodes_are_found_and_little_else(tmp_path):
    cards, register, episodes = planted(40, spread=0.2)
    run = built(make_plant(tmp_path, cards, assets=register), "episodes")
    run.update("failure_drivers")
    found = recovered(run.cache, 40, episodes)
    assert found["drivers found"] >= 0.9
    assert found["episodes dated"] >= 0.9
    assert found["bystanders blamed"] <= 0.05
    assert found["false findings"] <= 0.1
    drivers = run.cache.read("failure_drivers").filter(failure_mode="all")
    assert set(drivers["factor"]) == {"Manufacturer", "Site", "Duty"}
    assert drivers.filter("is_significant", level="Borg")["rate_ratio"].median() == pytest.approx(2, rel=0.1)


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    random, number = np.random.default_rng(0), np.arange(60)
    processors, heat = 2 ** (number % 5), random.uniform(-5, 40, 60).round(1)
    asset, day = failure_days(np.full(60, 4.0), random)
    own = failure_days(np.array([4.0]), random, episode=(900, 1100, 25))
    early, late = failure_days(np.full(10, 20.0), random), failure_days(np.full(50, 2.0), random)
    cards = [
        cards_of("node", *failure_days(0.5 * processors, random)),
        cards_of("oven", *failure_days(np.where(heat > np.quantile(heat, 2 / 3), 6.0, 2), random)),
        cards_of("chiller", *failure_days(np.full(60, 0.5), random, season=((6, 7, 8), 4))),
        cards_of("fan", *failure_days(np.full(60, 1.0), random, episode=(1250, 1340, 5))),
        cards_of("pump", np.r_[asset[asset > 0], own[0]], np.r_[day[asset > 0], own[1]]),
        cards_of("recoded", asset, day).with_columns(
            failure_mode=pl.when(pl.col("day") > 1600).then(pl.lit("seep")).otherwise("failure_mode")
        ),
        cards_of("grown", *early),
        cards_of("grown", late[0] + 10, late[1]).filter(pl.col("day") > 1200),
    ]
    register = pl.concat(
        [
            register_of(
                "node", 60, Processors=processors.astype(str), site=np.where(processors > 4, "big", "small")
            ),
            register_of("oven", 60, **{"Ambient (°C)": heat.astype(str)}),
            *(register_of(name, 60) for name in ("chiller", "fan", "pump", "recoded")),
        ],
        how="diagonal",
    )
    folder = tmp_path_factory.mktemp("plant")
    run = built(
        make_plant(folder, pl.concat(cards).drop("day").write_csv(), assets=register.write_csv()), "episodes"
    )
    run.update("failure_drivers", "bad_actors")
    return run.cache


def test_big_assets_are_judged_for_their_size_and_their_site_is_not_blamed(work):
    (size,) = (
        work.read("failure_drivers")
        .filter("is_significant", equipment_class="node", failure_mode="all")
        .to_dicts()
    )
    assert (size["factor"], size["level"]) == ("Processors", "each doubling")
    assert size["ratio_lower"] < 2 < size["ratio_upper"]
    assert work.read("bad_actors").filter("is_bad_actor", equipment_class="node").is_empty()


def test_a_measured_condition_is_cut_into_thirds(work):
    ovens = work.read("failure_drivers").filter(equipment_class="oven", failure_mode="all")
    (hot,) = ovens.filter("is_significant").to_dicts()
    assert (ovens.height, hot["assets"]) == (3, 20)
    assert float(hot["level"].split(" to ")[0]) > 20
    assert hot["ratio_lower"] < 3 < hot["ratio_upper"]


def test_a_season_is_no_episode_and_one_bad_summer_is_no_season(work):
    seasons = work.read("seasons").filter(failure_mode="all")
    assert seasons.select("equipment_class", "first_month", "last_month").rows() == [("chiller", 6, 8)]
    assert seasons["ratio_lower"].item() < 4 < seasons["ratio_upper"].item()
    assert "chiller" not in work.read("episodes")["equipment_class"]
    assert "fan" in work.read("episodes")["equipment_class"]


def test_one_assets_episode_is_its_own_and_not_its_classs(work):
    (spell,) = work.read("episodes").filter(equipment_class="pump", failure_mode="all").to_dicts()
    assert spell["asset_id"] == "pump-0"
    assert abs(spell["starts_on"] - (START + timedelta(900)).date()) < timedelta(30)
    assert spell["excess_failures"] == pytest.approx(24 * 4 * 200 / 365, rel=0.3)


@pytest.mark.parametrize("name", ["recoded", "grown"])
def test_a_new_code_or_a_fleet_that_grows_makes_no_episode(work, name):
    assert work.read("episodes").filter(pl.col("asset_id").is_null(), equipment_class=name).is_empty()


def test_the_months_hold_every_failure(work):
    months = work.read("monthly_failures").filter(failure_mode="all")
    assert (
        months["failures"].sum() + months["first_failures"].sum()
        == work.read("failure_events").filter(failure_mode="all").height
    )
    assert months.filter(equipment_class="fan")["asset_years"].sum() == pytest.approx(
        60 * DAYS / 365.25, rel=0.01
    )


def test_the_chillers_condensers_block_in_early_summer(shared, tmp_path):
    work = build(tmp_path, {"log.csv": (shared / "data/logs/chillers.csv").read_bytes()}, upto="seasons")
    found = work.read("seasons").select(
        "failure_mode", "first_month", "last_month", "failures", "all_failures"
    )
    assert found.rows() == [("condenser / blockage", 5, 7, 19, 31)]


@pytest.fixture(scope="module")
def wearing(tmp_path_factory):
    """Two makes that wear alike. The first was all fitted at the start, and the second years later."""
    random, rows, births = np.random.default_rng(1), [], np.repeat([0, 1100], 100)
    for asset, day in enumerate(births):
        while (day := day + 1900 * random.weibull(3)) < DAYS:
            rows.append((asset, day))
    cards = pl.concat(
        [cards_of("pump", *map(np.array, zip(*rows, strict=True))), cards_of("fan", [0, 0], [0.0, DAYS])]
    )
    installed = [(START + timedelta(int(day))).date() for day in births]
    register = register_of("pump", 200, installed_at=installed, maker=np.where(births, "New", "Old"))
    run = built(
        make_plant(
            tmp_path_factory.mktemp("plant"), cards.drop("day").write_csv(), assets=register.write_csv()
        ),
        "findings",
    )
    return run.cache


def test_plain_wear_is_no_episode_and_no_fault_of_the_older_make(wearing):
    assert wearing.read("episodes").is_empty()
    assert not wearing.read("failure_drivers")["is_significant"].any()


def test_age_counts_once_in_a_forecast(wearing):
    rows = wearing.read("asset_forecasts").filter(equipment_class="pump", failure_mode="leak")
    truth = 1 - ((rows["age"] / 1900) ** 3 - ((rows["age"] + 365) / 1900) ** 3).exp()
    np.testing.assert_allclose(rows["chance_365_days"], truth, atol=0.1)


def test_a_size_that_is_mistyped_changes_little(tmp_path):
    sizes = [*(2 ** (np.arange(58) % 4)).astype(str), "1e999", "45000"]
    cards = (
        cards_of("node", *failure_days(2.0 ** (np.arange(58) % 4), np.random.default_rng(2)))
        .drop("day")
        .write_csv()
    )
    register = register_of("node", 60, size=sizes, installed_at=[None] * 58 + ["2023-12-01"] * 2).write_csv()
    rows = build(tmp_path, cards, upto="asset_forecasts", assets=register).read("asset_forecasts")
    assert rows["expected_365_days"].max() < 5 * 8
