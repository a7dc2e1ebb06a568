"""A span: one record's claim that an asset was in a state. Spans may overlap; their rank settles it.

Throughout this package `asset` and `card` are row numbers, which join and sort faster than names.
"""

from datetime import timedelta
from enum import IntEnum

import numpy as np
import polars as pl

RUNNING = ("running", "impaired")
WAITING = ("awaiting_spares", "awaiting_labour", "awaiting_admin")
DOWN = ("repair", "preventive", *WAITING)

STATE = pl.Enum([*RUNNING, *DOWN, "standby"])
CAUSE = pl.Enum(["failure", "planned", "accident", "other"])
SOURCE = pl.Enum(["job", "log", "calendar", "assumed"])
INSTANT = pl.Datetime("us", "UTC")
MICROSECONDS_PER_HOUR = 3_600_000_000


class Rank(IntEnum):
    """Where spans overlap, the lowest rank has the hour; within a rank, the span that began first."""

    REPAIR = 0
    LOGGED_DETAIL = 1
    UNSPLIT_REPAIR = 2
    PREVENTIVE = 3
    WAITING = 4
    LEFT_ON_STANDBY = 5
    LOGGED_STOP = 6
    LOGGED_UP = 7
    LOGGED_RUNNING = 8
    CALENDAR = 9
    IMPAIRED = 10
    """A card's word that the asset ran badly. It applies only to hours that would otherwise be running."""


SPAN = pl.Schema(
    {
        "asset": pl.UInt32(),
        "starts_at": INSTANT,
        "ends_at": INSTANT,
        "rank": pl.UInt8(),
        "state": STATE,
        "source": SOURCE,
        "cause": CAUSE,
        "card": pl.UInt32(),
        "is_split": pl.Boolean(),
        "is_open": pl.Boolean(),
        "output_lost": pl.Float64(),
    }
)


def spans_of(records: pl.DataFrame | pl.LazyFrame, **columns: pl.Expr | str | int | bool) -> pl.DataFrame:
    """A span for each record. Text in `columns` is a value, not a name; what is not given is null.

    Spans of no length are dropped, but for open ones: a stop at the very last instant is still a stop.
    """
    given = {"asset": pl.col("asset"), "is_open": False, **columns}
    values = {name: given.get(name) for name in SPAN}
    spans = records.lazy().select(
        (value if isinstance(value, pl.Expr) else pl.lit(value)).cast(SPAN[name]).alias(name)
        for name, value in values.items()
    )
    starts, ends = pl.col("starts_at"), pl.col("ends_at")
    return spans.filter((ends > starts) | (pl.col("is_open") & (ends == starts))).collect()


def microseconds_between(start: str | pl.Expr, end: str | pl.Expr) -> pl.Expr:
    first, last = (pl.col(each) if isinstance(each, str) else each for each in (start, end))
    return (last - first).dt.total_microseconds()


def in_hours(ticks: pl.Expr, per_hour: int = MICROSECONDS_PER_HOUR) -> pl.Expr:
    """Polars multiplies by the reciprocal of a constant, which makes two hours 1.9999999999999998."""
    return ticks.map_batches(lambda each: np.divide(each, per_hour), pl.Float64, is_elementwise=True)


def hours_between(start: str | pl.Expr, end: str | pl.Expr) -> pl.Expr:
    return in_hours(microseconds_between(start, end))


def instant_of(wall_clock: pl.Expr, time_zone: str) -> pl.Expr:
    """A time that the clocks repeat is its first occurrence; one that they skip is an hour later."""
    in_zone = (
        each.dt.replace_time_zone(time_zone, ambiguous="earliest", non_existent="null")
        for each in (wall_clock, wall_clock + timedelta(hours=1))
    )
    return pl.coalesce(in_zone).dt.convert_time_zone("UTC")
