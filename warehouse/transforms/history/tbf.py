"""Times between failures: every interval of service, on its class's time base."""

from datetime import datetime

import polars as pl

from bathtub.analytics.history.class_facts import ONE_POSITION
from bathtub.analytics.history.clock import Clock
from bathtub.analytics.history.intervals import service_intervals
from bathtub.analytics.history.moves import move_marks, traced_moves, with_carried_ages
from bathtub.analytics.history.renewals import ENDING, renewal_marks, service_series
from bathtub.analytics.history.spans import dated_where, job_end
from bathtub.analytics.names import AND
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES
from bathtub.data_contracts.tables.history import TBF
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step

_CAUGHT_EARLY = ("on_condition", "defect_repair")


@step(TBF, by="asset", whole=("changes",), reads=("analysis.renewal", "time_zone"))
def tbf(
    failure_events: pl.DataFrame,
    jobs: pl.LazyFrame,
    common_cause_events: pl.DataFrame,
    observation: pl.DataFrame,
    coverage_gaps: pl.DataFrame,
    class_modes: pl.DataFrame,
    changes: pl.DataFrame,
    time_bases: pl.DataFrame,
    clock_readings: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    own_jobs = jobs.filter(~pl.col("job_id").is_in(common_cause_events["job_id"].implode()))
    work = renewing_work(own_jobs, settings.analysis.renewal).collect()
    watch = (observation, coverage_gaps, changes, time_bases, clock_readings)
    intervals = intervals_of(failure_events, work, class_modes, *watch, as_of, settings.time_zone)
    notices.warn_of(
        "meters",
        intervals["asset_id"].filter(~intervals["measured"]).unique(),
        "{count} asset(s) have intervals that their meter readings or states.csv do not cover: {some}. "
        "Those count at the average rate of use, and are left out of the life fits.",
    )
    return intervals


def intervals_of(
    failures: pl.DataFrame,
    work: pl.DataFrame,
    modes: pl.DataFrame,
    observation: pl.DataFrame,
    coverage_gaps: pl.DataFrame,
    changes: pl.DataFrame,
    time_bases: pl.DataFrame,
    clock_readings: pl.DataFrame,
    as_of: datetime,
    time_zone: str,
) -> pl.DataFrame:
    """The rows of tbf for these `modes`, between their `failures` and the `work` that renews them."""
    coarse = pl.col("asset_id").is_in(observation.filter("date_only")["asset_id"].implode())

    def dated(instant: pl.Expr) -> pl.Expr:
        """Where a class has only dates, every time on it is taken as its day."""
        return dated_where(coarse, instant, time_zone)

    events = failures.with_columns(begins=dated(pl.col("occurred_at")), ends=dated(pl.col("restored_at")))
    work = work.with_columns(
        begins=dated(pl.col("begins")), ends=dated(pl.col("ends").clip(upper_bound=as_of))
    )
    windows = observation.with_columns(observed_to=dated(pl.col("observed_to")))

    series = service_series(events, modes, windows)
    marks = renewal_marks(series, events, work, ALL_MODES)
    moves = changes.filter(kind="move").with_columns(at=dated(pl.col("changed_at")))
    moved = _within_observation(move_marks(traced_moves(moves), series, marks), series, windows)
    is_open = pl.col("job_id").is_in(events.filter("is_open")["job_id"].implode()) & (
        pl.col("ended_by") == "failure"
    )
    marks = pl.concat([marks.with_columns(is_open=is_open), moved], how="diagonal")

    intervals = service_intervals(series, marks, windows, coverage_gaps)
    bases = series.select("equipment_class", date_only=coarse).join(
        time_bases, on="equipment_class", how="left", maintain_order="left"
    )
    bases = bases.select("date_only", "unit", "units_per_day", measured=pl.col("time_base") == "calendar")
    intervals = intervals.hstack(bases[intervals["series"]])
    intervals = with_carried_ages(_measured(intervals, Clock(clock_readings), time_zone))
    known = pl.col("entry_age").is_not_null() & pl.col("measured")
    return intervals.with_columns(start_known=known, entry_age=pl.when(known).then("entry_age"))


def renewing_work(jobs: pl.LazyFrame, renewal: str) -> pl.LazyFrame:
    """Finished jobs that renew something. A repair's own mode is seen to by its failure event."""
    is_repair = pl.col("job_type").is_in(FAILURE_TYPES)
    renews = pl.when(is_repair & pl.lit(renewal == "asset")).then(pl.lit("asset")).otherwise("renews")
    kind = (
        pl.when(is_repair)
        .then(pl.lit("other_failure", ENDING))
        .when(pl.col("job_type").is_in(_CAUGHT_EARLY))
        .then(pl.lit("on_condition", ENDING))
        .otherwise(pl.lit("preventive", ENDING))
    )
    done = jobs.filter(~pl.col("is_open")).select(
        *("job_id", "asset_id", "equipment_class", "failure_mode", "component", "other_components"),
        position=ONE_POSITION,
        renews=renews,
        is_repair=is_repair,
        kind=kind,
        begins=work_begins(),
        ends=job_end(),
    )
    own = done.filter(pl.col("renews").is_not_null(), ~(pl.col("is_repair") & (pl.col("renews") == "mode")))
    # Parts that are changed along with the one that failed had not failed (Sherwin, 1979, section 11.2.4).
    others = done.drop_nulls("other_components").with_columns(
        component=pl.col("other_components").str.split(AND),
        failure_mode=pl.lit(None, pl.String),
        renews=pl.lit("component"),
    )
    return pl.concat([own, others.explode("component")]).drop("is_repair", "other_components")


def work_begins() -> pl.Expr:
    """Planned work is often ordered weeks before it is done, and the item serves until then."""
    is_repair = pl.col("job_type").is_in(FAILURE_TYPES)
    return pl.when(is_repair).then("occurred_at").otherwise(pl.max_horizontal("occurred_at", "started_at"))


def _within_observation(marks: pl.DataFrame, series: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    spans = marks.join(series.select("series", "asset_id"), on="series").join(windows, on="asset_id")
    return spans.filter(pl.col("begins").is_between("observed_from", "observed_to")).select(marks.columns)


def _measured(intervals: pl.DataFrame, clock: Clock, time_zone: str) -> pl.DataFrame:
    """Adds `duration` and its `resolution`. One that is not yet `measured` is so where the clock covers it."""
    starts, ends = pl.col("starts_at"), pl.col("ends_at")
    first_day, last_day = (
        pl.when("date_only").then(each).dt.convert_time_zone(time_zone).dt.date() for each in (starts, ends)
    )
    days = pl.coalesce((last_day - first_day).dt.total_days(), (ends - starts).dt.total_days(fractional=True))
    intervals = intervals.with_columns(
        duration=days * pl.col("units_per_day"),
        resolution=pl.col("date_only") * pl.col("units_per_day"),
    )
    clocked = (
        intervals.select("asset_id", "starts_at", "ends_at", "duration", "measured")
        .with_row_index()
        .filter(~pl.col("measured"))
    )
    if clocked.is_empty():
        return intervals
    start, end = (clock.ages(clocked.select("asset_id", at=name)) for name in ("starts_at", "ends_at"))
    used = (end["age"] - start["age"]).clip(lower_bound=0).fill_null(clocked["duration"])
    return intervals.with_columns(
        intervals["duration"].clone().scatter(clocked["index"], used),
        intervals["measured"].clone().scatter(clocked["index"], start["measured"] & end["measured"]),
    )
