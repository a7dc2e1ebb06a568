"""The plan that can be loaded: each asset's tasks, from the schedule and from the habits that the jobs show."""

import hashlib
from datetime import datetime
from zoneinfo import ZoneInfo

import polars as pl

from bathtub.analytics.advice.groups import AGE, INSPECTION, TIMED
from bathtub.analytics.programme.planning import into_shared_stops, labour_by_month
from bathtub.analytics.programme.proposals import TRIAL_RUNS
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.programme import LABOUR_BY_MONTH, MAINTENANCE_PLAN, TASK
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.step import step

_CLASS, _ITEM = "equipment_class", (*GROUP, "asset_id", "position")
_VERBS = {AGE: "Renew", "block_replacement": "Renew", "overhaul": "Overhaul", INSPECTION: "Inspect"}
_FURTHEST_DAYS, _ALIKE = 365_250, 1.5
_NAME = pl.col("task_id").str.to_lowercase()
_CMMS = ("order_type", "work_centre", "labour_hours", "stops_asset")


@step(MAINTENANCE_PLAN, LABOUR_BY_MONTH, by="class", whole=("stated_tasks",), reads=("time_zone",))
def maintenance_plan(
    schedule: pl.DataFrame,
    schedule_basis: pl.DataFrame,
    schedule_changes: pl.DataFrame,
    schedule_items: pl.LazyFrame,
    due_dates: pl.LazyFrame,
    task_tests: pl.DataFrame,
    task_review: pl.DataFrame,
    asset_tasks: pl.DataFrame,
    stated_tasks: pl.DataFrame,
    jobs: pl.LazyFrame,
    fleet_service: pl.LazyFrame,
    time_bases: pl.DataFrame,
    asset_ancestors: pl.LazyFrame,
    as_of: datetime,
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    today = as_of.astimezone(ZoneInfo(settings.time_zone)).date()
    groups = _scheduled(schedule, schedule_basis, schedule_changes)
    stated = _stated(stated_tasks, task_tests, time_bases)
    habits = _not_spoken_for(task_tests, groups, time_bases).filter(
        pl.col("is_current") | pl.struct(TASK).is_in(stated.select(pl.struct(TASK)).to_series().implode())
    )
    serving = fleet_service.filter(pl.col("forecast_until").is_null()).select(_CLASS, "asset_id").collect()
    rows = pl.concat(
        [
            _of_schedule(groups, due_dates, schedule_items, task_tests, today),
            _of_statement(stated, task_tests, asset_tasks, jobs, serving, settings.time_zone),
            _of_habit(habits, asset_tasks),
        ],
        how="diagonal_relaxed",
    ).unique([*TASK, "asset_id"], keep="first", maintain_order=True)
    rows = _with_trials(rows, task_review, asset_tasks).with_columns(
        planned_on=pl.coalesce(
            "planned_on", pl.col("due_on").clip(today), pl.when("is_never_done").then(today)
        ),
        short_text=pl.col("short_text").str.slice(0, 40).str.strip_chars(),
    )
    sites = (
        asset_ancestors.filter(pl.col("depth") > 0)
        .group_by("asset_id")
        .agg(site=pl.col("ancestor_id").get(pl.col("depth").arg_max()))
    )
    rows = into_shared_stops(rows).join(sites.collect(), on="asset_id", how="left")
    names = rows.select(pl.format("{}\n{}", "asset_id", "task_id")).to_series()
    plan_ids = [hashlib.sha256(each.encode()).hexdigest()[:12].upper() for each in names]
    return rows.with_columns(plan_id=pl.Series(plan_ids, dtype=pl.String)), labour_by_month(rows, today)


def _not_spoken_for(tasks: pl.DataFrame, groups: pl.DataFrame, time_bases: pl.DataFrame) -> pl.DataFrame:
    """The schedule speaks for a habit with its id or, where either has none, of its mode, kind and interval."""
    timed = groups.filter(pl.col("current_policy").is_in(TIMED))
    ratio = pl.col("interval_days") * pl.col("units_per_day") / pl.col("current_interval")
    same = (
        tasks.join(timed, on=GROUP)
        .join(time_bases, on=_CLASS)
        .filter(
            ~(pl.col("has_id") & pl.col("is_named")),
            (pl.col("job_type") == "inspection") == (pl.col("current_policy") == INSPECTION),
            ratio.is_between(1 / _ALIKE, _ALIKE),
        )
    )
    return tasks.join(timed, on=TASK, how="anti").join(same, on=TASK, how="anti")


def _stated(rows: pl.DataFrame, tasks: pl.DataFrame, time_bases: pl.DataFrame) -> pl.DataFrame:
    """The rows of plan.csv about a task alone, with its id as the jobs spell it."""
    return (
        spelt_as(rows.select(*TASK, "policy", "interval", "labour_hours"), time_bases, time_bases)
        .join(time_bases.select(_CLASS, "unit", "units_per_day"), on=_CLASS)
        .with_columns(name=_NAME)
        .join(tasks.select(_CLASS, name=_NAME, found="task_id"), on=[_CLASS, "name"], how="left")
        .with_columns(task_id=pl.coalesce("found", "task_id"))
    )


def _of_statement(
    stated: pl.DataFrame,
    tasks: pl.DataFrame,
    asset_tasks: pl.DataFrame,
    jobs: pl.LazyFrame,
    serving: pl.DataFrame,
    time_zone: str,
) -> pl.DataFrame:
    """At its stated interval, on the assets that have had it or, if none has, on all of its class."""
    stated, key = stated.drop_nulls("interval"), [_CLASS, "name"]
    day = pl.coalesce("started_at", "occurred_at").dt.convert_time_zone(time_zone).dt.date()
    named = jobs.filter(_NAME.is_in(stated["name"].implode()), ~pl.col("is_open"))
    done = (
        pl.concat(
            rows.select("asset_id", name=_NAME, last=last)
            for rows, last in ((named, day), (asset_tasks.lazy(), "last_done_on"))
        )
        .group_by("asset_id", "name")
        .agg(pl.max("last"))
        .collect()
    )
    days = pl.when(pl.col("units_per_day") > 0).then(pl.col("interval") / pl.col("units_per_day"))
    return (
        stated.join(serving, on=_CLASS)
        .join(done, on=["asset_id", "name"], how="left")
        .with_columns(is_never_done=pl.col("last").is_null())
        .filter(~pl.col("is_never_done") | pl.col("is_never_done").all().over(key))
        .join(tasks.select(*TASK, *_CMMS, "description"), on=TASK, how="left")
        .select(
            *TASK,
            *("asset_id", "unit", "order_type", "work_centre", "stops_asset", "is_never_done"),
            labour_hours=pl.coalesce("labour_hours", "labour_hours_right"),
            short_text=pl.coalesce("description", "task_id"),
            change=pl.lit("keep"),
            interval_length="interval",
            interval_days=days,
            restarts_on_repair=False,
            due_on=pl.col("last") + pl.duration(days=days.clip(0, _FURTHEST_DAYS).cast(pl.Int64)),
        )
    )


def _scheduled(schedule: pl.DataFrame, groups: pl.DataFrame, changes: pl.DataFrame) -> pl.DataFrame:
    """The groups that plan.csv gives a task, or whose task changes. `change` is null where today's stands."""
    taken = changes.select(
        *TASK, "policy", "change", "hours_per_job", is_taken=pl.col("within_budget").fill_null(True)
    ).unique([*TASK, "policy"], keep="first", maintain_order=True)
    named = pl.format("{}-{}", _CLASS, "failure_mode").str.to_uppercase().str.replace_all(r"\W+", "-")
    return (
        schedule.select(*GROUP, "task_id", "policy", "current_policy", "current_interval", "changes_plan")
        .join(groups.select(*GROUP, "is_planned", "policy_basis", stated_hours="labour_hours"), on=GROUP)
        .join(taken, on=[*TASK, "policy"], how="left")
        .with_columns(pl.when("changes_plan").then(pl.col("change", "is_taken")))
        .filter((pl.col("is_planned") & pl.col("policy_basis").is_null()) | pl.col("change").is_not_null())
        .with_columns(
            is_named=pl.col("task_id").is_not_null() & ~pl.col("task_id").str.starts_with("NEW-"),
            task_id=pl.coalesce("task_id", named),
        )
        .drop("policy")
    )


def _of_schedule(
    groups: pl.DataFrame, due_dates: pl.LazyFrame, items: pl.LazyFrame, tasks: pl.DataFrame, today: object
) -> pl.DataFrame:
    """A change that the budget leaves out falls back on today's task. An asset's positions fall due with the first."""
    is_left_out = pl.col("is_taken").eq_missing(False)
    pace, length = pl.col("units_per_day"), pl.col("interval_length")
    days_left = ((length - pl.col("age")) / pace + 1e-6).floor().fill_nan(None)
    due = pl.when(days_left.abs() < _FURTHEST_DAYS).then(
        pl.lit(today) + pl.duration(days=days_left.clip(-_FURTHEST_DAYS, _FURTHEST_DAYS).cast(pl.Int64))
    )
    mode = pl.col("failure_mode").replace(ALL_MODES, None)
    rows = (
        due_dates.drop("task_id")
        .join(groups.lazy(), on=GROUP)
        .join(items.select(*_ITEM, "units_per_day"), on=_ITEM, nulls_equal=True)
        .with_columns(
            pl.when(~is_left_out).then(pl.col("planned_on", "shutdown", "opportunity_from", "change")),
            policy=pl.when(is_left_out).then("current_policy").otherwise("policy"),
            interval_length=pl.when(is_left_out).then("current_interval").otherwise(length),
        )
        .filter(pl.col("policy").is_in(TIMED), length.is_not_null())
        .with_columns(due_on=due, interval_days=pl.when(pace > 0).then(length / pace))
        .sort(pl.coalesce("planned_on", "due_on"), "failure_mode", "position", nulls_last=True)
        .group_by(*TASK, "asset_id")
        .agg(
            pl.first("unit", "due_on", "planned_on", "opportunity_from", "policy"),
            pl.min("interval_length", "interval_days"),
            change=pl.col("change").drop_nulls().first().fill_null("keep"),
            shared_stop=pl.first("shutdown"),
            modes=mode.drop_nulls().unique().sort().str.join("; "),
            hours=pl.coalesce(pl.max("stated_hours"), pl.max("hours_per_job")),
        )
        .collect()
    )
    return rows.join(tasks.select(*TASK, *_CMMS), on=TASK, how="left").with_columns(
        short_text=pl.format(
            "{} {}", pl.col("policy").replace(_VERBS), pl.coalesce(pl.col("modes").replace("", None), _CLASS)
        ),
        restarts_on_repair=pl.col("policy") == AGE,
        labour_hours=pl.coalesce("hours", "labour_hours"),
        stops_asset=pl.col("stops_asset").fill_null(pl.col("policy") != INSPECTION),
    )


def _of_habit(tasks: pl.DataFrame, asset_tasks: pl.DataFrame) -> pl.DataFrame:
    days = pl.col("interval_days").floor().clip(1)
    return asset_tasks.join(tasks.select(*TASK, *_CMMS, "description"), on=TASK).with_columns(
        short_text=pl.coalesce("description", "task_id"),
        change=pl.lit("as_found"),
        interval_length=days,
        interval_days=days,
        unit=pl.lit("days"),
        restarts_on_repair=False,
        due_on=pl.col("last_done_on") + pl.duration(days=days.cast(pl.Int64)),
    )


def _with_trials(jobs: pl.DataFrame, review: pl.DataFrame, asset_tasks: pl.DataFrame) -> pl.DataFrame:
    """The assets in changes.csv or, until it names any, every second one. The task must be stated as economic."""
    trials = review.filter(pl.col("action").is_in(["trial", *TRIAL_RUNS]))
    is_second = pl.col("asset_id").rank().over(TASK) % 2 == 0
    tried = (
        asset_tasks.filter(~pl.col("is_behind"))
        .join(trials.select(*TASK, "action", longer="proposed_interval_days"), on=TASK)
        .filter(pl.when(action="trial").then(is_second).otherwise("is_on_trial"))
        .select(
            *TASK,
            "asset_id",
            "longer",
            later=pl.col("last_done_on") + pl.duration(days=pl.col("longer").cast(pl.Int64)),
        )
    )
    is_tried = pl.col("longer") > pl.col("interval_days")

    def swapped(name: str, value: pl.Expr) -> pl.Expr:
        return pl.when(is_tried).then(value).otherwise(name).alias(name)

    longer = pl.col("longer")
    return jobs.join(tried, on=[*TASK, "asset_id"], how="left").with_columns(
        swapped("change", pl.lit("trial")),
        swapped("interval_length", (pl.col("interval_length") * longer / pl.col("interval_days")).round()),
        swapped("interval_days", longer),
        swapped("due_on", pl.col("later")),
        swapped("planned_on", pl.lit(None)),
    )
