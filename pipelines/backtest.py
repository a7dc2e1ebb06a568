"""The forecast that would have been made at an earlier date, against what came after."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from bathtub.analytics.fleet.forecast import count_p_value
from bathtub.assets.stages import STEPS
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.execution.cache import TableCache
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.transforms.fleet.rate_model import RateModel
from bathtub.warehouse.transforms.fleet.service import Fleet, days_from, floats

HELD_OUT = 0.25


@dataclass(frozen=True)
class Backtest:
    summary: dict[str, Any]
    """Totals over the modes, which leave out the 'all' rows."""
    groups: pl.DataFrame


def run_backtest(plant: Plant, until: date | None) -> Backtest:
    """The past is built afresh from the jobs known by then, apart from the plant's tables and its advice."""
    plant.require()
    settings = plant.settings()
    zone = ZoneInfo(settings.time_zone)
    with plant.locked():
        today = Build(STEPS, plant, settings)
        today.update("tbf")
        whole = today.cache
        failures = whole.scan("tbf").filter("is_failure", failure_mode=ALL_MODES).select("ends_at").collect()
        days = failures["ends_at"].dt.convert_time_zone(zone.key).dt.date().sort()
        if days.is_empty():
            raise InputError(f"{plant.folder} has no failures to fit on.")
        first, last = days[0], whole.read("data_span")["as_of"].item().astimezone(zone).date()
        until = until or days[int((1 - HELD_OUT) * (len(days) - 1))]
        if not first <= until < last:
            raise InputError(
                f"Fitting until {until} leaves nothing to fit on, or nothing to score. Give --until a day from "
                f"{first}, the first failure, to before {last}, the data's date."
            )
        then = settings.model_copy(update={"analysis": settings.analysis.model_copy(update={"as_of": until})})
        with TemporaryDirectory(dir=plant.work, prefix="backtest-") as folder:
            past = TableCache(Path(folder))
            Build(STEPS, plant, then, past).update("fleet_service", "asset_factors", "wear_curves")
            rows, unscored = _scored(past, whole, settings)
    is_scored = pl.col("predicted").is_not_null()
    totals = rows.filter(pl.col("failure_mode") != ALL_MODES).select(
        scored_modes=is_scored.sum(),
        within_bounds=(pl.col("outcome") == "as_predicted").sum(),
        predicted=pl.col("predicted").sum(),
        realised=pl.col("realised").filter(is_scored).sum(),
        unscored_failures=pl.col("realised").filter(~is_scored).sum() + unscored,
    )
    dates = {"fitted_until": until, "scored_until": last, "confidence": settings.analysis.confidence}
    return Backtest(dates | totals.row(0, named=True), rows)


def _scored(past: TableCache, whole: TableCache, settings: Settings) -> tuple[pl.DataFrame, int]:
    """Each asset in service at the cut counts for as long as it stayed. The number is the other assets' failures."""
    cut = past.read("data_span")["as_of"].item()
    horizon = (whole.read("data_span")["as_of"].item() - cut) / timedelta(days=1)
    fleet = Fleet.of(past.read("fleet_service"), past.read("data_span"), whole.read("coverage_gaps"), horizon)
    model = RateModel(
        fleet,
        past.read("asset_factors"),
        past.scan("failure_events"),
        past.read("tbf").lazy(),
        past.read("wear_curves"),
        past.scan("wear_intervals"),
    )
    ends = whole.read("observation").select(
        "asset_id", served=(days_from(cut, "observed_to") / horizon).clip(0, 1)
    )
    served = fleet.assets.join(ends, on="asset_id", how="left", maintain_order="left")["served"].fill_null(0)
    totals = model.totals(
        model.forecast(horizon), horizon, settings.analysis.confidence, floats(served)
    ).select(
        *GROUP,
        "drift",
        life_model=pl.when("wears").then(pl.lit("fit")).otherwise(pl.lit("constant_rate")),
        past_failures="failures",
        predicted="expected_failures",
        lower="failures_lower",
        upper="failures_upper",
    )
    later = _service_after(whole.scan("tbf"), cut)
    is_known = pl.col("asset_id").is_in(
        fleet.assets.filter(pl.col("forecast_until").is_null())["asset_id"].implode()
    )
    rows = (
        later.filter(is_known)
        .group_by(GROUP)
        .agg(pl.col("unit").first(), exposure=pl.col("duration").sum(), realised=pl.col("is_failure").sum())
        .join(totals, on=GROUP, how="left")
        .sort(GROUP)
    )
    realised = pl.col("realised")
    outcome = (
        pl.when(realised > pl.col("upper"))
        .then(pl.lit("more"))
        .when(realised < pl.col("lower"))
        .then(pl.lit("fewer"))
        .when(pl.col("predicted").is_not_null())
        .then(pl.lit("as_predicted"))
    )
    p_value = count_p_value(*(floats(rows[name]) for name in ("realised", "predicted", "drift")))
    unscored = later.filter(~is_known, "is_failure", pl.col("failure_mode") != ALL_MODES).height
    return rows.drop("drift").with_columns(
        p_value=pl.Series(p_value, nan_to_null=True), outcome=outcome
    ), unscored


def _service_after(tbf: pl.LazyFrame, cut: datetime) -> pl.DataFrame:
    """An interval that straddles the cut gives its service in proportion to the time on each side."""
    start, end = pl.col("starts_at"), pl.col("ends_at")
    share = pl.when(start < cut).then((end - cut) / (end - start)).otherwise(1)
    return (
        tbf.filter(end > cut)
        .select(*GROUP, "asset_id", "unit", "is_failure", pl.col("duration") * share)
        .collect()
    )
