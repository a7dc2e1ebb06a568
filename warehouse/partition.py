"""One partition of a step's work, and the rows of each input that belong to it."""

from dataclasses import dataclass

import polars as pl

from bathtub.data_contracts.table import Table
from bathtub.warehouse.step import By, step_of
from bathtub.warehouse.work import Work

PARTITIONS_AT_ONCE = 2


@dataclass(frozen=True)
class AssetPartition:
    number: int

    def rows(self, table: Table, work: Work) -> pl.LazyFrame:
        if step_of(table.name).by == "asset":
            return work.scan(table.name, [self.number])
        rows = work.scan(table.name)
        return (
            rows.filter(_is_of_assets(work, "partition", self.number)) if "asset_id" in table.schema else rows
        )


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

    def rows(self, table: Table, work: Work) -> pl.LazyFrame:
        built_by = step_of(table.name).by
        is_cut = built_by == "asset" and work.path(table.name).is_dir() and "equipment_class" in table.schema
        rows = work.scan(table.name, self.pieces if is_cut else None)
        if "equipment_class" in table.schema:
            name = pl.col("equipment_class")
            within = [name >= self.first] if self.first is not None else []
            within += [name < self.before] if self.before is not None else []
            if self.modes and "failure_mode" in table.schema:
                mode, (remainder, divisor) = pl.col("failure_mode"), self.modes
                within.append(mode.is_null() | (mode.hash() % divisor == remainder))
            if within:
                rows = rows.filter(name.is_null() | pl.all_horizontal(within))
        elif "asset_id" in table.schema:
            rows = rows.filter(_is_of_assets(work, "class_partition", self.number))
        is_in_pieces = len(self.pieces) > 1 and built_by is not None
        return rows.sort(table.key, maintain_order=True) if is_in_pieces and table.key else rows


Partition = AssetPartition | ClassPartition


def partitions_by(by: By | None, work: Work) -> list[Partition | None]:
    """None stands for the whole plant."""
    if by is None:
        return [None]
    classes = (
        work.scan("partitions")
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


def _is_of_assets(work: Work, column: str, number: int) -> pl.Expr:
    """Rows on assets that the plant does not have go to the first partition."""
    listed = pl.col(column) != 0 if number == 0 else pl.col(column) == number
    names = work.scan("partitions").filter(listed).select("asset_id").collect().to_series()
    is_listed = pl.col("asset_id").is_in(names.implode())
    return (~is_listed if number == 0 else is_listed).fill_null(True)
