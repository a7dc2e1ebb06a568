"""The hours in which an operating calendar does not require its assets."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

import polars as pl

from bathtub.analytics.accounts.spans import INSTANT, SPAN, Rank, instant_of, spans_of

_MARGIN = timedelta(days=2)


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
