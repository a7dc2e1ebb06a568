import threading
import traceback
from datetime import datetime

import pytest
from adbc_driver_postgresql import dbapi
from nights import checksums, deliver, publish_tables, published, small_plant
from plants import build_tables, copy_plant, write
from postgres_server import running_server
from programs import wait_until

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.data_contracts.settings.parsing import parse_settings
from bathtub.warehouse.publish import postgres

SCHEMA = '"Plant ""A"""'


@pytest.fixture(scope="module")
def server():
    with running_server() as running:
        yield running


@pytest.fixture(scope="module")
def first_night(server, tmp_path_factory):
    """A plant with its second night built. The server's database `first_night` keeps what it has published."""
    plant = small_plant(tmp_path_factory.mktemp("plant"), "[operations]\npostgres_schema = 'Plant \"A\"'\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BATHTUB_POSTGRES_URL", server.address)
        publish_tables(plant)
    server.copy_database("postgres", "first_night")
    deliver(plant, 1)
    build_tables(plant)
    return plant


@pytest.fixture
def plant(server, first_night, tmp_path, monkeypatch):
    monkeypatch.setenv("BATHTUB_POSTGRES_URL", server.address)
    server.copy_database("first_night", "postgres")
    return copy_plant(first_night, tmp_path)


def ask(server, sql):
    with dbapi.connect(server.address, autocommit=True) as connection, connection.cursor() as cursor:
        if not sql.startswith("SELECT"):
            return cursor.executescript(sql)
        return cursor.execute(sql).fetchall()


def test_it_holds_what_the_warehouse_holds(server, plant):
    tables = published(plant)
    counts = " UNION ALL ".join(f"SELECT '{name}', count(*) FROM {SCHEMA}.{name}" for name in tables)
    assert dict(ask(server, counts)) == {name: rows.height for name, rows in tables.items()}
    second = f"SELECT occurred_at, cost, description FROM {SCHEMA}.jobs WHERE job_id = 'J1'"
    assert ask(server, second) == [(datetime(2020, 1, 9, 9, 1), 101.0, "seal leaking")]
    assert ask(server, f"SELECT obj_description('{SCHEMA}.tbf'::regclass)")[0][0]


def test_analysts_keep_their_views_and_grants_through_an_upgrade(server, plant):
    ask(
        server,
        f"""CREATE ROLE analyst; GRANT SELECT ON {SCHEMA}.jobs TO analyst;
        CREATE VIEW public.spend AS SELECT sum(cost) FROM {SCHEMA}.jobs;
        ALTER TABLE {SCHEMA}.jobs DROP COLUMN description; DROP TABLE {SCHEMA}.job_costs""",
    )
    publish_tables(plant)
    assert ask(server, "SELECT * FROM spend") == [(sum(range(100, 160)),)]
    assert ask(server, f"SELECT has_table_privilege('analyst', '{SCHEMA}.jobs', 'SELECT')") == [(True,)]
    assert ask(server, f"SELECT count(description) FROM {SCHEMA}.jobs") == [(60,)]
    assert ask(server, f"SELECT count(*) FROM {SCHEMA}.job_costs") == [(60,)]


def test_a_table_that_bathtub_did_not_make_is_never_emptied(server, plant):
    ask(
        server,
        f"""DROP TABLE {SCHEMA}.assets; CREATE TABLE {SCHEMA}.assets AS SELECT 'theirs' AS asset_id""",
    )
    with pytest.raises(RunError, match=r"did not make.*: assets\. They are untouched"):
        publish_tables(plant)
    assert ask(server, f"SELECT * FROM {SCHEMA}.assets") == [("theirs",)]
    assert ask(server, f"SELECT count(*) FROM {SCHEMA}.jobs") == [(30,)]


def test_a_reader_sees_only_the_old_tables_or_only_the_new(server, plant):
    counts = ", ".join(
        f"(SELECT count(*) FROM {SCHEMA}.{name})" for name in ("extracts", "jobs", "runs", "ttr")
    )
    seen, done = ask(server, f"SELECT {counts}"), threading.Event()

    def read():
        with dbapi.connect(server.address, autocommit=True) as connection, connection.cursor() as cursor:
            while not done.wait(0.002):
                seen.extend(cursor.execute(f"SELECT {counts}").fetchall())

    reader = threading.Thread(target=read)
    reader.start()
    try:
        publish_tables(plant)
    finally:
        done.set()
        reader.join()
    assert len(seen) > 20
    assert {*seen, *ask(server, f"SELECT {counts}")} == {(1, 30, 1, 60), (2, 60, 2, 120)}


def test_the_server_going_away_midway(server, plant, monkeypatch):
    before, storable = checksums(plant.output), postgres._storable

    def stop_at_tbf(batch):
        if "start_known" in batch.schema.names:
            monkeypatch.setattr(postgres, "_storable", storable)
            server.stop()
        return storable(batch)

    monkeypatch.setattr(postgres, "_storable", stop_at_tbf)
    for _ in ("while loading", "when connecting"):
        with pytest.raises(RunError, match="Publishing to PostgreSQL") as caught:
            publish_tables(plant)
        told = "".join(traceback.format_exception(caught.value))
        assert [part for part in ("s3cret", "loader", "127.0.0.1", str(server.port)) if part in told] == []
    assert checksums(plant.output) == before
    server.start()
    assert ask(server, f"SELECT count(*) FROM {SCHEMA}.jobs") == [(30,)]
    publish_tables(plant)
    assert ask(server, f"SELECT count(*) FROM {SCHEMA}.jobs") == [(60,)]


def test_a_night_with_nothing_new_refills_a_server_that_lost_its_tables(server, plant):
    publish_tables(plant)
    ask(server, f"DROP SCHEMA {SCHEMA} CASCADE")
    publish_tables(plant)
    assert ask(server, f"SELECT count(*) FROM {SCHEMA}.jobs") == [(60,)]


def test_a_missing_address_is_named(plant, monkeypatch):
    monkeypatch.delenv("BATHTUB_POSTGRES_URL")
    with pytest.raises(InputError, match="BATHTUB_POSTGRES_URL is not set"):
        publish_tables(plant)


@pytest.mark.parametrize("encoding", ["LATIN1", "WIN1252"])
def test_text_arrives_as_it_is_or_not_at_all_in_a_database_of_another_encoding(
    server, plant, monkeypatch, encoding
):
    ask(server, f"CREATE DATABASE {encoding} ENCODING '{encoding}' TEMPLATE template0")
    address = server.address.removesuffix("postgres") + encoding.lower()
    monkeypatch.setenv("BATHTUB_POSTGRES_URL", address)
    write(plant.inbox / "more.csv", "job_id,asset_id,occurred_at,description\nX,P1,2020-02-02,é£\n")
    publish_tables(plant)
    with dbapi.connect(address) as connection, connection.cursor() as cursor:
        sql = f"SELECT length(description), ascii(description) FROM {SCHEMA}.jobs WHERE job_id = 'X'"
        assert cursor.execute(sql).fetchall() == [(2, 0xE9)]
    write(plant.inbox / "most.csv", "job_id,asset_id,occurred_at,description\nY,P1,2020-02-03,насос\n")
    with pytest.raises(RunError, match="UTF8"):
        publish_tables(plant)


def test_a_schemas_name_is_limited_in_bytes():
    assert parse_settings(f"operations.postgres_schema = '{'é' * 31}'").operations.postgres_schema
    with pytest.raises(InputError, match="63 bytes"):
        parse_settings(f"operations.postgres_schema = '{'é' * 40}'")


def test_adding_a_column_behind_a_long_reader_blocks_no_other(server, plant):
    ask(server, f"ALTER TABLE {SCHEMA}.jobs DROP COLUMN description")
    publisher = threading.Thread(target=publish_tables, args=[plant])
    with dbapi.connect(server.address) as slow, slow.cursor() as cursor:
        cursor.execute(f"SELECT count(*) FROM {SCHEMA}.jobs").fetchall()
        publisher.start()
        wait_until(lambda: ask(server, "SELECT 1 FROM pg_locks WHERE NOT granted"))
        ask(server, f"SET lock_timeout = '3s'; SELECT count(*) FROM {SCHEMA}.jobs")
    publisher.join()
    assert ask(server, f"SELECT count(description) FROM {SCHEMA}.jobs") == [(60,)]
