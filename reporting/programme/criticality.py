"""The table `criticality`: each mode's risk, beside the tasks that cover it."""

import polars as pl

from bathtub.analytics.advice.groups import IS_CRITICAL, RUN_TO_FAILURE
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.programme import CRITICALITY
from bathtub.reporting.findings.losses import IS_ALL, Losses
from bathtub.warehouse.step import step

_CLASS, _RATE = "equipment_class", pl.col("failures_per_year")


@step(CRITICALITY)
def criticality(
    schedule: pl.DataFrame,
    task_review: pl.DataFrame,
    class_modes: pl.DataFrame,
    class_forecasts: pl.DataFrame,
    pareto: pl.LazyFrame,
    failure_costs: pl.LazyFrame,
    data_span: pl.DataFrame,
) -> pl.DataFrame:
    """Risks are in money where half of the failures can be priced, and else in the plant's best measure."""
    losses = Losses.of_plant(pareto, failure_costs, class_forecasts, data_span)
    modes = (
        schedule.filter(pl.col("assets") > 0)
        .select(
            *GROUP,
            "consequence",
            "failure_cost",
            "next_action",
            "task_id",
            "current_policy",
            recorded="failures",
        )
        .join(class_modes.group_by(GROUP).agg(pl.min("component")), on=GROUP, how="left")
        .join(losses.groups.select(*GROUP, "each", failures_per_year="coming"), on=GROUP, how="left")
        .with_columns(_RATE.fill_null(0))
    )
    price = pl.coalesce("failure_cost", pl.when(losses.measure == "cost").then("each"))
    priced, total = (
        modes.filter(~IS_ALL).select(priced=_RATE.filter(price.is_not_null()).sum(), total=_RATE.sum()).row(0)
    )
    measure = "cost" if priced >= 0.5 * total > 0 else losses.measure
    tasks = task_review.filter("is_current").select(_CLASS, "task_id", part="component", mode="failure_mode")
    named = tasks.join(modes.filter(~IS_ALL).select(*GROUP, "component"), on=_CLASS).filter(
        (pl.col("part") == pl.col("component")) | (pl.col("mode") == pl.col("failure_mode"))
    )
    planned = modes.filter(~IS_ALL, pl.col("current_policy") != RUN_TO_FAILURE).select(
        *GROUP,
        task_id=pl.coalesce(
            "task_id",
            pl.when(~pl.struct(GROUP).is_in(named.select(pl.struct(GROUP)).to_series().implode())).then(
                "current_policy"
            ),
        ),
    )
    unmatched = tasks.join(
        pl.concat([named.select(planned.columns), planned]), on=[_CLASS, "task_id"], how="anti"
    ).select(_CLASS, failure_mode=pl.coalesce("mode", "part", pl.lit(ALL_MODES)), task_id="task_id")
    covers = (
        pl.concat([named.select(planned.columns), planned, unmatched])
        .drop_nulls("task_id")
        .group_by(GROUP)
        .agg(covered_by=pl.col("task_id").unique().sort().str.join("; "))
    )
    stated = (
        unmatched.join(task_review.filter(IS_CRITICAL), on=[_CLASS, "task_id"])
        .group_by(GROUP)
        .agg(of_task=pl.min("consequence"))
    )
    is_covered, has_failed = pl.col("covered_by").is_not_null(), pl.col("recorded").fill_null(0) > 0
    loss = price if measure == "cost" else pl.col("each")
    return (
        modes.join(covers, on=GROUP, how="full", coalesce=True)
        .join(stated, on=GROUP, how="left")
        .with_columns(consequence=pl.coalesce("of_task", "consequence"))
        .filter(is_covered | (~IS_ALL & (has_failed | IS_CRITICAL)))
        .with_columns(_RATE.fill_null(0))
        .with_columns(
            loss_per_failure=loss,
            risk_per_year=pl.when(_RATE > 0).then(_RATE * loss).otherwise(0),
            measure=pl.lit(measure),
            status=pl.when(~is_covered)
            .then(pl.lit("uncovered"))
            .when(has_failed | IS_CRITICAL)
            .then(pl.lit("covered"))
            .otherwise(pl.lit("covers_nothing")),
        )
        .sort(
            IS_ALL, ~IS_CRITICAL, -pl.col("risk_per_year").round(6), -_RATE.round(9), *GROUP, nulls_last=True
        )
        .with_columns(rank=pl.when(~IS_ALL).then(pl.int_range(pl.len()) + 1))
    )
