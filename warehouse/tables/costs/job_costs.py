"""The cost of each job, of each failure, and of each level of the hierarchy (Sherwin, 1979, section 9.6.2)."""

import polars as pl

from bathtub.analytics.losses.lost_time import lost_hours
from bathtub.analytics.losses.sums import known_sum, known_total
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.costs import Costs
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.costs import COST_ROLLUP, COST_SPLIT, FAILURE_COSTS, JOB_COSTS
from bathtub.data_contracts.tables.states import DOWN_STATES
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step
from bathtub.warehouse.tables.costs.parts import priced_issues

_SPLIT = tuple(column.name for column in COST_SPLIT)
_LOSSES = ("downtime_hours", "lost_hours", "lost_production")
_TOTAL = known_total("invoice", "overhead", "lost_production")


@step(JOB_COSTS, FAILURE_COSTS, COST_ROLLUP)
def job_costs(
    jobs: pl.LazyFrame,
    parts: pl.DataFrame,
    assets: pl.DataFrame,
    asset_ancestors: pl.LazyFrame,
    state_intervals: pl.LazyFrame,
    failure_jobs: pl.LazyFrame,
    ttr: pl.LazyFrame,
    preventive_durations: pl.LazyFrame,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    rates = _downtime_rates(assets, settings.costs, notices)
    stays = _losses(state_intervals, assets, rates, notices)
    timed = _timed_jobs(failure_jobs, ttr, preventive_durations)
    by_job = (
        _invoices(jobs, parts, settings.costs)
        .join(_losses_by_job(stays, timed), on="job_id", how="left", maintain_order="left")
        .join(rates.lazy(), on="asset_id", how="left", maintain_order="left")
        .with_columns(lost_production=pl.col("lost_hours") * pl.col("downtime_rate"))
        .with_columns(total=_TOTAL)
        .select(JOB_COSTS.schema.names())
        .collect()
    )
    by_failure = _by_failure(by_job, failure_jobs, ttr)
    _note_partial_totals(by_failure, notices)
    without_job = stays.filter(pl.col("job_id").is_null())
    return by_job, by_failure, _rolled_up(by_job, by_failure, without_job, asset_ancestors, assets)


def _invoices(jobs: pl.LazyFrame, parts: pl.DataFrame, costs: Costs) -> pl.LazyFrame:
    issued = priced_issues(parts).lazy().group_by("job_id").agg(issued=known_sum("cost"))
    rate = _rate_by("crew", costs.labour_rates, costs.labour_rate)
    if costs.cost_includes_labour:
        invoice = pl.coalesce("cost", known_total("labour", "materials"))
    else:
        invoice = known_total("labour", pl.coalesce("cost", "materials"))
    return (
        jobs.join(issued, on="job_id", how="left", maintain_order="left")
        .with_columns(
            labour=pl.coalesce("labour_cost", pl.col("labour_hours") * rate),
            materials=pl.coalesce("material_cost", "issued"),
        )
        .with_columns(invoice=invoice)
        .with_columns(overhead=pl.col(costs.overhead_on) * pl.lit(costs.overhead_factor, pl.Float64))
        .drop("downtime_hours")
    )


def _rate_by(column: str, rates: dict[str, float], otherwise: float | None) -> pl.Expr:
    """The rate that the settings give for this column's value, in any letter case."""
    default = pl.lit(otherwise, pl.Float64)
    if not rates:
        return default
    by_name = {name.lower(): rate for name, rate in rates.items()}
    return pl.col(column).str.to_lowercase().replace_strict(by_name, default=default, return_dtype=pl.Float64)


def _downtime_rates(assets: pl.DataFrame, costs: Costs, notices: Notices) -> pl.DataFrame:
    classes = set(assets["equipment_class"].unique().str.to_lowercase())
    if unused := [name for name in costs.downtime_rates if name.lower() not in classes]:
        notices.warn(
            "costs",
            f"downtime_rates in plant.toml names no class of this plant: {some_of(pl.Series(unused))}. "
            "Spell each as the assets table does.",
        )
    by_class = _rate_by("equipment_class", costs.downtime_rates, costs.downtime_rate)
    return assets.select("asset_id", pl.col("downtime_rate").fill_null(by_class))


def _losses(
    state_intervals: pl.LazyFrame, assets: pl.DataFrame, rates: pl.DataFrame, notices: Notices
) -> pl.DataFrame:
    """Each stay that is down or impaired, with its downtime, lost hours and lost production."""
    members = assets.drop_nulls("redundant_set")
    sets = members.group_by("redundant_set").agg(spare=pl.len() > pl.col("needed").fill_null(1).max())
    if len(no_spare := sets.filter(~pl.col("spare"))["redundant_set"].sort()):
        notices.warn(
            "costs",
            f"These redundant sets have no member to spare, so every stop loses output: {some_of(no_spare)}. "
            "Check redundant_set and needed in assets.csv.",
        )
    stays = (
        state_intervals.filter(pl.col("state").is_in([*DOWN_STATES, "impaired"]))
        .select(
            "asset_id",
            "job_id",
            "starts_at",
            "ends_at",
            "output_lost",
            downtime_hours=pl.col("hours") * (pl.col("state") != "impaired"),
        )
        .collect()
    )
    return (
        stays.with_columns(lost_hours(stays, members))
        .join(rates.with_columns(assets["output_share"]), on="asset_id", how="left", maintain_order="left")
        .with_columns(pl.col("lost_hours") * pl.col("output_share").fill_null(1))
        .with_columns(lost_production=pl.col("lost_hours") * pl.col("downtime_rate"))
        .select("asset_id", "job_id", *_LOSSES)
    )


def _timed_jobs(
    failure_jobs: pl.LazyFrame, ttr: pl.LazyFrame, preventive_durations: pl.LazyFrame
) -> pl.LazyFrame:
    """The jobs whose downtime is known, even if it is nil or all booked to an overlapping job."""
    events = ttr.drop_nulls("downtime_hours").select("failure_mode", event_job_id="job_id")
    repairs = failure_jobs.join(events, on=["failure_mode", "event_job_id"], how="semi").select("job_id")
    return pl.concat([repairs, preventive_durations.drop_nulls("downtime_hours").select("job_id")])


def _losses_by_job(stays: pl.DataFrame, timed: pl.LazyFrame) -> pl.LazyFrame:
    booked = (
        stays.lazy().drop_nulls("job_id").group_by("job_id").agg(known_sum("downtime_hours", "lost_hours"))
    )
    nothing_booked = timed.unique().join(booked, on="job_id", how="anti")
    return pl.concat([booked, nothing_booked.with_columns(downtime_hours=0.0, lost_hours=0.0)])


def _by_failure(by_job: pl.DataFrame, failure_jobs: pl.LazyFrame, ttr: pl.LazyFrame) -> pl.DataFrame:
    sums = (
        failure_jobs.join(by_job.lazy().select("job_id", *_SPLIT), on="job_id")
        .group_by("failure_mode", job_id="event_job_id")
        .agg(known_sum(*_SPLIT))
    )
    return (
        ttr.select(*GROUP, "asset_id", "job_id", "occurred_at")
        .join(sums, on=["failure_mode", "job_id"], how="left", maintain_order="left")
        .collect()
    )


def _note_partial_totals(by_failure: pl.DataFrame, notices: Notices) -> None:
    failures = by_failure.filter(pl.col("failure_mode") == ALL_MODES)
    unpriced = failures.filter(pl.col("lost_hours") > 0, pl.col("lost_production").is_null())
    if unpriced.height:
        classes = some_of(unpriced["equipment_class"].unique().sort())
        notices.info(
            "costs",
            f"The cost of {unpriced.height:,} failure(s) leaves out lost production, for want of a rate "
            f"({classes}). Set downtime_rates under [costs] in plant.toml, or downtime_rate in assets.csv.",
        )


def _rolled_up(
    by_job: pl.DataFrame,
    by_failure: pl.DataFrame,
    without_job: pl.DataFrame,
    asset_ancestors: pl.LazyFrame,
    assets: pl.DataFrame,
) -> pl.DataFrame:
    failures = by_failure.lazy().filter(pl.col("failure_mode") == ALL_MODES)
    entries = [
        by_job.lazy().group_by("asset_id").agg(known_sum(*_SPLIT), jobs=pl.len()),
        failures.group_by("asset_id").agg(failures=pl.len(), failure_total=known_sum("total")),
        without_job.lazy()
        .group_by("asset_id")
        .agg(known_sum(*_LOSSES))
        .with_columns(lost_without_job="lost_production"),
    ]
    equipment = assets.filter(is_place=False).lazy()
    covered = (
        asset_ancestors.join(equipment, on="asset_id", how="semi")
        .group_by("ancestor_id")
        .agg(assets=pl.len())
    )
    return (
        pl.concat(entries, how="diagonal")
        .join(asset_ancestors, on="asset_id")
        .group_by("ancestor_id")
        .agg(pl.col("jobs", "failures").sum(), known_sum(*_SPLIT, "failure_total", "lost_without_job"))
        .join(covered, on="ancestor_id", how="right")
        .join(assets.lazy().select("parent", ancestor_id="asset_id"), on="ancestor_id", how="left")
        .with_columns(pl.col("jobs", "failures").fill_null(0), total=_TOTAL)
        .collect()
    )
