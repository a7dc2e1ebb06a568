"""The stock of each spare part that covers its lead time, at the rate of use that is forecast."""

import polars as pl

from bathtub.analytics.fleet.clock import YEAR
from bathtub.analytics.fleet.forecast import gamma_bounds
from bathtub.analytics.losses.stock import service_level_of, stock_needed
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.parts import PARTS_STOCK
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.losses.parts import days_covered, last_given

_QUANTITY = pl.col("quantity")


@step(PARTS_STOCK, reads=("analysis.confidence", "costs.lead_time_days", "costs.service_level", "time_zone"))
def parts_stock(
    parts: pl.LazyFrame,
    part_issues: pl.LazyFrame,
    failure_events: pl.LazyFrame,
    class_forecasts: pl.DataFrame,
    data_span: pl.DataFrame,
    settings: Settings,
) -> pl.DataFrame:
    """What a shutdown draws on one day is one demand, and a large one."""
    if parts.head(1).collect().is_empty():
        return PARTS_STOCK.empty()
    level, years = (
        settings.costs.service_level,
        pl.lit(days_covered(part_issues, data_span), pl.Float64) / YEAR,
    )
    use = (
        part_issues.group_by("part", "day")
        .agg(known_sum("quantity"))
        .filter(_QUANTITY > 0)
        .with_columns(square=_QUANTITY**2)
        .group_by("part")
        .agg(known_sum("quantity"), demands=pl.len(), batch=known_sum("square") / known_sum("quantity"))
    )
    prices = (
        part_issues.drop_nulls("cost").group_by("part").agg(paid=known_sum("cost") / known_sum("quantity"))
    )
    stock = (
        last_given(parts, "unit_cost", "lead_time_days", "in_stock")
        .join(use, on="part", how="left")
        .join(prices.filter(pl.col("paid").is_finite()), on="part", how="left")
        .join(
            _outlook(part_issues, failure_events, class_forecasts, years, settings.time_zone),
            on="part",
            how="left",
        )
        .collect()
        .with_columns(
            pl.col("lead_time_days").fill_null(pl.lit(settings.costs.lead_time_days, pl.Float64)),
            quantity_per_year=_QUANTITY / years,
            forecast_per_year=_QUANTITY / years * pl.col("change").fill_null(1),
        )
        .with_columns(
            pl.col("demands").fill_null(0),
            unit_cost=pl.coalesce("paid", "unit_cost"),
            lead_time_demand=pl.col("forecast_per_year") * pl.col("lead_time_days") / YEAR,
            variance=pl.col("batch") / _QUANTITY + pl.col("drift").fill_null(0),
            service_level=level,
            status=pl.when(_QUANTITY.is_null())
            .then(pl.lit("never_used"))
            .when(years.is_null())
            .then(pl.lit("too_short_a_record"))
            .when(pl.col("lead_time_days").is_null())
            .then(pl.lit("no_lead_time"))
            .otherwise(pl.lit("ok")),
        )
    )
    demand, batch = stock["lead_time_demand"].to_numpy(), stock["batch"].to_numpy()
    _, most = gamma_bounds(stock["variance"].to_numpy(), settings.analysis.confidence)
    return stock.with_columns(
        stock=pl.Series(stock_needed(demand, level, batch), nan_to_null=True),
        stock_upper=pl.Series(stock_needed(demand * most, level, batch), nan_to_null=True),
        service_level_now=service_level_of(stock["in_stock"].to_numpy(), demand, batch),
    )


def _outlook(
    issues: pl.LazyFrame, failures: pl.LazyFrame, forecasts: pl.DataFrame, years: pl.Expr, time_zone: str
) -> pl.LazyFrame:
    """Each part's `change`: its coming use over its past use, and the `drift` in that.

    What failures drew changes as their mode's rate does, from the time that parts.csv covers to the coming year.
    What other work drew stays, and so does the use by a mode that has no forecast.
    """
    first, last = issues.select(first=pl.min("day"), last=pl.max("day")).collect().row(0)
    day = pl.col("occurred_at").dt.convert_time_zone(time_zone).dt.date()
    past = (
        failures.filter(day.is_between(pl.lit(first, pl.Date), pl.lit(last, pl.Date))).group_by(GROUP).len()
    )
    changes = (
        forecasts.lazy()
        .filter(horizon_days=365)
        .join(past, on=GROUP)
        .select(
            *GROUP,
            is_failure=True,
            change=(pl.col("expected_failures") + pl.col("on_new_assets")) * years / pl.col("len"),
            drift=pl.col("rate_error") ** 2,
        )
    )
    coming = _QUANTITY * pl.col("change").fill_null(1)
    return (
        issues.group_by("part", *GROUP, "is_failure")
        .agg(known_sum("quantity"))
        .filter(_QUANTITY > 0)
        .join(changes, on=[*GROUP, "is_failure"], how="left")
        .with_columns(coming=coming, variance=coming**2 * pl.col("drift"))
        .group_by("part")
        .agg(
            change=known_sum("coming") / known_sum("quantity"),
            drift=(known_sum("variance") / known_sum("coming") ** 2).fill_nan(0),
        )
    )
