"""The hours and counts behind the key figures, by asset, class and month."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from bathtub.analytics.time_states.compliance import tasks_due
from bathtub.analytics.time_states.kpis import ledger_of, records_downtime
from bathtub.analytics.time_states.ledger import Ledger, local_months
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

    due = repairs.clear().select("asset", "at", tasks_due=pl.col("asset"), tasks_on_time=pl.col("asset"))
    modes = jobs.select(GROUP).drop_nulls().unique().collect() if plan.height else plan.select(GROUP)
    tasks = timed_tasks(spelt_as(plan, modes, time_bases))
    if tasks.height:
        of_classes = jobs.filter(pl.col("equipment_class").is_in(tasks["equipment_class"].implode()))
        history = task_histories(tasks, numbered(of_classes, *_TASK_COLUMNS), windows, changes, notices)
        due = tasks_due(with_ages(history, time_bases, clock_readings))

    is_recorded = records_downtime(windows, repairs, in_the_plant=kpi_scope["records_downtime"].item())
    ledger = ledger_of(
        windows.with_columns(is_recorded=is_recorded),
        stays,
        repairs,
        numbered(jobs, "job_type", at="occurred_at"),
        numbered(untimed, "is_common_cause", at="occurred_at"),
        due,
    )
    sums = pl.concat(_totals(ledger, windows, kpi_scope, settings, notices), how="diagonal")
    return sums, *recent_evidence(ledger, repairs, windows, block_edges(kpi_scope, settings))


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


def _totals(
    ledger: Ledger, windows: pl.DataFrame, scope: pl.DataFrame, settings: Settings, notices: Notices
) -> Iterator[pl.DataFrame]:
    """The ledger's sums for each level, in all and for as many of the latest months as are allowed."""
    first, last = scope.select("first_at", "last_at").row(0)
    months = local_months(first, last, settings.time_zone)
    whole = pl.DataFrame({"name": ["all", None], "start": [first, last + timedelta(microseconds=1)]})
    class_of_asset = windows["equipment_class"].rank("dense") - 1
    assets = windows.select("equipment_class", member="asset_id", level=pl.lit("asset"))
    classes = windows.select(pl.col("equipment_class").unique().sort())
    classes = classes.with_columns(member="equipment_class", level=pl.lit("class"))
    plant = pl.DataFrame({"member": ["plant"], "level": ["plant"]})

    def labelled(sums: pl.DataFrame, members: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
        return sums.with_columns(*members[sums["member"]], period=periods["name"][sums["period"]])

    def latest_months(level: str, members: int) -> pl.DataFrame:
        kept = min(months.height - 1, settings.states.most_monthly_rows // members)
        if kept < months.height - 1:
            notices.info(
                "kpis",
                f"kpis has monthly rows by {level} for the last {kept} of {months.height - 1} "
                "months. Raise most_monthly_rows under [states] in plant.toml for more.",
            )
        return months.tail(kept + 1)

    by_asset = labelled(ledger.totals(windows["asset"], whole["start"]), assets, whole)
    amounts = pl.selectors.integer().sum()
    by_class = by_asset.group_by("equipment_class", "period", maintain_order=True).agg(amounts)
    yield by_asset
    yield by_class.with_columns(member="equipment_class", level=pl.lit("class"))
    yield by_class.group_by("period").agg(amounts).hstack(plant)

    of_plant = None
    for members, member_of_asset, periods in (
        (classes, class_of_asset, latest_months("class", scope["classes"].item())),
        (assets, windows["asset"], latest_months("asset", scope["assets"].item())),
    ):
        if periods.height > 1:
            sums = ledger.totals(member_of_asset, periods["start"])
            yield labelled(sums.filter(IS_IN_USE), members, periods)
            if of_plant is None and periods.height == months.height:
                of_plant = sums.with_columns(member=0).group_by("member", "period", maintain_order=True).sum()
    if of_plant is None:
        of_plant = ledger.totals(class_of_asset * 0, months["start"])
    yield labelled(of_plant, plant, months)
