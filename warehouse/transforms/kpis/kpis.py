"""The key figures of the plant, each class and each asset, by month and in all."""

import polars as pl

from bathtub.analytics.time_states.kpis import key_figures
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.kpis import KPIS
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.kpis.recent import MEASURES, recent_departures, tell_departures
from bathtub.warehouse.transforms.kpis.sums import IS_IN_USE

_IS_WHOLE = pl.col("period") == "all"


@step(KPIS, by="class", reads=("analysis.confidence", "states.recent_days", "states.untimed_share_allowed"))
def kpis(
    kpi_scope: pl.DataFrame,
    kpi_sums: pl.DataFrame,
    recent_tests: pl.DataFrame,
    recent_failures: pl.DataFrame,
    recent_repairs: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    sums = kpi_sums.filter(pl.col("level") != "plant")
    if sums.is_empty():
        return KPIS.empty()
    judged = recent_departures(recent_tests, recent_failures, recent_repairs)
    if sums["equipment_class"].min() == kpi_scope["first_class"].item():
        plant = kpi_sums.filter(level="plant").group_by("level", "member", "period", "equipment_class").sum()
        sums = pl.concat([sums, plant.filter(_IS_WHOLE | IS_IN_USE)])
        tell_departures(judged, kpi_scope, settings, notices)
    verdicts = judged.group_by("level", "member").agg(
        is_whole=True,
        **{name: pl.col("verdict").filter(pl.col("measure") == name).first() for name in MEASURES},
    )
    sums = sums.sort(KPIS.key).with_columns(is_whole=_IS_WHOLE)
    figures = key_figures(sums, settings.analysis.confidence, settings.states.untimed_share_allowed)
    _note_missing_availability(figures, notices)
    return figures.join(verdicts, on=["level", "member", "is_whole"], how="left", maintain_order="left")


def _note_missing_availability(figures: pl.DataFrame, notices: Notices) -> None:
    classes = figures.filter(pl.col("availability").is_null(), level="class", is_whole=True)
    unrecorded = pl.col("unrecorded_hours") > 0
    notices.info_of(
        "kpis",
        classes.filter(unrecorded)["member"],
        "No availability is given for {some}: downtime is not recorded for most failures, and MTBF takes those "
        "hours as running. Export restart times or durations, or supply states.csv.",
    )
    notices.info_of(
        "kpis",
        classes.filter(~unrecorded, pl.col("observed_hours") > 0)["member"],
        "No overall availability is given for {some}, since some jobs have no known downtime. "
        "In the table kpis, availability_note gives the cure and availability_at_most a bound.",
    )
