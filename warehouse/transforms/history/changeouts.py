"""Each component's changeouts, and its intervals of service between them."""

from datetime import datetime

import polars as pl

from bathtub.analytics.history.class_facts import modes_and_positions
from bathtub.analytics.history.spans import job_end, local_midnight
from bathtub.analytics.names import AND
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import REPAIR_TYPES
from bathtub.data_contracts.tables.components import CHANGED_PARTS, CHANGEOUTS, COMPONENT_INTERVALS, PART
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.history.tbf import intervals_of, renewing_work, work_begins


@step(CHANGEOUTS, by="asset", reads=("time_zone",))
def changeouts(jobs: pl.LazyFrame, coded_cards: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    is_changeout = (pl.col("scope") == "changeout") & pl.col("renews").ne_missing("asset")
    cards = (
        jobs.filter(~pl.col("is_open"), is_changeout | pl.col("other_components").is_not_null())
        .select(
            *("job_id", "asset_id", "equipment_class", "other_components"),
            component=pl.when(is_changeout).then("component"),
            cost=pl.when(pl.col("cost") > 0).then("cost"),
            changed_at=work_begins(),
            restored_at=job_end(),
            is_planned=~pl.col("job_type").is_in(REPAIR_TYPES),
        )
        .join(coded_cards.select("job_id", position=pl.col("place").str.split(AND)), on="job_id")
        .with_columns(pl.col("cost") / pl.col("position").list.len().fill_null(1))
        .collect()
    )
    others = cards.drop_nulls("other_components").with_columns(
        component=pl.col("other_components").str.split(AND), cost=pl.lit(None, pl.Float64)
    )
    return (
        pl.concat([cards.drop_nulls("component"), others.explode("component")])
        .explode("position")
        .sort("cost", "job_id", descending=[True, False], nulls_last=True)
        .group_by(*PART, "asset_id", "position", day=local_midnight(pl.col("changed_at"), settings.time_zone))
        .agg(pl.first("job_id", "cost"), pl.min("changed_at"), pl.max("restored_at"), pl.all("is_planned"))
    )


@step(CHANGED_PARTS)
def changed_parts(changeouts: pl.LazyFrame) -> pl.DataFrame:
    as_modes = changeouts.with_columns(failure_mode="component")
    return modes_and_positions(as_modes, as_modes.clear().with_columns(renews=pl.lit(""), kind=pl.lit("")))


@step(COMPONENT_INTERVALS, by="asset", whole=("changes",), reads=("time_zone",))
def component_intervals(
    changeouts: pl.DataFrame,
    changed_parts: pl.DataFrame,
    jobs: pl.LazyFrame,
    observation: pl.DataFrame,
    coverage_gaps: pl.DataFrame,
    changes: pl.DataFrame,
    time_bases: pl.DataFrame,
    clock_readings: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
) -> pl.DataFrame:
    """As tbf, with each component for a mode and each of its changeouts for a failure.

    Where positions are followed, a changeout that names none might be of any, and so ends no life.
    """
    placed = changed_parts.drop_nulls("position").select(*PART, is_placed=True).unique()
    events = (
        changeouts.join(placed, on=PART, how="left")
        .join(observation.select("asset_id", "observed_from", "observed_to"), on="asset_id")
        .filter(pl.col("changed_at").is_between("observed_from", "observed_to"))
        .with_columns(position=pl.when("is_placed").then("position"), failure_mode="component", is_open=False)
        .unique([*PART, "asset_id", "position", "changed_at"], keep="first", maintain_order=True)
        .with_columns(occurred_at="changed_at", restored_at=pl.min_horizontal("restored_at", "observed_to"))
    )
    is_lost = pl.col("is_placed").is_not_null() & pl.col("position").is_null()
    overhauls = renewing_work(jobs.filter(renews="asset"), "mode").filter(renews="asset").collect()
    intervals = intervals_of(
        events.filter(~is_lost),
        overhauls,
        changed_parts,
        *(observation, coverage_gaps, changes, time_bases, clock_readings),
        as_of,
        settings.time_zone,
    )
    if intervals.is_empty():
        return intervals
    lost = events.filter(is_lost).select("asset_id", "failure_mode", lost_at="changed_at")
    doubtful = (
        intervals.select("asset_id", "failure_mode", "starts_at", "ends_at")
        .with_row_index()
        .join(lost, on=["asset_id", "failure_mode"])
        .filter(pl.col("lost_at").is_between("starts_at", "ends_at", "none"))
    )
    return intervals.with_columns(
        intervals["entry_age"].clone().scatter(doubtful["index"].unique(), None),
        component="failure_mode",
        is_changed="is_failure",
        is_running=pl.col("ended_by") == "end_of_observation",
    )
