"""Where the jobs on record tell another story than the plan, or than the failures' own dates and codes."""

import polars as pl

from bathtub.analytics.advice.groups import AGE, INSPECTION, IS_HIDDEN, REPLACEMENTS, RUN_TO_FAILURE
from bathtub.analytics.names import UNKNOWN_MODE
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, REPAIR_TYPES

_LONG_OVERDUE = 1.5
_FAR_SOONER = 2.0
_FEWEST_RENEWALS, _MANY_LIVES = 5, 1 / 3
"""An item is not running to failure while so many planned renewals end such a share of its lives."""
_FEWEST_DATES, _MOST_DATES = 8, 0.8
_MONTH, _WEEK = 30.44, 7.0

_policy, _mode = pl.col("policy"), pl.col("failure_mode")


def with_practice(groups: pl.DataFrame, items: pl.DataFrame) -> pl.DataFrame:
    """Add the `overdue_share`, whether the work done `exceeds_plan`, and the class's `uncoded_share`."""
    groups = groups.join(_clocks(items, groups), on=GROUP, how="left")
    renewals, breakdowns = pl.col("planned_renewals"), pl.col("breakdowns")
    is_renewed = pl.all_horizontal(
        renewals >= _FEWEST_RENEWALS,
        renewals >= _MANY_LIVES * (renewals + breakdowns + pl.col("finds")),
        pl.col("since_planned") < 2 * pl.col("exposure") / renewals,
        # The task may just have been dropped on this very advice.
        ~(pl.col("states_policy") & pl.col("consequence").eq_missing("economic")),
    )
    is_own = (_policy != INSPECTION) | ((pl.col("inspected_as") == _mode) & (_mode != ALL_MODES))
    is_sooner = is_own & (_FAR_SOONER * pl.col("recent_interval") < pl.col("interval"))

    def of_class(rows: pl.Expr) -> pl.Expr:
        return breakdowns.filter(rows).sum().over("equipment_class")

    return groups.with_columns(
        exceeds_plan=pl.when(_policy == RUN_TO_FAILURE).then(is_renewed).otherwise(is_sooner),
        uncoded_share=pl.when(~_mode.is_in([ALL_MODES, UNKNOWN_MODE])).then(
            of_class(_mode == UNKNOWN_MODE) / of_class(_mode != ALL_MODES).clip(1)
        ),
    )


def with_unplaced_renewals(groups: pl.DataFrame, jobs: pl.LazyFrame) -> pl.DataFrame:
    """Count a renewal task's jobs that renew nothing, if the lives plainly run on through them."""
    idle = (
        jobs.filter(~pl.col("is_open"), pl.col("renews").is_null(), job_type="preventive")
        .group_by("equipment_class", "task_id")
        .len("unplaced_renewals")
        .collect()
    )
    count, placed = pl.col("unplaced_renewals"), pl.col("planned_renewals")
    is_most = (count >= _FEWEST_RENEWALS) & (count > 2 * placed)
    are_lacking = 2 * placed < pl.col("exposure") / pl.col("interval")
    return groups.join(idle, on=["equipment_class", "task_id"], how="left").with_columns(
        unplaced_renewals=pl.when(_policy.is_in(REPLACEMENTS), is_most, are_lacking).then(count)
    )


def _clocks(items: pl.DataFrame, groups: pl.DataFrame) -> pl.DataFrame:
    """The present clocks tell whether a plan is kept. Past gaps would accuse one that has just been shortened.

    Rounds are often left out of an extract. But a proof test that is not on record proves nothing.
    """
    looked = pl.col("since_inspected")
    waited = (
        pl.when(_policy == INSPECTION, IS_HIDDEN)
        .then(pl.coalesce(pl.when(pl.col("tests") > 0).then(looked), "age"))
        .when(_policy == INSPECTION)
        .then(looked)
        .when(_policy == AGE)
        .then("age")
        .otherwise(pl.coalesce("since_planned", "age"))
    )
    plans = groups.lazy().select(*GROUP, "policy", "interval", "consequence", "max_unavailability", "tests")
    overdue = (
        items.lazy()
        .join(plans, on=GROUP)
        .group_by(GROUP)
        .agg(overdue_share=(waited > _LONG_OVERDUE * pl.col("interval")).mean())
    )
    renewed = items.lazy().drop_nulls("since_planned").group_by(GROUP).agg(pl.col("since_planned").median())
    return overdue.join(renewed, on=GROUP, how="left").collect()


def booking_days(tbf: pl.LazyFrame, time_zone: str) -> pl.DataFrame:
    """The classes whose failures are nearly all dated on one day of the month, or of the week."""
    day = pl.col("ends_at").dt.convert_time_zone(time_zone).dt.date()
    of_month = pl.when(day == day.dt.month_end()).then(0).otherwise(day.dt.day())

    def is_shared(name: str) -> pl.Expr:
        return (pl.len() >= _FEWEST_DATES) & (pl.col(name).unique_counts().max() >= _MOST_DATES * pl.len())

    return (
        tbf.filter("is_failure", failure_mode=ALL_MODES)
        .select("equipment_class", of_month=of_month, of_week=day.dt.weekday())
        .group_by("equipment_class")
        .agg(booking_days=pl.when(is_shared("of_month")).then(_MONTH).when(is_shared("of_week")).then(_WEEK))
        .collect()
    )


def unsure_scopes(jobs: pl.LazyFrame, renewed_parts: pl.DataFrame) -> pl.DataFrame:
    """For a row on a part's changeouts: the share of its repairs that it counts in doubt, or may have missed."""
    is_changeout, is_counted = pl.col("scope") == "changeout", _mode == pl.col("component")
    shows_nothing = (pl.col("scope_by") == "job_type") & pl.col("changeout_share").is_null()
    is_sure, is_unsure = is_changeout & is_counted, (is_changeout != is_counted) | shows_nothing
    return (
        jobs.filter(pl.col("job_type").is_in(REPAIR_TYPES))
        .join(renewed_parts.lazy(), on=["equipment_class", "component"], how="semi")
        .group_by("equipment_class", "component")
        .agg(unsure_share=is_unsure.sum() / (is_sure | is_unsure).sum().clip(1))
        .rename({"component": "failure_mode"})
        .collect()
    )
