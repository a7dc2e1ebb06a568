import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from nights import checksums, differing, publish_quickly, published, query
from plants import copy_plant

from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.execution.build import Runner, build_tables
from bathtub.warehouse.publish import publish as publishing
from bathtub.warehouse.publish import renaming, staging
from bathtub.warehouse.publish.publish import publish


@pytest.fixture
def plant(unpublished, tmp_path):
    return copy_plant(unpublished, tmp_path)


def test_tables_older_than_their_inputs_are_refused(yesterday, tmp_path):
    plant = copy_plant(yesterday, tmp_path)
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


@pytest.mark.parametrize("failing", ["jobs", "runs"])
def test_nothing_is_renamed_if_a_table_fails_to_load_in_the_background(plant, monkeypatch, failing):
    def load(database, table, parquet):
        if table.name == failing:
            raise RunError("no room for the table")

    monkeypatch.setattr(staging, "load", load)
    before = checksums(plant.output)
    with pytest.raises(RunError, match="no room"):
        publish_quickly(plant)
    assert checksums(plant.output) == before
    assert not (plant.output / ".staging").exists()


@pytest.fixture
def large(plant, monkeypatch):
    """A plant with two runs and nothing new, whose warehouse counts as too large to copy."""
    monkeypatch.setattr(publishing, "_COPIED_UP_TO_BYTES", 0)
    publish_quickly(plant)
    return plant


def test_a_large_warehouse_gets_its_run_without_being_copied(large):
    before, file = published(large), large.warehouse.stat().st_ino
    publish_quickly(large)
    publish_quickly(large)
    assert large.warehouse.stat().st_ino == file
    assert query(large, "SELECT count(*) FROM runs") == [(4,)]
    assert differing(before, published(large)) == []


def test_a_large_warehouse_that_a_reader_holds_is_copied_after_all(large):
    script = """if True:
        import duckdb, sys
        database = duckdb.connect(sys.argv[1], read_only=True)
        print("open", flush=True)
        input()
        print(database.sql("SELECT count(*) FROM runs").fetchall()[0][0])
    """
    command = [sys.executable, "-c", script, large.warehouse]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:
        reader.stdout.readline()
        publish_quickly(large)
        assert reader.communicate("\n")[0] == "2\n"
    assert query(large, "SELECT count(*) FROM runs") == [(3,)]


def test_a_kill_before_the_checkpoint_leaves_a_large_warehouse_as_it_was(large):
    script = """if True:
        import os, pathlib, sys
        from bathtub.warehouse.publish.duckdb_file import opened
        with opened(pathlib.Path(sys.argv[1])) as database:
            database.execute("DROP TABLE warehouse.runs")
            os._exit(9)
    """
    assert subprocess.run([sys.executable, "-c", script, large.warehouse]).returncode == 9
    assert query(large, "SELECT count(*) FROM runs") == [(2,)]
