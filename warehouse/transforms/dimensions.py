"""The dimensions that BI tools hang the other tables on."""

from datetime import date

import polars as pl

from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.dimensions import DIM_ASSET, DIM_CLASS, DIM_DATE, DIM_MODE, mode_key
from bathtub.warehouse.step import Frame, step


@step(DIM_ASSET, DIM_CLASS, DIM_MODE, DIM_DATE)
def dimensions(
    assets: pl.LazyFrame,
    observation: pl.LazyFrame,
    time_bases: pl.LazyFrame,
    jobs: pl.LazyFrame,
    tbf: pl.LazyFrame,
    plan: pl.LazyFrame,
    data_span: pl.DataFrame,
) -> tuple[Frame, ...]:
    named = [jobs.select(*GROUP, "component"), tbf.select(GROUP), plan.select(GROUP)]
    component = pl.col("component").drop_nulls()
    modes = (
        pl.concat((each.unique() for each in named), how="diagonal")
        .drop_nulls(GROUP)
        .group_by(GROUP)
        .agg(component=pl.when(component.n_unique() == 1).then(component.first()))
        .with_columns(mode_key=mode_key(), is_all=pl.col("failure_mode") == ALL_MODES)
        .collect()
        .lazy()
    )
    in_class = [assets.select("equipment_class", "asset_id"), modes.select("equipment_class")]
    classes = (
        pl.concat(in_class, how="diagonal").group_by("equipment_class").agg(assets=pl.col("asset_id").count())
    )
    years = pl.col("first_at", "as_of").dt.convert_time_zone(data_span["time_zone"].item()).dt.year()
    first, last = data_span.select(years).row(0)
    day = pl.col("date_key")
    days = pl.select(date_key=pl.date_range(date(first, 1, 1), date(last, 12, 31))).with_columns(
        year=day.dt.year(),
        quarter=day.dt.quarter(),
        month=day.dt.strftime("%Y-%m"),
        iso_week=day.dt.strftime("%G-W%V"),
        weekday=day.dt.weekday(),
    )
    return (
        assets.join(
            observation.select("asset_id", "observed_from", "observed_to"), on="asset_id", how="left"
        ),
        classes.join(time_bases, on="equipment_class", how="left"),
        modes,
        days,
    )
