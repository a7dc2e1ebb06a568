"""The time that a job takes up, and runs of jobs that overlap."""

from collections.abc import Sequence

import polars as pl


def local_midnight(instant: pl.Expr, time_zone: str) -> pl.Expr:
    return instant.dt.convert_time_zone(time_zone).dt.truncate("1d").dt.convert_time_zone("UTC")


def job_end() -> pl.Expr:
    """The last time on a card, or the end of its stated downtime where it gives no other."""
    stated = pl.col("occurred_at") + pl.duration(seconds=pl.col("downtime_hours") * 3600)
    end = pl.coalesce(pl.max_horizontal("finished_at", "restarted_at"), stated)
    return pl.max_horizontal("occurred_at", "started_at", end)


def starts_anew(keys: Sequence[str]) -> pl.Expr:
    """In a frame sorted by these keys: whether the row is the first of its kind."""
    return pl.any_horizontal(pl.col(key).ne_missing(pl.col(key).shift(1)) for key in keys) | (
        pl.int_range(pl.len()) == 0
    )


def with_clusters(spans: pl.DataFrame, keys: Sequence[str], *ties: str) -> pl.DataFrame:
    """Sorts by the keys and `begins`, and numbers each run of spans that overlap or touch as `cluster`."""
    ordered = spans.sort(*keys, "begins", *ties).with_columns(is_first=starts_anew(keys))
    reach = pl.col("reaches").cum_max().over(pl.col("is_first").cum_sum()).shift(1)
    return ordered.with_columns(cluster=(pl.col("is_first") | (pl.col("begins") > reach)).cum_sum() - 1).drop(
        "is_first"
    )
