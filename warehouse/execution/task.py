"""Building and checking one partition of a step, as a task that can be sent to another machine."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from bathtub.data_contracts.faults import Faults, row_faults
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.dimensions import with_keys
from bathtub.warehouse.execution.cache import TableCache, scan_file
from bathtub.warehouse.execution.partition_rows import Partition
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant.files import replacing
from bathtub.warehouse.step import Frame, Step

_ROW_GROUP = 122_880


@dataclass(frozen=True)
class Piece:
    """One partition of one table."""

    file: Path
    rows: int
    faults: Faults
    is_whole: bool
    """It is the table itself, and so already Parquet."""


@dataclass(frozen=True)
class Task:
    step: Step
    inputs: dict[str, Table]
    supplied: dict[str, object]
    time_zone: str
    cache: TableCache
    partition: Partition | None
    number: int

    def __call__(self) -> tuple[list[Piece], Notices]:
        notices = Notices()
        supplied = self.supplied | {"notices": notices}
        built = self.step.transform(
            **{
                name: supplied[name] if name in supplied else self._input(name)
                for name in self.step.parameters
            }
        )
        frames = list(built) if isinstance(built, tuple) else [built]
        del built
        assert len(frames) == len(self.step.outputs)
        return [self._write(table, frames.pop(0)) for table in self.step.outputs], notices

    def _input(self, name: str) -> Frame:
        table = self.inputs[name]
        is_lazy = self.step.parameters[name].annotation is pl.LazyFrame
        if self.partition is not None and name not in self.step.whole:
            rows = self.partition.rows(table, self.cache)
        elif table.key and len(self.cache[name].partition_rows) > 1 and not is_lazy:
            rows = self.cache.scan(name).sort(table.key, maintain_order=True)
        else:
            rows = self.cache.scan(name)
        return rows if is_lazy else rows.collect()

    def _write(self, table: Table, built: Frame) -> Piece:
        rows = with_keys(table, table.conform_lazily(built), self.time_zone)
        file = self.cache.draft(f"{table.name}.{self.number}")
        with replacing(file) as private:
            if self.partition is None:
                write_table(rows, private)
            else:
                rows.sink_ipc(private, compression="lz4")
        written = scan_file(file) if self.partition is None else scan_pieces([file])
        height = written.select(pl.len()).collect().item()
        return Piece(file, height, row_faults(table, written), self.partition is None)


def scan_pieces(files: list[Path]) -> pl.LazyFrame:
    """Partitions wait in Arrow's own format, which takes no encoding, until they are stacked."""
    return pl.scan_ipc(files, glob=False, hive_partitioning=False)


def write_table(rows: pl.LazyFrame, path: Path) -> None:
    rows.sink_parquet(path, compression="snappy", row_group_size=_ROW_GROUP)
