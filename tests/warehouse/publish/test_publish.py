from pathlib import Path

import duckdb
import pytest
from nights import checksums, differing, publish_tables, published, query
from plants import copy_plant, write

from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.publish import publish as publishing
from bathtub.warehouse.publish import renaming


@pytest.fixture
def plant(unpublished, tmp_path):
    return copy_plant(unpublished, tmp_path)


def test_nothing_is_renamed_until_the_report_is_written(plant):
    def fail(*_):
        raise OSError("no room for the report")

    before = checksums(plant.output)
    with pytest.raises(OSError, match="no room"):
        publish_tables(plant, fail)
    assert checksums(plant.output) == before


def test_what_a_crashed_tool_wrote_into_the_old_warehouse_does_not_reach_the_new(plant):
    with duckdb.connect(plant.warehouse) as database:
        database.execute("PRAGMA disable_checkpoint_on_shutdown; DELETE FROM jobs WHERE cost > 110")
    assert plant.warehouse.with_suffix(".duckdb.wal").exists()
    publish_tables(plant)
    assert query(plant, "SELECT count(*) FROM jobs") == [(60,)]


def test_as_on_windows_an_open_warehouse_stays_and_the_new_one_is_kept_beside_it(plant, monkeypatch):
    rename = Path.replace

    def refuse(path, target):
        if target == plant.warehouse:
            raise PermissionError
        return rename(path, target)

    monkeypatch.setattr(renaming, "_exchange", lambda *_: False)
    monkeypatch.setattr(Path, "replace", refuse)
    publish_tables(plant)
    [warning] = renaming.in_use_warnings(plant.output, publishing.OUTPUTS)
    assert "warehouse.new.duckdb" in warning
    assert query(plant, "SELECT count(*) FROM jobs") == [(30,)]
    assert (plant.output / "report/index.html").read_text() == "60"

    monkeypatch.undo()
    publish_tables(plant)
    assert renaming.in_use_warnings(plant.output, publishing.OUTPUTS) == []
    assert query(plant, "SELECT count(*) FROM jobs") == [(60,)]


@pytest.mark.parametrize("failing", ["jobs", "runs"])
def test_nothing_is_renamed_if_a_table_fails_to_load(plant, monkeypatch, failing):
    def load(database, table, parquet):
        if table.name == failing:
            raise RunError("no room for the table")

    monkeypatch.setattr(publishing, "load", load)
    before = checksums(plant.output)
    with pytest.raises(RunError, match="no room"):
        publish_tables(plant)
    assert checksums(plant.output) == before
    assert not (plant.output / ".staging").exists()


def test_a_warehouse_that_is_brought_up_to_date_equals_one_made_afresh(plant):
    publish_tables(plant)
    before = published(plant)
    write(
        plant.folder / "plan.csv",
        "equipment_class,failure_mode,policy,interval\npump,all,age_replacement,90\n",
    )
    assert publish_tables(plant).is_new
    patched = published(plant)
    assert {"plan", "schedule"} <= set(differing(before, patched))
    assert not publish_tables(plant).is_new
    plant.warehouse.unlink()
    assert publish_tables(plant).is_new
    assert differing(patched, published(plant)) == []
