"""A table is built again only when something that it depends on has changed, and every rule on it is run."""

import polars as pl
import pytest
from nights import deliver, publish_tables, query
from plants import built, copy_plant, write

from bathtub.assets.stages import STEPS, TABLES
from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import NUMBER, Column, Table
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.step import Step, step


@pytest.fixture
def plant(unpublished, tmp_path):
    return copy_plant(unpublished, tmp_path)


def test_each_step_follows_those_whose_tables_it_reads():
    known = set()
    for each in STEPS:
        assert set(each.inputs) <= known, each.name
        known |= {table.name for table in each.outputs}
    assert len(known) == sum(len(each.outputs) for each in STEPS)


@pytest.mark.parametrize(
    ("setting", "rebuilt", "skipped"),
    [
        ("", set(), set(TABLES)),
        ('report.title = "North"\noperations.stale_after_days = 3', set(), set(TABLES)),
        ("costs.labour_rate = 80", {"job_costs"}, {"source_rows", "jobs", "tbf", "life_fits", "kpis"}),
        ("fits.min_failures = 40", {"life_fits", "wear_curves"}, {"jobs", "tbf", "job_costs", "pareto"}),
    ],
)
def test_a_setting_rebuilds_only_the_tables_that_depend_on_it(plant, setting, rebuilt, skipped):
    write(plant.settings_file, setting + "\n# Ours.\n")
    found = built(plant).rebuilt
    assert rebuilt <= found
    assert found & skipped == set()


def test_a_step_cannot_read_a_setting_that_it_does_not_name():
    settings = Settings().only("costs", "analysis.confidence")
    assert (settings.costs, settings.analysis.confidence) == (Settings().costs, 0.95)
    for section, key in ((settings, "time_zone"), (settings.analysis, "renewal")):
        with pytest.raises(AttributeError):
            getattr(section, key)
    assert Settings().analysis.renewal == "mode"


@pytest.mark.parametrize(("value", "rule"), [(-1.0, "hours_is_not_negative"), (1.0, "key_is_unique")])
def test_a_working_table_keeps_its_rules_and_its_key_over_all_partitions(plant, value, rule):
    """Each partition gives one row, so no key repeats within one."""
    columns = (Column("hours", NUMBER, "Some.", minimum=0),)

    @step(Table("sums", "landing", "A sum.", columns, key=("hours",), published=False), by="asset")
    def sums():
        return pl.DataFrame({"hours": [value]})

    write(plant.settings_file, "operations.jobs_per_partition = 30\n")
    with pytest.raises(RunError, match=f"of sums break the rule {rule}"):
        Build([*STEPS, Step.of(sums)], plant, plant.settings()).update("sums")


def test_the_store_keeps_each_change_of_advice_once(plant):
    for night, interval in ((2, 90), (3, 30)):
        publish_tables(plant)
        write(
            plant.folder / "plan.csv",
            f"equipment_class,failure_mode,policy,interval\npump,all,age_replacement,{interval}\n",
        )
        deliver(plant, night)
    publish_tables(plant)
    stored = [pl.read_parquet(path).height for path in sorted(plant.advice.folder.glob("*/advice_*.parquet"))]
    assert len(stored) == 4
    assert query(plant, "SELECT count(*) FROM advice_history") == [(sum(stored),)]
    assert stored[0] > 0 == stored[1]
