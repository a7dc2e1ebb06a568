"""A plant's intervals of service, as the arrays that the early-failure tests work on."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
import polars as pl

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.names import ALL_MODES, GROUP
from bathtub.analytics.recurrence.segments import run_numbers, starts_of_runs

MICROSECONDS_A_DAY = 86_400e6
_DATE_ONLY = pl.col("resolution").fill_null(0) > 0
_AFTER_REPAIR = pl.col("started_by").eq_missing("repair")
_AFTER_PREVENTIVE = pl.col("started_by").is_in(["preventive", "on_condition"]).fill_null(False)
IS_EVIDENCE = pl.col("is_failure") | _AFTER_REPAIR | _AFTER_PREVENTIVE
"""Other intervals matter only to `record_spans`."""


@dataclass(frozen=True)
class Service:
    """Intervals in order of group, series and time. A series is one mode of one asset, or of one position.

    Times are days on the plant's wall clock. A job known only by its date stands at the end of that day:
    jobs of one day have been merged, so the day of a repair can show no further failure.
    """

    row: Integers
    """Where each interval is in the frame that it came from."""
    equipment_class: Integers
    group: Integers
    series: Integers
    asset: Integers
    start: Floats
    end: Floats
    duration: Floats
    """On the class's own time base, which may be a meter."""
    date_only: Flags
    failed: Flags
    elsewhere: Flags
    """It ended in a failure at another position than the work before it, and so has not `failed`."""
    planned: Flags
    """The failure was put right by a planned repair."""
    any_mode: Flags
    """It belongs to a group that covers failures of any mode."""
    after_repair: Flags
    after_preventive: Flags

    @classmethod
    def of(cls, intervals: pl.DataFrame, time_zone: str) -> Self:
        def flag(name: str) -> pl.Expr:
            return pl.col(name) if name in intervals.columns else pl.lit(False)

        columns = intervals.select(
            start=_local_days("starts_at", time_zone),
            end=_local_days("ends_at", time_zone),
            duration=pl.col("duration").cast(pl.Float64),
            date_only=_DATE_ONLY,
            failed=pl.col("is_failure") & ~flag("is_elsewhere"),
            elsewhere=pl.col("is_failure") & flag("is_elsewhere"),
            planned=flag("is_planned"),
            any_mode=pl.col("failure_mode") == ALL_MODES,
            after_repair=_AFTER_REPAIR,
            after_preventive=_AFTER_PREVENTIVE,
        )
        series = run_numbers(intervals, *GROUP, "asset_id", "position")
        first = np.flatnonzero(starts_of_runs(series))
        names = intervals.select(*GROUP, "asset_id")[first]
        assets = names.select("equipment_class", "asset_id").to_struct().rank("dense")
        return cls(
            row=np.arange(intervals.height),
            equipment_class=run_numbers(names, "equipment_class")[series],
            group=run_numbers(names, *GROUP)[series],
            series=series,
            asset=assets.to_numpy().astype(np.intp)[series],
            **{column.name: column.to_numpy() for column in columns},
        )

    def take(self, rows: Integers) -> Self:
        return type(self)(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})


def record_spans(intervals: pl.LazyFrame, time_zone: str) -> pl.DataFrame:
    """Each group's `unit`, `resolution` and `years`, and the days its class's record `opened` and `closed`."""
    start, end = pl.col("start"), pl.col("end")
    return (
        intervals.group_by(*GROUP, pl.col("resolution").fill_null(0).cast(pl.Float64))
        .agg(pl.col("starts_at").min(), pl.col("ends_at", "unit").max())
        .group_by(GROUP)
        .agg(
            pl.col("unit", "resolution").max(),
            start=_local_days("starts_at", time_zone).min(),
            end=_local_days("ends_at", time_zone).max(),
        )
        .select(
            *GROUP,
            "unit",
            "resolution",
            years=(end - start) / 365.25,
            opened=start.min().over("equipment_class"),
            closed=end.max().over("equipment_class"),
        )
        .collect()
    )


def _local_days(name: str, time_zone: str) -> pl.Expr:
    instant = pl.col(name)
    if time_zone != "UTC":
        instant = instant.dt.convert_time_zone(time_zone).dt.replace_time_zone(None)
    days = instant.dt.epoch("us") / MICROSECONDS_A_DAY
    # A microsecond's grace keeps midnight in its own day whatever the rounding.
    return pl.when(_DATE_ONLY).then((days + 1e-11).floor() + 1).otherwise(days)


def sort_keys(key: Integers, day: Floats) -> Integers:
    """One whole number that sorts by key and then by time, to the second."""
    numbers: Integers = (key << 39) + np.round(day * 86_400).astype(np.intp)
    return numbers
