"""What the account of hours must learn from the whole plant before it takes each asset apart."""

from zoneinfo import ZoneInfo

import polars as pl

from bathtub.analytics.time_states.conventions import conventions_of
from bathtub.analytics.time_states.log_cover import early_end
from bathtub.analytics.time_states.spans import INSTANT
from bathtub.analytics.time_states.wording import delay_state, stop_kind
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.states import CARD_CONVENTIONS, HISTORIAN_WORDS
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step


@step(
    CARD_CONVENTIONS,
    reads=("states.calendar", "states.delay_words", "states.plain_stop", "states.stop_words", "time_zone"),
)
def card_conventions(
    jobs: pl.LazyFrame, observation: pl.LazyFrame, states: pl.LazyFrame, settings: Settings, notices: Notices
) -> pl.DataFrame:
    reasons = jobs.select(pl.col("delay_reason").drop_nulls().unique()).collect(engine="streaming")
    notices.info_of(
        "states",
        reasons.filter(delay_state("delay_reason", settings.states.delay_words).is_null()).to_series(),
        "These reasons for delay were not understood, and count as awaiting_admin: {some}. "
        "List those that mean spares or labour in delay_words, under [states] in plant.toml.",
    )
    stops = states.filter(pl.col("state").is_in(["stop", *HISTORIAN_WORDS["stop"]]))
    reasons = stops.select(pl.col("reason").drop_nulls().unique()).collect(engine="streaming")
    notices.warn_of(
        "states",
        reasons.filter(stop_kind("reason", settings.states.stop_words).is_null()).to_series(),
        f"These reasons in states.csv were not understood, and their stops count as {settings.states.plain_stop}: "
        "{some}. List each in stop_words, under [states] in plant.toml.",
    )
    if names := [name for each in settings.states.calendar for name in each.assets]:
        unknown = pl.LazyFrame({"asset_id": names}).join(observation, on="asset_id", how="anti").collect()
        notices.warn_of(
            "states",
            unknown["asset_id"],
            "states.calendar in plant.toml names no asset of this plant: {some}. Spell each as the assets table does.",
        )
    log_ends_at = early_end(states, observation.select(pl.max("observed_to")).collect().item())
    if log_ends_at:
        notices.warn(
            "states",
            f"states.csv ends on {log_ends_at.astimezone(ZoneInfo(settings.time_zone)).date()}, long before the "
            "jobs do, so no row holds beyond that. Export the rest of it or, if nothing has changed since, give "
            "its last rows an ends_at.",
        )
    return conventions_of(jobs, settings.time_zone).with_columns(log_ends_at=pl.lit(log_ends_at, INSTANT))
