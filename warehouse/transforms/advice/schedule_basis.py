"""The step that gathers what each group's advice rests on: plan.csv first, and the history for the rest."""

from datetime import datetime

import polars as pl

from bathtub.analytics.advice.groups import REPLACEMENTS
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.schedule_basis import (
    OVERHAUL_FITS,
    PLAN_INPUTS,
    SCHEDULE_BASIS,
    SCHEDULE_ITEMS,
    TODAYS,
)
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.advice import service
from bathtub.warehouse.transforms.advice.estimates import estimated
from bathtub.warehouse.transforms.advice.overhauls import with_overhaul_fits
from bathtub.warehouse.transforms.advice.practice import (
    booking_days,
    unsure_scopes,
    with_practice,
    with_unplaced_renewals,
)
from bathtub.warehouse.transforms.advice.present_plan import with_habits, with_present_plan
from bathtub.warehouse.transforms.advice.prices import with_costs_checked, with_prices, with_recorded_costs
from bathtub.warehouse.transforms.advice.protection import with_shared_work, with_unplanned_modes
from bathtub.warehouse.transforms.lives.as_found import failed_at_renewals, found_at_tests

DAYS_A_YEAR = 365.25
_is_whole = pl.col("failure_mode") == ALL_MODES


@step(
    SCHEDULE_BASIS,
    SCHEDULE_ITEMS,
    OVERHAUL_FITS,
    by="class",
    whole=("plan", "time_bases"),
    reads=("analysis.confidence", "costs.downtime_rate", "costs.downtime_rates", "schedule", "time_zone"),
)
def schedule_basis(
    plan: pl.DataFrame,
    tbf: pl.LazyFrame,
    lives: pl.LazyFrame,
    jobs: pl.LazyFrame,
    failure_events: pl.LazyFrame,
    job_costs: pl.LazyFrame,
    failure_costs: pl.LazyFrame,
    assets: pl.LazyFrame,
    observation: pl.LazyFrame,
    time_bases: pl.DataFrame,
    early_failure_flags: pl.DataFrame,
    trend_checks: pl.DataFrame,
    renewed_parts: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, ...]:
    options, totals = settings.schedule, service.totals(tbf)
    plan = _stated(plan, totals, time_bases, notices)
    marks, last = service.landmarks(tbf, totals)
    renewals, inspected = service.own_renewals(marks, jobs, plan), service.inspections(jobs, plan)
    groups = totals.join(plan, on=GROUP, how="full", coalesce=True)
    groups = groups.join(time_bases.drop("unit"), on="equipment_class", how="left")
    groups = with_habits(groups, renewals, inspected)
    items = service.items_in_service(
        service.with_unseen_inspected(last, plan, totals), renewals, inspected, observation, groups, as_of
    )
    del last
    found = failed_at_renewals(lives, marks)
    tests = service.with_proof_test_rounds(inspected, plan)
    for more in (
        _in_service(items),
        service.ages_seen(lives, options.cautious_shape),
        found.group_by(GROUP).len("found_renewing"),
        found_at_tests(tests, failure_events, options),
        tests.group_by(GROUP).len("tests"),
        unsure_scopes(jobs, renewed_parts),
        _rework(early_failure_flags),
        trend_checks.select(*GROUP, "trend", "worst_asset_id", "worst_asset_ratio"),
    ):
        groups = groups.join(more, on=GROUP, how="left")
    groups = with_shared_work(
        with_present_plan(_with_unseen_modes(groups, notices)), renewals, inspected, marks
    )
    groups = with_unplanned_modes(groups, renewals, marks)
    groups = with_practice(with_unplaced_renewals(groups, jobs), items).join(
        booking_days(tbf, settings.time_zone), on="equipment_class", how="left"
    )
    groups, overhaul_fits = with_overhaul_fits(groups, tbf, found, settings.analysis.confidence)
    groups = with_prices(
        with_recorded_costs(groups, failure_costs, job_costs, renewals, inspected), assets, settings
    )
    groups = with_costs_checked(groups, failure_costs)
    groups = groups.with_columns(
        pl.col("assets").fill_null(0),
        pl.col("exposure", "untested_exposure", "cautious_age", "service_per_year")
        .fill_null(0)
        .round_sig_figs(10),
        failures=pl.sum_horizontal("breakdowns", "finds", "found_renewing", "found_testing"),
        other_renewals=pl.col("any_renewals")
        - pl.col("planned_renewals") * pl.col("policy").is_in(REPLACEMENTS),
        booking_period=pl.col("booking_days") * pl.col("units_per_day"),
        must_cap=pl.col("max_risk").is_not_null(),
    )
    for name in ("max_risk", "max_unavailability"):
        is_meant = pl.lit(True) if name == "max_risk" else pl.col("consequence") == "hidden"
        setting = pl.when(is_meant).then(pl.lit(getattr(options, name), pl.Float64))
        groups = estimated(groups, name, setting=setting)
    return groups.rename(TODAYS), items, overhaul_fits


def _stated(
    plan: pl.DataFrame, totals: pl.DataFrame, time_bases: pl.DataFrame, notices: Notices
) -> pl.DataFrame:
    """The plan's rows that say something, under the history's spelling of their class and mode."""
    says_something = pl.any_horizontal(pl.col(column.name).is_not_null() for column in PLAN_INPUTS)
    stated = spelt_as(plan.filter(says_something), totals, time_bases).join(
        totals, on="equipment_class", how="semi"
    )
    twice = stated.filter(pl.struct(GROUP).is_duplicated()).select(_named()).to_series().unique()
    notices.warn_of(
        "schedule", twice, "plan.csv has more than one row for {some}. One is used; delete the rest."
    )
    return stated.unique(GROUP, keep="first", maintain_order=True).with_columns(is_planned=True)


def _named() -> pl.Expr:
    return pl.format("{}: {}", *GROUP)


def _with_unseen_modes(groups: pl.DataFrame, notices: Notices) -> pl.DataFrame:
    """A planned mode that no job names has served with its class, unless its failures may be under another name."""
    is_unseen = pl.col("exposure").is_null()
    notices.warn_of(
        "schedule",
        groups.filter(is_unseen).select(_named()).to_series(),
        "No failure or renewal is on record for {count} row(s) of plan.csv: {some}. "
        "If there should be, spell the mode as the schedule does.",
    )
    unclaimed = (
        (~_is_whole & pl.col("is_planned").is_null() & (pl.col("breakdowns") > 0))
        .any()
        .over("equipment_class")
    )

    def of_class(name: str) -> pl.Expr:
        return pl.when(_is_whole).then(name).max().over("equipment_class")

    return groups.with_columns(
        *(
            pl.when(is_unseen).then(of_class(name)).otherwise(name).alias(name)
            for name in ("unit", "assets", "service_per_year")
        ),
        pl.col("breakdowns", "finds", "any_renewals").fill_null(0),
        exposure=pl.when(is_unseen & ~unclaimed).then(of_class("exposure")).otherwise("exposure"),
    )


def _in_service(items: pl.DataFrame) -> pl.DataFrame:
    """In `items`, an asset's positions follow one another."""
    is_new = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in (*GROUP, "asset_id"))
    assets = pl.col("is_new").sum()
    return (
        items.lazy()
        .with_columns(is_new=is_new)
        .group_by(GROUP)
        .agg(
            assets=assets,
            items_per_asset=pl.len() / assets,
            service_per_year=DAYS_A_YEAR * pl.col("units_per_day").sum(),
            untested_exposure=pl.min_horizontal("age", "since_inspected").sum(),
        )
        .collect()
    )


def _rework(flags: pl.DataFrame) -> pl.DataFrame:
    is_flagged = pl.col("verdict") == "flagged"

    def worst(name: str) -> pl.Expr:
        return pl.when(is_flagged).then(name).first()

    def total(name: str) -> pl.Expr:
        return pl.when(is_flagged.any()).then(pl.col(name).filter(is_flagged).sum())

    return (
        flags.sort(is_flagged, pl.col("early_share_lower").fill_null(0), "after_work", descending=True)
        .group_by(GROUP)
        .agg(
            *(worst(f"early_share{side}").alias(f"rework_share{side}") for side in ("", "_lower", "_upper")),
            rework_after=worst("after_work"),
            rework_per_year=total("excess_per_year"),
            rework_recorded_cost=total("cost_per_year"),
            is_clustered=(pl.col("verdict") == "clustered").any(),
        )
    )
