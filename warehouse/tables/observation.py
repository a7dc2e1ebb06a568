"""When each asset was watched."""

import polars as pl

from bathtub.analytics.history.observation import observation_windows
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import FAILURE_TYPES
from bathtub.data_contracts.tables.history import OBSERVATION
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step
from bathtub.warehouse.tables.assets import is_place


@step(OBSERVATION)
def observation(
    assets: pl.DataFrame,
    jobs: pl.LazyFrame,
    states: pl.LazyFrame,
    meters: pl.LazyFrame,
    data_span: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    windows = observation_windows(
        assets.filter(~is_place()),
        jobs.with_columns(is_failure=pl.col("job_type").is_in(FAILURE_TYPES)),
        pl.concat([states.select("asset_id", at="starts_at"), meters.select("asset_id", at="read_at")]),
        first_at=data_span["first_at"].item(),
        as_of=data_span["as_of"].item(),
        rule=settings.analysis.observation,
        time_zone=settings.time_zone,
    )
    for reason, silence, cure in (
        ("to_reason", "long before the data end, and are watched only up to their last job", "removed_at"),
        (
            "from_reason",
            "long after the data begin, and are watched only from their first job",
            "installed_at",
        ),
    ):
        if len(silent := windows.filter(pl.col(reason) == "silent")["asset_id"]):
            verb = "fall silent" if reason == "to_reason" else "first appear"
            notices.info(
                "silent_assets",
                f"{len(silent):,} asset(s) {verb} {silence}: {some_of(silent)}. Give {cure} in assets.csv to be exact.",
            )
    if len(outside := windows.filter("outside_register")["asset_id"]):
        notices.warn(
            "register",
            f"{len(outside):,} asset(s) have jobs before their installed_at or after their removed_at, and are "
            f"watched over those jobs too: {some_of(outside)}. Check the register's dates.",
        )
    return windows
