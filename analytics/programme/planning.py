"""Fitting the jobs into stops, into months, and into a budget of hours."""

from datetime import date

import numpy as np
import polars as pl

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.losses.sums import known_sum

EARLIEST = 0.1
"""The share of its interval by which a job may be brought forward. A cost curve is flat so near its best."""
_STOPS_AHEAD = 6
_ON = pl.col("planned_on")


def into_shared_stops(jobs: pl.DataFrame) -> pl.DataFrame:
    """Bring each job that stops its asset forward to an earlier stop of it, if that is near (Sherwin, 14.4.6).

    No job is put off, and one in a shutdown stays there.
    """
    is_free = pl.col("stops_asset") & _ON.is_not_null() & pl.col("shared_stop").is_null()
    left, placed = (
        jobs.filter(is_free).sort("planned_on", "task_id"),
        [jobs.filter(~is_free.fill_null(False))],
    )
    first = _ON.first().over("asset_id")
    joins = (_ON - first).dt.total_days() <= EARLIEST * pl.col("interval_days").fill_null(0)
    for _ in range(_STOPS_AHEAD):
        stop, left = left.filter(joins), left.filter(~joins)
        name = pl.when(pl.len().over("asset_id") > 1).then(pl.col("task_id").first().over("asset_id"))
        placed.append(stop.with_columns(planned_on=first, shared_stop=name))
    return pl.concat([*placed, left])


def labour_by_month(jobs: pl.DataFrame, today: date) -> pl.DataFrame:
    """Each job recurs at its interval from its planned day. What is planned before the first month counts in it."""
    starts = pl.date_range(
        pl.lit(today).dt.month_start().dt.offset_by("1mo"), pl.lit(today).dt.offset_by("12mo"), "1mo"
    )
    months = pl.select(month=starts).head(12)

    def before(day: pl.Expr) -> pl.Expr:
        return ((day - _ON).dt.total_days() / pl.col("interval_days")).ceil().clip(0)

    month = pl.col("month")
    count = before(month.dt.offset_by("1mo")) - pl.when(month > month.min()).then(before(month)).otherwise(
        (before(month) - 1).clip(0)
    )
    return (
        jobs.filter(_ON.is_not_null(), pl.col("interval_days") > 0)
        .select("equipment_class", "planned_on", "interval_days", "labour_hours")
        .join(months, how="cross")
        .with_columns(jobs=count)
        .with_columns(
            labour_hours=pl.col("jobs") * pl.col("labour_hours"),
            jobs_without_hours=pl.col("jobs") * pl.col("labour_hours").is_null(),
        )
        .group_by("equipment_class", "month")
        .agg(known_sum("jobs", "labour_hours", "jobs_without_hours"))
    )


def within_budget(saving: Floats, hours: Floats, is_needed: Flags, budget: float) -> Flags:
    """The changes that save most within the hours: a knapsack (after Sherwin, 14.4.7).

    Those that safety needs, or that free hours, are always taken, even beyond the budget.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to load.

    taken = is_needed | (hours <= 0)
    room = budget - hours[taken].sum()
    if room > 0 and not taken.all():
        limit = LinearConstraint(hours[~taken][None], ub=room)
        best = milp(
            -saving[~taken],
            constraints=limit,
            integrality=np.ones((~taken).sum(), np.int64),
            bounds=Bounds(0, 1),
        )
        assert best.x is not None
        taken[~taken] = np.round(best.x) > 0
    return taken
