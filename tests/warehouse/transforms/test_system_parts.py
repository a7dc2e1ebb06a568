"""Parts whose class has another clock, or a fit that does not hold for every asset."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from plants import build_tables, make_plant, notices, write

approx = pytest.approx
START, DAYS = datetime(2020, 1, 1), 1500
END = START + timedelta(days=DAYS)
CYCLES_A_DAY, HOURS_A_DAY = 200, 6
MEAN_DAYS = {"V0": 30, "V1": 30, "F0": 8, "PR0": 20, "PR1": 20, "M0": 20, "M1": 20} | {
    f"F{n}": 40 for n in range(1, 9)
}
CLASSES = {"V": "valve", "F": "fan", "PR": "press", "M": "mill"}
ASSETS = [*MEAN_DAYS, *(f"V{n}" for n in range(2, 40))]
PART = 'top = "p"\n[parts.p]\n'
MODELS = {
    "valves": PART + 'equipment_class = "valve"',
    "sound_valve": PART + 'asset = "V9"',
    "bad_valve": PART + 'asset = "V0"',
    "bad_fan": PART + 'asset = "F0"',
    "usual_fan": PART + 'asset = "F1"',
    "press": "hours_per_day = 10\n" + PART + 'asset = "PR0"',
    "presses": 'top = "b"\nparts.p = { equipment_class = "press", count = 2 }\n'
    'blocks.b = { of = ["p"], standby = true }\nsimulation.histories = 10',
    "mill": f"hours_per_day = {HOURS_A_DAY}\n" + PART + 'asset = "M0"\nrepair_factor = 1',
    "mill_all_day": PART + 'asset = "M0"',
}


def class_of(asset):
    return CLASSES[asset.rstrip("0123456789")]


@pytest.fixture(scope="module")
def cards():
    """Two of forty valves do all the failing, and one of nine fans fails five times as often as the rest."""
    random, rows = np.random.default_rng(5), [("M1", START, START + timedelta(hours=1)), ("M1", END, END)]
    for asset, mean in MEAN_DAYS.items():
        back = START
        while (stop := back + timedelta(hours=round(24 * random.gamma(4, mean / 4)))) < END - timedelta(
            days=1
        ):
            back = stop + timedelta(minutes=int(random.integers(30, 90)))
            rows.append((asset, stop, back))
    return pl.DataFrame(rows, ["asset_id", "occurred_at", "finished_at"], orient="row")


@pytest.fixture(scope="module")
def work(cards, tmp_path_factory):
    meters = [
        f"{asset},{START + timedelta(days=day):%Y-%m-%d %H:%M},{day * rate},{unit}\n"
        for stem, rate, unit in (("PR", CYCLES_A_DAY, "cycles"), ("M", HOURS_A_DAY, "Hours"))
        for asset in (f"{stem}0", f"{stem}1")
        for day in range(0, DAYS + 1, 100)
    ]
    plant = make_plant(
        tmp_path_factory.mktemp("plant"),
        cards.with_columns(job_type=pl.lit("urgent_repair")).write_csv(datetime_format="%Y-%m-%d %H:%M"),
        '[analysis]\nobservation = "extract"',
        assets="asset_id,equipment_class\n" + "".join(f"{each},{class_of(each)}\n" for each in ASSETS),
        meters="asset_id,read_at,reading,unit\n" + "".join(meters),
    )
    for name, text in MODELS.items():
        write(plant.folder / "systems" / f"{name}.toml", text)
    return build_tables(plant, upto="system_results")


def the_part(work, name):
    return work.read("system_parts").row(by_predicate=pl.col("system") == name, named=True)


def notes(work, name):
    return "\n".join(line for line in notices(work).splitlines() if f"systems/{name}.toml" in line)


@pytest.mark.parametrize("name", ["valves", "sound_valve"])
def test_a_fit_of_only_the_failing_assets_gives_way_to_the_mean_rate(work, cards, name):
    failures = cards.filter(pl.col("asset_id").str.starts_with("V")).height
    assert the_part(work, name)["mean_life_hours"] == approx(40 * DAYS * 24 / failures, rel=1e-3)
    assert "the class's mean rate is used" in notes(work, name)


def test_one_of_the_failing_assets_keeps_that_fit(work):
    assert the_part(work, "bad_valve")["mean_life_hours"] == approx(30 * 24, rel=0.15)
    assert "This is one of them" in notes(work, "bad_valve")


def test_an_asset_worse_than_its_class_is_pointed_out(work, cards):
    fans = cards.filter(pl.col("asset_id").str.starts_with("F"))
    ratio = 9 * fans.filter(asset_id="F0").height / fans.height
    assert f"failed {ratio:.1f} times as often as its class" in notes(work, "bad_fan")
    assert "life_factor" not in notes(work, "usual_fan")
    assert "its life fit has a warning" in notes(work, "usual_fan")


@pytest.mark.parametrize(
    ("name", "asset", "hours_a_day"), [("press", "PR0", 10), ("mill_all_day", "M0", HOURS_A_DAY)]
)
def test_cycles_pass_at_their_daily_rate_and_metered_hours_as_they_are(work, cards, name, asset, hours_a_day):
    days = (END - cards.filter(asset_id=asset)["finished_at"].max()) / timedelta(days=1)
    assert the_part(work, name)["mean_life_hours"] == approx(20 * hours_a_day, rel=0.1)
    assert the_part(work, name)["age_hours"] == approx(days * hours_a_day, rel=0.01)


def test_a_clock_that_does_not_suit_the_model_is_pointed_out(work):
    assert "its class runs 6 hours a day, but the model runs it for 24" in notes(work, "mill_all_day")
    assert "standby = true overstates" in notes(work, "presses")
    assert "recorded repairs run round the clock" in notes(work, "press")
    assert "hours" not in notes(work, "mill")


@pytest.fixture(scope="module")
def untidy(tmp_path_factory):
    """Lifts with early failures and a few very long repairs, one silent for years; chillers mostly untimed."""
    random, rows = np.random.default_rng(7), []
    for asset, last in (("L1", END), ("L2", END), ("L3", START + timedelta(days=400))):
        back = START
        while (stop := back + timedelta(hours=30 + round(200 * random.weibull(0.5)))) < last:
            back = stop + timedelta(hours=150 if len(rows) % 25 == 3 else 2, minutes=int(random.integers(60)))
            rows.append((asset, "lift", stop, back))
    for number, day in enumerate(range(10, DAYS, 50)):
        stop = START + timedelta(days=day, hours=9)
        rows.append(("C1", "chiller", stop, None if number % 3 != 2 else stop + timedelta(hours=4)))
        rows.append(("B1", "boiler", stop, None if number == 5 else stop + timedelta(hours=4)))
    cards = pl.DataFrame(rows, ["asset_id", "equipment_class", "occurred_at", "finished_at"], orient="row")
    jobs = cards.with_columns(job_type=pl.lit("urgent_repair")).write_csv(datetime_format="%Y-%m-%d %H:%M")
    plant = make_plant(tmp_path_factory.mktemp("untidy"), jobs)
    write(plant.folder / "systems" / "silent.toml", PART + 'asset = "L3"')
    for name, asset in (("chiller", "C1"), ("boiler", "B1")):
        write(plant.folder / "systems" / f"{name}.toml", f'history.asset = "{asset}"')
    return build_tables(plant, upto="system_results"), cards


def test_silence_is_not_taken_for_having_outlived_the_early_failures(untidy):
    work, _ = untidy
    assert the_part(work, "silent")["age_hours"] == 0
    assert "its records stop early, and a new one is likelier to fail" in notes(work, "silent")


def test_a_few_long_repairs_count_in_full(untidy):
    work, cards = untidy
    lifts = cards.filter(equipment_class="lift")
    mean = (lifts["finished_at"] - lifts["occurred_at"]).mean() / timedelta(hours=1)
    assert the_part(work, "silent")["mean_downtime_hours"] == approx(mean, rel=0.01)
    assert "is stretched to" in notes(work, "silent")


def test_rates_are_not_counted_from_failures_that_are_mostly_untimed(untidy):
    work, _ = untidy
    assert "was not evaluated: history: 20 of 30 failures have no length" in notes(work, "chiller")
    assert "boiler.toml: 1 of 30 failures have no length" in notes(work, "boiler")


def test_failures_mended_with_no_stop_cost_no_availability(tmp_path):
    random = np.random.default_rng(0)
    hours = np.where(np.arange(200) % 4 == 0, random.lognormal(2, 0.3, 200).round(2), 0)
    starts = np.cumsum(20 + random.gamma(4, 100, 200)).round()
    jobs = "".join(
        f"A,{START + timedelta(hours=at)},{down}\n" for at, down in zip(starts, hours, strict=True)
    )
    plant = make_plant(tmp_path, "asset_id,occurred_at,downtime_hours\n" + jobs)
    write(plant.folder / "systems/one.toml", PART + 'asset = "A"')
    twice = 'top = "b"\nparts = { p.asset = "A", q.asset = "A" }\nblocks.b.of = ["p", "q"]'
    write(plant.folder / "systems/twice.toml", twice)
    work = build_tables(plant, upto="system_results")
    availability = work.read("system_results").filter(system="one", measure="availability")["value"].item()
    assert 1 - availability == approx(hours.sum() / np.ptp(starts), rel=0.03)
    assert "p, q: these stand for the same failures of A" in notices(work)
