"""Which assets each change touched, and their time in service before it and after."""

import polars as pl

from bathtub.analytics.history.clock import Clock
from bathtub.analytics.history.coverage import within_coverage
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, UNCLASSIFIED
from bathtub.data_contracts.tables.comparisons import CHANGED_ASSETS
from bathtub.warehouse.notices import Notices, some_of
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.class_settings import of_named_classes

COMPARISON = ["change_id", "equipment_class", "failure_mode"]


@step(CHANGED_ASSETS, reads=("time_zone",))
def changed_assets(
    changes: pl.DataFrame,
    observation: pl.LazyFrame,
    class_modes: pl.LazyFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    """In order of time."""
    if changes.is_empty():
        return CHANGED_ASSETS.empty()
    asset = pl.coalesce("asset_id", "from_asset_id")
    day = pl.col("changed_at").dt.convert_time_zone(settings.time_zone).dt.date()
    made_up = pl.format("{} of {} on {}", "kind", pl.coalesce(asset, "equipment_class"), day)
    mode = pl.col("failure_mode")
    named = changes.select(
        "kind",
        "changed_at",
        "description",
        change_id=pl.col("change_id").fill_null(made_up),
        failure_mode=pl.when(mode.str.to_lowercase() != ALL_MODES).then(mode).otherwise(pl.lit(ALL_MODES)),
        asset_id=asset,
        named_class="equipment_class",
    ).with_row_index("row")
    watched = observation.select("asset_id", "equipment_class", "observed_from", "observed_to").collect()
    _note_lost_moves(changes.filter(kind="move"), watched, class_modes, notices)
    touched = pl.concat(
        [
            named.join(watched, on="asset_id"),
            of_named_classes(
                named.filter(pl.col("asset_id").is_null()).drop("asset_id"), "named_class", watched
            ),
        ],
        how="diagonal",
    )
    strays = named.join(touched, on="row", how="anti")
    if strays.height:
        names = strays.select(pl.coalesce("asset_id", "named_class").unique().sort()).to_series()
        notices.warn(
            "changes",
            f"changes.csv names assets or classes that the plant does not have: {some_of(names)}. "
            "Spell each as the assets table does.",
        )
    strays = strays.with_columns(
        asset_id=pl.lit(None, pl.String), equipment_class=pl.col("named_class").fill_null(UNCLASSIFIED)
    )
    return (
        pl.concat([touched, strays], how="diagonal")
        .sort("changed_at", "row", "asset_id")
        .unique([*COMPARISON, "asset_id"], keep="first", maintain_order=True)
    )


def _note_lost_moves(
    moves: pl.DataFrame, watched: pl.DataFrame, class_modes: pl.LazyFrame, notices: Notices
) -> None:
    part = pl.col("component").str.to_lowercase()
    parts = class_modes.select("equipment_class", part=part).unique().collect()
    unknown = (
        moves.drop_nulls("component")
        .select("component", asset_id=pl.coalesce("asset_id", "from_asset_id"), part=part)
        .join(watched, on="asset_id")
        .join(parts, on=["equipment_class", "part"], how="anti")
    )
    notices.warn_of(
        "changes",
        unknown["component"].unique(),
        "changes.csv moves components that no mode of their class has, so no age goes with them: {some}. "
        "Spell each as the jobs table does.",
    )
    sources = moves.drop_nulls(["asset_id", "from_asset_id"]).select(asset_id="from_asset_id").unique()
    notices.warn_of(
        "changes",
        sources.join(watched, on="asset_id", how="anti")["asset_id"],
        "changes.csv moves items from assets that the plant does not have, so their age is unknown: {some}. "
        "Correct from_asset_id, or leave it empty for the stores.",
    )


def windows_of(
    touched: pl.DataFrame, gaps: pl.DataFrame, time_bases: pl.DataFrame, clock: Clock
) -> pl.DataFrame:
    """The assets in service on both sides: `starts_at`, `ends_at`, `exposure_before` and `exposure_after`.

    A window stops at a gap in the exports, and at the asset's neighbouring change unless that was for another mode.
    """
    touched = touched.drop_nulls("asset_id").with_row_index("window")
    others = touched.select("asset_id", other_at="changed_at", other_mode="failure_mode").unique()
    mode, other_at, at = pl.col("failure_mode"), pl.col("other_at"), pl.col("changed_at")
    neighbours = (
        touched.select("window", "asset_id", "failure_mode", "changed_at")
        .join(others, on="asset_id")
        .filter((mode == pl.col("other_mode")) | (mode == ALL_MODES) | (pl.col("other_mode") == ALL_MODES))
        .group_by("window")
        .agg(previous=other_at.filter(other_at < at).max(), following=other_at.filter(other_at > at).min())
    )
    windows = (
        touched.join(neighbours, on="window")
        .join(time_bases, on="equipment_class")
        .with_columns(
            starts_at=pl.max_horizontal("observed_from", "previous"),
            ends_at=pl.min_horizontal("observed_to", "following"),
        )
        .pipe(within_coverage, gaps, "starts_at", "ends_at")
        .filter(pl.col("starts_at") < at, at < pl.col("ends_at"))
    )
    return windows.with_columns(
        exposure_before=_service(windows, "starts_at", "changed_at", clock),
        exposure_after=_service(windows, "changed_at", "ends_at", clock),
    ).filter(pl.col("exposure_before") > 0, pl.col("exposure_after") > 0)


def _service(windows: pl.DataFrame, start: str, end: str, clock: Clock) -> pl.Expr:
    """On the class's time base. An asset with no readings is used at the class's average rate."""
    first, last = (clock.ages(windows.select("asset_id", at=name))["age"] for name in (start, end))
    by_calendar = (pl.col(end) - pl.col(start)).dt.total_days(fractional=True) * pl.col("units_per_day")
    return pl.when(pl.col("time_base") != "calendar").then(last - first).fill_null(by_calendar)
