"""The tables from which a system model is filled in."""

from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path

import polars as pl

from bathtub.analytics.systems import ModelError
from bathtub.analytics.systems.documents import suggestion
from bathtub.analytics.systems.schema import Recorded
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings


@dataclass(frozen=True)
class Records:
    assets: pl.LazyFrame
    time_bases: pl.LazyFrame
    life_fits: pl.LazyFrame
    repair_fits: pl.LazyFrame
    tbf: pl.LazyFrame
    ttr: pl.LazyFrame
    state_intervals: pl.LazyFrame
    jobs: pl.LazyFrame
    as_of: datetime
    settings: Settings

    @classmethod
    def published_in(cls, output: Path, settings: Settings) -> "Records":
        """The tables of a plant's last run."""

        def scan(table: str) -> pl.LazyFrame:
            if not (path := output / "parquet" / f"{table}.parquet").is_file():
                raise InputError(
                    f"{path} is missing. Publish the plant's warehouse with `bathtub run PLANT`."
                )
            return pl.scan_parquet(path, glob=False)

        tables = {field.name: scan(field.name) for field in fields(cls) if field.type is pl.LazyFrame}
        return cls(**tables, as_of=scan("data_span").collect()["as_of"].item(), settings=settings)

    def class_of(self, named: Recorded, place: str) -> str:
        """The class that is named, or the named asset's. Raises ModelError if the plant has no such thing."""
        key, column = ("equipment_class",) * 2 if named.asset is None else ("asset", "asset_id")
        name = getattr(named, key)
        if name is None:
            raise ModelError(f"{place}: give an asset or an equipment_class.")
        found = self.assets.filter(pl.col(column) == name).select("equipment_class").head(1).collect()
        if found.is_empty():
            known = self.assets.select(pl.col(column).unique().sort().head(5000)).collect().to_series()
            raise ModelError(f"{place}.{key}: the plant has no {name!r}. {suggestion(name, known)}")
        equipment_class: str = found.item()
        if named.equipment_class not in (None, equipment_class):
            raise ModelError(
                f"{place}.equipment_class: {name} is of the class {equipment_class!r}. Leave this out."
            )
        return equipment_class

    def scope(self, named: Recorded, place: str) -> pl.Expr:
        """True on the rows of the named asset or class."""
        of_class = pl.col("equipment_class") == self.class_of(named, place)
        return of_class if named.asset is None else pl.col("asset_id") == named.asset
