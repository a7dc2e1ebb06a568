"""The failures to expect of the assets now in service, what they will cost, and how earlier forecasts have done."""

from collections.abc import Iterator
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from bathtub.analytics.fleet.budget import LARGE, monthly_costs
from bathtub.analytics.fleet.clock import ratio, sums
from bathtub.analytics.fleet.forecast import Forecast, forecast, gamma_bounds, window_for
from bathtub.analytics.fleet.scores import score
from bathtub.analytics.losses.measures import spending
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, FAILURE_TYPES
from bathtub.data_contracts.tables.forecasts import (
    ASSET_FORECASTS,
    BUDGET,
    CLASS_FORECASTS,
    FORECAST_SCORES,
    HORIZONS,
)
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.fleet.rate_model import RateModel
from bathtub.warehouse.transforms.fleet.service import Fleet, days_from, first_day_of, floats, integers

_TABLES = (ASSET_FORECASTS, CLASS_FORECASTS, FORECAST_SCORES, BUDGET)
_CUT_OFFS = 4
_FAMILY = pl.when("wears").then(pl.lit("weibull")).otherwise(pl.lit("exponential"))


@step(*_TABLES, by="class", reads=("analysis.confidence", "time_zone"))
def asset_forecasts(
    fleet_service: pl.DataFrame,
    asset_factors: pl.DataFrame,
    failure_events: pl.LazyFrame,
    tbf: pl.LazyFrame,
    wear_curves: pl.DataFrame,
    wear_intervals: pl.LazyFrame,
    time_bases: pl.DataFrame,
    job_costs: pl.LazyFrame,
    coverage_gaps: pl.DataFrame,
    data_span: pl.DataFrame,
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    if fleet_service.is_empty():
        return tuple(table.empty() for table in _TABLES)
    fleet, confidence = Fleet.of(fleet_service, data_span, coverage_gaps), settings.analysis.confidence
    model = RateModel(fleet, asset_factors, failure_events, tbf, wear_curves, wear_intervals)
    ahead = {days: model.forecast(days) for days in HORIZONS}
    totals = pl.concat(
        model.totals(each, days, confidence, np.ones(fleet.assets.height)).with_columns(horizon_days=days)
        for days, each in ahead.items()
    )
    return (
        _of_assets(model, ahead, confidence).join(time_bases, on="equipment_class", how="left"),
        totals.filter((pl.col("in_service") > 0) | (pl.col("failure_mode") == ALL_MODES)).with_columns(
            family=_FAMILY
        ),
        pl.concat([FORECAST_SCORES.empty(), *_scores(model, confidence, settings.time_zone)]),
        _budget(model, ahead[HORIZONS[-1]], job_costs, confidence),
    )


def _of_assets(model: RateModel, ahead: dict[int, Forecast], confidence: float) -> pl.DataFrame:
    """Each horizon learns its own weights, so a chance is held to at least that of the horizon before."""
    fleet, record, modes = model.fleet, model.record, model.modes
    whole = (
        fleet.assets.select("equipment_class", "asset_id", "asset", "kind")
        .join(
            model.present_ages.filter(failure_mode=ALL_MODES),
            on="asset_id",
            how="left",
            maintain_order="left",
        )
        .with_columns(
            failure_mode=pl.lit(ALL_MODES),
            wears=pl.col("kind").is_in(model.groups.filter("wears")["kind"].implode()),
        )
    )
    named = ("equipment_class", "failure_mode", "asset_id", "position", "asset", "age", "age_known", "wears")
    rows = pl.concat(each.select(named) for each in (whole, model.items))
    least = np.zeros((3, rows.height))
    for days, each in ahead.items():
        rates = model.rates(days)[-1]
        of_classes = gamma_bounds(rates.spread + rates.drift, confidence)
        of_groups = gamma_bounds(rates.spread[modes.group_kind] + each.group_drift, confidence)
        factors = np.hstack([np.take(of_classes, record.kind, 1), np.take(of_groups, modes.item_group, 1)])
        chance = np.concatenate([each.assets.chance, each.items.chance])
        lower, upper = -np.expm1(-np.concatenate([each.assets.hazard, each.items.hazard]) * factors)
        least = np.maximum(least, [chance, np.minimum(lower, chance), upper])
        rows = rows.with_columns(
            pl.Series(f"chance_{days}_days{side}", values)
            for side, values in zip(("", "_lower", "_upper"), least, strict=True)
        )
    year = ahead[HORIZONS[-1]]
    in_service = fleet.assets.filter(pl.col("forecast_until").is_null())
    return rows.with_columns(
        family=_FAMILY, expected_365_days=np.concatenate([year.assets.expected, year.items.expected])
    ).join(in_service.select("asset", forecast_from="observed_to"), on="asset")


def _scores(model: RateModel, confidence: float, time_zone: str) -> Iterator[pl.DataFrame]:
    """A class is scored once it has been watched for half as long as the time ahead."""
    fleet, record = model.fleet, model.record
    for days in sorted({window_for(days, fleet.span) for days in HORIZONS}):
        for rates in model.rates(days)[-1 - _CUT_OFFS : -1]:
            outlook = forecast(record, model.modes, rates, days).assets
            cut_off = (fleet.as_of + timedelta(rates.now)).astimezone(ZoneInfo(time_zone)).date()
            is_known = record.by_class(record.start < rates.now - days / 2) > 0
            rows = fleet.classes.with_columns(
                **score(record, rates, outlook, days, confidence), horizon_days=days, cut_off=cut_off
            )
            held = pl.col("failures").is_between("failures_lower", "failures_upper")
            yield FORECAST_SCORES.conform(
                rows.filter(pl.Series(is_known), pl.col("assets") > 0).with_columns(bounds_held=held)
            )


def _budget(model: RateModel, year: Forecast, job_costs: pl.LazyFrame, confidence: float) -> pl.DataFrame:
    """A job with no cost counts as an average one. The year's failures are spread over the months by season."""
    fleet, record, calendar = model.fleet, model.record, model.fleet.calendar
    usual = (known_sum("spent") / pl.count("spent")).over(
        "equipment_class", pl.col("job_type").is_in(FAILURE_TYPES)
    )
    jobs = (
        spending(job_costs)
        .filter(pl.col("spent").is_not_null().any().over("equipment_class"))
        .join(fleet.classes.lazy(), on="equipment_class")
        .select(
            "kind",
            pl.col("spent").fill_null(usual).fill_null(0),
            at=days_from(fleet.as_of, "occurred_at"),
            is_repair=pl.col("job_type").is_in(FAILURE_TYPES),
        )
        .sort("kind", "at", "spent")
        .collect()
    )
    kind, at, cost = integers(jobs["kind"]), floats(jobs["at"]), floats(jobs["spent"])
    is_repair, mean = (
        jobs["is_repair"].to_numpy(),
        ratio(sums(kind, cost, record.classes), sums(kind, cost != 0, record.classes)),
    )
    ordinary = np.minimum(cost, LARGE * np.abs(mean)[kind])
    spent = [
        calendar.counts(kind, at, record.classes, each)
        for part in (ordinary, cost - ordinary)
        for each in (part * is_repair, part * ~is_repair, part**2)
    ]
    months = calendar.month[calendar.place(0.0)[0]] + 1 + np.arange(12)
    edges = calendar.edges[np.searchsorted(calendar.month, [*months, months[-1] + 1])]
    rates, classes = model.rates(HORIZONS[-1])[-1], np.arange(record.classes)
    per_day = ratio(
        record.by_class(year.assets.expected) + year.newcomers,
        rates.clock.between(classes, 0.0, HORIZONS[-1]),
    )
    failures = per_day[:, None] * rates.clock.between(classes[:, None], edges[:-1], edges[1:])
    costs = monthly_costs(
        record, rates, failures, np.diff(edges), np.reshape(spent, (2, 3, record.classes, -1)), confidence
    )
    return (
        fleet.classes.join(
            pl.DataFrame({"month": map(first_day_of, months)}), how="cross", maintain_order="left_right"
        )
        .with_columns(**{name: values.ravel() for name, values in costs.items()})
        .filter(pl.col("kind").is_in(jobs["kind"].unique().implode()), pl.col("expected_cost") > 0)
    )
