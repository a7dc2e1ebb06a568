"""Every observed hour of every asset in one of the eight states, and the hours that each job took."""

from datetime import datetime

import polars as pl

from bathtub.analytics.accounts.cards import CardRules, card_spans, read_cards
from bathtub.analytics.accounts.durations import card_times, durations
from bathtub.analytics.accounts.operating_calendar import off_hours
from bathtub.analytics.accounts.spans import hours_between, order_by
from bathtub.analytics.accounts.state_log import log_spans, read_log
from bathtub.analytics.accounts.tiling import observed_stays, tile
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, GROUP
from bathtub.data_contracts.tables.states import (
    HISTORIAN_WORDS,
    PREVENTIVE_DURATIONS,
    STATE_INTERVALS,
    STATES,
    TTR,
)
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.side_tables import side_table
from bathtub.warehouse.step import step

side_table(STATES)

_CARD_COLUMNS = (
    *("job_id", "asset_id", *GROUP, "job_type", "follow_on_job_id"),
    *("occurred_at", "started_at", "finished_at", "restarted_at", "date_only", "is_open"),
    *("stops_asset", "downtime_hours", "output_lost", "delay_reason", "state_at_finish"),
)


@step(STATE_INTERVALS, TTR, PREVENTIVE_DURATIONS)
def state_intervals(
    jobs: pl.LazyFrame,
    observation: pl.DataFrame,
    failure_events: pl.LazyFrame,
    failure_jobs: pl.LazyFrame,
    states: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    windows = observation.with_row_index("asset")
    listed = _of_assets(jobs.select(_CARD_COLUMNS).collect(), windows)
    by_asset = listed[order_by(listed["asset"], listed["occurred_at"])].with_row_index("card")
    cards = read_cards(by_asset, as_of, _card_rules(settings))
    _note_doubtful_cards(cards, notices)
    spans = pl.concat(
        [
            card_spans(cards),
            *_logged_spans(states, windows, cards, settings, notices),
            *_calendar_spans(windows, settings, notices),
        ]
    )
    stays = tile(spans, windows)
    times = card_times(cards, spans, stays)

    observed = observed_stays(stays, spans)
    owners = windows.select(
        "asset_id", "equipment_class", observed_hours=hours_between("observed_from", "observed_to")
    )
    intervals = observed.hstack(owners[observed["asset"]]).with_columns(
        cards["job_id"].gather(observed["card"])
    )

    return (
        intervals,
        _repairs(failure_events, failure_jobs, cards, times, spans),
        _other_work(cards, times, spans),
    )


def _repairs(
    failure_events: pl.LazyFrame,
    failure_jobs: pl.LazyFrame,
    cards: pl.DataFrame,
    times: pl.DataFrame,
    spans: pl.DataFrame,
) -> pl.DataFrame:
    numbers = cards.lazy().select("job_id", "card")
    # A first job names two events: one under its mode, and one under all modes.
    in_all = (pl.col("failure_mode") == ALL_MODES).alias("in_all")
    events = (
        failure_events.select(*GROUP, "asset_id", "job_id", "occurred_at", "is_open", in_all)
        .join(numbers, on="job_id", maintain_order="left")
        .with_row_index("event")
        .collect()
    )
    later_cards = (
        failure_jobs.filter(pl.col("job_id") != pl.col("event_job_id"))
        .select("event_job_id", "job_id", in_all)
        .join(numbers, on="job_id")
        .join(events.lazy().select("event", "in_all", event_job_id="job_id"), on=["event_job_id", "in_all"])
        .collect()
    )
    repairs = events.hstack(durations(events, later_cards, times, spans))
    return repairs.with_columns(pl.col("is_complete") & ~pl.col("is_open"))


def _other_work(cards: pl.DataFrame, times: pl.DataFrame, spans: pl.DataFrame) -> pl.DataFrame:
    work = cards.select(*GROUP, "asset_id", "job_id", "job_type", "occurred_at", "card").filter(
        ~pl.col("job_type").is_in(FAILURE_TYPES)
    )
    return work.hstack(durations(work, work.clear().select("card", event="card"), times, spans))


def _of_assets(rows: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    return rows.join(windows.select("asset_id", "asset", "observed_to"), on="asset_id", maintain_order="left")


def _card_rules(settings: Settings) -> CardRules:
    return CardRules(
        time_zone=settings.time_zone,
        down_from_report=settings.states.down_from_report,
        done_while_running=settings.states.done_while_running,
        delay_words={f"awaiting_{kind}": words for kind, words in settings.states.delay_words.items()},
    )


def _note_doubtful_cards(cards: pl.DataFrame, notices: Notices) -> None:
    stale = cards.filter("is_stale")["job_id"]
    if len(stale):
        notices.warn(
            "states",
            f"{len(stale):,} job(s) are still open, though their assets have failed and been mended since: "
            f"{some_of(stale)}. Their downtime is unknown. Close them, or end them in corrections.csv.",
        )
    reasons = cards.filter(pl.col("delay").is_null())["delay_reason"].drop_nulls().unique().sort()
    if len(reasons):
        notices.info(
            "states",
            f"These reasons for delay were not understood, and count as awaiting_admin: {some_of(reasons)}. "
            "List those that mean spares or labour in delay_words, under [states] in plant.toml.",
        )


def _logged_spans(
    states: pl.DataFrame, windows: pl.DataFrame, cards: pl.DataFrame, settings: Settings, notices: Notices
) -> list[pl.DataFrame]:
    if states.is_empty():
        return []
    strangers = states.join(windows, on="asset_id", how="anti")["asset_id"].unique().sort()
    if len(strangers):
        notices.warn(
            "states",
            f"states.csv names {len(strangers):,} asset(s) with no job and no place in the register. "
            f"Their rows are not used: {some_of(strangers)}. Check the names, or add them to assets.csv.",
            "states.csv",
        )
    words = {word: entry for entry, others in HISTORIAN_WORDS.items() for word in others}
    log = read_log(
        _of_assets(states, windows).with_columns(word=pl.col("state").replace(words)),
        plain_stop_is_down=settings.states.plain_stop == "down",
    )
    unexplained = log["is_unexplained"].sum()
    if unexplained:
        notices.info(
            "states",
            f"{unexplained:,} stop(s) in states.csv give no reason that was understood. Where no job card says "
            f"otherwise they count as {settings.states.plain_stop}, as plain_stop under [states] says.",
            "states.csv",
        )
    spans = log_spans(log, cards)
    cardless = (
        spans.filter((pl.col("cause") == "failure") & pl.col("card").is_null())["asset"].unique().sort()
    )
    if len(cardless):
        notices.warn(
            "states",
            f"states.csv shows failures with no job card on {some_of(windows['asset_id'][cardless])}. "
            "Their hours count as downtime, but MTBF and the fits count only failures that have a card.",
            "states.csv",
        )
    return [spans]


def _calendar_spans(windows: pl.DataFrame, settings: Settings, notices: Notices) -> list[pl.DataFrame]:
    calendars = settings.states.calendar
    if not calendars:
        return []
    choices = [
        *((pl.col("asset_id").is_in(each.assets), n) for n, each in enumerate(calendars) if each.assets),
        *(
            (pl.col("equipment_class").is_in(each.classes), n)
            for n, each in enumerate(calendars)
            if each.classes
        ),
        *((pl.lit(True), n) for n, each in enumerate(calendars) if not each.assets and not each.classes),
    ]
    kept = pl.coalesce(pl.when(applies).then(number) for applies, number in choices)
    for column, names in (
        ("asset_id", [name for each in calendars for name in each.assets]),
        ("equipment_class", [name for each in calendars for name in each.classes]),
    ):
        named = pl.Series(names, dtype=pl.String)
        unknown = named.filter(~named.is_in(windows[column].implode()))
        if len(unknown):
            notices.warn(
                "states",
                f"[[states.calendar]] names {some_of(unknown)}, but no asset has that {column}.",
                "plant.toml",
            )
    return [
        off_hours(
            windows.filter(kept == number), each.weekdays, each.shifts, each.closed_days, settings.time_zone
        )
        for number, each in enumerate(calendars)
    ]
