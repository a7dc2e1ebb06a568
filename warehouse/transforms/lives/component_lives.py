"""How long each component lasts between changeouts, and when those in service are likely to go."""

from datetime import datetime

import numpy as np
import polars as pl

from bathtub.analytics.life import fit_life
from bathtub.analytics.losses.sums import known_sum
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.components import COMPONENT_AGES, COMPONENT_LIVES, PART
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.history.observation import in_service

_LIVES_FOR_A_CURVE, _LIVES_FOR_A_DATE = 2, 3
_DAYS_FOR_A_RATE = 30
"""After these a component's own rate of use stands for the future, and no longer its class's."""
_FARTHEST_DAYS = 36_500


@step(COMPONENT_LIVES, COMPONENT_AGES, by="class", reads=("analysis.confidence", "time_zone"))
def component_lives(
    changeouts: pl.LazyFrame,
    component_intervals: pl.DataFrame,
    changed_parts: pl.DataFrame,
    major_parts: pl.DataFrame,
    observation: pl.LazyFrame,
    time_bases: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    parts = (
        changeouts.group_by(PART)
        .agg(
            known_sum("cost"),
            changeouts=pl.len(),
            planned_changeouts=pl.sum("is_planned"),
            median_cost=pl.median("cost"),
        )
        .rename({"cost": "total_cost"})
        .collect()
        .join(major_parts.select(*PART, is_major=True), on=PART, how="left")
        .join(changed_parts.group_by(PART).agg(positions=pl.count("position")), on=PART, how="left")
        .join(time_bases.select("equipment_class", "unit", "units_per_day"), on="equipment_class", how="left")
        .with_columns(pl.col("is_major").fill_null(False))
        .sort(PART)
        .with_row_index("group")
    )
    lives = parts.join(
        _fits(component_intervals, parts, settings.analysis.confidence), on="group", how="left"
    )
    lives = COMPONENT_LIVES.complete(
        lives.with_columns(
            pl.col("complete_lives").fill_null(0), pl.col("status").fill_null("too_few_failures")
        )
    )
    running = (
        component_intervals.filter("is_running")
        .join(in_service(observation, as_of).select("asset_id").collect(), on="asset_id")
        .join(
            lives.filter(pl.col("is_major") | ~pl.col("is_major").any().over("equipment_class")).drop("unit"),
            on=PART,
        )
        .join(parts.select(*PART, "units_per_day"), on=PART)
    )
    return lives, _ages(running, settings.time_zone)


def _fits(intervals: pl.DataFrame, parts: pl.DataFrame, confidence: float) -> pl.DataFrame:
    age, complete = pl.col("entry_age") + pl.col("duration"), pl.col("complete_lives")
    rows = (
        intervals.filter(pl.col("entry_age").is_not_null(), pl.col("duration") > 0)
        .join(parts.select(*PART, "group"), on=PART, maintain_order="left")
        .with_columns(age=age, complete_lives=pl.sum("is_changed").over("group"))
    )
    counts = rows.select("group", complete, status=pl.lit(None, pl.String)).unique()
    if (rows := rows.filter(complete >= _LIVES_FOR_A_CURVE)).is_empty():
        return counts
    fits = fit_life(
        rows["age"],
        rows["is_changed"],
        group=rows["group"],
        entry=rows["entry_age"],
        resolution=rows["resolution"],
        confidence=confidence,
    )
    return counts.drop("status").join(fits, on="group", how="left")


def _ages(running: pl.DataFrame, time_zone: str) -> pl.DataFrame:
    age, shape, scale = pl.col("age"), pl.col("shape"), pl.col("scale")

    served = (pl.col("ends_at") - pl.col("starts_at")).dt.total_days(fractional=True)

    def day_after(service: pl.Expr) -> pl.Expr:
        days = service / pl.when(served > _DAYS_FOR_A_RATE).then(pl.col("duration") / served).otherwise(
            "units_per_day"
        )
        whole_days = (
            pl.when(pl.col("age_known"), days.abs() < _FARTHEST_DAYS).then(days.round()).cast(pl.Int64)
        )
        return pl.col("ends_at").dt.convert_time_zone(time_zone).dt.date() + pl.duration(days=whole_days)

    def left(share: float) -> pl.Expr:
        """The service by which this share of such components is changed."""
        ends = scale * ((age / scale) ** shape - np.log1p(-share)) ** (1 / shape)
        return pl.when(pl.col("complete_lives") >= _LIVES_FOR_A_DATE).then(ends - age)

    return running.with_columns(
        age=pl.col("entry_age").fill_null(0) + pl.col("duration"), age_known=pl.col("entry_age").is_not_null()
    ).with_columns(
        since="starts_at",
        is_past_b10=pl.when("age_known").then(age >= pl.col("b10")),
        b10_on=day_after(pl.col("b10") - age),
        next_on=day_after(left(0.5)),
        next_on_lower=day_after(left(0.1)),
        next_on_upper=day_after(left(0.9)),
        next_but_one_on=day_after(left(0.5) + pl.col("mean_life")),
    )
