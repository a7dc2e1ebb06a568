"""When each asset was watched."""

import polars as pl

from bathtub.analytics.history.observation import observation_windows
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.history import OBSERVATION
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step

_LEAST_DAYS_TO_QUESTION = 31


@step(OBSERVATION, by="asset")
def observation(
    assets: pl.LazyFrame,
    class_dates: pl.LazyFrame,
    jobs: pl.LazyFrame,
    states: pl.LazyFrame,
    meters: pl.LazyFrame,
    data_span: pl.DataFrame,
    extracts: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    _question_a_late_as_of(data_span, extracts, notices)
    equipment = assets.filter(is_place=False)
    windows = observation_windows(
        equipment.join(class_dates, on="equipment_class").collect(),
        jobs,
        pl.concat([states.select("asset_id", at="starts_at"), meters.select("asset_id", at="read_at")]),
        first_at=data_span["first_at"].item(),
        as_of=data_span["as_of"].item(),
        rule=settings.analysis.observation,
        time_zone=settings.time_zone,
    )
    notices.info_of(
        "silent_assets",
        windows.filter(to_reason="silent")["asset_id"],
        "{count} asset(s) fall silent long before the data end, and are watched only up to their last job: {some}. "
        "Give removed_at in assets.csv to be exact.",
    )
    notices.info_of(
        "silent_assets",
        windows.filter(from_reason="silent")["asset_id"],
        "{count} asset(s) first appear long after the data begin, and are watched only from their first job: "
        "{some}. Give installed_at in assets.csv to be exact.",
    )
    notices.warn_of(
        "register",
        windows.filter("outside_register")["asset_id"],
        "{count} asset(s) have jobs before their installed_at or after their removed_at, and are watched over "
        "those jobs too: {some}. Check the register's dates.",
    )
    return windows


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
