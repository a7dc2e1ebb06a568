"""Working on more rows than the memory limit allows: holding them on disk, or taking a share at a time."""

import math
import tempfile
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import RunError

_ROWS_PER_GB = 300_000
_USUAL_WIDTH = 20
"""A row of more columns counts as several."""


@dataclass(frozen=True)
class MemoryBudget:
    """How much a step may hold, and where the rest goes."""

    memory_gb: float = 4
    folder: Path | None = None
    """Whoever names it clears it. None is a temporary folder, which goes when the process ends."""

    @property
    def most_rows(self) -> int:
        return math.ceil(self.memory_gb * _ROWS_PER_GB)

    def stacked(self, parts: Iterable[pl.DataFrame]) -> pl.LazyFrame:
        """The parts one below another, with nulls in the columns that some lack."""
        held: list[pl.DataFrame] = []
        spilt: list[pl.LazyFrame] = []
        rows = 0.0
        for part in parts:
            held.append(part)
            rows += part.height * max(part.width / _USUAL_WIDTH, 1)
            if rows > self.most_rows:
                spilt.append(self._on_disk(pl.concat(held, how="diagonal")))
                held, rows = [], 0
        if not spilt:
            return pl.concat(held or [pl.DataFrame()], how="diagonal").lazy()
        if held:
            spilt.append(self._on_disk(pl.concat(held, how="diagonal")))
        return pl.concat(spilt, how="diagonal")

    def side_by_side(self, parts: Iterable[pl.DataFrame]) -> pl.LazyFrame:
        """Columns of one length. Given by a generator, long ones are in memory one part at a time."""
        kept = [self._on_disk(part) if part.height > self.most_rows else part.lazy() for part in parts]
        return pl.concat(kept, how="horizontal")

    def shares(self, rows: pl.LazyFrame, height: int, by: str) -> Iterator[pl.DataFrame]:
        """Up to `height` rows, in one share or more. Those that agree in `by` are in the same, in their order."""
        count = max(math.ceil(height / self.most_rows), 1)
        for number in range(count):
            yield (rows.filter(pl.col(by).hash() % count == number) if count > 1 else rows).collect()

    def _on_disk(self, rows: pl.DataFrame) -> pl.LazyFrame:
        """Polars is given a path: on Windows it would copy an open file into memory."""
        try:
            path = (self.folder or Path(_until_exit().name)) / f"{uuid.uuid4().hex}.parquet"
            path.parent.mkdir(parents=True, exist_ok=True)
            rows.write_parquet(path, compression="lz4", statistics=False, row_group_size=100_000)
            return pl.scan_parquet(path, glob=False, hive_partitioning=False)
        except (OSError, pl.exceptions.ComputeError) as error:
            raise RunError(
                f"Rows that do not fit in memory cannot be kept in {self.folder or tempfile.gettempdir()}: {error}"
            ) from error


@cache
def _until_exit() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="bathtub-", ignore_cleanup_errors=True)


def beside(rows: pl.LazyFrame, columns: pl.DataFrame) -> pl.LazyFrame:
    """The rows with these columns added or replaced, in a form that can be streamed."""
    return pl.concat([rows.drop(columns.columns, strict=False), columns.lazy()], how="horizontal")


def may_repeat(values: pl.Series) -> pl.Series:
    """True of each value that occurs again, and very rarely of another. It is far cheaper than the exact test."""
    hashes = values.hash()
    ordered = hashes.sort()
    return hashes.is_in(ordered.filter(ordered == ordered.shift()).unique().implode())
