"""The DuckDB file that analysts open."""

import glob
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import duckdb

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.table import INSTANT, Column, Table
from bathtub.warehouse.publishing.sql import column_definition, comments, identifier, literal

_TABLES_AT_ONCE = 2
"""With one thread each. Most tables are too small for DuckDB to share one between threads."""


def load_tables(path: Path, tables: Iterable[Table], parquet: Path) -> None:
    """Create the file if need be, and load these tables into it from their Parquet files."""
    files = {table: parquet / f"{table.name}.parquet" for table in tables}
    with _attached(path) as database, ThreadPoolExecutor(_TABLES_AT_ONCE) as threads:

        def load(table: Table) -> None:
            values = ", ".join(map(_as_published, table.columns))
            with database.cursor() as cursor:
                cursor.execute(
                    f"INSERT INTO {identifier('warehouse', table.name)} "
                    f"SELECT {values} FROM read_parquet(?, hive_partitioning = false)",
                    [glob.escape(str(files[table]))],
                )

        database.begin()
        for table in files:
            columns = ", ".join(map(column_definition, table.columns))
            database.execute(
                f"CREATE OR REPLACE TABLE {identifier(table.name)} ({columns}); {comments(table)}"
            )
        database.commit()
        list(threads.map(load, sorted(files, key=lambda table: -files[table].stat().st_size)))
        database.execute("CHECKPOINT warehouse")


def _as_published(column: Column) -> str:
    """A cast would drop the zone too, but slowly, through the calendar."""
    name = identifier(column.name)
    return f"make_timestamp(epoch_us({name}))" if column.type == INSTANT else name


@contextmanager
def _attached(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    offline: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "temp_directory": str(path.with_suffix(".spill")),
        "memory_limit": "1GB",
        "threads": 1,
        "checkpoint_threshold": "100GB",
        "write_buffer_row_group_count": 1,
        "disabled_compression_methods": "fsst,alprd",  # A fifth of the time, to save a seventh of the size.
    }
    try:
        with duckdb.connect(config=offline) as database:
            database.execute("SET enable_progress_bar = false")
            # The drivers inside BI tools are DuckDB 1.x, and refuse later storage versions.
            # A private file that is thrown away after a fault needs no write-ahead log.
            options = "STORAGE_VERSION 'v1.0.0', RECOVERY_MODE 'no_wal_writes'"
            database.execute(f"ATTACH {literal(str(path))} AS warehouse ({options}); USE warehouse")
            yield database
    except (
        duckdb.IOException,
        duckdb.FatalException,
        duckdb.TransactionException,
        duckdb.OutOfMemoryException,
    ) as error:
        raise RunError(f"The warehouse could not be written: {error}") from error
