"""The rows that are quarantined, superseded or excluded, with what their files said."""

from collections.abc import Iterator

import polars as pl

from bathtub.warehouse.ingest.reading.grid import json_records
from bathtub.warehouse.ingest.readings import Reader

_RECORDS_AT_ONCE = 250_000


def set_aside(
    cards: pl.LazyFrame, rows: pl.DataFrame, broken: pl.DataFrame, extracts: pl.DataFrame, reader: Reader
) -> Iterator[pl.DataFrame]:
    """They come in parts, in their order. Each has its `record`, unless it is a mere repeat."""
    numbers = cards.select("source_row").collect().to_series()
    first = 0
    for name, checksum, height in extracts.select("name", "checksum", "rows_read").iter_rows():
        for start in range(first, first + max(height, 1), _RECORDS_AT_ONCE):
            part = rows[start : min(start + _RECORDS_AT_ONCE, first + height)].filter(
                pl.col("outcome") != "jobs"
            )
            record = pl.repeat(None, part.height, dtype=pl.String, eager=True)
            if len(wanted := (~part["is_repeat"]).arg_true()):
                record.scatter(wanted, json_records(reader.cells(checksum), part["line"][wanted] - first))
            yield part.with_columns(
                source_file=pl.lit(name),
                extract=pl.lit(checksum),
                source_row=numbers[part["line"]],
                record=record,
            ).join(broken, on="line", how="left", maintain_order="left")
        first += height
