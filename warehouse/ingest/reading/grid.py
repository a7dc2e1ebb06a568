"""What every format is read into: a rectangle of text, before any row is known to be the header."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple, TypeVar

import polars as pl

from bathtub.warehouse.ingest.reading import limits
from bathtub.warehouse.ingest.reading.source import Source

PART_ROWS = 50_000
PLAIN_CHARACTERS = r"!-~\x{a1}-\x{24f}"
"""Visible Latin ones, which cleaning leaves as they are."""

Item = TypeVar("Item")


class Part(NamedTuple):
    """Some consecutive rows. A long file is taken a part at a time, and is never in memory as text."""

    cells: pl.DataFrame
    rows: Sequence[int] | pl.Series | None = None
    """Each row's number in the file, unless they simply count on."""
    is_tidy: bool = False
    """Its cells are known to need no cleaning."""


@dataclass(frozen=True)
class Grid:
    cells: pl.LazyFrame
    """Columns "0", "1" and so on, without padding, invisible characters or blank rows; null where empty."""
    rows: pl.Series
    """Each row's number in the file."""
    format: str = ""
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
    counts_from_1904: bool = False
    """As old Macs did. It shows only in dates whose cells have lost their format."""


def gathered(parts: Iterable[Part], source: Source) -> tuple[pl.LazyFrame, pl.Series]:
    """The cells and rows of a grid. The cells of a large one are held on disk, to be taken by the column."""
    rows = [pl.Series(dtype=pl.Int64)]

    def cleaned() -> Iterator[pl.DataFrame]:
        height, width = 0, 0
        for cells, numbers, is_tidy in parts:
            counted = pl.int_range(height + 1, height + cells.height + 1, eager=True)
            height, width = height + cells.height, max(width, cells.width)
            limits.check_shape(height, width, source)
            if cells.is_empty():
                continue
            numbers = counted if numbers is None else pl.Series(numbers).cast(pl.Int64)
            cells = pl.DataFrame([column.alias(str(n)) for n, column in enumerate(cells)])
            _check_lengths(cells, numbers, source)
            cells = cells if is_tidy else _tidied(cells)
            filled = cells.select(pl.any_horizontal(pl.all().is_not_null())).to_series()
            rows.append(numbers.filter(filled))
            yield cells.filter(filled)

    return source.budget.stacked(cleaned()), pl.concat(rows)


def json_records(cells: pl.LazyFrame, places: pl.Series) -> pl.Series:
    """The rows at these places, which rise, as JSON: each header with its cell."""
    if places.is_empty():
        return pl.Series("record", dtype=pl.String)
    # No header is empty, so that name is free.
    near = cells.slice(places[0], places[-1] - places[0] + 1).with_row_index("", places[0])
    chosen = near.filter(pl.col("").is_in(places.cast(pl.UInt32).implode())).drop("")
    return chosen.select(record=pl.struct(pl.all()).struct.json_encode()).collect().to_series()


def only(cells: pl.LazyFrame, headers: Sequence[str]) -> pl.LazyFrame:
    """By their places, since Polars would take a header such as `^a$` or `*` for a pattern."""
    return cells.select(pl.nth(n) for n, name in enumerate(cells.collect_schema()) if name in headers)


def rectangle(records: Sequence[Sequence[str | None]], source: Source) -> pl.DataFrame:
    """Rows of any lengths as columns of text, the short rows padded."""
    width = max(map(len, records), default=0)
    limits.check_sheet(len(records), width, sum(map(len, records)), source)
    return pl.DataFrame(
        {str(n): [record[n] if n < len(record) else None for record in records] for n in range(width)},
        schema={str(n): pl.String for n in range(width)},
    )


def in_batches(items: Iterable[Item]) -> Iterator[list[Item]]:
    remaining = iter(items)
    while batch := list(islice(remaining, PART_ROWS)):
        yield batch


def _check_lengths(cells: pl.DataFrame, rows: pl.Series, source: Source) -> None:
    if max(cells.select(pl.all().str.len_bytes().max().fill_null(0)).row(0)) > limits.CELL_CHARACTERS:
        lengths = cells.select(pl.max_horizontal(pl.all().str.len_chars()).fill_null(0)).to_series()
        longest = lengths.arg_max() or 0
        limits.check_cell_length(lengths[longest], rows[longest], source)


def _tidied(cells: pl.DataFrame) -> pl.DataFrame:
    untidy = cells.select(pl.all().str.contains(f"[^ {PLAIN_CHARACTERS}]|^[ =]| $|^$").any())
    return cells.with_columns(_tidy(pl.nth(n)) for n, flag in enumerate(untidy.row(0)) if flag)


def _tidy(cell: pl.Expr) -> pl.Expr:
    return (
        cell.str.replace_all(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b-\x1f\x7f\u200b\ufeff]", "")
        .str.replace_all(r"[\u00a0\u2007\u2009\u202f]", " ")
        .str.replace(r'^="(.*)"$', "${1}")
        .str.normalize("NFC")
        .str.strip_chars()
        .replace("", None)
    )
