"""Every observed hour of every asset in one of the eight states, and the hours that each job took."""

from datetime import datetime, timedelta

import polars as pl

from bathtub.analytics.history.coverage import watched_spans
from bathtub.analytics.time_states.card_spans import card_spans
from bathtub.analytics.time_states.cards import CardRules, read_cards
from bathtub.analytics.time_states.durations import card_times, durations
from bathtub.analytics.time_states.operating_calendar import day_opens, off_hours
from bathtub.analytics.time_states.spans import DOWN, SPAN, hours_between
from bathtub.analytics.time_states.state_log import log_spans, read_log, without_guessed_hours
from bathtub.analytics.time_states.tiling import observed_stays, tile
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, GROUP, JOB_TYPES
from bathtub.data_contracts.tables.states import (
    HISTORIAN_WORDS,
    PREVENTIVE_DURATIONS,
    STATE_INTERVALS,
    TTR,
    UNOBSERVED_STOPS,
)
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.class_settings import of_its_class

_CARD_COLUMNS = (
    *("job_id", "asset_id", *GROUP, "job_type", "follow_on_job_id"),
    *("occurred_at", "started_at", "finished_at", "restarted_at", "date_only", "is_open"),
    *("stops_asset", "downtime_hours", "output_lost", "delay_reason", "state_at_finish"),
)
_LOG_WORDS = {word: entry for entry, others in HISTORIAN_WORDS.items() for word in others}
_LONG_OPEN, _LONG_WAIT, _LONG_IDLE = (timedelta(days=days) for days in (30, 7, 2))


@step(
    STATE_INTERVALS,
    TTR,
    PREVENTIVE_DURATIONS,
    UNOBSERVED_STOPS,
    by="asset",
    reads=(
        "states.calendar",
        "states.delay_words",
        "states.done_while_running",
        "states.down_from_report",
        "states.plain_stop",
        "states.stop_words",
        "time_zone",
    ),
)
def state_intervals(
    jobs: pl.LazyFrame,
    card_conventions: pl.DataFrame,
    observation: pl.DataFrame,
    coverage_gaps: pl.DataFrame,
    failure_events: pl.LazyFrame,
    failure_jobs: pl.LazyFrame,
    states: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, ...]:
    windows = observation.with_row_index("asset")
    states = states.with_columns(word=pl.col("state").replace(_LOG_WORDS)).join(
        windows.select("asset_id", "asset", "observed_from", "observed_to"),
        on="asset_id",
        how="left",
        maintain_order="left",
    )
    rules = CardRules(
        card_conventions.row(0, named=True),
        settings.time_zone,
        settings.states.down_from_report,
        settings.states.done_while_running,
        settings.states.delay_words,
    )
    off = _calendar_spans(windows, settings)
    cards = _numbered_cards(jobs, windows, states)
    work = cards.select(*GROUP, "asset_id", "job_id", "job_type", "occurred_at", "card").filter(
        ~pl.col("job_type").is_in(FAILURE_TYPES)
    )
    cards = read_cards(cards.drop(GROUP).with_columns(day_opens(cards, off)), as_of, rules)
    _note_doubtful_cards(cards, notices)
    spans = card_spans(cards)
    if states.height:
        states = states.with_columns(log_ends_at=pl.lit(card_conventions["log_ends_at"]).first())
        logged = _logged_spans(states, windows, cards, settings, notices)
        spans = pl.concat([without_guessed_hours(spans, logged, cards), logged])
    spans = pl.concat([spans, off], rechunk=True)
    watched = watched_spans(windows, coverage_gaps)
    stays = tile(spans, watched)
    times = card_times(cards, spans, stays)

    observed = observed_stays(stays, spans)
    hours = watched.group_by("asset").agg(observed_hours=hours_between("observed_from", "observed_to").sum())
    owners = windows.join(hours, on="asset", how="left", maintain_order="left").select(
        "asset_id", "equipment_class", "observed_hours"
    )
    intervals = observed.hstack(owners[observed["asset"]]).with_columns(
        cards["job_id"].gather(observed["card"])
    )
    beyond = stays.filter(~pl.col("is_observed"), pl.col("state").is_in(DOWN), source="job")

    return (
        intervals,
        _repairs(failure_events, failure_jobs, cards, times, spans),
        work.hstack(durations(work, work.clear().select("card", event="card"), times, spans)),
        beyond.hstack(cards.select("asset_id", "job_id")[beyond["card"]]).with_columns(
            pl.col("output_lost").fill_null(1.0)
        ),
    )


def _repairs(
    failure_events: pl.LazyFrame,
    failure_jobs: pl.LazyFrame,
    cards: pl.DataFrame,
    times: pl.DataFrame,
    spans: pl.DataFrame,
) -> pl.DataFrame:
    # A first job names two events: one under its mode, and one under all modes.
    in_all = (pl.col("failure_mode") == ALL_MODES).alias("in_all")
    numbers = cards.lazy().select("job_id", "card")
    events = (
        failure_events.select(*GROUP, "asset_id", "job_id", "occurred_at", "is_open", in_all)
        .join(numbers, on="job_id", how="left", maintain_order="left")
        .with_row_index("event")
        .collect()
    )
    later_cards = (
        failure_jobs.filter(pl.col("job_id") != pl.col("event_job_id"))
        .select("event_job_id", "job_id", in_all)
        .join(events.lazy().select("event", "in_all", event_job_id="job_id"), on=["event_job_id", "in_all"])
        .join(numbers, on="job_id")
        .collect()
    )
    repairs = events.hstack(durations(events, later_cards, times, spans))
    return repairs.with_columns(pl.col("is_complete") & ~pl.col("is_open"))


def _numbered_cards(jobs: pl.LazyFrame, windows: pl.DataFrame, states: pl.DataFrame) -> pl.DataFrame:
    """The jobs of watched assets, in order of asset and time."""
    started = states.filter(word="running").group_by("asset").agg(last_start=pl.max("starts_at"))
    assets = windows.select("asset_id", "asset", "observed_to").join(started, on="asset", how="left")
    return (
        jobs.select(_CARD_COLUMNS)
        .cast({"job_type": pl.Enum(JOB_TYPES)})
        .join(assets.lazy(), on="asset_id", maintain_order="left")
        .sort("asset", "occurred_at", maintain_order=True)
        .with_row_index("card")
        .collect()
    )


def _note_doubtful_cards(cards: pl.DataFrame, notices: Notices) -> None:
    notices.warn_of(
        "states",
        cards["job_id"].filter(cards["is_stale"]),
        "{count} job(s) are still open, though their assets have been in service since: {some}. "
        "Their cards give no downtime. Close them, or end them in corrections.csv.",
    )
    notices.warn_of(
        "states",
        cards["job_id"].filter(cards["is_only_raised"] & ~cards["is_timed"]),
        "{count} planned job(s) seem to give only when they were raised and closed, so their downtime is unknown: "
        "{some}. Export the start of work or the downtime; or, if the asset was down from the first date, add "
        "their type to down_from_report under [states] in plant.toml.",
    )
    waits_long = (
        pl.col("stops")
        & (pl.col("work_starts") - pl.col("stop") > _LONG_WAIT)
        & pl.all_horizontal(pl.col("delay_reason", "restarted", "stated").is_null())
    )
    notices.warn_of(
        "states",
        cards.select(pl.col("job_id").filter(waits_long)).to_series(),
        f"{{count}} job(s) count as down for over {_LONG_WAIT.days} days each before their work started, with no "
        "reason given: {some}. If the asset ran on after the report, take their type out of down_from_report under "
        "[states] in plant.toml, or export the downtime.",
    )
    is_long = pl.col("is_open") & pl.col("stops") & (pl.col("end") - pl.col("stop") > _LONG_OPEN)
    notices.warn_of(
        "states",
        cards.select(pl.col("job_id").filter(is_long)).to_series(),
        f"{{count}} open job(s) count as over {_LONG_OPEN.days} days of downtime each, up to the data's date: "
        "{some}. If they were only never closed, end them in corrections.csv.",
    )


def _logged_spans(
    states: pl.DataFrame, windows: pl.DataFrame, cards: pl.DataFrame, settings: Settings, notices: Notices
) -> pl.DataFrame:
    notices.warn_of(
        "states",
        states["asset_id"].filter(states["asset"].is_null()).unique(),
        "states.csv names {count} asset(s) with no job and no place in the register. "
        "Their rows are not used: {some}. Check the names, or add them to assets.csv.",
    )
    log = read_log(states.drop_nulls("asset"), settings.states.stop_words, settings.states.plain_stop)
    notices.info_of(
        "states",
        log.filter("is_unexplained", pl.col("reason").is_null())["asset_id"],
        "{count} stop(s) in states.csv give no reason. Where no job card says "
        f"otherwise they count as {settings.states.plain_stop}, as plain_stop under [states] says.",
    )
    beyond = pl.max_horizontal(
        pl.col("starts_at") - pl.col("observed_to"), pl.col("observed_from") - pl.col("ends_at")
    )
    notices.info_of(
        "states",
        log.filter(beyond > timedelta(days=1))["asset_id"].unique(),
        "states.csv goes over a day beyond the time over which {count} asset(s) are observed: {some}. "
        "Those hours are not counted. Load the jobs of that time too or, for later hours, set as_of under "
        "[analysis] in plant.toml.",
    )
    spans = log_spans(log, cards)
    cardless = spans.filter(pl.col("card").is_null(), cause="failure")["asset"].unique()
    notices.warn_of(
        "states",
        windows["asset_id"][cardless],
        "states.csv shows failures with no job card on {some}. "
        "Their hours count as downtime, but MTBF and the fits count only failures that have a card.",
    )
    waits = spans.filter(pl.col("card").is_not_null(), state="awaiting_admin")
    mended = cards.select("job_id", "finished", "left")[waits["card"]].with_columns(waits["ends_at"])
    stands_long = pl.col("left").is_null() & (pl.col("ends_at") - pl.col("finished") > _LONG_IDLE)
    notices.warn_of(
        "states",
        mended.filter(stands_long)["job_id"].unique(),
        f"After {{count}} job(s) the asset counts as down for over {_LONG_IDLE.days} more days, until its next start "
        "in states.csv: {some}. If it was only on standby, say so in states.csv or in the card's state_at_finish.",
    )
    return spans


def _calendar_spans(windows: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    calendars = settings.states.calendar
    if not calendars:
        return pl.DataFrame(schema=SPAN)
    last_first = list(enumerate(calendars))[::-1]
    by_asset = {name: number for number, each in last_first for name in each.assets}
    kept = pl.coalesce(
        pl.col("asset_id").replace_strict(by_asset, default=None, return_dtype=pl.Int32),
        of_its_class({name: number for number, each in last_first for name in each.classes}, pl.Int32()),
        next((number for number, each in enumerate(calendars) if not each.assets and not each.classes), None),
    )
    return pl.concat(
        off_hours(
            windows.filter(kept == number), each.weekdays, each.shifts, each.closed_days, settings.time_zone
        )
        for number, each in enumerate(calendars)
    )
