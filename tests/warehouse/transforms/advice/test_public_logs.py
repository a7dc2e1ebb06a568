"""Real logs seldom show wear-out, and must still lead somewhere."""

import polars as pl
import pytest
from plants import build_tables

from bathtub.warehouse.plant import Plant


def schedule_of(folder, log, settings=""):
    plant = Plant(folder)
    plant.create()
    plant.deliver(log)
    plant.settings_file.write_text(settings)
    return build_tables(plant, upto="schedule").read("schedule").sort("cost_rank")


def test_the_excavators_get_no_replacement_interval_and_are_told_why(shared, tmp_path):
    schedule = schedule_of(
        tmp_path, shared / "data/logs/excavators.csv", "[schedule]\nfailure_cost_ratio = 5\n"
    )
    whole = schedule.filter(failure_mode="all").row(0, named=True)
    assert whole["failure_cost"] == pytest.approx(5 * whole["preventive_cost"])
    assert (whole["verdict"], whole["policy"], whole["interval_length"]) == ("keep", "run_to_failure", None)
    assert (whole["wear_gate"], whole["decided_by"]) == ("falling_hazard", "no_wear")
    assert "carry_on" not in schedule["action"].head(10)


@pytest.mark.parametrize("log", ["chillers", "elevator_outages"])
def test_without_costs_nothing_changes_and_the_costliest_have_something_to_do(shared, tmp_path, log):
    schedule = schedule_of(tmp_path, shared / "data/logs" / f"{log}.csv")
    assert not schedule["changes_plan"].any()
    assert (
        schedule.head(10)
        .select(pl.col("action").is_in(["inspect", "audit", "record", "redesign"]).all())
        .item()
    )
