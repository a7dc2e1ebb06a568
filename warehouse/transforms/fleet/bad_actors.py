"""Assets that fail more than their class, for their size."""

import polars as pl

from bathtub.analytics.losses.measures import with_usual_measures
from bathtub.analytics.losses.outliers import assets_against_class, with_q_values
from bathtub.analytics.losses.rate_ratios import bunching
from bathtub.analytics.losses.shared_service import is_long_wait, shared_service
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.comparisons import (
    ASSET_COMPARISONS,
    BAD_ACTORS,
    COMPARISONS_MADE,
)
from bathtub.warehouse.step import step

_IS_ANY_MODE = pl.col("failure_mode") == ALL_MODES
_FAILURES, _EXPECTED = pl.col("failures"), pl.col("expected_failures")


@step(ASSET_COMPARISONS, COMPARISONS_MADE, by="class", reads=("analysis.confidence", "analysis.observation"))
def asset_comparisons(
    tbf: pl.LazyFrame,
    failure_costs: pl.LazyFrame,
    assets: pl.LazyFrame,
    asset_effects: pl.DataFrame,
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    service = tbf.filter(_IS_ANY_MODE)
    fleet = (
        service.select("equipment_class", "asset_id", "unit")
        .unique()
        .join(dispersions(service).drop("failure_mode"), on="equipment_class", how="left")
        .join(asset_effects.lazy().select("asset_id", "by_size"), on="asset_id", how="left")
        .with_columns(pl.col("dispersion", "by_size").fill_null(1.0))
        .collect()
    )
    if settings.analysis.observation == "auto":
        undated = assets.filter(pl.col("installed_at").is_null()).select("asset_id").collect().to_series()
        service = service.filter(~(is_long_wait() & pl.col("asset_id").is_in(undated.implode())))
    exposure, size = pl.col("exposure"), pl.col("by_size")
    shared = (
        shared_service(_with_losses(service, failure_costs))
        .join(fleet.select("asset_id", "dispersion", "by_size"), on="asset_id")
        .with_columns(exposure * size)
    )
    above, tested = assets_against_class(shared, settings.analysis.confidence)
    leading = (
        failure_costs.filter(~_IS_ANY_MODE)
        .join(above.lazy(), on="asset_id", how="semi")
        .group_by("asset_id", "failure_mode")
        .len()
        .sort("len", "failure_mode", descending=[True, False])
        .filter(pl.col("asset_id").is_first_distinct())
        .select("asset_id", leading_mode="failure_mode")
    )
    above = above.join(fleet.select("asset_id", "unit", "by_size"), on="asset_id").with_columns(
        exposure / size
    )
    return above.join(leading.collect(), on="asset_id", how="left"), tested.value_counts()


@step(BAD_ACTORS, reads=("analysis.confidence", "costs.bad_actor_ratio"))
def bad_actors(
    asset_comparisons: pl.DataFrame, comparisons_made: pl.DataFrame, settings: Settings
) -> pl.DataFrame:
    """The plant-wide part: false-discovery control."""
    is_bad = (
        (pl.col("q_value") <= 1 - settings.analysis.confidence)
        & (pl.col("ratio_lower") > 1)
        & (settings.costs.bad_actor_ratio * _EXPECTED <= _FAILURES)
    )
    finding = pl.format(
        "{} failed {} times, where the rest of its class ({}) would fail {} times in the same service. "
        "Look at its duty, its installation and its repairs.",
        "asset_id",
        "failures",
        "equipment_class",
        _EXPECTED.round(1),
    )
    return with_q_values(asset_comparisons, int(comparisons_made["count"].sum())).with_columns(
        is_bad_actor=is_bad.fill_null(False), finding=pl.when(is_bad).then(finding)
    )


def dispersions(tbf: pl.LazyFrame) -> pl.LazyFrame:
    """How much the failures of each class and mode come in bunches."""
    gaps = tbf.filter(pl.col("is_failure"), pl.col("started_by") == "repair")
    return bunching(gaps, GROUP, ["asset_id", "position"])


def _with_losses(service: pl.LazyFrame, failure_costs: pl.LazyFrame) -> pl.DataFrame:
    losses = with_usual_measures(failure_costs.filter(_IS_ANY_MODE), _IS_ANY_MODE)
    return (
        service.select(
            "equipment_class", "asset_id", "starts_at", "ends_at", "duration", "is_failure", "end_job_id"
        )
        .join(losses.select("total", "downtime_hours", end_job_id="job_id"), on="end_job_id", how="left")
        .drop("end_job_id")
        .collect()
    )
