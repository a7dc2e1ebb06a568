"""A run's tables as Parquet and in DuckDB, made in a private folder while the run goes on."""

import shutil
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.dimensions import as_published
from bathtub.warehouse.execution.cache import Work
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.publish.duckdb_file import checkpoint, load, opened
from bathtub.warehouse.publish.stacking import stack
from bathtub.warehouse.step import all_tables
from bathtub.warehouse.threads import wait_for

_LOADED_FROM = 0.5
"""The share of the tables that is built before loading begins. The earlier steps keep two cores busy."""


def cleared_folder(plant: Plant) -> Path:
    """Where outputs wait to be renamed into place. Only the lock's holder may ask."""
    folder = plant.output / ".staging"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


class Staging:
    """Loading, begun early, fills the time in which the steps leave a core idle.

    A table is handed over once, when it will not change again. A fault in the background is raised by `finish`.
    """

    def __init__(self, plant: Plant, work: Work) -> None:
        self._plant, self._work = plant, work
        self._loaded_from = _LOADED_FROM * sum(table.published for table in all_tables().values())
        self._writer, self._loader = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._written: dict[Table, Future[Path]] = {}
        self._loaded: dict[Table, Future[None]] = {}
        self._open = ExitStack()

    def __enter__(self) -> Self:
        self.folder = cleared_folder(self._plant)
        self.parquet = self.folder / "parquet"
        self.parquet.mkdir()
        self._database = self._open.enter_context(opened(self.folder / self._plant.warehouse.name))
        return self

    def __exit__(self, *_: object) -> None:
        for threads in (self._writer, self._loader):
            wait_for(threads)
        with suppress(RunError):
            self._open.close()
        shutil.rmtree(self.folder, ignore_errors=True)
        with suppress(OSError):
            self._plant.output.rmdir()

    def add(self, table: Table, rows: pl.DataFrame | None = None) -> None:
        """These rows, or else those in work/."""
        if table.published and table not in self._written:
            self._written[table] = self._writer.submit(self._write, table, rows)
        if len(self._written) >= self._loaded_from:
            for waiting in self._written:
                if waiting not in self._loaded:
                    self._loaded[waiting] = self._loader.submit(self._load, waiting)

    def finish(self, meanwhile: Callable[[], None]) -> None:
        """`meanwhile` is called when the Parquet files are complete."""
        for written in self._written.values():
            written.result()
        flushed = self._loader.submit(checkpoint, self._database)
        meanwhile()
        if not flushed.cancel():
            flushed.result()
        for table, loaded in self._loaded.items():
            if loaded.cancel():
                self._load(table)
        for loaded in self._loaded.values():
            if not loaded.cancelled():
                loaded.result()
        self._open.close()

    def _write(self, table: Table, rows: pl.DataFrame | None) -> Path:
        target = self.parquet / f"{table.name}.parquet"
        if rows is None:
            stack(self._work.files(table.name), target)
        else:
            rows.write_parquet(target, compression="snappy")
        return target

    def _load(self, table: Table) -> None:
        load(self._database, as_published(table), self._written[table].result())
