"""The cache under work/: each table as one Parquet file, with a record of what it was built from."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.faults import Faults
from bathtub.warehouse.plant.files import read_cached_json, size_and_time, write_json
from bathtub.warehouse.step import By


@dataclass(frozen=True)
class BuiltTable:
    name: str
    made_from: str
    """A digest of all that its step read: code, settings and input tables."""
    checksum: str
    stamp: list[int] | None
    by: By | None
    partition_rows: list[int]
    """The file holds its partitions one after another."""
    added_keys: list[str]
    """The keys for BI tools, which the file holds so that publishing need only copy it."""
    faults: Faults
    rows_judged: int
    """By Great Expectations."""
    notices: list[dict[str, str | None]] = field(default_factory=list)
    """A step's notices go with its first table."""

    @property
    def rows(self) -> int:
        return sum(self.partition_rows)


@dataclass(frozen=True)
class TableCache:
    folder: Path

    def path(self, table: str) -> Path:
        return self.folder / "tables" / f"{table}.parquet"

    def draft(self, table: str) -> Path:
        """Where a table lies from when it is built until it is saved."""
        return self.folder / "drafts" / f"{table}.parquet"

    def save(self, table: BuiltTable) -> None:
        if self.find(table.name) != table:
            self.path(table.name).parent.mkdir(exist_ok=True)
            self.draft(table.name).replace(self.path(table.name))
            write_json(self.path(table.name).with_suffix(".json"), asdict(table))

    def find(self, table: str) -> BuiltTable | None:
        """None where the table has not been built, or has been touched since."""
        try:
            found = BuiltTable(**read_cached_json(self.path(table).with_suffix(".json")))
        except TypeError:
            return None
        return found if found.stamp == size_and_time(self.path(table)) else None

    def __getitem__(self, table: str) -> BuiltTable:
        if (found := self.find(table)) is None:
            raise RunError(f"The table {table} is missing from {self.folder}. Run the job again.")
        return found

    def scan(self, table: str, partitions: Sequence[int] | None = None) -> pl.LazyFrame:
        """In its declared columns."""
        built = self[table]
        rows, counts = scan_file(self.path(table)).drop(built.added_keys), built.partition_rows
        if partitions is None or len(counts) == 1:
            return rows
        return pl.concat(rows.slice(sum(counts[:number]), counts[number]) for number in partitions)

    def read(self, table: str) -> pl.DataFrame:
        return self.scan(table).collect()


def scan_file(path: Path) -> pl.LazyFrame:
    """A plant's folder may have any name, and none is a pattern."""
    return pl.scan_parquet(path, glob=False, hive_partitioning=False)
