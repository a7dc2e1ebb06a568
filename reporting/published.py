"""The published tables, as the report reads them."""

from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path

import polars as pl

from bathtub.analytics.losses.measures import plant_measures
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import DATA_SPAN
from bathtub.data_contracts.tables.costs import PARETO
from bathtub.data_contracts.tables.history import OBSERVATION
from bathtub.reporting import wording
from bathtub.reporting.blocks import Field, Grid, Row
from bathtub.reporting.frames import first


class Published:
    """A folder of Parquet files. Instants come out as the plant's local times."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self.folder = folder
        self.settings = settings
        self._read: dict[str, pl.DataFrame] = {}

    def scan(self, table: Table) -> pl.LazyFrame:
        path = self.folder / f"{table.name}.parquet"
        rows = pl.scan_parquet(path, glob=False, hive_partitioning=False) if path.exists() else table.empty()
        local = pl.selectors.datetime().dt.convert_time_zone(self.settings.time_zone)
        return rows.lazy().with_columns(local.dt.replace_time_zone(None))

    def read(self, table: Table) -> pl.DataFrame:
        """The whole of a table that does not grow with the number of jobs."""
        if table.name not in self._read:
            self._read[table.name] = self.scan(table).collect()
        return self._read[table.name]

    def head(self, rows: pl.LazyFrame, most: int | None = None) -> tuple[pl.DataFrame, int]:
        """As many rows as a page may hold, and how many there are."""
        most = most or self.settings.report.table_rows
        head = rows.head(most).collect()
        return head, head.height if head.height < most else rows.select(pl.len()).collect().item()

    def grid(self, rows: pl.LazyFrame, fields: Sequence[Field], page_size: int = 10) -> Grid:
        head, total = self.head(rows)
        return Grid(head, fields, total, page_size)

    @cached_property
    def span(self) -> Row:
        return first(self.read(DATA_SPAN))

    @cached_property
    def asset_ids(self) -> frozenset[str]:
        return frozenset(self.scan(OBSERVATION).select("asset_id").collect().to_series())

    @cached_property
    def years(self) -> float:
        if self.span["as_of"] is None:
            return 0.0
        return float((self.span["as_of"] - self.span["first_at"]).total_seconds()) / (365.25 * 86_400)

    @cached_property
    def measures(self) -> list[str]:
        """Those by which the whole plant can be ranked, the best first."""
        return plant_measures(self.scan(PARETO))

    def money(self, value: float | None, digits: int = 2) -> str:
        return wording.money(value, self.settings.report.currency, digits)

    def in_money(self, title: str) -> str:
        """A heading for amounts, with their unit."""
        return f"{title} ({self.settings.report.currency})" if self.settings.report.currency else title


def may_be_among(wanted: pl.DataFrame) -> pl.Expr:
    """True on all rows with one of these keys, and on few others. It lets a scan skip most of a file."""
    return pl.all_horizontal(pl.col(key.name).is_in(key.implode()) for key in wanted)


def among(rows: pl.LazyFrame, wanted: pl.DataFrame) -> pl.LazyFrame:
    """The rows with one of these keys, in their order."""
    rows = rows.filter(may_be_among(wanted))
    if wanted.width == 1:
        return rows
    return rows.join(wanted.lazy(), on=wanted.columns, how="semi", maintain_order="left")


def rows_by_key(rows: pl.LazyFrame, wanted: pl.DataFrame) -> Callable[..., pl.DataFrame]:
    """Read the rows of all wanted pages in one pass. The result gives each page its own, by its key."""
    found = among(rows, wanted).collect()
    parts, none = found.partition_by(wanted.columns, as_dict=True), found.clear()
    return lambda *key: parts.get(key, none)
