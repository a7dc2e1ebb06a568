"""The findings of plants whose faults are known."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from fleets import DAYS, cards_of, failure_days, register_of
from plants import build


def test_the_demos_headlines_read_as_orders_and_rework_is_named_once(demo):
    findings = demo.read("findings")
    headlines = dict(findings.filter(kind="change").select("failure_mode", "headline").rows())
    assert headlines["belt / torn"].startswith("conveyor, belt / torn: renew at an age of ")
    assert headlines["belt / torn"].endswith(" days, not 365 days")
    assert headlines["cloth / torn"].endswith(" cycles instead of running to failure")
    assert "inspect every" in headlines["valve / stuck"]
    assert findings.filter(kind="rework")["failure_mode"].to_list() == ["diaphragm / leak", "filter / leak"]


def test_rework_has_one_price(demo):
    found = demo.read("findings").filter(kind="rework")
    both = found.join(demo.read("schedule"), on=["equipment_class", "failure_mode"])
    assert both.height == 2
    assert both["money_per_year"].to_list() == pytest.approx(both["rework_saving_per_year"].to_list())


@pytest.mark.parametrize(("removed_at", "worst_first"), [("", ["Z", "A"]), ("2023-12-20", ["A"])])
def test_with_no_costs_the_worst_asset_in_service_comes_first(tmp_path, removed_at, worst_first):
    every = {"A": 18, "Z": 9, **{f"M{number}": 120 + number for number in range(12)}}
    jobs = "".join(
        f"{asset},{date(2021, 1, 1) + timedelta(day)},urgent_repair\n"
        for place, (asset, step) in enumerate(every.items())
        for day in range(place, 1095 - 20 * (asset == "Z"), step)
    )
    assets = "".join(f"{asset},{removed_at if asset == 'Z' else ''}\n" for asset in every)
    work = build(
        tmp_path,
        f"asset_id,occurred_at,job_type\n{jobs}",
        upto="findings",
        assets=f"asset_id,removed_at\n{assets}",
    )
    findings = work.read("findings")
    assert findings.filter(kind="bad_actor")["asset_id"].to_list() == worst_first
    assert findings["headline"][0].startswith(f"Asset {worst_first[0]} fails ")
    assert findings["headline"][-1] == "mode not recorded: 100% of the failures to expect"


@pytest.mark.parametrize(("last_day", "is_priced"), [(1820, True), (800, False)])
def test_an_asset_that_fell_silent_years_ago_loses_no_money(tmp_path, last_day, is_priced):
    every = {"Z": 9, **{f"M{number}": 90 + number for number in range(12)}}
    jobs = "".join(
        f"{asset},{date(2019, 1, 1) + timedelta(day)},urgent_repair,500\n"
        for place, (asset, step) in enumerate(every.items())
        for day in range(place, last_day if asset == "Z" else 1826, step)
    )
    work = build(tmp_path, f"asset_id,occurred_at,job_type,cost\n{jobs}", upto="findings")
    money = work.read("findings").filter(asset_id="Z")["money_per_year"].to_list()
    assert money == [pytest.approx(500 * 365 * (1 / 9 - 1 / 95), rel=0.15)] * is_priced


def test_a_loss_that_rests_on_one_failure_says_so(tmp_path):
    costs = {"crack": [100, 100, 800], "leak": [300, 300, 300]}
    jobs = "".join(
        f"P{turn},{date(2021 + turn, 1 + len(mode), 1)},urgent_repair,{mode},{cost}\n"
        for mode, each in costs.items()
        for turn, cost in enumerate(each)
    )
    work = build(tmp_path, f"asset_id,occurred_at,job_type,failure_mode,cost\n{jobs}", upto="findings")
    crack, leak = work.read("findings")["detail"]
    assert "One failure, on P2, is 80% of what it has lost." in crack
    assert "One failure" not in leak


def test_a_mode_that_died_out_years_ago_is_no_finding_and_trifles_are_none(tmp_path):
    random = np.random.default_rng(0)
    modes = {"extinct": (8, 2, 900), "current": (2, 6, 100), "trifle": (0.5, 6, 1)}
    cards = pl.concat(
        cards_of("pump", *failure_days(np.full(40, rate), random), mode=mode)
        .filter(pl.col("day") < years * 365)
        .with_columns(cost=cost)
        for mode, (rate, years, cost) in modes.items()
    )
    findings = build(tmp_path, cards.drop("day").write_csv(), upto="findings").read("findings")
    assert findings.select("kind", "failure_mode").rows() == [("top_loss", "current")]
    assert findings["worth_per_year"].item() == pytest.approx(40 * 2 * 100, rel=0.3)


def test_long_repairs_and_a_lasting_episode_are_worth_their_hours_and_name_their_cards(tmp_path):
    random = np.random.default_rng(1)
    asset, day = failure_days(np.full(60, 4.0), random, episode=(DAYS - 200, DAYS, 3))
    hours = np.where(random.random(len(day)) < 0.05, 72, 0) + random.uniform(1, 3, len(day)).round(2)
    cards = cards_of("lift", asset, day).with_columns(downtime_hours=hours).with_row_index("job_id", 1)
    findings = build(tmp_path, cards.drop("day").write_csv(), upto="findings").read("findings")
    found = findings.rows_by_key("kind", named=True, unique=True)
    assert set(findings["measure"]) == {"downtime"}
    assert findings["money_per_year"].count() == 0
    assert "failures that last over a day carry" in found["long_repairs"]["headline"]
    assert 240 * 0.05 * 50 < found["long_repairs"]["worth_per_year"] < 1.3 * 720 * 0.05 * 50
    for kind, holds in (
        ("long_repairs", pl.col("downtime_hours") > 24),
        ("episode", pl.col("day") > DAYS - 230),
    ):
        named = cards.filter(pl.col("job_id").cast(pl.String).is_in(found[kind]["job_ids"].split(", ")))
        assert named.filter(holds).height == 5


def test_a_test_for_a_hidden_failure_stays_whatever_its_worth(demo):
    assert demo.read("findings").filter(equipment_class="relief valve")["kind"].to_list() == ["change"]


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    random, makers = np.random.default_rng(2), np.array(["Acme", "Borg", "Cole"])[np.arange(60) % 3]
    cured = failure_days(np.array([2.0]), random, episode=(100, 500, 40))
    steady = {
        name: cards_of(name, *failure_days(np.full(60, 2.0), random))
        for name in ("blank", "late", "storm", "fire")
    }
    cards = pl.concat(
        [
            *(
                cards_of(f"shared {number}", *failure_days(np.where(makers == "Borg", 5.0, 2), random))
                for number in range(3)
            ),
            cards_of("good", *failure_days(np.where(makers == "Cole", 1.0, 5), random)),
            cards_of("cured", *cured),
            cards_of("cured", *failure_days(np.r_[0, np.full(20, 2.0)], random)),
            *steady.values(),
            cards_of("storm", np.arange(60), 2000 + np.arange(60) / 30),
            cards_of("fire", [0], [2100.0], mode="fire"),
        ]
    )
    name = pl.col("equipment_class")
    is_blank = ((name == "blank") & (pl.int_range(pl.len()) % 5 < 2)) | (
        (name == "late") & (pl.col("day") < 730)
    )
    cost = pl.when(failure_mode="fire").then(2_000_000).when(~is_blank).then(1000)
    register = pl.concat(
        register_of(each, 60, maker=makers) for each in ("shared 0", "shared 1", "shared 2", "good")
    )
    jobs = cards.with_columns(cost=cost).drop("day").write_csv()
    return build(tmp_path_factory.mktemp("plant"), jobs, upto="findings", assets=register.write_csv())


def test_a_make_that_is_bad_in_several_classes_is_one_finding_and_a_good_make_is_one_too(mixed):
    shared, good = (
        mixed.read("findings").filter(kind="driver").sort("equipment_class", descending=True).to_dicts()
    )
    assert shared["headline"].startswith("3 classes: ")
    assert shared["worth_per_year"] == pytest.approx(3 * 20 * 3 * 1000, rel=0.2)
    assert good["headline"].endswith("where maker is not Cole")
    assert good["worth_per_year"] == pytest.approx(40 * 4 * 1000, rel=0.2)


def test_a_cured_asset_late_costs_and_one_storm_are_no_findings(mixed):
    assert mixed.read("bad_actors").filter("is_bad_actor", asset_id="cured-0").height == 1
    assert mixed.read("findings").filter(pl.col("kind").is_in(["bad_actor", "ageing"])).is_empty()


def test_a_blank_cost_is_an_average_one_and_one_fire_is_spread_over_the_record(mixed):
    budget = dict(mixed.read("budget").group_by("equipment_class").agg(pl.sum("expected_cost")).rows())
    assert [budget["blank"], budget["late"], budget["fire"]] == pytest.approx(
        [120_000, 120_000, 453_000], rel=0.2
    )
    assert mixed.read("findings").filter(failure_mode="fire")["worth_per_year"].item() == pytest.approx(
        333_000, rel=0.2
    )


def test_the_excavators_cost_more_as_they_age(excavator_run):
    findings = pl.read_parquet(excavator_run[1].output / "parquet/findings.parquet")
    assert findings["kind"][0] == "ageing"
