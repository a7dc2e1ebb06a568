"""The DuckDB file that analysts open."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.table import INSTANT, Column, Table
from bathtub.warehouse.publish.sql import column_definition, comments, identifier, literal


@contextmanager
def opened(path: Path) -> Iterator[duckdb.DuckDBPyConnection]:
    """The file, new or not, for loading. What is loaded counts only once the block has ended without a fault."""
    offline: dict[str, str | bool | int | float | list[str]] = {
        "autoinstall_known_extensions": False,
        "temp_directory": str(path.with_suffix(".spill")),
        "memory_limit": "500MB",
        "enable_external_file_cache": False,
        "checkpoint_threshold": "100GB",
        "write_buffer_row_group_count": 1,
    }
    with _naming_faults(), duckdb.connect(config=offline) as database:
        database.execute("SET enable_progress_bar = false; PRAGMA disable_checkpoint_on_shutdown")
        # These take about a sixth of the time, to save a third of the size. `connect` would ignore the setting.
        database.execute("SET disabled_compression_methods = 'fsst,alp,alprd,rle'")
        # The drivers inside BI tools are DuckDB 1.x, and refuse later storage versions.
        # With no write-ahead log, the checkpoint alone changes what the file holds, and does so in one step.
        options = "STORAGE_VERSION 'v1.0.0', RECOVERY_MODE 'no_wal_writes'"
        database.execute(f"ATTACH {literal(str(path))} AS warehouse ({options})")
        yield database
        database.execute("CHECKPOINT warehouse")


def load(database: duckdb.DuckDBPyConnection, table: Table, parquet: Path) -> None:
    """Create or replace the table."""
    columns = ", ".join(map(_definition, table.columns))
    values = ", ".join(map(_as_published, table.columns))
    with database.cursor() as cursor:
        cursor.execute(
            f"USE warehouse; BEGIN; CREATE OR REPLACE TABLE {identifier(table.name)} ({columns}); "
            f"{comments(table)}; COMMIT"
        )
        cursor.execute(
            f"INSERT INTO {identifier(table.name)} SELECT {values} FROM read_parquet(?, hive_partitioning = false)",
            [glob.escape(str(parquet))],
        )


def _definition(column: Column) -> str:
    """Job ids seldom repeat, so a dictionary of them takes long to make and saves little."""
    return column_definition(column) + (
        " USING COMPRESSION uncompressed" if column.name.endswith("job_id") else ""
    )


def _as_published(column: Column) -> str:
    """A cast would drop the zone too, but slowly, through the calendar."""
    name = identifier(column.name)
    return f"make_timestamp(epoch_us({name}))" if column.type == INSTANT else name


@contextmanager
def _naming_faults() -> Iterator[None]:
    try:
        yield
    except (
        duckdb.IOException,
        duckdb.FatalException,
        duckdb.TransactionException,
        duckdb.OutOfMemoryException,
    ) as error:
        raise RunError(f"The warehouse could not be written: {error}") from error
