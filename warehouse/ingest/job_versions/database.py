"""The DuckDB database in which rows land, and the .sql files of this folder that reconcile them."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files

import duckdb
import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.ingest.memory_budget import MemoryBudget

_SHARE_OF_MEMORY, _LEAST_GB = 0.5, 0.5


@contextmanager
def landed(budget: MemoryBudget, **tables: pl.LazyFrame) -> Iterator[duckdb.DuckDBPyConnection]:
    """A private database with these tables, which spills to disk beyond its share of the memory. Times are UTC."""
    limits = {"memory_limit": f"{max(_SHARE_OF_MEMORY * budget.memory_gb, _LEAST_GB)}GB"}
    with duckdb.connect(config={**limits, "temp_directory": str(budget.folder or "")}) as database:
        try:
            for name, rows in tables.items():
                rows = rows.with_columns(
                    pl.col(pl.Datetime).dt.replace_time_zone(None), pl.col(pl.Categorical).cast(pl.String)
                )
                database.from_arrow(rows.clear().collect().to_arrow()).create(name)
                for batch in rows.collect_batches(chunk_size=max(budget.most_rows // 4, 1000)):
                    database.from_arrow(batch.to_arrow()).insert_into(name)
            yield database
        except (duckdb.IOException, duckdb.OutOfMemoryException) as error:
            raise RunError(f"The rows cannot be reconciled in {budget.folder}: {error}") from error


def run(database: duckdb.DuckDBPyConnection, *scripts: str) -> None:
    for name in scripts:
        database.execute((files(__package__) / f"{name}.sql").read_text(encoding="utf-8"))


def column(database: duckdb.DuckDBPyConnection, query: str) -> pl.Series:
    return pl.DataFrame(database.sql(query).pl()).to_series()
