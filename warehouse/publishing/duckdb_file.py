"""The DuckDB file that analysts open."""

import glob
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.table import INSTANT, Column, Table
from bathtub.warehouse.publishing.sql import column_definition, comments, identifier, literal


def load_tables(path: Path, tables: Iterable[Table], parquet: Path) -> None:
    """Create the file if need be, and load these tables into it from their Parquet files."""
    with _attached(path) as database:
        database.begin()
        for table in tables:
            name = identifier(table.name)
            database.execute(
                f"CREATE OR REPLACE TABLE {name} ({', '.join(map(column_definition, table.columns))})"
            )
            database.execute(comments(table))
            file = glob.escape(str(parquet / f"{table.name}.parquet"))
            values = ", ".join(map(_as_published, table.columns))
            database.execute(
                f"INSERT INTO {name} SELECT {values} FROM read_parquet(?, hive_partitioning = false)", [file]
            )
        database.commit()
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
    }
    try:
        with duckdb.connect(config=offline) as database:
            database.execute("SET enable_progress_bar = false")
            # The drivers inside BI tools are DuckDB 1.x, and refuse later storage versions.
            database.execute(
                f"ATTACH {literal(str(path))} AS warehouse (STORAGE_VERSION 'v1.0.0'); USE warehouse"
            )
            yield database
    except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise RunError(f"The warehouse could not be written: {error}") from error
