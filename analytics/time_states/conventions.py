"""How a plant fills in its job cards, which only all of them together can show.

Planned work that gives only `occurred_at` and `finished_at` books no stop if they lie over a week apart, or if over a
quarter of five or more such cards last over a day: the first date is then when the order was raised.
"""

from datetime import timedelta

import polars as pl

FAILURE_TYPES = ("urgent_repair", "planned_repair")
MIDNIGHTS_THAT_MEAN_DATES = 10
"""A column with this many instants, all at midnight, holds dates."""
_FEWEST_ORDERS = 5
_SHARE_OPEN_FOR_DAYS = 0.25


def is_midnight(instant: pl.Expr, time_zone: str) -> pl.Expr:
    return instant.dt.convert_time_zone(time_zone).dt.time() == pl.time(0)


def conventions_of(jobs: pl.LazyFrame, time_zone: str) -> pl.DataFrame:
    """One row of flags: which times are only dates, and which columns are really filled in."""

    def holds_dates(name: str) -> pl.Expr:
        return is_midnight(pl.col(name), time_zone).all() & (
            pl.col(name).count() >= MIDNIGHTS_THAT_MEAN_DATES
        )

    def is_kept(says_down: pl.Expr) -> pl.Expr:
        """A column that says "no downtime" on every card, failures included, is one that nobody fills in."""
        return says_down.any() | ~(says_down.is_not_null() & pl.col("job_type").is_in(FAILURE_TYPES)).any()

    is_bare_order = ~pl.col("job_type").is_in(FAILURE_TYPES) & pl.all_horizontal(
        pl.col("started_at", "restarted_at", "downtime_hours").is_null()
    )
    open_for_days = pl.when(is_bare_order).then(
        pl.col("finished_at") - pl.col("occurred_at") > timedelta(days=1)
    )
    return jobs.select(
        **{f"{name}_is_a_date": holds_dates(name) for name in ("started_at", "finished_at", "restarted_at")},
        hours_are_kept=is_kept(pl.col("downtime_hours") > 0),
        stops_are_kept=is_kept(pl.col("stops_asset")),
        starts_are_kept=pl.col("started_at").is_not_null().mean().fill_null(0) > 0.5,
        orders_are_raised_ahead=(open_for_days.count() >= _FEWEST_ORDERS)
        & (open_for_days.mean() > _SHARE_OPEN_FOR_DAYS),
    ).collect(engine="streaming")
