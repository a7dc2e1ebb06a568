"""Cuts a large plant into partitions that fit in memory and can be built apart."""

import math

import numpy as np
import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.bookkeeping import PARTITIONS
from bathtub.warehouse.execution.partition_rows import PARTITIONS_AT_ONCE
from bathtub.warehouse.step import step

_JOBS_PER_GB = 340_000
_JOBS_LIKE_AN_ASSET = 5
"""An asset has rows for each mode of its class and each month, whether or not it has jobs."""


@step(PARTITIONS, reads=("operations.jobs_per_partition", "operations.memory_limit_gb"))
def partitions(
    assets: pl.LazyFrame, current_cards: pl.LazyFrame, changes: pl.DataFrame, settings: Settings
) -> pl.DataFrame:
    """Small classes share a partition, and a large one is cut into several. Each covers a run of sorted names."""
    operations = settings.operations
    counts = current_cards.group_by("asset_id").len()
    listed = (
        assets.select("asset_id", "equipment_class", "redundant_set", "stops_line")
        .join(counts, on="asset_id", how="left")
        .with_columns(weight=pl.col("len").fill_null(0).cast(pl.Int64) + _JOBS_LIKE_AN_ASSET)
        .sort("equipment_class", "asset_id")
        .collect()
    )
    total = int(listed["weight"].sum())
    most = operations.jobs_per_partition or operations.memory_limit_gb * _JOBS_PER_GB / PARTITIONS_AT_ONCE
    size = total / math.ceil(total / most)

    weight, within_class = pl.col("weight"), "equipment_class"
    listed = listed.with_columns(before=weight.cum_sum() - weight)
    class_start = pl.col("before").first().over(within_class)
    of_class = weight.sum().over(within_class)
    pieces = (of_class / size).round(6).ceil()
    place = pl.struct(
        stretch=class_start // size,
        large_class=pl.when(pieces > 1).then(within_class),
    )
    piece = (pl.col("before") - class_start) * pieces // of_class
    listed = listed.with_columns(class_partition=place.rle_id(), piece=piece)
    listed = listed.with_columns(partition=pl.struct("class_partition", "piece").rle_id())
    if listed["partition"].max() == 0:
        return listed
    return listed.with_columns(linked=_linked_sets(listed, changes)).with_columns(
        partition=pl.col("partition").min().over("linked").rank("dense") - 1
    )


def _linked_sets(listed: pl.DataFrame, changes: pl.DataFrame) -> pl.Series:
    """A number shared by the assets that stand in for each other, stop one line, or have passed an item on."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    moves = changes.filter(kind="move").with_row_index("move")
    ties = pl.concat(
        [
            listed.select("asset_id", tie="set " + pl.col("redundant_set")),
            listed.select("asset_id", tie="line " + pl.col("stops_line")),
            *(
                moves.select(asset_id=end, tie=tie)
                for end in ("asset_id", "from_asset_id")
                for tie in (pl.format("move {}", "move"), "serial " + pl.col("serial"))
            ),
        ]
    ).drop_nulls()
    edges = ties.join(listed.select("asset_id").with_row_index("asset"), on="asset_id").select(
        "asset", first=pl.col("asset").min().over("tie")
    )
    graph = coo_array(
        (np.ones(edges.height), tuple(edges.to_numpy().T)), shape=(listed.height, listed.height)
    )
    return pl.Series(connected_components(graph, directed=False)[1])
