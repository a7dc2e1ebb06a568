"""work/: each table as Parquet, with a receipt that says what it was built from. All of it is a cache."""

import shutil
import threading
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.tables.dimensions import added_keys
from bathtub.warehouse.plant.files import read_cached_json, stamp, write_json
from bathtub.warehouse.step import all_tables

_RECEIPTS = threading.Lock()
"""Windows cannot replace a file while another thread reads it."""


@dataclass
class TableReceipt:
    checksum: str
    stamps: list[list[int] | None]
    rows: int
    breaches: dict[str, list[int]] | None = None
    """The rows that break each broken rule. None until the table has been checked."""


@dataclass
class Receipt:
    key: str
    """A digest of all that the step read: code, settings and input tables."""
    tables: dict[str, TableReceipt]
    notices: list[dict[str, str | None]] = field(default_factory=list)


@cache
def _key_names(table: str) -> list[str]:
    declared = all_tables().get(table)
    return [column.name for column in added_keys(declared)] if declared else []


class Work:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, table: str, partition: int | None = None) -> Path:
        """A table is one file, or a folder of the same name with a file for each partition."""
        whole = self.folder / "tables" / f"{table}.parquet"
        return whole if partition is None else whole / f"{partition:06d}.parquet"

    def files(self, table: str) -> list[Path]:
        path = self.path(table)
        return sorted(path.glob("[0-9]*.parquet")) if path.is_dir() else [path]

    def stamps(self, table: str) -> list[list[int] | None]:
        return [stamp(path) for path in self.files(table)]

    def scan(self, table: str, partitions: Sequence[int] | None = None) -> pl.LazyFrame:
        """As declared. The files also hold the keys for BI tools, so that publishing need only copy them."""
        if not self.path(table).exists():
            raise RunError(f"The table {table} has not been built. Run the whole job first.")
        files = self.files(table) if partitions is None else [self.path(table, each) for each in partitions]
        return pl.scan_parquet(files, glob=False, hive_partitioning=False).drop(
            _key_names(table), strict=False
        )

    def read(self, table: str) -> pl.DataFrame:
        return self.scan(table).collect()

    def clear(self, table: str) -> None:
        if self.path(table).is_dir():
            shutil.rmtree(self.path(table))
        self.path(table).unlink(missing_ok=True)

    def receipt(self, step: str) -> Receipt | None:
        """None where the step has not run, or a table of its has been touched since."""
        with _RECEIPTS:
            found = read_cached_json(self._receipt_path(step))
        try:
            tables = {name: TableReceipt(**table) for name, table in found["tables"].items()}
            receipt = Receipt(found["key"], tables, found["notices"])
        except (TypeError, KeyError, AttributeError):
            return None
        return receipt if all(self.stamps(name) == table.stamps for name, table in tables.items()) else None

    def save_receipt(self, step: str, receipt: Receipt) -> None:
        with _RECEIPTS:
            write_json(self._receipt_path(step), asdict(receipt))

    def _receipt_path(self, step: str) -> Path:
        return self.folder / "receipts" / f"{step}.json"
