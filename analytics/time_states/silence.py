"""When records have fallen silent: after ten or more gaps between them, for over three times the longest."""

from datetime import timedelta

import polars as pl

from bathtub.analytics.lookups import first_like_row, picked
from bathtub.analytics.ordering import order_by, starts_run

_FEWEST_GAPS = 10
_FACTOR = 3


def is_silence(length: pl.Expr) -> pl.Expr:
    """For rows that have the columns of `rhythm`."""
    return (pl.col("gaps") >= _FEWEST_GAPS) & (length > pl.col("longest") * _FACTOR)


def rhythm(gaps: pl.Expr) -> dict[str, pl.Expr]:
    return {"gaps": (gaps > timedelta(0)).sum(), "longest": gaps.max()}


def rhythm_by_asset(records: pl.DataFrame, instant: str, **sums: pl.Expr) -> pl.DataFrame:
    """The `rhythm` of each asset's instants, and any other `sums` of its records."""
    names, asset = records["asset_id"].rechunk(), first_like_row(records, "asset_id")
    records = records.drop("asset_id").with_columns(asset=asset)
    return (
        picked(records, order_by(asset, records[instant]))
        .set_sorted("asset")
        .with_columns(gap=pl.when(~starts_run("asset")).then(pl.col(instant).diff()))
        .group_by("asset")
        .agg(**rhythm(pl.col("gap")), **sums)
        .select(pl.lit(names).gather(pl.col("asset")), pl.exclude("asset"))
    )
