"""A partition's rows of a table that names only their assets."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import polars as pl

from bathtub.warehouse.execution.cache import TableCache

Numbering = Literal["partition", "class_partition"]
"""A column of the table `partitions`."""

_FILTERED_UP_TO = 16
"""Up to so many partitions, it is quicker for each to pick its rows from the whole table."""
_ROW_GROUP = 16_384
"""Each open file holds so many rows in memory."""


def rows_of_assets(table: str, cache: TableCache, numbering: Numbering, number: int) -> pl.LazyFrame:
    """Rows on assets that the plant does not have go to the first partition, and those on no asset to all."""
    if (folder := _folder(cache) / table).is_dir():
        files = sorted((folder / str(number)).glob("*.parquet"))
        return (
            pl.scan_parquet(files, glob=False, hive_partitioning=False)
            if files
            else cache.scan(table).clear()
        )
    listed = pl.col(numbering) != 0 if number == 0 else pl.col(numbering) == number
    names = cache.scan("partitions").filter(listed).select("asset_id").collect().to_series()
    is_listed = pl.col("asset_id").is_in(names.implode())
    return cache.scan(table).filter((~is_listed if number == 0 else is_listed).fill_null(True))


@contextmanager
def repartitioned(tables: Iterable[str], cache: TableCache, numbering: Numbering) -> Iterator[None]:
    """Meanwhile each partition's rows lie apart. Filtering them out would grow with the square of the plant."""
    if _folder(cache).exists():
        shutil.rmtree(_folder(cache))
    places = cache.scan("partitions").select("asset_id", goes_to=numbering)
    count = places.select(pl.max("goes_to") + 1).collect().item()
    everywhere = pl.select(asset_id=pl.lit(None, pl.String), goes_to=pl.int_range(count), eager=False)
    try:
        for table in tables if count > _FILTERED_UP_TO else ():
            _split(cache.scan(table), pl.concat([places, everywhere]), _folder(cache) / table)
        yield
    finally:
        shutil.rmtree(_folder(cache), ignore_errors=True)


def _split(rows: pl.LazyFrame, places: pl.LazyFrame, folder: Path) -> None:
    def file_of(part: pl.FileProviderArgs) -> Path:
        return folder / str(part.partition_keys.item()) / f"{part.index_in_partition:09d}.parquet"

    placed = rows.join(places, on="asset_id", how="left", nulls_equal=True, maintain_order="left")
    placed.with_columns(pl.col("goes_to").fill_null(0)).sink_parquet(
        pl.PartitionBy(folder, file_path_provider=file_of, key="goes_to", include_key=False),
        compression="lz4",
        row_group_size=_ROW_GROUP,
        mkdir=True,
    )


def _folder(cache: TableCache) -> Path:
    return cache.folder / "repartitioned"
