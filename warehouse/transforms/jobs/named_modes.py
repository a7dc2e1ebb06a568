"""The modes that the user's files name. An edit of a cost or an interval leaves them, and so the jobs, as they are."""

import polars as pl

from bathtub.data_contracts.tables.coding import NAMED_MODES
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.schedule_basis import PLAN_INPUTS
from bathtub.warehouse.ingest.spellings import group_key, spelt_as
from bathtub.warehouse.step import step

_LEAVES_THE_PART = ("overhaul", "inspection", "monitoring")


@step(NAMED_MODES)
def named_modes(plan: pl.DataFrame, decisions: pl.DataFrame, assets: pl.LazyFrame) -> pl.DataFrame:
    """A row of the plan that says nothing, as the template's rows do, names nothing."""
    stated = plan.filter(pl.any_horizontal(pl.col(column.name).is_not_null() for column in PLAN_INPUTS))
    rows = pl.concat(
        [
            stated.select(*GROUP, is_renewed=~pl.col("policy").is_in(_LEAVES_THE_PART).fill_null(False)),
            decisions.select(*GROUP, is_renewed=False),
        ]
    ).filter(pl.col("failure_mode") != ALL_MODES)
    classes = assets.select(pl.col("equipment_class").unique()).collect()
    respelt = spelt_as(rows.drop("failure_mode"), classes, classes)
    mode = pl.col("failure_mode")
    part = group_key(mode.str.split(" / ").list.first())
    # With no slash to end it, the part may be any of the first words.
    beginnings = pl.concat_list(pl.col("key").str.split(" ").list.head(n).list.join(" ") for n in (1, 2, 3))
    return (
        rows.with_columns(respelt["equipment_class"])
        .group_by("equipment_class", key=group_key(pl.col("failure_mode")))
        .agg(pl.col("is_renewed").any(), pl.min("failure_mode"))
        .with_columns(parts=pl.when(mode.str.contains(" / ")).then(part).otherwise(beginnings.list.join("/")))
    )
