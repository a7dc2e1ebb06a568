"""The rows that are quarantined, superseded or excluded, with what their files said."""

from collections.abc import Callable, Iterator

import polars as pl

from bathtub.data_contracts.tables.bookkeeping import SOURCE_ROWS
from bathtub.warehouse.ingest.memory_budget import beside

_CONTENT = [
    name for name in SOURCE_ROWS.schema if name not in ("source_file", "source_row", "site", "extract")
]
_RECORDS_AT_ONCE = 250_000


def is_repeat(cards: pl.LazyFrame, rows: pl.DataFrame) -> pl.Series:
    """Whether a superseded row says the same as one that is not."""
    older = rows["outcome"] == "superseded"
    if not older.any():
        return older
    content = beside(cards, rows.select("job_id")).select(pl.struct(_CONTENT).hash()).collect().to_series()
    return older & content.is_in(content.filter(~older).implode())


def set_aside(
    cards: pl.LazyFrame,
    rows: pl.DataFrame,
    broken: pl.DataFrame,
    ranks: pl.DataFrame,
    records_of: Callable[[str, str, pl.Series], pl.Series],
) -> Iterator[pl.DataFrame]:
    """They come in parts, in their order. Each has its `record`, unless it is a mere repeat."""
    numbers = cards.select("source_row").collect().to_series()
    rows = rows.select("line", "job_id", "outcome", "excluded_by", "is_repeat")
    for extract in ranks.sort("first_line").iter_rows(named=True):
        first, end = extract["first_line"], extract["first_line"] + extract["rows_read"]
        for start in range(first, end, _RECORDS_AT_ONCE):
            part = rows[start : min(start + _RECORDS_AT_ONCE, end)].filter(pl.col("outcome") != "jobs")
            record = pl.repeat(None, part.height, dtype=pl.String, eager=True)
            if len(wanted := (~part["is_repeat"]).arg_true()):
                places = part["line"][wanted] - first
                record.scatter(wanted, records_of(extract["checksum"], extract["name"], places))
            yield part.with_columns(
                source_file=pl.lit(extract["name"]),
                extract=pl.lit(extract["checksum"]),
                source_row=numbers[part["line"]],
                record=record,
            ).join(broken, on="line", how="left", maintain_order="left")
