"""What every format is read into: a rectangle of text, before any row is known to be the header."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from bathtub.warehouse.reading import limits
from bathtub.warehouse.reading.source import Source


@dataclass(frozen=True)
class Grid:
    cells: pl.DataFrame
    rows: pl.Series
    """Each row's number in the file."""
    format: str
    name: str = ""
    """Of the sheet, or of the file within an archive."""
    separator: str | None = None
    typed: bool = False
    """The format stores numbers as numbers, so that a point in one is a decimal point."""
    headed: bool = False
    """The format names its columns, so that the first row is the header."""
    hidden: bool = False
    problems: Mapping[int, str] = field(default_factory=dict)
    """What is wrong with some rows, by their numbers."""


def rectangle(records: Sequence[Sequence[str | None]], source: Source) -> pl.DataFrame:
    """Rows of any lengths as columns of text, the short rows padded."""
    width = max(map(len, records), default=0)
    limits.check_shape(len(records), width, source)
    return pl.DataFrame(
        {str(n): [record[n] if n < len(record) else None for record in records] for n in range(width)},
        schema={str(n): pl.String for n in range(width)},
    )


def counted(height: int) -> pl.Series:
    return pl.int_range(1, height + 1, eager=True)
