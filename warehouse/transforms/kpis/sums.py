"""The hours and counts behind the key figures, by asset, class and month."""

from collections.abc import Iterator, Mapping
from datetime import timedelta

import polars as pl

from bathtub.analytics.history.coverage import watched_spans
from bathtub.analytics.time_states.compliance import tasks_due
from bathtub.analytics.time_states.kpis import additive_facts, records_downtime
from bathtub.analytics.time_states.period_sums import AdditiveFacts, local_months
from bathtub.analytics.time_states.spans import STATE
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.kpis import KPI_SUMS, RECENT_FAILURES, RECENT_REPAIRS, RECENT_TESTS
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.kpis.planned_tasks import task_histories, timed_tasks, with_ages
from bathtub.warehouse.transforms.kpis.recent import block_edges, recent_evidence

IS_IN_USE = (pl.col("observed_ms") > 0) | (pl.col("jobs") > 0)
"""Other months get no row."""
_TABLES = (KPI_SUMS, RECENT_TESTS, RECENT_FAILURES, RECENT_REPAIRS)
_LEVELS = {
    "asset": {"member": pl.col("asset_id")},
    "class": {"member": pl.col("equipment_class")},
    "plant": {"member": pl.lit("plant"), "equipment_class": pl.lit(None, pl.String)},
}
"""From the finest to the coarsest, with what labels the rows of each."""
_TASK_COLUMNS = (
    *(*GROUP, "position", "job_type", "task_id", "renews"),
    *("occurred_at", "started_at", "finished_at", "is_open"),
)


@step(
    *_TABLES,
    by="class",
    whole=("changes",),
    reads=("states.most_monthly_rows", "states.recent_days", "time_zone"),
)
def kpi_sums(
    kpi_scope: pl.DataFrame,
    observation: pl.DataFrame,
    coverage_gaps: pl.DataFrame,
    state_intervals: pl.LazyFrame,
    ttr: pl.LazyFrame,
    preventive_durations: pl.LazyFrame,
    jobs: pl.LazyFrame,
    common_cause_events: pl.LazyFrame,
    plan: pl.DataFrame,
    changes: pl.DataFrame,
    time_bases: pl.DataFrame,
    clock_readings: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> tuple[pl.DataFrame, ...]:
    if observation.is_empty():
        return tuple(table.empty() for table in _TABLES)
    windows = observation.with_row_index("asset")

    def numbered(rows: pl.LazyFrame, *columns: str | pl.Expr, **named: str | pl.Expr) -> pl.DataFrame:
        numbers = windows.lazy().select("asset_id", "asset")
        return (
            rows.join(numbers, on="asset_id", maintain_order="left")
            .select("asset", *columns, **named)
            .collect()
        )

    repairs = numbered(
        ttr.filter(failure_mode=ALL_MODES),
        *("downtime_hours", "active_hours", "elapsed_hours", "is_complete"),
        at="occurred_at",
    )
    stays = numbered(
        state_intervals,
        *("starts_at", "ends_at", "is_split", pl.col("state").cast(STATE)),
        after_failure=pl.col("cause") == "failure",
        stops=pl.col("ended_by") == "stop",
        restarts=pl.col("ended_by") == "restart",
    )
    untimed = _untimed_jobs(jobs, preventive_durations, common_cause_events, state_intervals)

    due = repairs.select("asset", "at", tasks_due=0, tasks_on_time=0).clear()
    modes = jobs.select(GROUP).drop_nulls().unique().collect() if plan.height else plan.select(GROUP)
    tasks = timed_tasks(spelt_as(plan, modes, time_bases))
    if tasks.height:
        of_classes = jobs.filter(pl.col("equipment_class").is_in(tasks["equipment_class"].implode()))
        watched = watched_spans(windows, coverage_gaps)
        history = task_histories(tasks, numbered(of_classes, *_TASK_COLUMNS), watched, changes, notices)
        due = tasks_due(with_ages(history, time_bases, clock_readings))

    is_recorded = records_downtime(windows, repairs, in_the_plant=kpi_scope["records_downtime"].item())
    facts = additive_facts(
        windows.with_columns(is_recorded=is_recorded),
        coverage_gaps,
        stays,
        repairs,
        numbered(jobs, "job_type", at="occurred_at"),
        numbered(untimed, "is_common_cause", at="occurred_at"),
        due,
    )
    first, last = kpi_scope.select("first_at", "last_at").row(0)
    whole = pl.DataFrame({"name": ["all", None], "start": [first, last + timedelta(microseconds=1)]})
    months = local_months(first, last, settings.time_zone)
    months_kept = _months_kept(months.height - 1, kpi_scope, settings, notices)
    sums = [
        *_totals(facts, windows, whole, dict.fromkeys(_LEVELS, 1)),
        *(
            rows.filter(IS_IN_USE | (pl.col("level") == "plant"))
            for rows in _totals(facts, windows, months, months_kept)
        ),
    ]
    evidence = recent_evidence(facts, repairs, windows, block_edges(kpi_scope, settings))
    return pl.concat(sums, how="diagonal"), *evidence


def _untimed_jobs(
    jobs: pl.LazyFrame, preventive: pl.LazyFrame, common_causes: pl.LazyFrame, stays: pl.LazyFrame
) -> pl.LazyFrame:
    """The jobs of unknown downtime that `ttr` does not hold: other work, and common-cause stops."""

    def is_among(rows: pl.LazyFrame) -> pl.Expr:
        return pl.col("job_id").is_in(rows.select("job_id").collect().to_series().implode())

    says_nothing = pl.all_horizontal(pl.col("finished_at", "restarted_at", "downtime_hours").is_null())
    columns = ("job_id", "asset_id", "occurred_at")
    unbooked = jobs.filter(says_nothing, is_among(common_causes)).select(columns).collect()
    if unbooked.height:
        unbooked = unbooked.filter(~is_among(stays.filter(is_among(unbooked.lazy()))))
    other_work = preventive.filter(pl.col("downtime_hours").is_null()).select(columns)
    return pl.concat(
        [other_work.with_columns(is_common_cause=False), unbooked.lazy().with_columns(is_common_cause=True)]
    )


def _months_kept(months: int, scope: pl.DataFrame, settings: Settings, notices: Notices) -> dict[str, int]:
    """How many of the latest months each level may have rows for."""
    kept = {"plant": months}
    for level, members in (("class", "classes"), ("asset", "assets")):
        kept[level] = min(months, settings.states.most_monthly_rows // scope[members].item())
        if kept[level] < months:
            notices.info(
                "kpis",
                f"kpis has monthly rows by {level} for the last {kept[level]} of {months} "
                "months. Raise most_monthly_rows under [states] in plant.toml for more.",
            )
    return kept


def _totals(
    facts: AdditiveFacts, windows: pl.DataFrame, periods: pl.DataFrame, kept: Mapping[str, int]
) -> Iterator[pl.DataFrame]:
    """Each level's sums in its latest periods. Once a level has every period, the next is rolled up from it."""
    complete = None
    for level, labels in _LEVELS.items():
        if complete is not None:
            sums = complete.with_columns(**labels).group_by("member", "equipment_class", "period").sum()
        elif kept[level]:
            latest = periods.tail(kept[level] + 1)
            members = windows.with_columns(**labels).select("member", "equipment_class")
            sums = facts.totals(members["member"].rank("dense") - 1, latest["start"])
            names = members.unique().sort("member")[sums["member"]]
            sums = sums.with_columns(*names, period=latest["name"][sums["period"]])
        else:
            continue
        if kept[level] == periods.height - 1:
            complete = sums
        yield sums.with_columns(level=pl.lit(level))
