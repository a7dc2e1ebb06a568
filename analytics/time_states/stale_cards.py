"""Cards that are open only because nobody closed them.

The signs are a later start in states.csv, or finished repairs of the asset on three later days.
"""

import polars as pl

from bathtub.analytics.time_states.conventions import FAILURE_TYPES

_LATER_DAYS = 3


def was_never_closed(jobs: pl.LazyFrame) -> pl.Expr:
    """Whether one of these jobs is open, though its asset has since failed and been mended on three days."""
    at = pl.col("occurred_at")
    open_jobs = jobs.filter("is_open").select("job_id", "asset_id", at).collect()
    if open_jobs.is_empty():
        return pl.lit(False)
    mended = jobs.filter(
        pl.col("asset_id").is_in(open_jobs["asset_id"].implode()),
        pl.col("job_type").is_in(FAILURE_TYPES),
        ~pl.col("is_open"),
    )
    days = at.dt.truncate("1d").unique().top_k(_LATER_DAYS)
    lately = mended.group_by("asset_id").agg(since=days.min(), days=days.len()).collect()
    stale = open_jobs.join(lately, on="asset_id").filter(at < pl.col("since"), days=_LATER_DAYS)
    return pl.col("job_id").is_in(stale["job_id"].implode())


def with_stale_cards_closed(jobs: pl.LazyFrame) -> pl.LazyFrame:
    return jobs.with_columns(pl.col("is_open") & ~was_never_closed(jobs))
