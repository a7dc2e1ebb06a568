"""The accounts of hours and money do not depend on how a plant is cut up."""

import pytest
from plants import copy_plant
from polars.testing import assert_frame_equal

from bathtub.warehouse.execution.build import build_tables
from bathtub.warehouse.execution.cache import Work
from bathtub.warehouse.step import all_tables, steps_needed_for

TABLES = (
    *("state_intervals", "ttr", "preventive_durations", "time_bases", "kpis"),
    *("job_costs", "failure_costs", "cost_rollup", "parts_usage", "parts_stock"),
    *("pareto", "jack_knife", "bad_actors", "supplier_defects", "change_effects"),
)


@pytest.fixture(scope="module")
def in_partitions(demo, tmp_path_factory):
    plant = copy_plant(demo.plant, tmp_path_factory.mktemp("plant"))
    settings, work = plant.settings(), Work(tmp_path_factory.mktemp("work"))
    operations = settings.operations.model_copy(update={"jobs_per_partition": 1000})
    settings = settings.model_copy(update={"operations": operations})
    for table in TABLES:
        build_tables(plant, settings=settings, work=work, upto=table, check=False)
    assert len(work.files("job_costs")) > len(work.files("kpis")) > 1
    return work


@pytest.mark.parametrize("table", TABLES)
def test_tables_and_notices_are_those_of_a_whole_build(demo, in_partitions, table):
    key = all_tables()[table].key or ("asset_id", "starts_at")
    assert demo.read(table).height
    assert_frame_equal(in_partitions.read(table).sort(key), demo.read(table).sort(key), check_exact=True)
    for step in steps_needed_for(table):
        whole, cut = (
            sorted(map(str, work.receipt(step.name).notices)) for work in (demo.work, in_partitions)
        )
        assert cut == whole
