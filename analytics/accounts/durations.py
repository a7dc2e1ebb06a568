"""How long each repair or other job kept its asset down, and how much of that was work."""

import polars as pl

from bathtub.analytics.accounts.spans import DOWN, WAITING, in_hours, microseconds_between

# Time is summed in whole microseconds, so that the order of the sum cannot change its last digit.
_TIMES = ("downtime", "unsplit", "active", *WAITING)


def card_times(cards: pl.DataFrame, spans: pl.DataFrame, stays: pl.DataFrame) -> pl.DataFrame:
    """A row for each card, in order: the time booked to it, and what is known of its stop."""
    state, is_split = pl.col("state"), pl.col("is_split")
    length = microseconds_between("starts_at", "ends_at")
    is_own = state.is_in(DOWN) & pl.col("card").is_not_null()
    booked = (
        stays.filter(is_own)
        .select(
            "card",
            downtime=length,
            unsplit=length * ~is_split,
            active=length * ~state.is_in(WAITING),
            **{each: length * (state == each) for each in WAITING},
        )
        .group_by("card")
        .sum()
    )
    logged = (
        spans.filter(is_own & (pl.col("source") == "log"))
        .group_by("card")
        .agg(log_is_split=is_split.any(), log_is_open=pl.col("is_open").any())
    )
    in_log = pl.col("log_is_split").is_not_null()
    return (
        cards.join(logged, on="card", how="left", maintain_order="left")
        .select(
            "card",
            "occurred_at",
            stop=pl.when("is_timed").then("stop"),
            end=pl.when("is_timed").then("end"),
            is_timed=pl.col("is_timed") | in_log,
            is_split=is_split | pl.col("log_is_split").fill_null(False),
            stops="stops",
            is_open=pl.col("is_open") | pl.col("log_is_open").fill_null(False),
        )
        .join(booked, on="card", how="left", maintain_order="left")
        .with_columns(pl.col(_TIMES).fill_null(0))
    )


def durations(members: pl.DataFrame, times: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """The downtime of each `event` of `members`, which pairs events with their `card`s in `card_times`.

    An event's downtime is known if each of its cards is timed, or was raised during the stop that the others
    time, as duplicate paperwork is. It is split into work and waiting only if every hour of it is.
    """
    is_timed, occurred = pl.col("is_timed"), pl.col("occurred_at")
    events = (
        times[members["card"]]
        .with_columns(members["event"], untimed_at=pl.when(~is_timed).then(occurred))
        .group_by("event")
        .agg(
            pl.col(_TIMES).sum(),
            pl.col("is_timed", "is_split", "is_open", "stops").max(),
            pl.col("stop").min(),
            pl.col("end").max(),
            first_untimed=pl.col("untimed_at").min(),
            last_untimed=pl.col("untimed_at").max(),
        )
        .join(_elapsed(members, spans), on="event", how="left")
    )
    duplicates_only = (pl.col("first_untimed") >= pl.col("stop")) & (pl.col("last_untimed") <= pl.col("end"))
    is_known = is_timed & (pl.col("first_untimed").is_null() | duplicates_only.fill_null(False))
    is_split = (pl.col("is_split") | ~pl.col("stops")) & (pl.col("unsplit") == 0)
    return events.select(
        "event",
        pl.when(is_known).then(in_hours(pl.col("downtime", "elapsed").fill_null(0))).name.suffix("_hours"),
        pl.when(is_known & is_split).then(in_hours(pl.col("active", *WAITING))).name.suffix("_hours"),
        waiting_hours=pl.when(is_known & is_split).then(in_hours(pl.sum_horizontal(WAITING))),
        is_complete=~pl.col("is_open"),
    )


def _elapsed(members: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    """The length of the union of each event's own down spans."""
    own = spans.filter(pl.col("state").is_in(DOWN)).select("card", "starts_at", "ends_at")
    reached = pl.col("ends_at").cum_max().over("event")
    earlier = pl.when(pl.col("event") == pl.col("event").shift()).then(reached.shift())
    new_time = microseconds_between(pl.max_horizontal("starts_at", earlier), "ends_at").clip(lower_bound=0)
    return (
        members.join(own, on="card")
        .sort("event", "starts_at", "ends_at")
        .select("event", elapsed=new_time)
        .group_by("event")
        .sum()
    )
