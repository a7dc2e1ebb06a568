"""The tasks to create, alter or delete in the CMMS."""

import polars as pl

from bathtub.analytics.advice.groups import (
    AGE,
    INSPECTION,
    IS_CRITICAL,
    IS_DECLINED,
    REPLACEMENTS,
    RUN_TO_FAILURE,
    TASK,
    TIMED,
)
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.programme.planning import within_budget
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, GROUP
from bathtub.data_contracts.tables.schedule import SCHEDULE_CHANGES
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step

_MOST_NAMED = 10
_policy, _today = pl.col("policy"), pl.col("current_policy")


@step(SCHEDULE_CHANGES, reads=("schedule.extra_hours_per_year",))
def schedule_changes(
    schedule: pl.DataFrame,
    schedule_groups: pl.DataFrame,
    due_dates: pl.LazyFrame,
    shutdowns: pl.DataFrame,
    jobs: pl.LazyFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    first_due = due_dates.group_by(GROUP).agg(first_due_on=pl.col("planned_on").min()).collect()
    rows = schedule.join(
        schedule_groups.select(
            *GROUP, "task", "shutdown_cost", "is_planned", "labour_hours", "items_per_asset"
        ),
        on=GROUP,
    )
    renewed = rows.filter(pl.coalesce(_policy, _today).is_in(REPLACEMENTS))
    if shutdowns.height and len(
        unpriced := renewed.filter(pl.col("shutdown_cost").is_null())["equipment_class"].unique().sort()
    ):
        notices.info(
            "schedule",
            f"Some renewals of {some_of(unpriced)} are not pulled into shutdowns. "
            "Give their shutdown_cost in plan.csv.",
            "shutdowns.csv",
        )
    changes = _by_task(_with_hours(rows, jobs).join(first_due, on=GROUP, how="left"))
    return _within_budget(changes, settings.schedule.extra_hours_per_year, notices)


def _with_hours(rows: pl.DataFrame, jobs: pl.LazyFrame) -> pl.DataFrame:
    """A job's labour is the plan's, else the median of the mode's jobs of that kind, else of its repairs."""
    took = (pl.col("finished_at") - pl.col("started_at")).dt.total_hours(fractional=True)
    hours, kind = (
        pl.coalesce(pl.when(each > 0).then(each) for each in (pl.col("labour_hours"), took)),
        pl.col("job_type"),
    )
    usual = (
        jobs.join(rows.lazy().filter("changes_plan").select(GROUP), on=GROUP)
        .group_by(GROUP)
        .agg(
            inspecting=hours.filter(kind == "inspection").median(),
            renewing=pl.coalesce(
                hours.filter(kind.is_in(each)).median() for each in (["preventive"], FAILURE_TYPES)
            ),
        )
        .collect()
    )

    def each_job(policy: pl.Expr) -> pl.Expr:
        return pl.coalesce(
            "labour_hours", pl.when(policy == INSPECTION).then("inspecting").otherwise("renewing")
        )

    def yearly(policy: pl.Expr, interval: str, failures: str) -> pl.Expr:
        """Renewals by age are fewer by about half of the failures, which start the age again."""
        count = pl.col("service_per_year") / pl.col(interval)
        count = (
            pl.when(policy == INSPECTION)
            .then(count / pl.col("items_per_asset"))
            .when(policy == AGE)
            .then((count - 0.5 * pl.col(failures).fill_null(0)).clip(0))
            .otherwise(count)
        )
        return pl.when(policy.is_in(TIMED)).then(count * each_job(policy)).otherwise(0)

    return rows.join(usual, on=GROUP, how="left").with_columns(
        hours_per_job=each_job(_policy),
        extra_hours_per_year=yearly(_policy, "interval_length", "failures_per_year")
        - yearly(_today, "current_interval", "current_failures_per_year"),
    )


def _within_budget(changes: pl.DataFrame, budget: float | None, notices: Notices) -> pl.DataFrame:
    if budget is None or changes.is_empty():
        return changes.with_columns(within_budget=pl.lit(None, pl.Boolean))
    hours = changes["extra_hours_per_year"]
    notices.warn_of(
        "schedule",
        changes.filter(hours.is_null())["task_id"],
        "The budget of hours takes {count} change(s) to need none: {some}. Give labour_hours in plan.csv.",
    )
    saving, extra = (each.fill_null(0).to_numpy() for each in (changes["saving_per_year"], hours))
    return changes.with_columns(
        within_budget=within_budget(saving, extra, changes["is_needed"].to_numpy(), budget)
    )


def _others_served(rows: pl.DataFrame) -> pl.DataFrame:
    """A class's 'all' row has the task of most of its jobs, which is no second use of it."""
    holders = rows.filter((pl.col("failure_mode") != ALL_MODES) | pl.col("is_planned")).select(
        "task_id", other_class="equipment_class", other_task="task", other=pl.format("{}: {}", *GROUP)
    )
    return (
        rows.filter("changes_plan")
        .select(*TASK, "task_id")
        .unique()
        .join(holders, on="task_id")
        .filter(
            (pl.col("other_class") != pl.col("equipment_class")) | (pl.col("other_task") != pl.col("task"))
        )
        .group_by(TASK)
        .agg(also_serves=pl.col("other").sort().head(_MOST_NAMED).str.join("; "))
    )


def _by_task(rows: pl.DataFrame) -> pl.DataFrame:
    """The saving from ending rework is left out, since loading the task does not bring it.

    Hidden failures that share a test may each need another interval. The shortest serves them all.
    """
    change = (
        pl.when(_today == RUN_TO_FAILURE)
        .then(pl.lit("add"))
        .when(_policy == RUN_TO_FAILURE)
        .then(pl.lit("drop"))
        .when(_policy != _today)
        .then(pl.lit("replace"))
        .when(pl.col("interval_length") > pl.col("current_interval"))
        .then(pl.lit("lengthen"))
        .otherwise(pl.lit("shorten"))
    )
    is_shortest = pl.col("interval_length").eq_missing(pl.col("interval_length").min())
    is_plain = pl.col("rework_saving_per_year").is_null()
    own_saving = pl.col("saving_per_year") - pl.col("rework_saving_per_year").fill_null(0)
    return (
        rows.filter("changes_plan", ~IS_DECLINED)
        .with_columns(saving_per_year=pl.when(own_saving > 0).then(own_saving))
        .sort("interval_length", "cost_rank")
        .group_by(*TASK, "policy")
        .agg(
            pl.col("task_id", "current_policy", "current_interval", "unit", "reason", "decision").first(),
            pl.col("interval_length").first(),
            pl.col("first_due_on").min(),
            pl.max("hours_per_job", "extra_hours_per_year"),
            (IS_CRITICAL | pl.col("decided_by").is_in(["over_cap", "test_more"])).any().alias("is_needed"),
            pl.when(is_shortest.all()).then(known_sum("saving_per_year")).alias("saving_per_year"),
            *(
                pl.when(is_plain.all(), is_shortest.all()).then(known_sum(side)).alias(side)
                for side in ("saving_lower", "saving_upper")
            ),
            failure_modes=pl.col("failure_mode").sort().str.join("; "),
        )
        .with_columns(change=change)
        .join(_others_served(rows), on=TASK, how="left")
        .sort(-pl.col("saving_per_year"), "equipment_class", "failure_modes", nulls_last=True)
    )
