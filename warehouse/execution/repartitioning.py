"""A partition's rows of a table that names only their assets."""

import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

import polars as pl

from bathtub.warehouse.execution.cache import Work

Numbering = Literal["partition", "class_partition"]
"""A column of the table `partitions`."""

_FILTERED_UP_TO = 16
"""Up to so many partitions, it is quicker for each to pick its rows from the whole table."""
_ROW_GROUP = 16_384
"""Each open file holds so many rows in memory."""


def rows_of_assets(table: str, work: Work, numbering: Numbering, number: int) -> pl.LazyFrame:
    """Rows on assets that the plant does not have go to the first partition, and those on no asset to all."""
    if (folder := _folder(work) / table).is_dir():
        files = sorted((folder / str(number)).glob("*.parquet"))
        return (
            pl.scan_parquet(files, glob=False, hive_partitioning=False) if files else work.scan(table).clear()
        )
    listed = pl.col(numbering) != 0 if number == 0 else pl.col(numbering) == number
    names = work.scan("partitions").filter(listed).select("asset_id").collect().to_series()
    is_listed = pl.col("asset_id").is_in(names.implode())
    return work.scan(table).filter((~is_listed if number == 0 else is_listed).fill_null(True))


@contextmanager
def dealt_out(tables: Iterable[str], work: Work, numbering: Numbering) -> Iterator[None]:
    """Meanwhile each partition's rows lie apart. Filtering them out would grow with the square of the plant."""
    if _folder(work).exists():
        shutil.rmtree(_folder(work))
    places = work.scan("partitions").select("asset_id", dealt_to=numbering)
    count = places.select(pl.max("dealt_to") + 1).collect().item()
    everywhere = pl.select(asset_id=pl.lit(None, pl.String), dealt_to=pl.int_range(count), eager=False)
    try:
        for table in tables if count > _FILTERED_UP_TO else ():
            _deal(work.scan(table), pl.concat([places, everywhere]), _folder(work) / table)
        yield
    finally:
        shutil.rmtree(_folder(work), ignore_errors=True)


def _deal(rows: pl.LazyFrame, places: pl.LazyFrame, folder: Path) -> None:
    def file_of(part: pl.FileProviderArgs) -> Path:
        return folder / str(part.partition_keys.item()) / f"{part.index_in_partition:09d}.parquet"

    placed = rows.join(places, on="asset_id", how="left", nulls_equal=True, maintain_order="left")
    placed.with_columns(pl.col("dealt_to").fill_null(0)).sink_parquet(
        pl.PartitionBy(folder, file_path_provider=file_of, key="dealt_to", include_key=False),
        compression="lz4",
        row_group_size=_ROW_GROUP,
        mkdir=True,
    )


def _folder(work: Work) -> Path:
    return work.folder / "dealt"
