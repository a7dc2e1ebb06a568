"""The hours in which an operating calendar does not require its assets."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

import polars as pl

from bathtub.analytics.time_states.spans import INSTANT, SPAN, Rank, instant_of, spans_of

_MARGIN = timedelta(days=2)
_SHORTEST_DAY = timedelta(hours=23)


def off_hours(
    windows: pl.DataFrame,
    weekdays: Collection[int],
    shifts: Sequence[tuple[timedelta, timedelta]],
    closed: Collection[date],
    time_zone: str,
) -> pl.DataFrame:
    """Standby spans for the assets in `windows`, between the shifts of one calendar.

    `weekdays` count from Monday as 1. A shift is its start and end on the wall clock, from the midnight of
    the day on which it starts; so a night shift is an hour longer or shorter when the clocks change.
    """
    if windows.is_empty():
        return pl.DataFrame(schema=SPAN)
    first, last = windows.select(
        pl.col("observed_from").min() - _MARGIN, pl.col("observed_to").max() + _MARGIN
    ).row(0)
    day = pl.col("day")
    days = pl.date_range(first.date(), last.date(), eager=True).to_frame("day")
    days = days.filter(
        day.dt.weekday().is_in(list(weekdays)) & ~day.is_in(pl.Series(list(closed), dtype=pl.Date).implode())
    )
    midnight = day.cast(pl.Datetime("us"))
    before_and_after = pl.DataFrame({"opens": [first, last], "closes": [first, last]}).cast(INSTANT)
    worked = pl.concat(
        [
            before_and_after,
            *(
                days.select(
                    opens=instant_of(midnight + start, time_zone),
                    closes=instant_of(midnight + end, time_zone),
                )
                for start, end in shifts
            ),
        ]
    ).sort("opens")
    gaps = worked.select(starts_at=pl.col("closes").cum_max().shift(), ends_at="opens").filter(
        pl.col("ends_at") > pl.col("starts_at")
    )
    within = windows.select(
        "asset",
        gap=pl.int_ranges(
            gaps["ends_at"].search_sorted(windows["observed_from"], side="right"),
            gaps["starts_at"].search_sorted(windows["observed_to"], side="left"),
            dtype=pl.UInt32,
        ),
    ).explode("gap", empty_as_null=False)
    return spans_of(
        within.hstack(gaps[within["gap"]]),
        starts_at=pl.col("starts_at"),
        ends_at=pl.col("ends_at"),
        state="standby",
        rank=Rank.CALENDAR,
        source="calendar",
    )


def day_opens(cards: pl.DataFrame, off: pl.DataFrame) -> pl.Series:
    """Each card's `occurred_at` or, for a bare date on which its asset works, the start of that day's first shift.

    `cards` has `asset` and `date_only`, in order of asset and time. `off` holds the spans of `off_hours`.
    """
    at, ends = pl.col("occurred_at"), pl.col("ends_at")
    if off.is_empty() or not cards["date_only"].any():
        return cards["occurred_at"].alias("day_opens")
    near = cards.select("asset", at, "date_only").join_asof(
        off.select("asset", "starts_at", ends),
        left_on="occurred_at",
        right_on="starts_at",
        by="asset",
        check_sortedness=False,
    )
    opens_later = pl.col("date_only") & ends.is_between(at, at + _SHORTEST_DAY, closed="none")
    return near.select(day_opens=pl.when(opens_later).then(ends).otherwise(at)).to_series()
