"""How long each repair or other job kept its asset down, and how much of that was work.

Time is summed in whole microseconds, so that the order of a sum cannot change its last digit.
"""

import numpy as np
import polars as pl

from bathtub.analytics.ordering import starts_run
from bathtub.analytics.time_states.spans import DOWN, WAITING, in_hours, microseconds_between


def card_times(cards: pl.DataFrame, spans: pl.DataFrame, stays: pl.DataFrame) -> pl.DataFrame:
    """A row for each card, in order: the time booked to it, and what is known of its stop."""
    is_own = pl.col("state").is_in(DOWN) & pl.col("card").is_not_null()
    own = stays.select(
        "card", "state", "is_split", length=microseconds_between("starts_at", "ends_at")
    ).filter(is_own)

    def booked(condition: pl.Expr) -> pl.Series:
        chosen = own.filter(condition)
        sums = np.bincount(chosen["card"].to_numpy(), chosen["length"].to_numpy(), minlength=cards.height)
        return pl.Series(sums.astype(np.int64))

    def logged(condition: pl.Expr) -> pl.Expr:
        return pl.col("card").is_in(from_log.filter(condition)["card"].implode())

    from_log = spans.filter(is_own & (pl.col("source") == "log"))
    is_timed, in_log = pl.col("is_timed"), logged(pl.lit(True))
    return cards.select(
        "stops",
        active=booked(~pl.col("state").is_in(WAITING)),
        unsplit=booked(~pl.col("is_split")),
        **{each: booked(pl.col("state") == each) for each in WAITING},
        elapsed=pl.when("stops").then(microseconds_between("stop", "end")),
        stop=pl.when(is_timed).then("stop"),
        end=pl.when(is_timed).then("end"),
        untimed_at=pl.when(~is_timed & ~in_log).then("occurred_at"),
        in_log=in_log,
        is_timed=is_timed | in_log,
        is_split=pl.col("is_split") | logged(pl.col("is_split")),
        is_open=pl.col("is_open") | logged(pl.col("is_open")),
    )


def durations(
    events: pl.DataFrame, later_cards: pl.DataFrame, times: pl.DataFrame, spans: pl.DataFrame
) -> pl.DataFrame:
    """A row for each of `events`, whose first `card` is a row of `card_times`, with its downtime.

    `later_cards` pairs the row number of an `event` with each further `card` of it. An event's downtime is
    known if each of its cards is timed, or was raised during the stop that the others time, as duplicate
    paperwork is. It is split into work and waiting only if every hour of it is.
    """
    firsts = events.select("card").with_row_index("event")
    # Most events are one card, whose times are the event's as they stand.
    is_compound = firsts["event"].is_in(later_cards["event"].implode()) | times["in_log"][firsts["card"]]
    members = pl.concat([firsts.filter(is_compound), later_cards.select("event", "card")])
    combined = _combine(members, times, spans)
    each = times.with_columns(untimed_is_duplicate=False).select(combined.drop("event").columns)[
        firsts["card"]
    ]
    each = pl.DataFrame([column.scatter(combined["event"], combined[column.name]) for column in each])

    is_known, is_split, waiting = map(pl.col, ("is_known", "is_split", "waiting"))
    each = each.with_columns(
        is_known=pl.col("is_timed") & (pl.col("untimed_at").is_null() | pl.col("untimed_is_duplicate")),
        waiting=pl.sum_horizontal(WAITING),
    ).with_columns(is_split=is_known & (is_split | ~pl.col("stops")) & (pl.col("unsplit") == 0))
    return each.select(
        pl.when(is_split).then(in_hours(pl.col("active", *WAITING))).name.suffix("_hours"),
        waiting_hours=pl.when(is_split).then(in_hours(waiting)),
        downtime_hours=pl.when(is_known).then(in_hours(pl.col("active") + waiting)),
        elapsed_hours=pl.when(is_known).then(in_hours(pl.col("elapsed").fill_null(0))),
        is_complete=~pl.col("is_open"),
    )


def _combine(members: pl.DataFrame, times: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    untimed_at = pl.col("untimed_at")
    within_the_stop = (untimed_at.min() >= pl.col("stop").min()) & (untimed_at.max() <= pl.col("end").max())
    return (
        times[members["card"]]
        .with_columns(members["event"])
        .group_by("event")
        .agg(
            pl.col("active", "unsplit", *WAITING).sum(),
            pl.col("is_timed", "is_split", "is_open", "stops", "untimed_at").max(),
            untimed_is_duplicate=within_the_stop,
        )
        .join(_elapsed(members, spans), on="event", how="left")
    )


def _elapsed(members: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """The length of the union of each event's own down spans."""
    own = spans.select("card", "state", "starts_at", "ends_at").filter(
        pl.col("state").is_in(DOWN), pl.col("card").is_in(members["card"].implode())
    )
    reached = pl.col("ends_at").cum_max().over("event")
    earlier = pl.when(~starts_run("event")).then(reached.shift())
    new_time = microseconds_between(pl.max_horizontal("starts_at", earlier), "ends_at").clip(lower_bound=0)
    return (
        own.join(members, on="card")
        .sort("event", "starts_at")
        .select("event", elapsed=new_time)
        .group_by("event")
        .sum()
    )
