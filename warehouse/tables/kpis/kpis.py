"""The key figures of the plant, each class and each asset, by month and in all."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from bathtub.analytics.accounts.compliance import tasks_due
from bathtub.analytics.accounts.kpis import key_figures, ledger_of
from bathtub.analytics.accounts.ledger import Ledger, local_months, rolled_up
from bathtub.analytics.accounts.spans import STATE
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.kpis import KPIS
from bathtub.data_contracts.tables.plan import PLAN
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.side_tables import side_table
from bathtub.warehouse.step import step
from bathtub.warehouse.tables.kpis.planned_tasks import task_histories, timed_tasks, with_ages
from bathtub.warehouse.tables.kpis.recent import recent_departures

side_table(PLAN)

_TASK_COLUMNS = (
    *("job_id", *GROUP, "position", "job_type", "task_id", "renews"),
    *("occurred_at", "started_at", "finished_at", "is_open"),
)


@step(KPIS)
def kpis(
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
) -> pl.DataFrame:
    if observation.is_empty():
        return KPIS.empty()
    windows = observation.with_row_index("asset")

    def numbered(rows: pl.LazyFrame, *columns: str | pl.Expr) -> pl.DataFrame:
        assets = windows.lazy().select("asset_id", "asset")
        return rows.join(assets, on="asset_id", maintain_order="left").select("asset", *columns).collect()

    at = pl.col("occurred_at").alias("at")
    repairs = numbered(
        ttr.filter(failure_mode=ALL_MODES),
        at,
        "downtime_hours",
        "active_hours",
        "elapsed_hours",
        "is_complete",
    )
    stays = state_intervals.select(
        "starts_at",
        "ends_at",
        "is_split",
        pl.col("state").cast(STATE),
        asset=pl.col("asset_id").rle_id(),
        after_failure=pl.col("cause") == "failure",
        is_logged=pl.col("source") == "log",
        stops=pl.col("ended_by") == "stop",
        restarts=pl.col("ended_by") == "restart",
    ).collect()
    # The stays come asset by asset, as the windows do, but for windows of no length, which have none.
    with_stays = windows.filter(pl.col("observed_to") > pl.col("observed_from"))["asset"]
    stays = stays.with_columns(asset=with_stays[stays["asset"]])
    marked = _mark_untimed(jobs, preventive_durations, common_cause_events, state_intervals)
    cards = numbered(marked, at, "job_type", "is_untimed", "is_common_cause")

    due = cards.clear().select("asset", "at", tasks_due=pl.col("asset"), tasks_on_time=pl.col("asset"))
    tasks = timed_tasks(plan)
    if tasks.height:
        of_classes = jobs.join(tasks.lazy(), on="equipment_class", how="semi")
        history = task_histories(tasks, numbered(of_classes, *_TASK_COLUMNS), windows, changes, notices)
        due = tasks_due(with_ages(history, time_bases, clock_readings))

    ledger = ledger_of(windows, stays, repairs, cards, due)
    figures = key_figures(
        pl.concat(_totals(ledger, windows, settings, notices)),
        confidence=settings.analysis.confidence,
        untimed_share_allowed=settings.states.untimed_share_allowed,
    )
    _note_missing_availability(figures, notices)
    recent = recent_departures(ledger, repairs, windows, settings.states.recent_days, notices)
    return figures.join(recent.with_columns(is_whole=True), on=["level", "member", "is_whole"], how="left")


def _mark_untimed(
    jobs: pl.LazyFrame, preventive: pl.LazyFrame, common_causes: pl.LazyFrame, stays: pl.LazyFrame
) -> pl.LazyFrame:
    """Flag the jobs of unknown downtime that `ttr` does not hold: other work, and common-cause stops."""

    def is_among(rows: pl.LazyFrame) -> pl.Expr:
        return pl.col("job_id").is_in(rows.select("job_id").collect().to_series().implode())

    says_nothing = pl.all_horizontal(pl.col("finished_at", "restarted_at", "downtime_hours").is_null())
    unbooked = common_causes.join(stays.select("job_id"), on="job_id", how="anti")
    return jobs.with_columns(
        is_common_cause=is_among(common_causes),
        is_untimed=is_among(preventive.filter(pl.col("downtime_hours").is_null()))
        | (says_nothing & is_among(unbooked)),
    )


def _totals(
    ledger: Ledger, windows: pl.DataFrame, settings: Settings, notices: Notices
) -> Iterator[pl.DataFrame]:
    """The ledger's sums for each level, in all and for as many of the latest months as are allowed."""
    first, last = windows.select(pl.col("observed_from").min(), pl.col("observed_to").max()).row(0)
    months = local_months(first, last, settings.time_zone)
    whole = pl.DataFrame({"name": ["all", None], "start": [first, last + timedelta(microseconds=1)]})
    assets = windows.select("equipment_class", member="asset_id")
    classes = windows.select(pl.col("equipment_class").unique().sort()).with_columns(member="equipment_class")
    plant = classes.clear(1).with_columns(member=pl.lit("plant"))
    class_of_asset = windows["equipment_class"].rank("dense") - 1

    def named(totals: pl.DataFrame, level: str, members: pl.DataFrame, periods: pl.DataFrame) -> pl.DataFrame:
        if periods is not whole:
            totals = totals.filter((pl.col("observed_hours") > 0) | (pl.col("jobs") > 0))
        return totals.with_columns(
            *members[totals["member"]],
            level=pl.lit(level),
            period=periods["name"][totals["period"]],
            is_whole=periods is whole,
        )

    by_asset = ledger.totals(windows["asset"], whole["start"])
    by_class = rolled_up(by_asset, class_of_asset)
    plant_of_class = pl.zeros(classes.height, pl.UInt32, eager=True)
    yield named(by_asset, "asset", assets, whole)
    yield named(by_class, "class", classes, whole)
    yield named(rolled_up(by_class, plant_of_class), "plant", plant, whole)

    yield named(ledger.totals(class_of_asset * 0, months["start"]), "plant", plant, months)
    for level, members, member_of_asset in (
        ("class", classes, class_of_asset),
        ("asset", assets, windows["asset"]),
    ):
        kept = min(months.height - 1, settings.states.most_monthly_rows // members.height)
        if kept < months.height - 1:
            notices.info(
                "kpis",
                f"kpis has monthly rows by {level} for the last {kept} of {months.height - 1} months. "
                "Raise most_monthly_rows under [states] in plant.toml for more.",
            )
        if kept:
            latest = months.tail(kept + 1)
            yield named(ledger.totals(member_of_asset, latest["start"]), level, members, latest)


def _note_missing_availability(figures: pl.DataFrame, notices: Notices) -> None:
    classes = figures.filter(pl.col("availability").is_null(), level="class", is_whole=True)
    unrecorded = pl.col("unrecorded_hours") > 0
    if len(names := classes.filter(unrecorded)["member"]):
        notices.info(
            "kpis",
            f"No availability is given for {some_of(names)}: downtime is not recorded for most failures, and "
            "MTBF takes those hours as running. Export restart times or durations, or supply states.csv.",
        )
    if len(names := classes.filter(~unrecorded, pl.col("observed_hours") > 0)["member"]):
        notices.info(
            "kpis",
            f"No overall availability is given for {some_of(names)}, since some jobs have no known downtime. "
            "In the table kpis, availability_note gives the cure and availability_at_most a bound.",
        )
