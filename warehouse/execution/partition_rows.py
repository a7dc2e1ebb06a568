"""One partition of a step, and the rows of each input that belong to it."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import ClassVar

import polars as pl

from bathtub.data_contracts.table import Table
from bathtub.warehouse.execution.cache import TableCache
from bathtub.warehouse.execution.repartitioning import Numbering, repartitioned, rows_of_assets
from bathtub.warehouse.step import SUPPLIED, By, Step

PARTITIONS_AT_ONCE = 2


@dataclass(frozen=True)
class AssetPartition:
    number: int
    numbering: ClassVar[Numbering] = "partition"

    def rows(self, table: Table, cache: TableCache) -> pl.LazyFrame:
        if self.picks_assets(table, cache):
            return rows_of_assets(table.name, cache, self.numbering, self.number)
        return cache.scan(table.name, [self.number] if cache[table.name].by == "asset" else None)

    def picks_assets(self, table: Table, cache: TableCache) -> bool:
        return "asset_id" in table.schema and cache[table.name].by != "asset"


@dataclass(frozen=True)
class ClassPartition:
    """The classes from `first` up to, and not including, `before`. So a class with no assets has a place too."""

    number: int
    first: str | None
    before: str | None
    pieces: tuple[int, ...]
    """The asset partitions in which its rows were built. If several, they must be put in order again."""
    modes: tuple[int, int] | None = None
    """Of a large class, only the modes whose hash leaves this remainder when divided by that number."""
    numbering: ClassVar[Numbering] = "class_partition"

    def picks_assets(self, table: Table, cache: TableCache) -> bool:
        return "asset_id" in table.schema and "equipment_class" not in table.schema

    def rows(self, table: Table, cache: TableCache) -> pl.LazyFrame:
        built_by = cache[table.name].by
        is_cut = built_by == "asset" and "equipment_class" in table.schema
        rows = cache.scan(table.name, self.pieces if is_cut else None)
        if "equipment_class" in table.schema:
            name = pl.col("equipment_class")
            within = [name >= self.first] if self.first is not None else []
            within += [name < self.before] if self.before is not None else []
            if self.modes and "failure_mode" in table.schema:
                mode, (remainder, divisor) = pl.col("failure_mode"), self.modes
                within.append(mode.is_null() | (mode.hash() % divisor == remainder))
            if within:
                rows = rows.filter(name.is_null() | pl.all_horizontal(within))
        elif self.picks_assets(table, cache):
            rows = rows_of_assets(table.name, cache, self.numbering, self.number)
        is_in_pieces = len(self.pieces) > 1 and built_by is not None
        return rows.sort(table.key, maintain_order=True) if is_in_pieces and table.key else rows


Partition = AssetPartition | ClassPartition


def partitions_by(by: By | None, cache: TableCache) -> list[Partition | None]:
    """None stands for the whole plant."""
    if by is None:
        return [None]
    classes = (
        cache.scan("partitions")
        .group_by("class_partition")
        .agg(
            first=pl.col("equipment_class").min(),
            pieces=pl.col("partition").unique().sort(),
            last=pl.max("partition"),
        )
        .sort("class_partition")
        .with_columns(
            before=pl.col("first").shift(-1), first=pl.when(pl.col("class_partition") > 0).then("first")
        )
        .collect()
    )
    last = classes.select(pl.max("last")).item()
    if last == 0:
        return [None]
    if by == "asset":
        return [AssetPartition(number) for number in range(last + 1)]
    found: list[Partition | None] = []
    for number, first, before, pieces in classes.select(
        "class_partition", "first", "before", "pieces"
    ).rows():
        count = len(pieces)
        cuts = [(each, count) for each in range(count)] if by == "group" and count > 1 else [None]
        found += (ClassPartition(number, first, before, tuple(pieces), modes) for modes in cuts)
    return found


def inputs_ready(
    step: Step, inputs: dict[str, Table], partition: Partition | None, cache: TableCache
) -> AbstractContextManager[None]:
    """To be held while this partition and its fellows are built."""
    if partition is None:
        return nullcontext()
    cut = sorted(step.parameters.keys() - {*SUPPLIED, *step.whole})
    picked = [name for name in cut if partition.picks_assets(inputs[name], cache)]
    return repartitioned(picked, cache, partition.numbering)
