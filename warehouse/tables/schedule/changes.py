"""The tasks to create, alter or delete in the CMMS."""

import polars as pl

from bathtub.analytics.advice.groups import RUN_TO_FAILURE
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.schedule import SCHEDULE_CHANGES
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step

_policy, _today = pl.col("policy"), pl.col("current_policy")


@step(SCHEDULE_CHANGES)
def schedule_changes(
    schedule: pl.DataFrame,
    schedule_groups: pl.DataFrame,
    due_dates: pl.LazyFrame,
    shutdowns: pl.DataFrame,
    notices: Notices,
) -> pl.DataFrame:
    first_due = due_dates.group_by(GROUP).agg(first_due_on=pl.col("planned_on").min()).collect()
    rows = schedule.join(schedule_groups.select(*GROUP, "task", "shutdown_cost"), on=GROUP)
    renewed = rows.filter(
        pl.coalesce(_policy, _today).is_in(["age_replacement", "block_replacement", "overhaul"])
    )
    if shutdowns.height and len(
        unpriced := renewed.filter(pl.col("shutdown_cost").is_null())["equipment_class"].unique().sort()
    ):
        notices.info(
            "schedule",
            f"Some renewals of {some_of(unpriced)} are not pulled into shutdowns. "
            "Give their shutdown_cost in plan.csv.",
            "shutdowns.csv",
        )
    return _by_task(rows.join(first_due, on=GROUP, how="left"))


def _by_task(rows: pl.DataFrame) -> pl.DataFrame:
    """The saving from ending rework is left out, since loading the task does not bring it."""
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
    name = pl.format("NEW-{}-{}", "equipment_class", "failure_modes").str.to_uppercase()
    is_plain = pl.col("rework_saving_per_year").is_null()
    own_saving = pl.col("saving_per_year") - pl.col("rework_saving_per_year").fill_null(0)
    return (
        rows.filter("changes_plan")
        .with_columns(saving_per_year=pl.when(own_saving > 0).then(own_saving))
        .sort("cost_rank")
        .group_by("equipment_class", "task", "policy", "interval_length")
        .agg(
            pl.col("task_id", "current_policy", "current_interval", "unit", "reason").first(),
            pl.col("first_due_on").min(),
            pl.col("decision").max(),  # Rejecting one mode's advice rejects the task.
            known_sum("saving_per_year").alias("saving_per_year"),
            *(
                pl.when(is_plain.all()).then(known_sum(side)).alias(side)
                for side in ("saving_lower", "saving_upper")
            ),
            failure_modes=pl.col("failure_mode").sort().str.join("; "),
        )
        .filter(pl.col("decision").ne_missing("rejected"))
        .with_columns(task_id=pl.coalesce("task_id", name.str.replace_all(r"\W+", "-")), change=change)
        .sort(-pl.col("saving_per_year"), "equipment_class", "failure_modes", nulls_last=True)
    )
