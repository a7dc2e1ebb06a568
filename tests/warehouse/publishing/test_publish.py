from pathlib import Path

import duckdb
import pytest
from nights import checksums, deliver, publish_quickly, query, small_plant

from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.publishing import renaming
from bathtub.warehouse.publishing.publish import publish
from bathtub.warehouse.runner import Runner, build_tables


@pytest.fixture
def plant(tmp_path):
    """After its first night, with the second night's extract waiting."""
    plant = small_plant(tmp_path)
    publish_quickly(plant)
    deliver(plant, 1)
    return plant


def test_tables_older_than_their_inputs_are_refused(plant):
    build_tables(plant, upto="jobs", check=False)
    with pytest.raises(RunError, match="older than its inputs"):
        publish(Runner(plant), "stale", lambda *_: None)


def test_nothing_is_renamed_until_the_report_is_written(plant):
    def fail(*_):
        raise OSError("no room for the report")

    before = checksums(plant.output)
    with pytest.raises(OSError, match="no room"):
        publish_quickly(plant, fail)
    assert checksums(plant.output) == before


def test_what_a_crashed_tool_wrote_into_the_old_warehouse_does_not_reach_the_new(plant):
    with duckdb.connect(plant.warehouse) as database:
        database.execute("PRAGMA disable_checkpoint_on_shutdown; DELETE FROM jobs WHERE cost > 110")
    assert plant.warehouse.with_suffix(".duckdb.wal").exists()
    publish_quickly(plant)
    assert query(plant, "SELECT count(*) FROM jobs") == [(60,)]


def test_as_on_windows_an_open_warehouse_stays_and_the_new_one_is_kept_beside_it(plant, monkeypatch):
    rename = Path.replace

    def refuse(path, target):
        if target == plant.warehouse:
            raise PermissionError
        return rename(path, target)

    monkeypatch.setattr(renaming, "_exchange", lambda *_: False)
    monkeypatch.setattr(Path, "replace", refuse)
    [warning] = publish_quickly(plant).warnings
    assert "warehouse.new.duckdb" in warning
    assert query(plant, "SELECT count(*) FROM jobs") == [(30,)]
    assert (plant.output / "report/index.html").read_text() == "60"

    monkeypatch.undo()
    assert publish_quickly(plant).warnings == []
    assert query(plant, "SELECT count(*) FROM jobs") == [(60,)]
