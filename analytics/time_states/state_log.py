"""The states that a historian's log of starts and stops claims, and the cards that its stops belong to."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

import polars as pl

from bathtub.analytics.ordering import ends_run, starts_run
from bathtub.analytics.time_states.spans import CAUSE, DOWN, STATE, WAITING, Rank, spans_of
from bathtub.analytics.time_states.wording import StopKind, stop_kind

REPORTING_LAG = timedelta(hours=1)
"""A card this close to a logged stop is about that stop."""

_WORD, _CAUSE, _STARTS, _ENDS = map(pl.col, ("word", "cause", "starts_at", "ends_at"))


def read_log(
    log: pl.DataFrame, stop_words: Mapping[StopKind, Sequence[str]], plain_stop: str
) -> pl.DataFrame:
    """Each row with its end, and its `cause` if the asset is down.

    `log` has `asset`, `observed_to`, `starts_at`, `ends_at`, `reason`, `output_lost`, `log_ends_at` and `word`:
    one of the eight states, or stop, down, failure or accident. A row with no end holds until its asset's next
    row or the log's end; of two at one instant, the later in the file holds. `is_unexplained` marks stops with no
    reason understood.
    """
    reason = pl.col("why")
    next_row = pl.when(~ends_run("asset")).then(_STARTS.shift(-1))
    return (
        log.sort("asset", "starts_at", maintain_order=True)
        .with_columns(why=stop_kind("reason", stop_words), ends_at=pl.coalesce(_ENDS, next_row))
        .with_columns(
            word=pl.when(_WORD == "stop")
            .then(pl.coalesce(reason, pl.lit(plain_stop)))
            .when((_WORD == "down") & (reason != "standby"))
            .then(reason)
            .otherwise(_WORD),
            is_unexplained=(_WORD == "stop") & reason.is_null(),
            is_open=(pl.col("observed_to") < _ENDS).fill_null(True),
            ends_at=pl.min_horizontal(_ENDS, "observed_to", "log_ends_at"),
        )
        .with_columns(
            cause=pl.when(_WORD.is_in(WAITING) & reason.is_in(["planned", "accident"]))
            .then(reason)
            .when(_WORD.is_in(["failure", "repair", *WAITING]))
            .then(pl.lit("failure"))
            .otherwise(
                _WORD.replace_strict(
                    {"preventive": "planned", "planned": "planned", "accident": "accident", "down": "other"},
                    default=None,
                )
            )
            .cast(CAUSE)
        )
    )


def log_spans(log: pl.DataFrame, cards: pl.DataFrame) -> pl.DataFrame:
    """The spans of `read_log`'s rows. A stop is booked to the card of `read_cards` that is about it.

    Where that card times the work, the rest of the logged stop is waiting, or the standby that the card left
    the asset in. Where it gives no downtime, or no time of day, the log supplies them.
    """
    stops = _with_cards(log.filter(_CAUSE.is_not_null()), cards)
    closed_by_card = pl.col("is_open") & pl.col("card_ends").is_not_null()
    stops = stops.with_columns(
        card_ends=pl.coalesce(_STARTS + pl.col("card_lasts"), "card_ends")
    ).with_columns(
        ends_at=pl.when(closed_by_card).then("card_ends").otherwise(_ENDS),
        is_open=pl.col("is_open") & ~closed_by_card,
        cause=pl.coalesce("card_cause", _CAUSE),
    )
    is_detailed = _WORD.is_in(["repair", *WAITING])
    around_the_work = pl.col("card_is_split").fill_null(False)
    state = (
        pl.when(is_detailed)
        .then(_WORD)
        .when(~around_the_work & (_CAUSE == "failure"))
        .then(pl.lit("repair"))
        .when(~around_the_work & (_CAUSE == "planned"))
        .then(pl.lit("preventive"))
        .otherwise(pl.lit("awaiting_admin"))
    )
    on_standby = pl.col("left_on_standby").fill_null(False)
    down = spans_of(
        stops,
        starts_at=_STARTS,
        ends_at=pl.when(on_standby).then(pl.min_horizontal(_ENDS, "card_ends")).otherwise(_ENDS),
        state=state,
        rank=pl.when(is_detailed).then(Rank.LOGGED_DETAIL).otherwise(Rank.LOGGED_STOP),
        source="log",
        cause=_CAUSE,
        card=pl.col("card"),
        is_split=_WORD.is_in(DOWN) | around_the_work,
        is_open=pl.col("is_open"),
    )
    left = spans_of(
        stops.filter(on_standby),
        starts_at=pl.max_horizontal(_STARTS, "card_ends"),
        ends_at=_ENDS,
        state="standby",
        rank=Rank.LEFT_ON_STANDBY,
        source="job",
        card=pl.col("card"),
    )
    up = spans_of(
        log.filter(_CAUSE.is_null()),
        starts_at=_STARTS,
        ends_at=_ENDS,
        state=_WORD.cast(STATE),
        rank=pl.when(_WORD == "running").then(Rank.LOGGED_RUNNING).otherwise(Rank.LOGGED_UP),
        source="log",
        output_lost=pl.col("output_lost"),
    )
    return pl.concat([down, left, up])


def without_guessed_hours(claimed: pl.DataFrame, logged: pl.DataFrame, cards: pl.DataFrame) -> pl.DataFrame:
    """The cards' spans, less the stops that were put at a guessed hour of a day on which the log times them."""
    same_day = ("asset", "occurred_at", (_CAUSE == "failure").alias("is_failure"))
    guessed = cards.filter("hour_is_guessed").select("card", *same_day)
    in_log = pl.col("card").is_in(logged.filter(_CAUSE.is_not_null())["card"].drop_nulls().implode())
    timed = guessed.filter(in_log.any().over("asset", "occurred_at", "is_failure"))["card"]
    return claimed.filter(~(pl.col("card").is_in(timed.implode()) & _CAUSE.is_not_null()))


def _with_cards(stops: pl.DataFrame, cards: pl.DataFrame) -> pl.DataFrame:
    """Give each unbroken run of down rows the nearest card of its kind, if that card touches it."""
    is_new = starts_run("asset", "cause") | (_ENDS.shift() < _STARTS)
    stops = stops.with_columns(spell=is_new.cum_sum())
    spells = (
        stops.filter(_CAUSE != "accident")
        .group_by("spell")
        .agg(pl.col("asset", "cause", "starts_at").first(), _ENDS.max())
    )
    whole_day = pl.col("date_only") & pl.col("reported").is_null() & pl.col("started").is_null()
    first = pl.coalesce("stop", "occurred_at")
    candidates = cards.filter(pl.col("asset").is_in(spells["asset"].implode()) & pl.col("stops")).select(
        "asset",
        "card",
        card_cause="cause",
        card_is_split="is_split",
        card_ends=pl.when(pl.col("is_timed") & ~pl.col("is_open")).then("end"),
        card_lasts=pl.when("hour_is_guessed").then("stated"),
        left_on_standby=pl.col("is_timed") & ~pl.col("is_open") & (pl.col("left") == "standby"),
        near=pl.when(whole_day).then(pl.col("occurred_at") + timedelta(hours=12)).otherwise(first),
        earliest=pl.when(whole_day).then("occurred_at").otherwise(first - REPORTING_LAG),
        latest=pl.when(whole_day)
        .then(pl.col("occurred_at") + timedelta(days=1))
        .otherwise(pl.coalesce("end", first) + REPORTING_LAG),
    )
    spells = spells.with_columns(is_planned=_CAUSE == "planned").sort("starts_at", "spell")
    candidates = candidates.with_columns(is_planned=pl.col("card_cause") != "failure").sort("near", "card")
    either_side = pl.concat(
        spells.join_asof(
            candidates,
            left_on="starts_at",
            right_on="near",
            by=["asset", "is_planned"],
            strategy=strategy,
            check_sortedness=False,
        )
        for strategy in ("backward", "forward")
    )
    matched = (
        either_side.filter((pl.col("earliest") <= _ENDS) & (pl.col("latest") > _STARTS))
        .sort((pl.col("near") - _STARTS).abs(), "card")
        .unique("spell", keep="first")
        .select("spell", "card", "card_cause", "card_is_split", "card_ends", "card_lasts", "left_on_standby")
    )
    return stops.join(matched, on="spell", how="left", maintain_order="left")
