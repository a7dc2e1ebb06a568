"""Assets that fail more than their class, and defects that repeat across a make (Sherwin, 1979, 9.8.3)."""

import polars as pl

from bathtub.analytics.losses.measures import with_usual_measures
from bathtub.analytics.losses.outliers import assets_against_class, makes_against_class, with_q_values
from bathtub.analytics.losses.rate_ratios import bunching
from bathtub.analytics.losses.shared_service import is_long_wait, shared_service
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.data_contracts.tables.comparisons import (
    ASSET_COMPARISONS,
    BAD_ACTORS,
    COMPARISONS_MADE,
    MAKE_COMPARISONS,
    SUPPLIER_DEFECTS,
)
from bathtub.warehouse.step import step

_IS_ANY_MODE = pl.col("failure_mode") == ALL_MODES
_FAILURES, _EXPECTED = pl.col("failures"), pl.col("expected_failures")


@step(
    ASSET_COMPARISONS,
    MAKE_COMPARISONS,
    COMPARISONS_MADE,
    by="class",
    reads=("analysis.confidence", "analysis.observation"),
)
def asset_comparisons(
    tbf: pl.LazyFrame,
    failure_costs: pl.LazyFrame,
    assets: pl.LazyFrame,
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    service = tbf.filter(_IS_ANY_MODE)
    fleet = (
        service.group_by("equipment_class", "asset_id", "unit")
        .agg(exposure=known_sum("duration"))
        .join(assets.select("asset_id", "maker", "model"), on="asset_id")
        .join(dispersions(service).drop("failure_mode"), on="equipment_class", how="left")
        .with_columns(pl.col("dispersion").fill_null(1.0))
        .collect()
    )
    failed = (
        failure_costs.group_by(*GROUP, "asset_id")
        .agg(
            known_sum("downtime_hours"),
            failures=pl.len(),
            cost=known_sum("total"),
            first_at=pl.col("occurred_at").min(),
            last_at=pl.col("occurred_at").max(),
        )
        .collect()
    )
    confidence = settings.analysis.confidence
    if settings.analysis.observation == "auto":
        undated = assets.filter(pl.col("installed_at").is_null()).select("asset_id").collect().to_series()
        service = service.filter(~(is_long_wait() & pl.col("asset_id").is_in(undated.implode())))
    shared = shared_service(_with_losses(service, failure_costs))
    above, assets_tested = _against_their_class(shared, fleet, failed, confidence)
    fleet = fleet.with_columns(_one_spelling("maker"), _one_spelling("model"))
    failed = failed.filter(~pl.col("failure_mode").is_in([ALL_MODES, UNKNOWN_MODE]))
    by_maker, makers_tested = _repeats(fleet.drop_nulls("maker"), failed, ["maker"], confidence)
    by_model, models_tested = _repeats(fleet.drop_nulls("model"), failed, ["maker", "model"], confidence)
    tested = {"asset": assets_tested, "maker": makers_tested, "model": models_tested}
    return (
        above,
        pl.concat([by_maker, by_model], how="diagonal"),
        pl.concat(classes.value_counts().with_columns(kind=pl.lit(kind)) for kind, classes in tested.items()),
    )


@step(
    BAD_ACTORS,
    SUPPLIER_DEFECTS,
    reads=("analysis.confidence", "costs.bad_actor_ratio", "costs.repeated_failures"),
)
def bad_actors(
    asset_comparisons: pl.DataFrame,
    make_comparisons: pl.DataFrame,
    comparisons_made: pl.DataFrame,
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The plant-wide part: false-discovery control."""

    def judged(rows: pl.DataFrame, kind: str) -> pl.DataFrame:
        return with_q_values(rows, int(comparisons_made.filter(kind=kind)["count"].sum()))

    by_maker = judged(make_comparisons.filter(pl.col("model").is_null()), "maker")
    by_model = judged(make_comparisons.drop_nulls("model"), "model")
    return _bad_actors(judged(asset_comparisons, "asset"), settings), _supplier_defects(
        by_maker, by_model, settings
    )


def dispersions(tbf: pl.LazyFrame) -> pl.LazyFrame:
    """How much the failures of each class and mode come in bunches."""
    gaps = tbf.filter(pl.col("is_failure"), pl.col("started_by") == "repair")
    return bunching(gaps, GROUP, ["asset_id", "position"])


def _is_beyond_chance(settings: Settings) -> pl.Expr:
    return (pl.col("q_value") <= 1 - settings.analysis.confidence) & (pl.col("ratio_lower") > 1)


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


def _against_their_class(
    shared: pl.DataFrame, fleet: pl.DataFrame, failed: pl.DataFrame, confidence: float
) -> tuple[pl.DataFrame, pl.Series]:
    shared = shared.join(fleet.select("asset_id", "dispersion"), on="asset_id")
    above, tested = assets_against_class(shared, confidence)
    leading = (
        failed.filter(~_IS_ANY_MODE)
        .join(above, on="asset_id", how="semi")
        .sort("failures", "failure_mode", descending=[True, False])
        .filter(pl.col("asset_id").is_first_distinct())
        .select("asset_id", leading_mode="failure_mode")
    )
    above = above.join(fleet.select("asset_id", "unit"), on="asset_id")
    return above.join(leading, on="asset_id", how="left"), tested


def _bad_actors(above: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    is_bad = _is_beyond_chance(settings) & (settings.costs.bad_actor_ratio * _EXPECTED <= _FAILURES)
    finding = pl.format(
        "{} failed {} times, where the rest of its class ({}) would fail {} times in the same service. "
        "Look at its duty, its installation and its repairs.",
        "asset_id",
        "failures",
        "equipment_class",
        _EXPECTED.round(1),
    )
    return above.with_columns(is_bad_actor=is_bad.fill_null(False), finding=pl.when(is_bad).then(finding))


def _supplier_defects(by_maker: pl.DataFrame, by_model: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    # Where all of a maker's assets are of one model, the model's row says it all.
    by_maker = by_maker.join(
        by_model, on=[*GROUP, "maker", "assets", "expected_failures"], how="anti", nulls_equal=True
    )
    is_worse = _is_beyond_chance(settings)
    finding = pl.format(
        "{}: {} failures of '{}' on {} of the {} assets made by {}, where other makes would have {}. "
        "Report it to the supplier, if their duty is alike.",
        "equipment_class",
        "failures",
        "failure_mode",
        "assets_failed",
        "assets",
        pl.concat_str("maker", "model", separator=" ", ignore_nulls=True),
        _EXPECTED.round(1),
    )
    repeated = pl.concat([by_maker, by_model]).filter(settings.costs.repeated_failures <= _FAILURES)
    return repeated.with_columns(
        verdict=pl.when(_EXPECTED.is_null())
        .then(pl.lit("no_comparison"))
        .when(is_worse)
        .then(pl.lit("worse_than_others"))
        .otherwise(pl.lit("no_clear_difference")),
        finding=pl.when(is_worse).then(finding),
    )


def _one_spelling(column: str) -> pl.Expr:
    """ACME and Acme are one maker."""
    return pl.col(column).min().over("equipment_class", pl.col(column).str.to_lowercase())


def _repeats(
    fleet: pl.DataFrame, failed: pl.DataFrame, make: list[str], confidence: float
) -> tuple[pl.DataFrame, pl.Series]:
    losses = (
        failed.join(fleet.select("asset_id", "unit", *make), on="asset_id")
        .group_by(*GROUP, *make, "unit")
        .agg(known_sum("cost", "downtime_hours"), pl.col("first_at").min(), pl.col("last_at").max())
    )
    repeats, tested = makes_against_class(fleet, failed, make, confidence)
    return repeats.join(losses, on=[*GROUP, *make], nulls_equal=True), tested
