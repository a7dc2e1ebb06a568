"""The time that a job takes up, and runs of jobs that overlap."""

import polars as pl

from bathtub.analytics.ordering import starts_run
from bathtub.analytics.time_states.cards import LONGEST_STOP_HOURS


def local_midnight(instant: pl.Expr, time_zone: str) -> pl.Expr:
    return instant.dt.convert_time_zone(time_zone).dt.truncate("1d").dt.convert_time_zone("UTC")


def dated_where(has_only_dates: pl.Expr, instant: pl.Expr, time_zone: str) -> pl.Expr:
    """The instant, or the start of its local day on the rows that have only dates."""
    return pl.coalesce(local_midnight(pl.when(has_only_dates).then(instant), time_zone), instant)


def job_end() -> pl.Expr:
    """The restart, else the end of work, else that of the stated downtime. Cards are often closed days later."""
    hours = pl.when(pl.col("downtime_hours") <= LONGEST_STOP_HOURS).then("downtime_hours")
    stated = pl.col("occurred_at") + pl.duration(seconds=hours * 3600)
    # After a restart with the work still to come, the item is renewed only by that work.
    restart = pl.when(~(pl.col("restarted_at") < pl.col("started_at")).fill_null(False)).then("restarted_at")
    return pl.max_horizontal("occurred_at", "started_at", pl.coalesce(restart, "finished_at", stated))


def with_clusters(spans: pl.DataFrame, *ties: str) -> pl.DataFrame:
    """Sorts by `series` and `begins`, and numbers each run of spans that overlap or touch as `cluster`."""
    reached = pl.col("reaches").cum_max().over("series").shift()
    is_apart = starts_run("series") | (pl.col("begins") > reached)
    return spans.sort("series", "begins", *ties, maintain_order=True).with_columns(
        cluster=is_apart.cum_sum() - 1
    )
