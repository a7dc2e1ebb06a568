"""Defects that repeat across a make (Sherwin, 1979, section 9.8.3), with the verdict of failure_drivers on each."""

import polars as pl

from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.data_contracts.tables.comparisons import SUPPLIER_DEFECTS
from bathtub.warehouse.step import step

_CLASS, _EXPECTED = "equipment_class", pl.col("expected_failures")
_JUDGED = ("rate_ratio", "ratio_lower", "ratio_upper", "p_value", "q_value", "is_significant")


@step(SUPPLIER_DEFECTS, by="class", reads=("costs.repeated_failures",))
def supplier_defects(
    assets: pl.LazyFrame,
    tbf: pl.LazyFrame,
    failure_costs: pl.LazyFrame,
    failure_drivers: pl.DataFrame,
    settings: Settings,
) -> pl.DataFrame:
    makes = assets.filter(pl.coalesce("maker", "model").is_not_null()).select("asset_id", "maker", "model")
    fleet = (
        tbf.filter(failure_mode=ALL_MODES)
        .join(makes, on="asset_id")
        .group_by(_CLASS, "asset_id", "unit", "maker", "model")
        .agg(exposure=known_sum("duration"))
        .filter(pl.col("exposure") > 0)
        .with_columns(
            pl.col(name).min().over(_CLASS, pl.col(name).str.to_lowercase()) for name in ("maker", "model")
        )
        .collect()
    )
    failed = failure_costs.filter(~pl.col("failure_mode").is_in([ALL_MODES, UNKNOWN_MODE]))
    by_maker, by_model = (
        _repeats(fleet.drop_nulls(make[-1]), failed, make, failure_drivers)
        for make in (["maker"], ["maker", "model"])
    )
    # Where all of a maker's assets are of one model, the model's row says it all, with the maker's figures.
    same = [*GROUP, "maker", "assets"]
    twins = by_maker.join(by_model.select(*same, "model", models="makes"), on=same).with_columns(
        makes="models"
    )
    rows = pl.concat(
        [
            twins.drop("models"),
            by_maker.join(twins, on=same, how="anti"),
            by_model.join(twins, on=same, how="anti"),
        ],
        how="diagonal",
    )
    is_worse = pl.col("is_significant") & (pl.col("rate_ratio") > 1)
    finding = pl.format(
        "{}: {} failures of '{}' on {} of the {} assets made by {}, where other makes would have {}. "
        "Report it to the supplier.",
        *(_CLASS, "failures", "failure_mode", "assets_failed", "assets"),
        pl.concat_str("maker", "model", separator=" ", ignore_nulls=True),
        _EXPECTED.round(1),
    )
    return (
        rows.filter(pl.col("failures") >= settings.costs.repeated_failures)
        .with_columns(ratio="rate_ratio", expected_failures=pl.col("failures") / pl.col("rate_ratio"))
        .with_columns(
            verdict=pl.when(makes=1)
            .then(pl.lit("no_comparison"))
            .when(is_worse)
            .then(pl.lit("worse_than_others"))
            .otherwise(pl.lit("no_clear_difference")),
            finding=pl.when(is_worse).then(finding),
        )
    )


def _repeats(
    fleet: pl.DataFrame, failed: pl.LazyFrame, make: list[str], drivers: pl.DataFrame
) -> pl.DataFrame:
    """Each mode that two or more assets of a make have had."""
    makes = (
        fleet.group_by(_CLASS, *make, "unit")
        .agg(known_sum("exposure"), assets=pl.len())
        .with_columns(makes=pl.len().over(_CLASS))
    )
    judged = drivers.filter(role=make[-1]).select(*GROUP, *_JUDGED, name=pl.col("level").str.to_lowercase())
    return (
        failed.join(fleet.lazy().select("asset_id", *make), on="asset_id")
        .group_by(*GROUP, *make)
        .agg(
            known_sum("downtime_hours"),
            cost=known_sum("total"),
            failures=pl.len(),
            assets_failed=pl.n_unique("asset_id"),
            first_at=pl.min("occurred_at"),
            last_at=pl.max("occurred_at"),
        )
        .filter(pl.col("assets_failed") >= 2)
        .collect()
        .join(makes, on=[_CLASS, *make], nulls_equal=True)
        .with_columns(name=pl.col(make[-1]).str.to_lowercase())
        .join(judged, on=[*GROUP, "name"], how="left")
    )
