"""System models fed from a plant whose lives and repairs are known."""

import json
import math
import shutil
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from plants import build_tables, make_plant, notices, write

from bathtub.cli.commands.system import system

approx = pytest.approx
START, END = datetime(2020, 1, 1), datetime(2024, 1, 1)
MEAN_LIFE = 1000 * math.gamma(1 + 1 / 2.5)
PUMP = 'top = "p"\n[parts.p]\n'
MODELS = {
    "asset": PUMP + 'asset = "P1"',
    "by_class": PUMP + 'equipment_class = "pump"',
    "half_days": "hours_per_day = 12\n" + PUMP + 'asset = "P1"',
    "own_life": PUMP + 'asset = "P1"\nage = 7\nlife = { family = "exponential", mean = 50 }',
    "crews": "crews = 1\n" + PUMP + 'asset = "P1"',
    "context": PUMP + 'asset = "P1"\n[context]\npreparation_time = 1',
    "standby": 'top = "b"\nparts.a.asset = "P1"\nparts.c.asset = "P2"\nblocks.b = { of = ["a", "c"], standby = true }'
    "\nsimulation.histories = 10",
    "states": '[history]\nequipment_class = "pump"\n[states.repair]\ncost_per_hour = 100',
    "outages": '[diagnostics]\nequipment_class = "pump"\ncodes = { unjustified = ["nff"], located_by_hand = ["Worn"] }',
}
WRONG = {
    "no_asset": (PUMP + 'asset = "P11"', "parts.p.asset: the plant has no 'P11'. Did you mean 'P1'?"),
    "no_class": (PUMP + 'equipment_class = "pumps"', "parts.p.equipment_class: the plant has no 'pumps'"),
    "no_mode": (
        PUMP + 'asset = "P1"\nfailure_mode = "fire"',
        "parts.p.failure_mode: its class has no 'fire'",
    ),
    "no_fit": (PUMP + 'asset = "F1"', "parts.p: there is no usable life fit for fan / all"),
    "cycle": (
        PUMP + 'asset = "P1"\n[blocks]\na.of = ["b"]\nb.of = ["a"]',
        "blocks.a.of: it contains itself: a > b > a",
    ),
    "chance": (
        PUMP + 'asset = "P1"\nshort_share = 30',
        "parts.p.short_share: this should be less than or equal to 1",
    ),
    "no_codes": ('[diagnostics]\nasset = "P1"', "diagnostics.codes: no outage has one of these codes"),
    "not_toml": ("top = ", "this is not valid TOML"),
}


@pytest.fixture(scope="module")
def cards():
    """Four pumps that wait two hours for a fitter, and a fan whose only failure ends the log."""
    random, rows = np.random.default_rng(3), []
    for asset in ("P1", "P2", "P3", "P4"):
        stop = START
        while stop < END - timedelta(days=5):
            back = stop + timedelta(minutes=120 + round(random.gamma(4, 120)))
            found = str(random.choice(["worn", "NFF", "other thing"], p=[0.6, 0.3, 0.1]))
            rows.append((asset, "pump", stop, stop + timedelta(hours=2), back, found))
            stop = back + timedelta(hours=round(1000 * random.weibull(2.5)))
    rows.append(("F1", "fan", END, END, END, "worn"))
    columns = ["asset_id", "equipment_class", "occurred_at", "started_at", "finished_at", "as_found"]
    return pl.DataFrame(rows, columns, orient="row").with_columns(
        job_type=pl.lit("urgent_repair"), failure_mode=pl.lit("leak"), delay_reason=pl.lit("labour")
    )


@pytest.fixture(scope="module")
def plant(cards, tmp_path_factory):
    jobs = cards.write_csv(datetime_format="%Y-%m-%d %H:%M")
    plant = make_plant(tmp_path_factory.mktemp("plant"), jobs, '[analysis]\nobservation = "extract"')
    for name, text in (MODELS | {name: text for name, (text, _) in WRONG.items()}).items():
        write(plant.folder / "systems" / f"{name}.toml", text)
    write(plant.folder / "systems" / "not_text.toml", b"top = '\xe9'")
    return plant


@pytest.fixture(scope="module")
def work(plant):
    return build_tables(plant, upto="system_results")


@pytest.fixture(scope="module")
def pumps(cards):
    hours = (pl.col("finished_at") - pl.col("occurred_at")).dt.total_minutes() / 60
    return cards.filter(equipment_class="pump").with_columns(hours=hours)


def measures(work, name):
    return dict(work.read("system_results").filter(system=name).select("measure", "value").rows())


def the_part(work, name):
    return work.read("system_parts").row(by_predicate=pl.col("system") == name, named=True)


def test_an_asset_takes_its_life_repair_and_age(work, pumps):
    part, life = the_part(work, "asset"), the_part(work, "asset")["mean_life_hours"]
    assert life == approx(MEAN_LIFE, rel=0.07)
    assert part["mean_downtime_hours"] == approx(pumps["hours"].mean(), rel=0.02)
    assert part["age_hours"] == approx(
        (END - pumps.filter(asset_id="P1")["finished_at"].max()) / timedelta(hours=1)
    )
    assert f"from {pumps.height} repairs" in part["source"]
    assert measures(work, "asset")["availability"] == approx(life / (life + part["mean_downtime_hours"]))


def test_a_class_gives_a_new_part_and_an_aged_one_is_inspected_sooner(work):
    assert the_part(work, "by_class")["age_hours"] == 0
    due = measures(work, "by_class")["time_to_inspection"]
    assert due == approx(1000 * (-math.log(0.95)) ** (1 / 2.5), rel=0.2)
    assert measures(work, "asset")["time_to_inspection"] < due
    row = work.read("system_results").filter(system="by_class", measure="time_to_inspection")
    assert row["falls_on"].item() == (END + timedelta(hours=due)).date()


def test_operating_hours_a_day_scale_calendar_lives_and_keep_the_date(work):
    half, whole = measures(work, "half_days"), measures(work, "asset")
    assert half["time_to_inspection"] == approx(whole["time_to_inspection"] / 2)
    assert half["days_to_inspection"] == approx(whole["days_to_inspection"])


def test_what_the_file_states_is_kept(work):
    part = the_part(work, "own_life")
    assert (part["mean_life_hours"], part["age_hours"]) == approx((50, 7))
    assert part["mean_downtime_hours"] == the_part(work, "asset")["mean_downtime_hours"]


def test_recorded_waits_are_not_counted_twice(work, pumps):
    active = pumps["hours"].mean() - 2
    assert the_part(work, "crews")["mean_downtime_hours"] == approx(active, rel=0.02)
    found, life = measures(work, "context"), the_part(work, "context")["mean_life_hours"]
    assert life / found["intrinsic_availability"] - life == approx(active, rel=0.02)
    assert found["operational_availability"] == approx(measures(work, "asset")["availability"])


def test_standby_on_calendar_lives_is_warned_of(work):
    assert "systems/standby.toml: a, c: the life is in calendar time" in notices(work)


def test_a_state_models_rates_are_counted(work, pumps):
    observed, found = 4 * (END - START) / timedelta(hours=1), measures(work, "states")
    down = pumps["hours"].sum()
    assert 1 - found["availability"] == approx(down / observed, rel=0.04)
    assert found["mean_time_to_failure"] == approx((observed - down) / pumps.height, rel=0.04)
    assert found["cost_per_hour"] == approx(100 * (down - 2 * pumps.height) / observed, rel=0.04)
    row = (
        work.read("system_results").filter(system="states", measure="mean_time_to_failure").row(0, named=True)
    )
    assert row["method"].startswith("counted")
    assert row["lower"] < MEAN_LIFE < row["upper"]


def test_outages_are_sorted_into_lanes_classes_by_their_codes(work, pumps):
    observed, rows = (
        4 * (END - START) / timedelta(hours=1),
        work.read("system_shares").filter(system="outages"),
    )
    for name, code in (("unjustified", "NFF"), ("located_by_hand", "worn"), ("other", "other thing")):
        own = pumps.filter(as_found=code)
        assert rows.filter(member=name).select("count", "share").row(0) == approx(
            (own.height, own["hours"].sum() / observed)
        )
    assert "in no class, and count as other: other thing" in notices(work)


@pytest.mark.parametrize("name", WRONG)
def test_a_wrong_model_is_named_with_its_place(work, name):
    assert f"systems/{name}.toml was not evaluated: {WRONG[name][1]}" in notices(work)


def test_wrong_models_do_not_stop_the_others(work):
    assert set(work.read("system_results")["system"]) == set(MODELS)
    assert "systems/not_text.toml, line 1: the text is not UTF-8" in notices(work)


def test_the_command_gives_the_nights_figures_from_the_published_tables(plant, work, tmp_path, capsys):
    shutil.copytree(work.folder / "tables", plant.output / "parquet")
    system(plant.folder / "systems" / "asset.toml", json=True)
    at_home = json.loads(capsys.readouterr().out)
    system(write(tmp_path / "elsewhere.toml", MODELS["asset"]), json=True, plant=plant.folder)
    assert json.loads(capsys.readouterr().out) == at_home
    del at_home["details"]
    assert at_home == measures(work, "asset")
