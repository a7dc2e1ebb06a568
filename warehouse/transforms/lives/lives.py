"""The intervals of service, as the lives that distributions are fitted to."""

import polars as pl

from bathtub.analytics.life.lives import to_the_day
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.life import LIVES
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.lives.as_found import with_findings
from bathtub.warehouse.transforms.lives.run_ins import after_run_in

_CAUGHT_EARLY = pl.col("ended_by") == "on_condition"
FAILED_OR_CAUGHT = pl.col("is_failure") | _CAUGHT_EARLY
"""The intervals of tbf that count as failures of an item that is left alone."""
OF_KNOWN_AGE = (FAILED_OR_CAUGHT & pl.col("start_known")).sum()
"""A fit with more failures than these has others too: of a steady state, or found by planned renewals."""


@step(LIVES, by="class", whole=("time_bases",), reads=("fits.steady_state", "schedule"))
def lives(
    tbf: pl.LazyFrame,
    plan: pl.DataFrame,
    jobs: pl.LazyFrame,
    time_bases: pl.DataFrame,
    run_ins: pl.DataFrame,
    observation: pl.LazyFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    steady_classes = settings.fits.steady_state
    if unknown := sorted(set(steady_classes) - set(time_bases["equipment_class"])):
        notices.warn(
            "fits", f"steady_state in plant.toml names no class of this plant: {', '.join(unknown)}."
        )
    is_steady = (
        ~pl.col("start_known")
        & (pl.col("started_by") == "unknown")
        & pl.col("equipment_class").is_in(pl.Series(steady_classes, dtype=pl.String).implode())
    )
    rows = (
        after_run_in(tbf, run_ins, observation)
        .filter(pl.col("start_known") | is_steady)
        .select(
            *GROUP,
            "asset_id",
            "end_job_id",
            "duration",
            pl.col("resolution", "entry_age").fill_null(0),
            caught_early=_CAUGHT_EARLY,
            failed=FAILED_OR_CAUGHT,
            steady_state=~pl.col("start_known"),
        )
        .collect()
    )
    age = pl.col("entry_age") + pl.col("duration")
    if rows["caught_early"].any():
        intervals = _inspection_intervals(rows.filter("caught_early"), plan, jobs, time_bases, notices)
        rows = rows.join(intervals, on=GROUP, how="left", maintain_order="left")
        age += pl.when("caught_early").then(pl.col("inspection_interval") / 2).otherwise(0)
    inputs = rows.select(age, "failed", pl.col("entry_age").alias("entry"), "resolution")
    time, upper, entry, is_seen = to_the_day(*(column.to_numpy() for column in inputs))
    rows = rows.with_columns(time=time, time_upper=upper, entry=entry).filter(is_seen)
    rows = with_findings(rows, jobs, settings.schedule)
    return _with_instant_failures_bracketed(rows).with_columns(
        time_upper=pl.when(pl.col("time_upper") > pl.col("time")).then("time_upper")
    )


def _inspection_intervals(
    caught: pl.DataFrame, plan: pl.DataFrame, jobs: pl.LazyFrame, time_bases: pl.DataFrame, notices: Notices
) -> pl.DataFrame:
    """An item renewed on condition would have failed half an interval later (Sherwin, 1979, section 15.5.1).

    The interval is the plan's for the mode, else for the class, else the usual gap between an asset's
    inspection jobs.
    """
    planned = plan.filter(policy="inspection").select(*GROUP, "interval")
    of_class = planned.filter(failure_mode=ALL_MODES).select("equipment_class", class_interval="interval")
    stated = (
        caught.select(GROUP)
        .unique()
        .join(planned, on=GROUP, how="left")
        .join(of_class, on="equipment_class", how="left")
        .select(*GROUP, interval=pl.coalesce("interval", "class_interval"))
    )
    unstated = stated.filter(pl.col("interval").is_null())["equipment_class"]
    gap = pl.col("occurred_at").diff().dt.total_days(fractional=True)
    usual = (
        jobs.filter(pl.col("equipment_class").is_in(unstated.implode()), job_type="inspection")
        .sort("asset_id", "occurred_at")
        .select("equipment_class", gap=pl.when(pl.col("asset_id") == pl.col("asset_id").shift()).then(gap))
        .filter(pl.col("gap") > 0.5)
        .group_by("equipment_class")
        .agg(pl.col("gap").median())
        .collect()
        .join(time_bases, on="equipment_class")
        .select("equipment_class", usual=pl.col("gap") * pl.col("units_per_day"))
    )
    groups = stated.join(usual, on="equipment_class", how="left").select(
        *GROUP, inspection_interval=pl.coalesce("interval", "usual")
    )
    notices.info_of(
        "fits",
        groups.filter(pl.col("inspection_interval").is_null())["equipment_class"].unique(),
        "Renewals on condition count as failures on their own dates for {some}, which shortens the lives a "
        "little. Give the inspection interval in plan.csv to allow for it.",
    )
    return groups.with_columns(pl.col("inspection_interval").fill_null(0))


def _with_instant_failures_bracketed(rows: pl.DataFrame) -> pl.DataFrame:
    """A failure after no measurable service came sooner than the group's shortest measured life."""
    is_instant = pl.col("failed") & (pl.col("time_upper") == 0)
    if not rows.select(is_instant.any()).item():
        return rows
    shortest = pl.when(pl.col("time_upper") > 0).then("time_upper").min().over(GROUP)
    return rows.with_columns(
        time_upper=pl.when(is_instant).then(shortest).otherwise("time_upper")
    ).drop_nulls("time_upper")
