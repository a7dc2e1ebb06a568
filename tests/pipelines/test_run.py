"""`bathtub run` on the public logs, as a user runs it."""

import os
import re
import shutil
import subprocess
import sys

import polars as pl
import pytest
from network import connections
from nights import differing, published, query
from plants import write
from programs import bathtub, bathtub_here, skip_for_want_of


@pytest.fixture(scope="module")
def first_run(excavator_run):
    plant, _, said = excavator_run
    return plant, said


def test_it_reconciles_and_says_what_it_found(first_run):
    plant, said = first_run
    assert "5,485 rows read = 5,485 jobs + 0 superseded + 0 excluded + 0 quarantined" in said
    assert "Top findings" in said
    assert re.search(r"Data from 2001-07-05 to 2012-12-13 \(\d,\d{3} days old\)", said)
    assert query(plant, "SELECT count(*), round(sum(cost), 2) FROM jobs") == [(5485, 17_506_162.76)]
    assert pl.read_parquet(plant.output / "parquet/jobs.parquet", glob=False).height == 5485
    assert (plant.output / "report/index.html").is_file()


def test_it_opens_no_network_connection(first_run):
    assert connections(first_run[0].folder.parent) == []


def test_every_table_and_column_has_a_comment(first_run):
    for listing in ("duckdb_tables()", "duckdb_columns()"):
        sql = f"SELECT count(*), count(nullif(comment, '')) FROM {listing} WHERE NOT internal"
        [(listed, commented)] = query(first_run[0], sql)
        assert commented == listed > 40


def test_duckdb_1_1_opens_the_warehouse(first_run):
    if not (old := os.environ.get("BATHTUB_TEST_OLD_DUCKDB")):
        skip_for_want_of("DuckDB 1.1, in the folder named by BATHTUB_TEST_OLD_DUCKDB,")
    script = """if True:
        import duckdb, sys
        database = duckdb.connect(sys.argv[1], read_only=True)
        tables = {name: database.table(name).fetchall() for (name,) in database.sql("SHOW TABLES").fetchall()}
        print(duckdb.__version__[:3], len(tables["jobs"]))
    """
    command = [sys.executable, "-c", script, first_run[0].warehouse]
    assert subprocess.check_output(command, env=os.environ | {"PYTHONPATH": old}).split() == [b"1.1", b"5485"]


def test_a_night_with_nothing_new_only_adds_to_runs(first_run):
    plant = first_run[0]
    before, runs = published(plant), query(plant, "SELECT run_id FROM runs")
    assert "Nothing has changed" in bathtub("run", plant.folder)
    assert differing(before, published(plant)) == []
    assert query(plant, "SELECT run_id FROM runs ORDER BY finished_at")[:-1] == runs


def test_the_store_alone_gives_the_same_tables_while_a_reader_holds_the_old_ones(first_run):
    plant = first_run[0]
    before, [(runs,)] = published(plant), query(plant, "SELECT count(*) FROM runs")
    script = """if True:
        import duckdb, sys
        database = duckdb.connect(sys.argv[1], read_only=True)
        input("open\\n")
        print(database.sql("SELECT count(*) FROM runs").fetchall()[0][0])
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", script, plant.warehouse], **pipes) as reader:
        assert reader.stdout.readline() == "open\n"
        for folder in (plant.work, plant.inbox, plant.output / "report", plant.output / "parquet"):
            shutil.rmtree(folder)
        bathtub_here("run", plant.folder)
        assert int(reader.communicate("\n")[0]) == runs
    assert differing(before, published(plant)) == []
    assert query(plant, "SELECT count(*) FROM runs") == [(runs + 1,)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "is not a plant folder"),
        (["plant", "missing.csv"], "missing.csv: there is no such file"),
        (["jobs.csv", "jobs.csv"], "is a file. Name the plant's folder first"),
    ],
)
def test_bad_usage_is_explained_and_creates_nothing(tmp_path, arguments, message):
    write(tmp_path / "jobs.csv", "asset_id,occurred_at\nP1,2020-01-01\n")
    assert message in bathtub("run", *arguments, status=2, cwd=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["jobs.csv"]
