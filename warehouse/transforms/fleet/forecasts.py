"""The failures that the best fits expect of the assets now in service."""

from datetime import datetime

import numpy as np
import polars as pl

from bathtub.analytics.life import fit_life
from bathtub.analytics.life.forecast import Items, forecast
from bathtub.analytics.life.model import by_family
from bathtub.analytics.sentences import joined
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.life import ASSET_FORECASTS, CLASS_FORECASTS, HORIZONS
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.history.observation import in_service
from bathtub.warehouse.transforms.lives.lives import FAILED_OR_CAUGHT, OF_KNOWN_AGE


@step(ASSET_FORECASTS, CLASS_FORECASTS, by="group", reads=("analysis.confidence", "fits.min_failures"))
def asset_forecasts(
    life_fits: pl.DataFrame,
    tbf: pl.LazyFrame,
    trend_checks: pl.DataFrame,
    observation: pl.LazyFrame,
    time_bases: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    rates = time_bases.filter(pl.col("units_per_day") > 0).select("equipment_class", "units_per_day")
    best = life_fits.filter("is_best")
    constant = _constant_rates(tbf, best, trend_checks, settings.fits.min_failures)
    chosen = (
        pl.concat([constant, best.join(constant, on=GROUP, how="anti")], how="diagonal_relaxed")
        .join(rates, on="equipment_class")
        .sort(GROUP)
    )
    if chosen.is_empty():
        return ASSET_FORECASTS.empty(), CLASS_FORECASTS.empty()
    items = _in_service(tbf, observation, as_of)
    chosen = chosen.join(items.select(GROUP).unique(), on=GROUP, how="semi", maintain_order="left")
    batches = [_forecast(fits, items, settings.analysis.confidence) for fits in by_family(chosen)]
    if not batches:
        return ASSET_FORECASTS.empty(), CLASS_FORECASTS.empty()
    return pl.concat(assets for assets, _ in batches), pl.concat(classes for _, classes in batches)


def _constant_rates(
    tbf: pl.LazyFrame, best: pl.DataFrame, trend_checks: pl.DataFrame, min_failures: int
) -> pl.DataFrame:
    """Exponentials from all of a group's service, where it has no better curve that holds for the class.

    At a constant rate, an unknown age does not matter.
    """
    needs_one = ((pl.col("family") == "exponential") | pl.col("overstates_failures")) & (
        pl.col("failures") <= pl.col("of_known_age")
    )
    totals = (
        tbf.group_by(GROUP)
        .agg(
            pl.col("unit").max(),
            service=pl.col("duration").sum().round(6),
            count=FAILED_OR_CAUGHT.sum(),
            of_known_age=OF_KNOWN_AGE,
        )
        .filter(pl.col("service") > 0, pl.col("count") > 0)
        .collect()
        .join(best.select(*GROUP, "family", "failures", "overstates_failures"), on=GROUP, how="left")
        .filter(needs_one.fill_null(True))
        .join(trend_checks.select(*GROUP, "warning"), on=GROUP, how="left")
    )
    fits = fit_life(
        totals["service"] / totals["count"],
        group=np.arange(totals.height),
        count=totals["count"],
        family="exponential",
        bounds="wald",
    )
    few = pl.format("It rests on {} failure(s), taken to come at a constant rate.", "count")
    pooled = "The best fit describes only the assets that have failed, so the class's mean rate is used."
    warning = joined(
        pl.when(pl.col("count") < min_failures).then(few),
        pl.when("overstates_failures").then(pl.lit(pooled)),
        pl.col("warning"),
    )
    return fits.hstack(totals.select(*GROUP, "unit", warning=warning))


def _in_service(tbf: pl.LazyFrame, observation: pl.LazyFrame, as_of: datetime) -> pl.DataFrame:
    """Each asset, mode and position with its present age. One whose last interval has closed is new."""
    watched = in_service(observation, as_of)
    is_last = pl.col("sequence").shift(-1, fill_value=1) <= pl.col("sequence")
    is_open = pl.col("ended_by") == "end_of_observation"
    return (
        tbf.select(
            *GROUP, "asset_id", "position", "sequence", "ended_by", "entry_age", "duration", "start_known"
        )
        .filter(is_last)
        .filter(~pl.col("ended_by").is_in(["removal", "move"]))
        .join(watched.select("asset_id", forecast_from="observed_to"), on="asset_id")
        .select(
            *GROUP,
            "asset_id",
            "position",
            "forecast_from",
            age=pl.when(is_open).then(pl.col("entry_age").fill_null(0) + pl.col("duration")).otherwise(0),
            age_known=pl.col("start_known") | ~is_open,
        )
        .collect()
    )


def _forecast(
    fits: pl.DataFrame, items: pl.DataFrame, confidence: float
) -> tuple[pl.DataFrame, pl.DataFrame]:
    numbered = fits.select(*GROUP, "family", "unit").with_row_index("fit")
    items = items.lazy().join(numbered.lazy(), on=GROUP).sort("fit", "age_known", "age").collect()
    horizons = np.outer(fits["units_per_day"].to_numpy(), HORIZONS)
    ahead = forecast(fits, Items.of(items), horizons, confidence)
    chances = {
        f"chance_{days}_days{side}": chance[:, column]
        for column, days in enumerate(HORIZONS)
        for side, chance in zip(("", "_lower", "_upper"), ahead.chance, strict=True)
    }
    classes = ahead.counts(fits.select(*GROUP, "family", "warning"), pl.Series("horizon_days", HORIZONS))
    return items.with_columns(**chances), classes
