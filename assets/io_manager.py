"""How the tables of a plant are stored between stages."""

import dagster as dg
import polars as pl

from bathtub.warehouse.execution.cache import BuiltTable, TableCache
from bathtub.warehouse.plant import Plant

IO_MANAGER = "parquet_tables"


class ParquetTables(dg.ConfigurableIOManager):
    """One Parquet file for each table, in the plant's cache. An asset that takes a table gets a `pl.LazyFrame`."""

    folder: str

    def handle_output(self, context: dg.OutputContext, obj: BuiltTable) -> None:
        self._cache().save(obj)

    def load_input(self, context: dg.InputContext) -> pl.LazyFrame:
        return self._cache().scan(context.asset_key.path[-1])

    def _cache(self) -> TableCache:
        return TableCache(Plant(self.folder).work)
