"""Which jobs carried out which task of the plan, and each asset's history of each task."""

import polars as pl

from bathtub.analytics.history.class_facts import ONE_POSITION
from bathtub.analytics.history.clock import Clock, days_of
from bathtub.analytics.time_states.compliance import TASK_EVENT
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES, GROUP
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.transforms.class_settings import of_named_classes

_OUT_OF_TURN = ("brought_forward", "opportunity", "on_condition")
_TASK = ("equipment_class", "task")
_KIND = (*GROUP, "job_type", "task_id", "renews")
"""All that decides what a job means for a task. Many jobs are of one `kind`, so each kind is matched once."""


def timed_tasks(plan: pl.DataFrame) -> pl.DataFrame:
    """The plan's rows that recur. Modes that share a task_id are one `task`, at their shortest interval."""
    policy = pl.col("policy")
    return (
        plan.filter(pl.col("interval") > 0, ~policy.is_in(["run_to_failure", "monitoring"]).fill_null(False))
        .with_columns(task=pl.coalesce("task_id", "failure_mode"), inspects=policy.eq_missing("inspection"))
        .select(
            *_TASK,
            "task_id",
            "failure_mode",
            "inspects",
            interval=pl.col("interval").min().over(_TASK),
            runs_on_age=policy.eq_missing("age_replacement").all().over(_TASK),
        )
    )


def task_histories(
    tasks: pl.DataFrame, jobs: pl.DataFrame, windows: pl.DataFrame, changes: pl.DataFrame, notices: Notices
) -> pl.DataFrame:
    """The rows that `compliance.tasks_due` takes, but for their `age`."""
    tasks = tasks.with_row_index("number").with_columns(pl.first("number").over(_TASK))
    jobs = (
        jobs.filter(~pl.col("is_open")).with_row_index("job").with_columns(kind=pl.first("job").over(_KIND))
    )
    kinds = jobs.filter(pl.col("job") == pl.col("kind")).select(
        "kind", *_KIND, inspects=pl.col("job_type") == "inspection"
    )
    jobs = jobs.select(
        "asset", "kind", position=ONE_POSITION, at=pl.coalesce("started_at", "finished_at", "occurred_at")
    )
    carried_out = _kinds_of_tasks(tasks, kinds.filter(~pl.col("job_type").is_in(FAILURE_TYPES)))
    in_use = tasks.join(windows, on="equipment_class", how="semi")
    unseen = in_use.join(carried_out, on="number", how="anti").select(
        pl.format("{} ({})", "task", "equipment_class")
    )
    notices.info_of(
        "kpis",
        unseen.to_series().unique(),
        "No job can be matched to these tasks of plan.csv, so compliance leaves them out: {some}. "
        "If they are done, give their jobs the task_id.",
    )

    reset, done = (pl.lit(name, TASK_EVENT) for name in ("reset", "done"))
    on_age = tasks.filter("runs_on_age")
    what = pl.when(pl.col("job_type").is_in(_OUT_OF_TURN)).then(reset).otherwise(done)
    meanings = pl.concat(
        [
            carried_out.select("kind", "number", what=what, carries_out=True),
            *(
                each.select("kind", "number", what=reset, carries_out=False)
                for each in (_renewals(on_age, kinds), _overhauls(on_age, kinds, carried_out))
            ),
        ]
    )
    events = jobs.join(meanings, on="kind")
    places = events.select("number", "asset", "position").filter(events["carries_out"]).unique()
    series = (
        tasks.join(carried_out, on="number", how="semi")
        .join(_last_changes(tasks, changes, windows), on=_TASK, how="left")
        .select("equipment_class", "number", "interval", "changed_at")
        .unique()
        .join(
            windows.select("asset", "asset_id", "equipment_class", "observed_from", "observed_to"),
            on="equipment_class",
        )
        .join(places, on=["number", "asset"], how="left")
        .with_columns(observed_from=pl.max_horizontal("observed_from", "changed_at"))
        .sort("number", "asset", "position", "observed_to")
        .with_row_index("series")
    )
    same_part = (pl.col("position") == pl.col("position_right")).fill_null(True)
    columns = ("series", "asset", "asset_id", "equipment_class", "interval", "at", "what")
    return pl.concat(
        rows.filter(pl.col("at").is_between("observed_from", "observed_to")).select(columns)
        for rows in (
            series.with_columns(at="observed_from", what=pl.lit("start", TASK_EVENT)),
            series.join(events, on=["number", "asset"]).filter(same_part),
            series.with_columns(at="observed_to", what=pl.lit("end", TASK_EVENT)),
        )
    )


def with_ages(history: pl.DataFrame, time_bases: pl.DataFrame, readings: pl.DataFrame) -> pl.DataFrame:
    """`age` on each class's own clock. An asset with no readings on it is left out."""
    on_calendar = pl.col("equipment_class").is_in(
        time_bases.filter(time_base="calendar")["equipment_class"].implode()
    )
    clocked = history.filter(~on_calendar)
    return pl.concat(
        [
            history.filter(on_calendar).with_columns(age=days_of(pl.col("at"))),
            clocked.with_columns(Clock(readings).ages(clocked)["age"]).drop_nulls("age"),
        ]
    )


def _kinds_of_tasks(tasks: pl.DataFrame, kinds: pl.DataFrame) -> pl.DataFrame:
    """A job belongs to the task that it names; else, if it is the right kind of work, to that of its mode.

    Work on the "seal" is of the mode "seal / leak". A task that some jobs name takes no job that names another.
    A task that finds none so takes the asset's overhauls if it is for all modes, and failing that, if it is its
    class's only one of its kind, the jobs that name no mode (or any, if it is for all modes).
    """
    columns = ("kind", "number", "job_type")
    by_id = tasks.select("equipment_class", "number", "task_id").unique()
    named = kinds.join(by_id, on=["equipment_class", "task_id"]).select(columns)
    loose = kinds.join(named, on="kind", how="anti").filter(
        pl.col("inspects") | pl.col("job_type").is_in(["preventive", *_OUT_OF_TURN])
    )
    alike = ["equipment_class", "inspects"]
    aims = pl.concat([tasks, tasks.with_columns(pl.col("failure_mode").str.split(" / ").list.first())]).join(
        named.select("number", is_named=True).unique(), on="number", how="left"
    )
    by_mode = loose.join(aims.unique(), on=[*alike, "failure_mode"]).filter(
        pl.col("is_named").is_null() | pl.col("task_id").is_null()
    )
    found = pl.concat([named, by_mode.select(columns)])

    whole = tasks.filter(failure_mode=ALL_MODES).join(found, on="number", how="anti")
    found = pl.concat([found, loose.filter(renews="asset").join(whole, on=alike).select(columns)])

    only = tasks.filter(pl.col("task").n_unique().over(alike) == 1).join(found, on="number", how="anti")
    fits = pl.col("failure_mode").is_null() | (pl.col("failure_mode_right") == ALL_MODES)
    return pl.concat([found, loose.join(only, on=alike).filter(fits).select(columns)]).unique()


def _renewals(tasks: pl.DataFrame, kinds: pl.DataFrame) -> pl.DataFrame:
    """Repairs, which restart the age of their mode."""
    repairs = kinds.filter(pl.col("job_type").is_in([*FAILURE_TYPES, "defect_repair"]))
    either_way = pl.concat([repairs, repairs.with_columns(failure_mode=pl.lit(ALL_MODES))])
    return either_way.join(tasks, on=["equipment_class", "failure_mode"])


def _overhauls(tasks: pl.DataFrame, kinds: pl.DataFrame, carried_out: pl.DataFrame) -> pl.DataFrame:
    """Renewals of the whole asset, which restart the age of every mode."""
    return (
        kinds.filter(renews="asset")
        .join(tasks.select("equipment_class", "number").unique(), on="equipment_class")
        .join(carried_out, on=["kind", "number"], how="anti")
    )


def _last_changes(tasks: pl.DataFrame, changes: pl.DataFrame, windows: pl.DataFrame) -> pl.DataFrame:
    """When each task's policy last changed. The time before was run to another plan, and is not judged."""
    aimed_at = pl.col("aimed_at").fill_null(ALL_MODES).str.to_lowercase()
    mode = pl.col("failure_mode").str.to_lowercase()
    policies = (
        changes.filter(kind="policy")
        .join(windows.select("asset_id", class_of_asset="equipment_class"), on="asset_id", how="left")
        .select("changed_at", aimed_at="failure_mode", name=pl.coalesce("class_of_asset", "equipment_class"))
        .unique()
    )
    return (
        of_named_classes(policies, "name", tasks)
        .filter((aimed_at == ALL_MODES) | (aimed_at == mode) | mode.str.starts_with(aimed_at + " / "))
        .group_by(_TASK)
        .agg(pl.col("changed_at").max())
    )
