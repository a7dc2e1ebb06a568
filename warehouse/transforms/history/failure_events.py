"""Failures, by mode and of any mode, and the stops that had a common cause."""

from datetime import datetime, timedelta

import polars as pl

from bathtub.analytics.history.class_facts import ONE_POSITION
from bathtub.analytics.history.common_cause import common_cause_jobs
from bathtub.analytics.history.failure_events import merge_failures
from bathtub.analytics.history.spans import dated_where, job_end
from bathtub.analytics.time_states.stale_cards import with_stale_cards_closed
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, GROUP, UNKNOWN_MODE
from bathtub.data_contracts.tables.history import COMMON_CAUSE_EVENTS, FAILURE_EVENTS, FAILURE_JOBS
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step

_IS_REPAIR = pl.col("job_type").is_in(FAILURE_TYPES)
_REPAIR_COLUMNS = (
    *("job_id", "asset_id", "equipment_class", "component", "position", "follow_on_job_id"),
    *("occurred_at", "date_only", "is_open", "stops_asset", "cost"),
)
_LONG_STOP = timedelta(days=7)


@step(
    COMMON_CAUSE_EVENTS, reads=("analysis.common_cause_assets", "analysis.common_cause_seconds", "time_zone")
)
def common_cause_events(jobs: pl.LazyFrame, settings: Settings, notices: Notices) -> pl.DataFrame:
    analysis = settings.analysis
    found = common_cause_jobs(
        jobs.filter(_IS_REPAIR),
        analysis.common_cause_assets,
        analysis.common_cause_seconds,
        settings.time_zone,
    )
    if found.height:
        times = (
            found["occurred_at"].unique().sort().dt.convert_time_zone(settings.time_zone).dt.strftime("%F %R")
        )
        notices.info(
            "common_cause",
            f"Many assets stopped at once on {some_of(times)}. Those {found.height:,} jobs count as downtime and "
            "cost, but not as failures of their assets.",
        )
    return found


@step(FAILURE_EVENTS, FAILURE_JOBS, by="asset", reads=("time_zone",))
def failure_events(
    jobs: pl.LazyFrame,
    observation: pl.LazyFrame,
    common_cause_events: pl.DataFrame,
    class_modes: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    repairs = _repairs(jobs, observation, common_cause_events, class_modes, as_of, settings.time_zone)
    no_part = pl.lit(None, pl.String)
    by_mode = merge_failures(
        repairs.with_columns(series=pl.first("job").over("asset", "failure_mode", "position"))
    )
    any_mode = merge_failures(
        repairs.with_columns(
            *(
                pl.when("waits_in_service").then("occurred_at").otherwise(name).alias(name)
                for name in ("ends", "reaches")
            ),
            series="asset",
            failure_mode=pl.lit(ALL_MODES),
            position=no_part,
            component=no_part,
        )
    )
    _question_long_events(any_mode, notices)
    both = pl.concat(each.select(*FAILURE_EVENTS.schema, "job", "first_job") for each in (by_mode, any_mode))
    links = both.select(*GROUP, "job_id", event_job_id=repairs["job_id"][both["first_job"]])
    return both.filter(pl.col("job") == pl.col("first_job")), links


def _repairs(
    jobs: pl.LazyFrame,
    observation: pl.LazyFrame,
    common_causes: pl.DataFrame,
    class_modes: pl.DataFrame,
    as_of: datetime,
    time_zone: str,
) -> pl.DataFrame:
    """The repairs of watched assets. A position counts only in the modes that `class_modes` gives positions."""
    windows = observation.select("asset_id", coarse="date_only").with_row_index("asset")
    placed = class_modes.lazy().drop_nulls("position").select(*GROUP, is_placed=True).unique()
    repairs = (
        with_stale_cards_closed(jobs)
        .filter(_IS_REPAIR, ~pl.col("job_id").is_in(common_causes["job_id"].implode()))
        .select(
            *_REPAIR_COLUMNS,
            pl.col("failure_mode").fill_null(UNKNOWN_MODE),
            ends=job_end().clip(upper_bound=as_of),
        )
        .join(windows, on="asset_id", maintain_order="left")
        .join(placed, on=GROUP, how="left", maintain_order="left")
        .collect()
    )
    coarse, begins, ends = pl.col("coarse"), pl.col("occurred_at"), pl.col("ends")
    return repairs.with_row_index("job").with_columns(
        position=pl.when("is_placed").then(ONE_POSITION),
        waits_in_service=_waits_in_service(),
        begins=dated_where(coarse, begins, time_zone),
        # A lone date among exact times may mean any time of that day.
        reaches=pl.when(pl.col("date_only") & ~coarse)
        .then(pl.max_horizontal(ends, begins + pl.duration(days=1, microseconds=-1)))
        .otherwise(ends),
    )


def _waits_in_service() -> pl.Expr:
    """A card that says the asset ran on, and is open for days, hides none of its other failures meanwhile.

    Only an asset that some other card does stop shows that the flag is kept.
    """
    asset, stops = pl.col("asset"), pl.col("stops_asset")
    is_long = pl.col("ends") - pl.col("occurred_at") > pl.duration(days=1)
    return (~stops & is_long & asset.is_in(asset.filter(stops).implode())).fill_null(False)


def _question_long_events(merged: pl.DataFrame, notices: Notices) -> None:
    """An order that was closed months late takes in every failure until then."""
    later = merged.select("first_job", reported="occurred_at").filter(merged["job"] != merged["first_job"])
    long = (
        merged.select("job_id", "occurred_at", "restored_at")[later["first_job"]]
        .with_columns(later["reported"])
        .filter(pl.min_horizontal("restored_at", "reported") - pl.col("occurred_at") > _LONG_STOP)
    )
    notices.warn_of(
        "long_failures",
        long["job_id"].unique(),
        "{count} repair(s) last so long that others, reported over a week later, count as part of them: {some}. "
        "If the asset ran meanwhile, failures are missed and MTBF is too high: give the true end in corrections.csv.",
    )
