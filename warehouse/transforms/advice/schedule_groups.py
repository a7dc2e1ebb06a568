"""The plant-wide step before the advice: the costliest groups, shared tasks, and the advice that stands."""

import polars as pl

from bathtub.analytics.advice.groups import IS_CRITICAL
from bathtub.analytics.losses.measures import plant_measures
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.plan import PLAN
from bathtub.data_contracts.tables.schedule_basis import SCHEDULE_GROUPS
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant.advice_log import EarlierAdvice
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.advice.protection import with_shared_tasks


@step(SCHEDULE_GROUPS)
def schedule_groups(
    schedule_basis: pl.DataFrame,
    pareto: pl.LazyFrame,
    plan: pl.DataFrame,
    stated_tasks: pl.DataFrame,
    side_quarantine: pl.DataFrame,
    extracts: pl.DataFrame,
    earlier_advice: EarlierAdvice,
    notices: Notices,
) -> pl.DataFrame:
    classes = spelt_as(plan.select("equipment_class").unique(), schedule_basis, schedule_basis)
    notices.warn_of(
        "schedule",
        classes.join(schedule_basis, on="equipment_class", how="anti").to_series(),
        "plan.csv names {count} class(es) with no history, so their rows are not used: {some}. "
        "Spell each as the schedule does.",
    )
    groups = with_shared_tasks(
        schedule_basis,
        pl.concat([plan, stated_tasks.filter(IS_CRITICAL)]),
        side_quarantine.filter(source_table=PLAN.name),
    )
    groups = _ranked(groups, pareto)
    last = earlier_advice.schedule()
    standing = last.filter("changes_plan").select(
        *GROUP, standing_policy="policy", standing_interval="interval_length"
    )
    return groups.join(standing, on=GROUP, how="left").with_columns(
        awaits_export="held" in extracts["status"]
    )


def _ranked(groups: pl.DataFrame, pareto: pl.LazyFrame) -> pl.DataFrame:
    """By the plant's best measure. The next one orders the groups that are level, or lack it."""
    mode = pl.when(level="mode").then("member").otherwise(pl.lit(ALL_MODES))
    losses = (
        pareto.filter(pl.col("level") != "asset")
        .group_by("equipment_class", mode.alias("failure_mode"))
        .agg(pl.when(measure=each).then("value").max().alias(f"by_{each}") for each in ("cost", "downtime"))
        .collect()
    )
    order = (-pl.col(f"by_{each}").fill_null(0) for each in plant_measures(pareto))
    return (
        groups.join(losses, on=GROUP, how="left")
        .with_columns(by_failures="failures")
        .sort(*order, *GROUP)
        .with_row_index("cost_rank", 1)
    )
