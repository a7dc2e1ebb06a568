"""Changeouts told from small jobs, and the lives between them."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from coding import plant_of
from plants import build_tables, write
from scipy import stats

SMALL = ("Top up engine oil", "Engine leaking", "Engine noisy", "Replace engine", "Engine repairs", "Engine")
ENGINE_PLAN = """\
equipment_class,failure_mode,policy,interval,failure_cost,preventive_cost,task_id,consequence
machine,engine,age_replacement,1000,400000,90000,ENG,economic
"""


def card(text, day, cost, asset="A", job_type="urgent_repair", **more):
    at = date(2010, 1, 1) + timedelta(int(day))
    return {
        "description": text,
        "occurred_at": at,
        "cost": cost,
        "asset_id": asset,
        "job_type": job_type,
    } | more


@pytest.fixture(scope="module")
def fleet(tmp_path_factory):
    """Engines of shape 3 and scale 1,000 days, changed at 1,000 days at the latest, among ten times as many jobs."""
    random, cards, lives = np.random.default_rng(3), [], []
    for asset in (f"M{number}" for number in range(25)):
        ages = np.minimum(np.round(1000 * random.weibull(3, 20)).clip(1), 1000)
        days = ages.cumsum() - random.integers(1500, 2500)
        seen = np.flatnonzero((days > 0) & (days < 4000))
        for at in seen:
            texts = (
                ["Change out engine"] if ages[at] == 1000 else ["Engine seized", "Engine knocking, replaced"]
            )
            kind = "preventive" if ages[at] == 1000 else "urgent_repair"
            cards.append(card(str(random.choice(texts)), days[at], random.integers(70e3, 120e3), asset, kind))
        lives += [(ages[at], "planned" if ages[at] == 1000 else "failed") for at in seen[1:]]
        lives.append((4000 - days[seen[-1]], "running"))
        small = [0, 4000, *random.integers(0, 4000, 10 * len(seen))]
        cards += [card(str(random.choice(SMALL)), day, random.integers(100, 600), asset) for day in small]
    plant = plant_of(tmp_path_factory.mktemp("fleet"), cards)
    write(plant.folder / "plan.csv", ENGINE_PLAN)
    return build_tables(plant), pl.DataFrame(lives, ["age", "end"], orient="row")


def scipy_fit(lives, ends):
    data = stats.CensoredData.right_censored(lives["age"], ~lives["end"].is_in(ends).to_numpy())
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    return stats.weibull_min(shape, scale=scale)


def test_the_table_describes_every_changeout(fleet):
    work, lives = fleet
    [row] = work.read("component_lives").rows(named=True)
    curve = scipy_fit(lives, ["failed", "planned"])
    assert row["changeouts"] == lives.height
    assert [row["shape"], row["mean_life"], row["b10"]] == pytest.approx(
        [curve.args[0], curve.mean(), curve.ppf(0.1)], rel=0.01
    )
    assert 85_000 < row["median_cost"] < 105_000


def test_the_next_changeout_is_the_median_of_the_life_that_is_left(fleet):
    work, lives = fleet
    curve, ages = scipy_fit(lives, ["failed", "planned"]), work.read("component_ages")
    assert sorted(ages["age"]) == sorted(lives.filter(end="running")["age"])
    left = (ages["next_on"] - (date(2010, 1, 1) + timedelta(4000))).dt.total_days()
    assert left.to_numpy() == pytest.approx(
        curve.isf(curve.sf(ages["age"]) / 2) - ages["age"].to_numpy(), abs=5
    )


def test_the_plans_row_is_judged_on_the_changeouts_with_the_planned_ones_censored(fleet):
    work, lives = fleet
    shape = work.read("life_fits").filter(failure_mode="engine", family="weibull")["shape"].item()
    assert shape == pytest.approx(scipy_fit(lives, ["failed"]).args[0], rel=0.01)
    assert shape == pytest.approx(3, rel=0.25)
    advice = work.read("schedule").filter(failure_mode="engine").row(0, named=True)
    assert advice["policy"] == "age_replacement"
    assert advice["interval_length"] < 1000


def test_what_decides_a_scope(tmp_path):
    cases = [
        (card("Replace LH engine", 0, 100_000), "changeout", "words"),
        (card("Replace LH engine", 1000, 110_000), "changeout", "words"),
        (card("Replace LH engine", 1100, 0), "minor", "same_changeout"),
        (card("Replace RH engine", 1100, 0), "changeout", "words"),
        (card("Replace LH engine", 1500, 5000), "repair", "cost"),
        (card("Replace LH engine", 1600, 300), "minor", "cost"),
        (card("LH engine seized", 2000, 90_000), "changeout", "cost"),
        (card("Weld cracked engine", 2100, 90_000), "repair", "words"),
        (card("Top up engine oil", 2200, None), "minor", "words"),
        (card("LH engine knocking", 2300, 400), "changeout", "correction"),
        (card("Replace LH engine", 2400, 100_000), "repair", "correction"),
        (card("Replace hose", 10, 60), "changeout", "words"),
        (card("Getriebe tauschen", 20, None, component="Getriebe", labour_hours=60), "changeout", "hours"),
        *[
            (card("Getriebe", day, None, component="Getriebe", labour_hours=55), "changeout", "hours")
            for day in (1, 2)
        ],
        *[
            (card("Öl", day, 200, component="Getriebe", labour_hours=2), "repair", "job_type")
            for day in range(9)
        ],
        (card("LH engine seized, replaced", 1050, 0), "changeout", "words"),
        (card("Replace LH engine", 1003, 100_000), "repair", "same_changeout"),
        (card("Replace LH engine", 700, -100_000), "minor", "cost"),
        (card("Prep for engine change out", 600, None), "repair", "job_type"),
        (card("Weekly round", 30, 50, job_type="preventive"), "minor", "job_type"),
    ]
    plant = plant_of(tmp_path, [each for each, *_ in cases])
    write(tmp_path / "corrections.csv", "job_id,scope\nJ0009,Changeout\nJ0010,repair\n")
    jobs = build_tables(plant, upto="jobs").read("jobs")
    assert jobs.select("scope", "scope_by").rows() == [tuple(why) for _, *why in cases]
    assert (jobs["renews"].eq_missing("component") == (jobs["scope"] == "changeout")).all()


def test_a_card_changes_each_part_and_position_that_it_names(tmp_path):
    cards = [
        card("Replace LH track", 0, 100),
        card("Replace RH track", 100, 100),
        card("Changeout LH & RH tracks", 500, 200),
        card("seal leaking", 600, 50),
        card("bearing seized, replaced bearing and seal", 700, 80),
    ]
    plant = plant_of(tmp_path, cards)
    intervals = build_tables(plant, upto="component_intervals").read("component_intervals")
    complete = intervals.filter("is_changed", entry_age=0)
    assert complete.select("position", "duration").rows() == [("left", 500), ("right", 400)]
    assert intervals.filter("is_changed")["component"].unique().sort().to_list() == [
        "bearing",
        "seal",
        "track",
    ]
    leaks = build_tables(plant, upto="tbf").read("tbf").filter(failure_mode="seal / leak")
    assert leaks["ended_by"].to_list() == ["failure", "other_failure", "end_of_observation"]


def test_the_excavators_engine_changeouts_are_found_and_no_top_up(excavator_run):
    jobs = pl.read_parquet(excavator_run[1].output / "parquet/jobs.parquet")
    engines = jobs.filter(component="engine", scope="changeout")
    assert engines.filter(pl.col("cost") > 60_000).height == 10
    assert engines.filter(pl.col("cost") <= 60_000)["description"].to_list() == ["RH120C-RH ENGINE CHANGEOUT"]


AGES = np.minimum(np.round(1000 * np.random.default_rng(1).weibull(3, (30, 8))).clip(1), 800)
DAYS = AGES.cumsum(axis=1) - np.arange(0, 750, 25)[:, None]


def renewed_at_800_days(name, words, cost, **more):
    """A class whose part has a shape of 3 and a scale of 1,000 days. At a cost ratio of 8, its best age is 415."""
    random = np.random.default_rng(5)
    for number, (ages, days) in enumerate(zip(AGES, DAYS, strict=True)):
        asset = f"{name}{number}"
        for age, day in zip(ages, days, strict=True):
            text = words[0] if age == 800 else str(random.choice(words[1:]))
            kind = "preventive" if age == 800 else "urgent_repair"
            if 0 < day < 3500:
                yield card(text, day, cost, asset, kind, equipment_class=name, **more)
        for day in (0, 1200, 2400, 3500):
            yield card("Service", day, cost and 100, asset, "preventive", equipment_class=name, **more)
            yield card("light blown", day, cost and 100, asset, equipment_class=name)


def test_however_its_cards_are_worded_a_wearing_part_keeps_its_lives(tmp_path):
    classes = {
        "finer": ("cylinder", ["Replace boom cylinder"] * 2 + ["Slew cylinder leaking, replaced"], 500, {}),
        "symptom": (
            "cylinder / leak",
            ["Replace boom cylinder", "Boom cylinder leaking, slew slow"],
            500,
            {},
        ),
        "terse": ("bearing", ["Replace bearing", "Replace bearing", "Bearing"], 500, {}),
        "coded": ("engine", ["Replace engine", "Engine seized"], 90_000, {"failure_mode": "engine"}),
        "unpriced": ("gearbox", ["Replace gearbox", "Replace gearbox", *["Gearbox seized"] * 3], None, {}),
    }
    cards = [
        each for name, (_, *how, more) in classes.items() for each in renewed_at_800_days(name, *how, **more)
    ]
    plant = plant_of(tmp_path, cards)
    rows = [
        f"{name},{mode},age_replacement,800,{8 * (cost or 500)},{cost or 500},,economic\n{name},all,,,,,,economic\n"
        for name, (mode, _, cost, _) in classes.items()
    ]
    write(tmp_path / "plan.csv", ENGINE_PLAN.splitlines(keepends=True)[0] + "".join(rows))
    schedule = build_tables(plant, upto="schedule").read("schedule")
    for name, (mode, *_) in classes.items():
        [advice] = schedule.filter(equipment_class=name, failure_mode=mode).rows(named=True)
        if name == "unpriced":
            assert (advice["verdict"], advice["decided_by"]) == ("cannot_tell", "unsure_scope")
        else:
            assert advice["failures"] == ((AGES < 800) & (DAYS > 0) & (DAYS < 3500)).sum()
            assert advice["interval_length"] == pytest.approx(415, rel=0.2), (name, advice["reason"])
