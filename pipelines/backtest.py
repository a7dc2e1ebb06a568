"""The life models that the advice would have rested on at an earlier date, against what came after."""

from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from bathtub.analytics.advice.advising import gated
from bathtub.analytics.advice.scoring import score_lives
from bathtub.assets.stages import STEPS
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.execution.cache import TableCache
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.transforms.advice.schedule_codes import rules_of
from bathtub.warehouse.transforms.lives.lives import FAILED_OR_CAUGHT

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
    zone, rules = ZoneInfo(settings.time_zone), rules_of(settings)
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
            Build(STEPS, plant, then, past).update("schedule_basis", "life_fits")
            groups, fits = gated(past.read("schedule_basis"), past.read("life_fits"), rules)
            later = _service_after(whole.scan("tbf"), past.read("data_span")["as_of"].item())
    # A class whose meter was first read later has another unit now.
    models = groups.select(*GROUP, "unit", "life_model", past_failures="failures")
    scores = score_lives(later.join(models, on=[*GROUP, "unit"], how="semi"), fits, rules)
    rows = (
        later.group_by(GROUP)
        .agg(pl.col("unit").first(), exposure=pl.col("duration").sum(), realised=pl.col("failed").sum())
        .join(models, on=[*GROUP, "unit"], how="left")
        .join(scores, on=GROUP, how="left")
        .sort(GROUP)
    )
    is_scored = pl.col("predicted").is_not_null()
    totals = rows.filter(pl.col("failure_mode") != ALL_MODES).select(
        scored_modes=is_scored.sum(),
        within_bounds=(pl.col("outcome") == "as_predicted").sum(),
        predicted=pl.col("predicted").sum(),
        realised=pl.col("realised").filter(is_scored).sum(),
        unscored_failures=pl.col("realised").filter(~is_scored).sum(),
    )
    dates = {"fitted_until": until, "scored_until": last, "confidence": rules.confidence}
    return Backtest(dates | totals.row(0, named=True), rows)


def _service_after(tbf: pl.LazyFrame, cut: datetime) -> pl.DataFrame:
    """An interval that straddles the cut gives its service in proportion to the time on each side."""
    start, end = pl.col("starts_at"), pl.col("ends_at")
    before = pl.when(start < cut).then(pl.col("duration") * ((cut - start) / (end - start))).otherwise(0)
    return (
        tbf.filter(end > cut)
        .select(
            *GROUP,
            "unit",
            entry=pl.when("start_known").then(pl.col("entry_age").fill_null(0) + before),
            duration=pl.col("duration") - before,
            failed=FAILED_OR_CAUGHT,
        )
        .collect()
    )
