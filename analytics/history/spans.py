"""The time that a job takes up, and runs of jobs that overlap."""

from collections.abc import Sequence

import polars as pl

from bathtub.analytics.accounts.cards import LATER_FAILURES_THAT_MEAN_STALE, LONGEST_STOP_HOURS
from bathtub.analytics.accounts.conventions import FAILURE_TYPES


def local_midnight(instant: pl.Expr, time_zone: str) -> pl.Expr:
    return instant.dt.convert_time_zone(time_zone).dt.truncate("1d").dt.convert_time_zone("UTC")


def job_end() -> pl.Expr:
    """The restart, else the end of work, else that of the stated downtime. Cards are often closed days later."""
    hours = pl.when(pl.col("downtime_hours") <= LONGEST_STOP_HOURS).then("downtime_hours")
    stated = pl.col("occurred_at") + pl.duration(seconds=hours * 3600)
    # After a restart with the work still to come, the item is renewed only by that work.
    restart = pl.when(~(pl.col("restarted_at") < pl.col("started_at")).fill_null(False)).then("restarted_at")
    return pl.max_horizontal("occurred_at", "started_at", pl.coalesce(restart, "finished_at", stated))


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


def with_stale_cards_closed(jobs: pl.LazyFrame) -> pl.LazyFrame:
    """Clears `is_open` on a card that was never closed, as the asset has since been mended again and again."""
    is_mended = pl.col("job_type").is_in(FAILURE_TYPES) & ~pl.col("is_open")
    days = pl.col("occurred_at").dt.truncate("1d").unique().top_k(LATER_FAILURES_THAT_MEAN_STALE)
    lately = (
        jobs.filter(is_mended)
        .join(jobs.filter("is_open").select("asset_id"), on="asset_id", how="semi")
        .group_by("asset_id")
        .agg(stale_before=pl.when(days.len() == LATER_FAILURES_THAT_MEAN_STALE).then(days.min()))
    )
    is_stale = (pl.col("occurred_at") < pl.col("stale_before")).fill_null(False)
    return (
        jobs.join(lately, on="asset_id", how="left", maintain_order="left")
        .with_columns(pl.col("is_open") & ~is_stale)
        .drop("stale_before")
    )
