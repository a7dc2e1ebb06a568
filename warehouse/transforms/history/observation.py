"""When each asset was watched."""

from datetime import datetime, timedelta

import polars as pl

from bathtub.analytics.history.class_facts import dated_to_the_day
from bathtub.analytics.history.class_spans import class_edges
from bathtub.analytics.history.observation import observation_windows
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import FAILURE_TYPES
from bathtub.data_contracts.tables.history import CLASS_SPANS, OBSERVATION
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step

STILL_IN_SERVICE = timedelta(days=90)
_LEAST_DAYS_TO_QUESTION = 31


@step(CLASS_SPANS)
def class_spans(
    assets: pl.LazyFrame,
    jobs: pl.LazyFrame,
    states: pl.LazyFrame,
    meters: pl.LazyFrame,
    plan: pl.DataFrame,
    notices: Notices,
) -> pl.DataFrame:
    """A class is silent only while the log goes on without it, so a late `as_of` retires none.

    Nor is a class retired while the plan has a task for it: that task may have lapsed, and must stay due.
    """
    jobs = jobs.with_columns(is_failure=pl.col("job_type").is_in(FAILURE_TYPES))
    work = jobs.select("asset_id", "is_failure", at="occurred_at")
    opens, closes = work.select(opens=pl.min("at"), closes=pl.max("at")).collect().row(0)

    def undated(register_date: str) -> tuple[pl.LazyFrame, pl.LazyFrame]:
        chosen = assets.filter(pl.col(register_date).is_null()).select("asset_id", "equipment_class")
        return work.join(chosen, on="asset_id"), _signs_of_life(states, meters).join(chosen, on="asset_id")

    arrived = class_edges(*undated("installed_at"), "start", opens).select(
        "equipment_class", arrived_at="edge", first_record_at="outermost"
    )
    retired = class_edges(*undated("removed_at"), "end", closes).select(
        "equipment_class", retired_at="edge", last_record_at="outermost"
    )
    tasks = plan.filter(
        pl.col("policy").ne_missing("run_to_failure"),
        pl.any_horizontal(pl.col("policy", "interval").is_not_null()),
    )
    is_planned = pl.col("equipment_class").is_in(spelt_as(tasks, tasks, retired)["equipment_class"].implode())
    notices.warn_of(
        "silent_assets",
        retired.filter(is_planned)["equipment_class"],
        "{count} class(es) have had no job for long, though plan.csv has a task for them: {some}. Catch up on the "
        "task or, if they are retired, give removed_at in assets.csv.",
    )
    return (
        dated_to_the_day(assets.select("equipment_class").unique(), jobs)
        .join(arrived, on="equipment_class", how="left")
        .join(retired.with_columns(has_lapsed=is_planned), on="equipment_class", how="left")
    )


@step(OBSERVATION, by="asset", reads=("analysis.observation", "time_zone"))
def observation(
    assets: pl.LazyFrame,
    class_spans: pl.LazyFrame,
    jobs: pl.LazyFrame,
    states: pl.LazyFrame,
    meters: pl.LazyFrame,
    data_span: pl.DataFrame,
    extracts: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    _question_a_late_as_of(data_span, extracts, notices)
    windows = observation_windows(
        assets.filter(is_place=False).join(class_spans, on="equipment_class").collect(),
        jobs,
        _signs_of_life(states, meters),
        first_at=data_span["first_at"].item(),
        as_of=data_span["as_of"].item(),
        rule=settings.analysis.observation,
        time_zone=settings.time_zone,
    )
    notices.info_of(
        "silent_assets",
        windows.filter(to_reason="silent")["asset_id"],
        "{count} asset(s) fall silent long before the data end, and are watched only up to their last job, or their "
        "class's: {some}. Give removed_at in assets.csv to be exact.",
    )
    notices.info_of(
        "silent_assets",
        windows.filter(from_reason="silent")["asset_id"],
        "{count} asset(s) first appear long after the data begin, and are watched only from their first job, or "
        "their class's: {some}. Give installed_at in assets.csv to be exact.",
    )
    notices.warn_of(
        "register",
        windows.filter("outside_register")["asset_id"],
        "{count} asset(s) have jobs before their installed_at or after their removed_at, and are watched over "
        "those jobs too: {some}. Check the register's dates.",
    )
    return windows


def _signs_of_life(states: pl.LazyFrame, meters: pl.LazyFrame) -> pl.LazyFrame:
    return pl.concat([states.select("asset_id", at="starts_at"), meters.select("asset_id", at="read_at")])


def _question_a_late_as_of(data_span: pl.DataFrame, extracts: pl.DataFrame, notices: Notices) -> None:
    """Where the time with no records would add over a twentieth to the service."""
    first_at, as_of = data_span.select("first_at", "as_of").row(0)
    last_job_at = extracts.select(pl.max("last_job_at")).item()
    if (days := (as_of - last_job_at).days) > max(
        _LEAST_DAYS_TO_QUESTION, (last_job_at - first_at).days / 20
    ):
        notices.warn(
            "as_of",
            f"analysis.as_of is {days:,} days after the last job, and those days count as service without a "
            "failure. Unless the extracts cover them, remove or correct it in plant.toml.",
        )


def in_service(observation: pl.LazyFrame, as_of: datetime) -> pl.LazyFrame:
    """An asset that is observed only up to its own last job counts as in service for 90 days after it."""
    reason, is_recent = pl.col("to_reason"), pl.col("observed_to") >= as_of - STILL_IN_SERVICE
    return observation.filter((reason == "extract") | ((reason == "own_jobs") & is_recent))
