"""When each item's next job is due, and whether a shutdown is the cheaper time for it."""

from datetime import date

import numpy as np
import polars as pl

from bathtub.analytics.advice.advising import Advice
from bathtub.analytics.advice.groups import AGE, BLOCK, INSPECTION, IS_DECLINED, REPLACEMENTS, TIMED
from bathtub.analytics.advice.tasks import Tasks, column, select
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.names import ALL_MODES, GROUP

_ITEM = (*GROUP, "asset_id", "position")
_FURTHEST_DAYS = 365_250
_AGES_TRIED = 20
_policy = pl.col("policy")
_POLICY_PRICED = pl.when(_policy == AGE, ~pl.col("has_one_clock")).then(pl.lit(BLOCK)).otherwise(_policy)


def due_dates(advice: Advice, items: pl.LazyFrame, shutdowns: pl.DataFrame, today: date) -> pl.LazyFrame:
    """The rows of `due_dates`, from those of `schedule_items`. `advice.schedule` may hold a `decision`."""
    follows = _policy.is_not_null() & ~IS_DECLINED
    jobs = advice.schedule.select(
        *GROUP,
        "task_id",
        "task_number",
        "unit",
        "has_one_clock",
        "is_planned",
        policy=pl.when(follows).then(_policy).otherwise("current_policy"),
        interval_length=pl.when(follows).then("interval_length").otherwise("current_interval"),
    ).filter(_policy.is_in(TIMED), pl.col("interval_length").is_not_null())
    # An 'all' row that the plan does not name has the task of most of its jobs. That falls due with its modes.
    is_whole = pl.col("failure_mode") == ALL_MODES
    is_echo = pl.col("task_id").is_not_null() & (~is_whole).any().over("equipment_class", "task_id")
    jobs = jobs.filter(~(is_whole & ~pl.col("is_planned") & is_echo))
    on_calendar = (_policy != AGE) | ~pl.col("has_one_clock")
    since = pl.when(_policy == INSPECTION).then("since_inspected").when(on_calendar).then("since_planned")
    days_left = ((pl.col("interval_length") - pl.col("age")) / pl.col("units_per_day") + 1e-6).floor()
    rows = (
        items.join(jobs.lazy(), on=GROUP)
        .with_columns(
            age=pl.coalesce(since, "age"),
            age_known=since.is_not_null() | pl.col("age_known"),
            policy_priced=_POLICY_PRICED,
        )
        .with_columns(
            due_on=pl.when(days_left.abs() < _FURTHEST_DAYS).then(
                today
                + pl.duration(days=days_left.clip(-_FURTHEST_DAYS, _FURTHEST_DAYS).fill_nan(0).cast(pl.Int64))
            ),
            is_overdue=pl.col("age") >= pl.col("interval_length"),
        )
    )
    pulled = _into_shutdowns(advice, rows, shutdowns, today)
    until_worth_it = ((pl.col("opportunity_age") - pl.col("age")) / pl.col("units_per_day")).ceil()
    rows = rows.join(_opportunity_ages(advice.tasks, jobs).lazy(), on="task_number", how="left")
    return rows.join(pulled.lazy(), on=_ITEM, how="left", nulls_equal=True).with_columns(
        opportunity_from=pl.when("age_known", until_worth_it < _FURTHEST_DAYS).then(
            today + pl.duration(days=until_worth_it.clip(0, _FURTHEST_DAYS).fill_nan(0).cast(pl.Int64))
        ),
        planned_on=pl.coalesce("starts_on", pl.when("is_overdue").then(today).otherwise("due_on")),
    )


def _gains(tasks: Tasks) -> pl.DataFrame:
    """What a renewal costs less while the asset is stopped anyway."""
    return tasks.groups.group_by("task_number").agg(
        gain=pl.col("preventive_cost").max() - pl.col("shutdown_cost").max(),
        service=pl.col("service_per_year").max(),
    )


def _opportunity_ages(tasks: Tasks, jobs: pl.DataFrame) -> pl.DataFrame:
    """The age from which a renewal pays in a stop for another cause (Sherwin, 1979, section 13.2h)."""
    cases = (
        jobs.filter(_policy.is_in(REPLACEMENTS))
        .unique("task_number", keep="first", maintain_order=True)
        .join(_gains(tasks).filter(pl.col("gain") > 0), on="task_number")
        .join(pl.DataFrame({"part": np.arange(1, _AGES_TRIED) / _AGES_TRIED}), how="cross")
        .with_columns(age_then=pl.col("part") * pl.col("interval_length"), policy_priced=_POLICY_PRICED)
    )
    given_up = np.concatenate([[], *(_given_up(tasks, some) for some in cases.iter_slices())])
    return (
        cases.filter(pl.col("gain") > pl.Series(given_up, nan_to_null=True))
        .group_by("task_number")
        .agg(opportunity_age=pl.min("age_then"))
    )


def _into_shutdowns(advice: Advice, rows: pl.LazyFrame, shutdowns: pl.DataFrame, today: date) -> pl.DataFrame:
    """Jobs are only brought forward, never put off. That gains what a renewal costs less in a shutdown."""
    tasks = advice.tasks
    gains = _gains(tasks)
    stops = shutdowns.filter(pl.col("starts_on") >= today).select(
        "starts_on",
        shutdown=pl.coalesce("shutdown", pl.col("starts_on").cast(pl.String)),
        stopped_class="equipment_class",
        stopped_asset="asset_id",
    )
    cases = (
        rows.filter(_policy.is_in(REPLACEMENTS), ~pl.col("is_overdue"))
        .join(gains.lazy().filter(pl.col("gain") > 0), on="task_number")
        .join(stops.lazy(), how="cross")
        .filter(
            (pl.col("stopped_class") == pl.col("equipment_class")).fill_null(True),
            (pl.col("stopped_asset") == pl.col("asset_id")).fill_null(True),
            pl.col("starts_on") <= pl.col("due_on"),
        )
        .sort("starts_on", "shutdown")
        .unique(_ITEM, keep="last", maintain_order=True)
        .with_columns(
            age_then=pl.col("age") + (pl.col("starts_on") - today).dt.total_days() * pl.col("units_per_day")
        )
        .join(tasks.groups.lazy().select(*GROUP, "share"), on=GROUP)
        .collect()
    )
    given_up = np.concatenate([[], *(_given_up(tasks, some) for some in cases.iter_slices())])
    saving = (pl.col("gain") - pl.Series(given_up, nan_to_null=True)) * pl.col("share")
    return cases.select(*_ITEM, "starts_on", "shutdown", shutdown_saving=saving).filter(
        pl.col("shutdown_saving") > 0
    )


@np.errstate(all="ignore")
def _given_up(tasks: Tasks, cases: pl.DataFrame) -> Floats:
    """Renewing at the age a and not at T gives up (c(a) − c(T)) / r(a).

    Here c is the policy's cost rate, and r its rate of planned renewal.
    """
    chosen, codes = select(tasks, cases, "policy_priced")
    figures = chosen.by_member(
        codes, np.hstack([column(cases, "age_then"), column(cases, "interval_length")])
    )
    cost, renewals = chosen.total(figures[0]) / column(cases, "service"), figures[3][chosen.first]
    given_up: Floats = np.maximum(cost[:, 0] - cost[:, 1], 0) / renewals[:, 0]
    return given_up
