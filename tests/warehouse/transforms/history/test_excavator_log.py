"""The excavator log against figures that were worked out from the raw file without bathtub."""

import random

import polars as pl
import pytest
from plants import build, build_tables, make_plant, write
from polars.testing import assert_frame_equal

ONLY_PM01 = '[job_types]\nurgent_repair = ["PM01"]\n'


@pytest.fixture(scope="module")
def log(shared):
    return (shared / "data/logs/excavators.csv").read_bytes()


@pytest.mark.parametrize(
    ("observation", "shape", "scale"),
    [("own_jobs", 0.521, 1.04), ("extract", 0.401, 0.472), ("auto", 0.521, 1.04)],
)
def test_the_times_between_failures_and_their_weibull(tmp_path, log, observation, shape, scale):
    plant = make_plant(tmp_path, {"log.csv": log}, f'{ONLY_PM01}[analysis]\nobservation = "{observation}"')
    work = build_tables(plant, upto="life_fits")
    completed = work.read("tbf").filter("start_known", "is_failure", failure_mode="all")
    counts = dict(completed["asset_id"].value_counts().rows())
    assert counts == {"A": 129, "B": 526, "C": 620, "D": 1127, "E": 595}
    assert completed["duration"].sum() == 11_786
    fit = work.read("life_fits").filter(failure_mode="all", family="weibull")
    assert [float(f"{fit[name].item():.3g}") for name in ("shape", "scale")] == [shape, scale]


@pytest.mark.parametrize("seed", [0, 1])
def test_twelve_overlapping_extracts_in_any_order_give_the_same_intervals(tmp_path, log, seed):
    whole = build(tmp_path / "whole", {"log.csv": log}, upto="tbf")
    rows = pl.read_csv(log, infer_schema=False)
    day = rows["BscStartDate"].str.to_date().rank("dense")
    step = day.max() / 12
    parts = [rows.filter(day.is_between((month - 0.4) * step, (month + 1.3) * step)) for month in range(12)]
    order = random.Random(seed).sample(range(12), 12)
    plant = make_plant(tmp_path / "parts")
    for night in (order[:1], order[1:5], order[5:]):
        for number in night:
            write(plant.inbox / f"extract {number}.csv", parts[number].write_csv().encode())
        work = build_tables(plant, upto="tbf")
    assert_frame_equal(work.read("tbf"), whole.read("tbf"))
    read, jobs, superseded = work.read("extracts").select("rows_read", "jobs", "superseded").sum().row(0)
    assert (read, jobs, superseded) == (sum(map(len, parts)), 5485, read - 5485)
    assert superseded > 2000
