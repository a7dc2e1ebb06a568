"""Publishing to PostgreSQL through ADBC, all tables in one transaction."""

import os
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.data_contracts.table import Table
from bathtub.warehouse.publish.sql import column_definition, comments, identifier, in_plain_utc

ADDRESS_VARIABLE = "BATHTUB_POSTGRES_URL"
_BATCH_ROWS = 200_000
_WAIT_SECONDS = 600
_LOCK_NOT_AVAILABLE, _UNTRANSLATABLE = "55P03", "22P05"
_OWN_MARK = " Refilled by bathtub."
"""Ends the comment of each table that bathtub made. It is never to change: no other table is emptied."""


def postgres_address() -> str:
    if not (address := os.environ.get(ADDRESS_VARIABLE)):
        raise InputError(
            f"plant.toml sets operations.postgres_schema, but the variable {ADDRESS_VARIABLE} is not set. "
            "Set it to postgresql://user:password@host/database."
        )
    return address


def holds_run(schema: str, run_id: str) -> bool:
    """False for a new server, or one that was restored from an older backup."""
    runs = identifier(schema, "runs")
    with _connection(postgres_address()) as connection, connection.cursor() as cursor:
        return bool(
            cursor.execute("SELECT 1 WHERE to_regclass($1) IS NOT NULL", [runs]).fetchall()
            and cursor.execute(f"SELECT 1 FROM {runs} WHERE run_id = $1", [run_id]).fetchall()
        )


def publish_to_postgres(tables: Sequence[Table], parquet: Path, schema: str) -> None:
    """Replace each table's rows, and never the table, so that analysts' views, grants and indexes stay.

    Rows are deleted and not truncated: TRUNCATE would block readers, and show an empty table to a transaction
    that began before it. Altering a table blocks them too, so that is done first, and only if a column is new.
    """
    with _connection(postgres_address()) as connection, connection.cursor() as cursor:
        cursor.execute("SET standard_conforming_strings = on")
        cursor.execute(f"SET lock_timeout = '{_WAIT_SECONDS}s'")
        _prepare(connection, cursor, tables, schema)
        for table in tables:
            cursor.execute(f"DELETE FROM {identifier(schema, table.name)}")
            for batch in pq.ParquetFile(parquet / f"{table.name}.parquet").iter_batches(_BATCH_ROWS):
                cursor.adbc_ingest(table.name, _storable(batch), mode="append", db_schema_name=schema)
        connection.commit()


def _prepare(connection: Any, cursor: Any, tables: Sequence[Table], schema: str) -> None:
    cursor.execute("SELECT count(*) FROM pg_namespace WHERE nspname = $1", [schema])
    if not cursor.fetchall()[0][0]:
        cursor.execute(f"CREATE SCHEMA {identifier(schema)}")
    _refuse_others_tables(cursor, tables, schema)
    cursor.execute(
        "SELECT table_name::text, column_name::text FROM information_schema.columns WHERE table_schema = $1",
        [schema],
    )
    present = set(cursor.fetchall())
    for table in tables:
        name = identifier(schema, table.name)
        if new := [column for column in table.columns if (table.name, column.name) not in present]:
            added = ", ".join(f"ADD {column_definition(column)}" for column in new)
            _between_readers(connection, f"CREATE TABLE IF NOT EXISTS {name} (); ALTER TABLE {name} {added}")
        cursor.executescript(comments(replace(table, meaning=table.meaning + _OWN_MARK), schema))
        connection.commit()


def _between_readers(connection: Any, statement: str) -> None:
    """All new readers queue behind a statement that waits for its lock. So it waits a moment, and tries again."""
    from adbc_driver_postgresql import dbapi

    connection.commit()
    deadline = time.monotonic() + _WAIT_SECONDS
    while True:
        try:
            with connection.cursor() as cursor:
                cursor.executescript(f"SET LOCAL lock_timeout = '100ms'; {statement}")
            return
        except dbapi.Error as error:
            if error.sqlstate != _LOCK_NOT_AVAILABLE or time.monotonic() > deadline:
                raise
        connection.rollback()
        time.sleep(1)


def _refuse_others_tables(cursor: Any, tables: Sequence[Table], schema: str) -> None:
    """Names such as `assets` and `jobs` are common, and the schema may be a CMMS's own."""
    cursor.execute(
        "SELECT relname::text, coalesce(obj_description(pg_class.oid, 'pg_class'), '') "
        "FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace WHERE nspname = $1",
        [schema],
    )
    others = {name for name, comment in cursor.fetchall() if _OWN_MARK not in comment}
    if taken := sorted(others & {table.name for table in tables}):
        raise RunError(
            f"The PostgreSQL schema {schema} holds tables or views that bathtub did not make, under names that it "
            f"needs: {', '.join(taken)}. They are untouched. Set operations.postgres_schema to a schema of its own."
        )


def _storable(batch: pa.RecordBatch) -> pa.Table:
    """PostgreSQL's text cannot hold the character zero."""
    rows = in_plain_utc(pl.DataFrame(batch).lazy())
    rows = rows.with_columns(pl.col(pl.String).str.replace_all("\0", "\ufffd", literal=True))
    return rows.collect().to_arrow(compat_level=pl.CompatLevel.oldest())


@contextmanager
def _connection(address: str) -> Iterator[Any]:
    try:
        from adbc_driver_postgresql import dbapi
    except ImportError:
        raise InputError("Publishing to PostgreSQL needs bathtub's `postgres` extra. Install it.") from None
    os.environ.setdefault("PGCONNECT_TIMEOUT", "20")
    try:
        with dbapi.connect(address) as connection:
            with connection.cursor() as cursor:
                # The driver sends UTF-8, which the server would otherwise take to be in its database's encoding.
                cursor.execute("SET client_encoding = 'UTF8'")
            connection.commit()
            yield connection
    except dbapi.Error as error:
        reason = _without_address(str(error), address)
        if error.sqlstate == _UNTRANSLATABLE:
            reason += ". The database's encoding cannot hold this plant's text: use one created as UTF8."
    else:
        return
    # Raised out here, so that the driver's own error, which may quote the address, is not chained to it.
    raise RunError(
        f"Publishing to PostgreSQL (at {ADDRESS_VARIABLE}) failed, and its tables are as they were: {reason}"
    )


def _without_address(message: str, address: str) -> str:
    """The driver quotes parts of the address when it cannot parse or reach it."""
    message = message.strip().splitlines()[0].replace(address, "…")
    message = (
        re.sub(r'"[^"]*"|\([0-9a-f.:]+\)', "…", message)
        if "libpq" in message and "connect" in message
        else message
    )
    for part in sorted({*re.split(r"[:/@?&=\s']+", address)} - {"", "postgresql"}, key=len, reverse=True):
        message = re.sub(rf"(?<!\w)({re.escape(part)}|{re.escape(unquote(part))})(?!\w)", "…", message)
    return message
