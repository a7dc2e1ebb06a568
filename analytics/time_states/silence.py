"""When records have fallen silent: after ten or more gaps between them, for over three times the longest."""

from datetime import timedelta

import polars as pl

_FEWEST_GAPS = 10
_FACTOR = 3


def is_silence(length: pl.Expr) -> pl.Expr:
    """For rows that have the columns of `gap_statistics`."""
    return (pl.col("gaps") >= _FEWEST_GAPS) & (length > pl.col("longest") * _FACTOR)


def gap_statistics(gaps: pl.Expr) -> dict[str, pl.Expr]:
    return {"gaps": (gaps > timedelta(0)).sum(), "longest": gaps.max()}


def gaps_by_asset(records: pl.LazyFrame, instant: str, **sums: pl.Expr) -> pl.DataFrame:
    """The `gap_statistics` of each asset's instants, and any other `sums` of its records."""
    return records.group_by("asset_id").agg(**gap_statistics(pl.col(instant).sort().diff()), **sums).collect()
