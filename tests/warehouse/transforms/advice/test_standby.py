"""Time on standby makes random failures look like wear, and must bring no renewal."""

from datetime import timedelta

import polars as pl
import pytest
from maintained_plants import ECONOMIC, START, standby_cards, with_unrelated_names
from plants import build_tables, make_plant

RANDOM = {
    "ten pairs": {"sets": 10},
    "one pair": {"sets": 1},
    "many young pairs": {"sets": 80, "days": 500},
    "triples": {"sets": 4, "units": 3},
    "two of three": {"sets": 6, "units": 3, "running": 2},
    "mostly swapped": {"sets": 10, "swaps": 0.85},
    "unrelated names": {"sets": 10},
    "dates only": {"sets": 6, "scale": 12, "days": 800},
    "declared": {"sets": 10},
    "declared and short": {"sets": 30, "days": 250},
    "mixed": {"sets": 8},
    "two modes": {"sets": 15},
    "renewed": {"sets": 10},
}
WEARING = {
    "slight": {"sets": 10, "units": 1, "shape": 1.6},
    "in step": {"sets": 10, "units": 1, "shape": 10, "days": 500},
    "two in step": {"sets": 2, "units": 1, "shape": 10, "days": 600},
    "declared but all running": {"sets": 5, "running": 2, "shape": 3},
    "metered": {"sets": 4, "shape": 3},
}


def installed(arrangement):
    """Every class's record ends on the same day."""
    return START + timedelta(days=2500 - arrangement.get("days", 2500))


def cards(name, seed, arrangement):
    jobs = standby_cards(name, seed=seed, start=installed(arrangement), **arrangement)
    if name == "unrelated names":
        return with_unrelated_names(jobs)
    if name == "dates only":
        return jobs.with_columns(pl.col("occurred_at").str.head(10))
    if name == "mixed":
        singles = standby_cards("single", 5, units=1, scale=120)
        return pl.concat([jobs, singles.with_columns(equipment_class=pl.lit(name))])
    if name == "two modes":
        is_rare = pl.int_range(pl.len()).shuffle(0) % 5 == 0
        return jobs.with_columns(
            failure_mode=pl.when(is_rare).then(pl.lit("crack")).otherwise("failure_mode")
        )
    return jobs


def meter_readings(jobs):
    """Both units of a pair are read at each changeover. The one that failed has run since the last."""
    at, pair = pl.col("occurred_at").str.to_datetime("%F %T"), pl.col("asset_id").str.head(-1)
    ran = (at - at.shift(fill_value=START).over(pair)).dt.total_seconds() / 3600
    stops = jobs.select("occurred_at", failed="asset_id", pair=pair, ran=ran)
    units = jobs.select("asset_id", pair=pair).unique()
    own = (pl.col("ran") * (pl.col("failed") == pl.col("asset_id"))).cum_sum().over("asset_id")
    read = stops.join(units, on="pair").sort("asset_id", "occurred_at")
    return read.select("asset_id", read_at="occurred_at", reading=own.round(1), unit=pl.lit("hours"))


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    cases = RANDOM | WEARING
    jobs = pl.concat(cards(name, seed, each) for seed, (name, each) in enumerate(cases.items()))
    is_declared = pl.col("equipment_class").str.starts_with("declared") | (
        pl.col("equipment_class") == "metered"
    )
    assets = jobs.select(
        "asset_id",
        "equipment_class",
        installed_at=pl.col("equipment_class").replace_strict(
            {name: installed(each).date() for name, each in cases.items()}
        ),
        redundant_set=pl.when(is_declared).then(pl.col("asset_id").str.head(-1)),
    ).unique(maintain_order=True)
    plan = pl.DataFrame({"equipment_class": list(cases), "failure_mode": "leak", **ECONOMIC})
    is_renewed = pl.col("equipment_class") == "renewed"
    plan = plan.with_columns(
        policy=pl.when(is_renewed).then(pl.lit("age_replacement")).otherwise(pl.lit("run_to_failure")),
        interval=pl.when(is_renewed).then(600),
    )
    files = {"assets": assets, "plan": plan, "meters": meter_readings(jobs.filter(equipment_class="metered"))}
    folder = tmp_path_factory.mktemp("standby")
    texts = {name: rows.write_csv() for name, rows in files.items()}
    return build_tables(make_plant(folder, jobs.write_csv(), "", **texts), upto="schedule")


def leak(plant, table, name, **more):
    return plant.read(table).filter(equipment_class=name, failure_mode="leak", **more).row(0, named=True)


@pytest.mark.parametrize("name", RANDOM)
def test_random_failures_by_turns_bring_no_renewal(plant, name):
    row = leak(plant, "schedule", name)
    assert (row["verdict"], row["interval_length"], row["saving_per_year"]) == ("cannot_tell", None, None)
    assert (row["wear_gate"], row["decided_by"]) == ("on_standby", "stands_by")
    assert not plant.read("schedule").filter(equipment_class=name)["changes_plan"].any()
    assert leak(plant, "life_fits", name, family="weibull")["includes_standby"]


@pytest.mark.parametrize("name", WEARING)
def test_true_wear_is_still_found(plant, name):
    row = leak(plant, "schedule", name)
    assert (row["verdict"], row["policy"]) == ("change", "age_replacement")
    fit = leak(plant, "life_fits", name, family="weibull")
    assert fit["shape"] == pytest.approx(WEARING[name]["shape"], rel=0.3)
