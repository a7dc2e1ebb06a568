"""When each job card says that its asset was down, and how far that can be trusted (Sherwin, 1979, §9.7).

A full card has four instants: stopped, work started, work finished and restarted. Most have fewer, or a
duration, or a date alone. Whatever a card does not say is left unknown.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import polars as pl

from bathtub.analytics.time_states.conventions import FAILURE_TYPES, is_midnight
from bathtub.analytics.time_states.spans import CAUSE, INSTANT, MICROSECONDS_PER_HOUR
from bathtub.analytics.time_states.stale_cards import was_never_closed
from bathtub.analytics.time_states.wording import DelayKind, delay_state, state_left_in

ROUNDING = timedelta(minutes=1)
"""A stated downtime this close to the card's instants agrees with them."""
LONGEST_STOP_HOURS = 876_600
"""A century. A stated downtime beyond it is a slip of the pen, and counts as unknown."""
LONGEST_BARE_ORDER = timedelta(days=7)
"""A planned job with only two dates that lie further apart was raised ahead of the work."""

_REPORTED, _STARTED, _FINISHED, _RESTARTED = map(pl.col, ("reported", "started", "finished", "restarted"))
_STOP, _END, _STATED, _LEFT = map(pl.col, ("stop", "end", "stated", "left"))


@dataclass(frozen=True)
class CardRules:
    conventions: Mapping[str, bool]
    """The row of `conventions_of`."""
    time_zone: str
    down_from_report: Collection[str]
    """Job types whose asset is down while the job waits to start."""
    done_while_running: Collection[str]
    """Job types that stop nothing unless the card says so."""
    delay_words: Mapping[DelayKind, Sequence[str]]
    """The plant's own words for each waiting state, which go before the usual ones."""


def read_cards(jobs: pl.DataFrame, as_of: datetime, rules: CardRules) -> pl.DataFrame:
    """Each card's stop, as `stop` ≤ `work_starts` ≤ `work_ends` ≤ `end`, null where it gives none.

    `jobs` has the columns of the table of that name, with `card`, `asset`, `observed_to`, the asset's
    `last_start` in a log, and `day_opens`: where a stop with only a date is put. The flags are `is_timed` (the
    downtime is known), `is_split` (so is the work within it), `hour_is_guessed`, `stops` and `is_open`.
    """
    cards = _read_fields(jobs, rules)
    cards = _link_follow_ons(cards)
    cards = _mark_stale(cards)
    cards = _stop_from_instants(cards, rules)
    cards = _stop_from_duration(cards)
    return _settle(cards, as_of, rules)


def _read_fields(jobs: pl.DataFrame, rules: CardRules) -> pl.DataFrame:
    def with_time_of_day(name: str) -> pl.Expr:
        may_be_a_date = pl.col("date_only") | rules.conventions[f"{name}_is_a_date"]
        is_a_date = is_midnight(pl.when(may_be_a_date).then(name), rules.time_zone)
        return pl.when(is_a_date.ne_missing(True)).then(name)

    is_failure = pl.col("job_type").is_in(FAILURE_TYPES)
    hours, stops = pl.col("downtime_hours"), pl.col("stops_asset")
    is_believed = (hours <= LONGEST_STOP_HOURS) & rules.conventions["hours_are_kept"]
    stated = pl.when(is_believed).then(hours * MICROSECONDS_PER_HOUR)
    return jobs.with_columns(
        reported=pl.when(~pl.col("date_only")).then("occurred_at"),
        started=with_time_of_day("started_at"),
        finished=with_time_of_day("finished_at"),
        restarted=with_time_of_day("restarted_at"),
        stated=stated.round().cast(pl.Int64).cast(pl.Duration("us")),
        stops_asset=pl.when(rules.conventions["stops_are_kept"]).then(stops),
        is_open=pl.col("is_open") & pl.col("restarted_at").is_null() & pl.col("finished_at").is_null(),
        cause=pl.when(is_failure)
        .then(pl.lit("failure", CAUSE))
        .when(pl.col("job_type") == "other")
        .then(pl.lit("other", CAUSE))
        .otherwise(pl.lit("planned", CAUSE)),
        delay=delay_state("delay_reason", rules.delay_words),
        delay_after=delay_state("state_at_finish", rules.delay_words),
        left=state_left_in("state_at_finish"),
    )


def _link_follow_ons(cards: pl.DataFrame) -> pl.DataFrame:
    """Tell each card when its follow-on starts, and each follow-on whether it waits on a running asset."""
    next_ones = cards.filter(pl.col("job_id").is_in(cards["follow_on_job_id"].drop_nulls().implode())).select(
        follow_on_job_id="job_id",
        asset="asset",
        next_card="card",
        next_raised="occurred_at",
        next_starts=pl.coalesce(_STARTED, pl.when("is_open").then("observed_to"), _REPORTED),
        next_delay="delay",
    )
    links = (
        cards.select("card", "asset", "follow_on_job_id", "finished", "restarted", "left")
        .drop_nulls("follow_on_job_id")
        .join(next_ones, on=["follow_on_job_id", "asset"])
        .filter(pl.col("card") != pl.col("next_card"))
    )
    back_up = _RESTARTED.is_not_null() | _LEFT.ne_missing("down")
    raised_meanwhile = pl.col("next_raised") <= pl.coalesce(_RESTARTED, _FINISHED)
    deferred = links.filter(back_up & raised_meanwhile)["next_card"]
    return cards.join(
        links.select("card", "next_starts", "next_delay"), on="card", how="left", maintain_order="left"
    ).with_columns(is_deferred=pl.col("card").is_in(deferred.implode()))


def _mark_stale(cards: pl.DataFrame) -> pl.DataFrame:
    # A trial run on the day of the work does not end it.
    has_run_since = pl.col("last_start") - pl.coalesce("started_at", "occurred_at") > timedelta(days=1)
    is_stale = was_never_closed(cards.lazy()) | (pl.col("is_open") & has_run_since.fill_null(False))
    return cards.with_columns(is_stale=is_stale, is_open=pl.col("is_open") & ~is_stale)


def _stop_from_instants(cards: pl.DataFrame, rules: CardRules) -> pl.DataFrame:
    # A planned order is raised long before its asset stops. Only a full card's first instant is the stop.
    is_full_card = pl.any_horizontal(pl.col("restarted", "delay_reason", "state_at_finish").is_not_null())
    job_type = pl.col("job_type")
    waits_down = ~pl.col("is_deferred") & (
        job_type.is_in(list(rules.down_from_report)) | (is_full_card & (job_type != "defect_repair"))
    )
    work_done = pl.min_horizontal(_FINISHED, _RESTARTED)
    left_down = _LEFT.eq_missing("down") & _RESTARTED.is_null() & _FINISHED.is_not_null()
    raised_ahead = rules.conventions["orders_are_raised_ahead"]
    is_only_raised = (
        (pl.col("cause") != "failure")
        & ~waits_down
        & pl.all_horizontal(pl.col("started_at", "restarted_at", "stated").is_null())
        & _FINISHED.is_not_null()
        & (raised_ahead | (_FINISHED - _REPORTED > LONGEST_BARE_ORDER).fill_null(False))
    )
    has_not_begun = (
        pl.col("is_open")
        & pl.col("started_at").is_null()
        & (rules.conventions["starts_are_kept"] or raised_ahead)
        & ~waits_down
        & pl.col("stops_asset").ne_missing(True)
    )
    return cards.with_columns(
        stops_asset=pl.when(has_not_begun).then(False).otherwise("stops_asset"),
        stop=pl.when(has_not_begun)
        .then("observed_to")
        .when(waits_down)
        .then(pl.min_horizontal(_REPORTED, _STARTED))
        .when(~is_only_raised)
        .then(pl.coalesce(_STARTED, _REPORTED)),
        is_only_raised=is_only_raised,
        end=pl.when("is_open")
        .then("observed_to")
        .when(left_down)
        .then(pl.max_horizontal(_FINISHED, "next_starts"))
        .when(_LEFT != "down")
        .then(work_done)
        .otherwise(pl.coalesce(_RESTARTED, _FINISHED)),
        is_partial=(waits_down & _REPORTED.is_null()) | (left_down & pl.col("next_starts").is_null()),
        is_split=pl.when("is_open")
        .then(_STARTED.is_not_null() | pl.col("delay_reason").is_not_null())
        .otherwise((pl.coalesce(_FINISHED, _RESTARTED) > _STARTED).fill_null(False)),
    )


def _stop_from_duration(cards: pl.DataFrame) -> pl.DataFrame:
    """A stated downtime fixes the stop's length, unless the card has both the stop and the restart."""
    has_both_ends = (_RESTARTED > _REPORTED).fill_null(False)
    agrees = (((_END - _STOP - _STATED).abs() <= ROUNDING) & ~pl.col("is_partial")).fill_null(False)
    uses = pl.col("uses_duration")
    cards = cards.with_columns(
        uses_duration=(timedelta(0) < _STATED).fill_null(False) & ~has_both_ends & ~agrees
    )

    # Cards that share a bare date are laid end to end, since nothing says that they overlapped.
    last = pl.coalesce(_RESTARTED, _FINISHED)
    undated = cards.filter(uses & _STOP.is_null() & last.is_null()).select(
        "card", queued=(_STATED.cum_sum() - _STATED).over("asset", "occurred_at")
    )
    ending_on_time = last - _STATED
    stop = (
        pl.when(_STARTED.is_not_null() & last.is_not_null())
        .then(pl.min_horizontal(pl.max_horizontal(ending_on_time, _REPORTED), _STARTED))
        .when(last.is_not_null() & (last <= _STOP).fill_null(True))
        .then(ending_on_time)
        .otherwise(pl.coalesce(_STOP, pl.col("day_opens") + pl.col("queued")))
    )
    holds_the_work = (
        pl.when(last.is_null()).then(_STARTED.is_between(_STOP, _END, closed="none")).otherwise(last <= _END)
    )
    return (
        cards.join(undated, on="card", how="left", maintain_order="left")
        .with_columns(stop=pl.when(uses).then(stop).otherwise(_STOP), is_partial=pl.col("is_partial") & ~uses)
        .with_columns(
            end=pl.when(uses).then(_STOP + _STATED).otherwise(_END),
            hour_is_guessed=pl.col("queued").is_not_null(),
        )
        .with_columns(
            is_split=pl.when(uses)
            .then((holds_the_work & (pl.col("is_split") | last.is_null())).fill_null(False))
            .otherwise("is_split")
        )
    )


def _settle(cards: pl.DataFrame, as_of: datetime, rules: CardRules) -> pl.DataFrame:
    says_down = ((timedelta(0) < _STATED) | (_RESTARTED > _REPORTED)).fill_null(False)
    says_up = (
        pl.col("stops_asset").eq_missing(False)
        | _STATED.eq_missing(timedelta(0)) & ~pl.col("is_open")
        | pl.col("job_type").is_in(list(rules.done_while_running))
    )
    runs_in_part = (pl.col("output_lost") < 1).fill_null(False)
    no_time_lost = _STATED.eq_missing(timedelta(0)) & ~pl.col("is_open") & ~says_down
    keeps_running = no_time_lost | (
        pl.col("stops_asset").ne_missing(True) & (runs_in_part | (says_up & ~says_down))
    )
    now = pl.lit(as_of).cast(INSTANT)
    ends_later = ((now < _END) & (now >= _STOP) & ~pl.col("uses_duration")).fill_null(False)
    has_stop = ((_END > _STOP) | (pl.col("is_open") & (_END == _STOP))).fill_null(False)
    cards = cards.with_columns(
        stops=~keeps_running,
        is_timed=keeps_running | (has_stop & ~pl.col("is_partial")),
        is_split=pl.col("is_split") & has_stop,
        is_open=pl.col("is_open") | ends_later,
        stop=pl.when(has_stop).then(_STOP),
        end=pl.when(ends_later).then(now).when(has_stop).then(_END),
    )
    work_starts = pl.when("is_split").then(_STARTED.fill_null(_END).clip(_STOP, _END)).otherwise(_STOP)
    work_ends = pl.when(pl.col("is_split") | ~pl.col("uses_duration")).then(_FINISHED.clip(_STOP, _END))
    return cards.with_columns(
        work_starts=work_starts, work_ends=pl.when(work_ends > _STOP).then(work_ends).otherwise(_END)
    )
