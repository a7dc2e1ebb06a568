"""Which dates to believe, and the plant's "now"."""

from datetime import UTC, date, datetime, time
from zoneinfo import ZoneInfo

import polars as pl

from bathtub.analytics.history.far_off import plausible_days
from bathtub.data_contracts.settings import Settings
from bathtub.warehouse.ingest.memory_budget import MemoryBudget

TIMES = ("occurred_at", "started_at", "finished_at", "restarted_at")


def far_off_dates(rows: pl.DataFrame, budget: MemoryBudget) -> pl.DataFrame:
    """Further faults. One mistyped year must not age the whole plant, nor make its extract the latest for ever."""
    good = rows.lazy().filter(~pl.col("is_broken"), pl.col("excluded_by").is_null())
    days = good.select("job_id", "may_repeat", pl.col(TIMES).dt.epoch("d"))

    def counted(jobs: pl.LazyFrame) -> pl.DataFrame:
        return pl.concat(_tally(column) for column in jobs.select(TIMES).collect())

    # Overlapping extracts repeat a job, and its dates count once.
    repeated = budget.shares(days.filter("may_repeat"), int(rows["may_repeat"].sum()), by="job_id")
    counts = (
        pl.concat(
            [counted(days.filter(may_repeat=False)), *(counted(each.lazy().unique()) for each in repeated)]
        )
        .group_by("day", "time")
        .sum()
        .group_by("day")
        .agg(pl.col("len").max().cast(pl.Int64))
        .sort("day")
    )
    none = pl.DataFrame(schema={"line": pl.UInt32, "rule": pl.String, "message": pl.String})
    if counts.is_empty():
        return none
    first, last = plausible_days(counts["day"].cast(pl.Int64).to_numpy(), counts["len"].to_numpy())
    if counts["day"].is_between(first, last).all():
        return none
    far_off = pl.coalesce(
        pl.when(~pl.col(name).dt.epoch("d").is_between(first, last)).then(name) for name in TIMES
    )
    span = " to ".join(str(day) for day in pl.Series([first, last]).cast(pl.Date))
    message = pl.format(
        f"the date {{}} lies far from all others ({span}); correct it, or set keep_far_off_dates",
        far_off.dt.date(),
    )
    marked = good.filter(far_off.is_not_null())
    return marked.select("line", rule=pl.lit("date_is_near_the_others"), message=message).collect()


def _tally(days: pl.Series) -> pl.DataFrame:
    return days.drop_nulls().alias("day").value_counts(name="len").with_columns(time=pl.lit(days.name))


def stated_as_of(settings: Settings, date_only: bool) -> datetime | None:
    """A day stands for its end, or for its midnight where jobs are held as midnights too."""
    stated: date | None = settings.analysis.as_of
    if stated is None:
        return None
    if not isinstance(stated, datetime):
        stated = datetime.combine(stated, time.min if date_only else time.max)
    return stated.replace(tzinfo=stated.tzinfo or ZoneInfo(settings.time_zone)).astimezone(UTC)


def as_known_at(jobs: pl.LazyFrame, as_of: datetime) -> pl.LazyFrame:
    """Work that ended after `as_of` was still open then."""
    stated_end = pl.col("occurred_at") + pl.duration(seconds=pl.col("downtime_hours") * 3600)
    end = pl.coalesce(
        pl.max_horizontal("finished_at", "restarted_at"), pl.when(~pl.col("date_only")).then(stated_end)
    )
    was_open = (end > as_of).fill_null(False)
    return jobs.with_columns(
        *(pl.when(pl.col(name) <= as_of).then(name) for name in TIMES[1:]),
        is_open=pl.col("is_open") | was_open,
        downtime_hours=pl.when(~was_open).then("downtime_hours"),
    )


def last_work_done(jobs: pl.LazyFrame) -> datetime:
    stated_end = pl.col("occurred_at") + pl.duration(seconds=pl.col("downtime_hours") * 3600)
    no_end = pl.col("finished_at").is_null() & pl.col("restarted_at").is_null() & ~pl.col("date_only")
    # A mistyped duration must not move "now" either, so one counts for a week at most.
    by_duration = pl.when(no_end & (pl.col("downtime_hours") <= 168)).then(stated_end)
    last: datetime = jobs.select(pl.max_horizontal(*TIMES, by_duration).max()).collect().item()
    return last
