"""work/: each table as Parquet, with a receipt that says what it was built from. All of it is a cache."""

from dataclasses import asdict, dataclass, field
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.files import read_cached_json, stamp, write_json


@dataclass
class TableReceipt:
    checksum: str
    stamp: list[int] | None
    rows: int
    breaches: dict[str, list[int]] | None = None
    """The rows that break each broken rule. None until the table has been checked."""


@dataclass
class Receipt:
    key: str
    """A digest of all that the step read: code, settings and input tables."""
    tables: dict[str, TableReceipt]
    notices: list[dict[str, str | None]] = field(default_factory=list)


class Work:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def path(self, table: str) -> Path:
        return self.folder / "tables" / f"{table}.parquet"

    def scan(self, table: str) -> pl.LazyFrame:
        if not self.path(table).exists():
            raise RunError(f"The table {table} has not been built. Run the whole job first.")
        return pl.scan_parquet(self.path(table), glob=False)

    def read(self, table: str) -> pl.DataFrame:
        return self.scan(table).collect()

    def receipt(self, step: str) -> Receipt | None:
        """None where the step has not run, or a table of its has been touched since."""
        found = read_cached_json(self._receipt_path(step))
        try:
            tables = {name: TableReceipt(**table) for name, table in found["tables"].items()}
            receipt = Receipt(found["key"], tables, found["notices"])
        except (TypeError, KeyError, AttributeError):
            return None
        return (
            receipt if all(stamp(self.path(name)) == table.stamp for name, table in tables.items()) else None
        )

    def save_receipt(self, step: str, receipt: Receipt) -> None:
        write_json(self._receipt_path(step), asdict(receipt))

    def _receipt_path(self, step: str) -> Path:
        return self.folder / "receipts" / f"{step}.json"
