"""What the advice rests on, as the planner sees it: `schedule_inputs`, and a plan.csv to fill in."""

import polars as pl

from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.schedule_basis import ESTIMATED, PLAN_INPUTS, TODAYS
from bathtub.reporting.advice.phrases import doing, sentence, worded

BASES = {
    "regular_renewals": "{planned_renewals:count} planned renewals on record",
    "inspections": "its inspections and {finds:count} finds on record",
    "stated_interval": "the plan's interval",
    "no_planned_work": "no regular planned work on record",
    "renewal_ages": "the median age at {renewal_ages:count} planned renewals",
    "renewal_gaps": "the median of {renewal_gaps:count} gaps between renewals",
    "inspection_gaps": "the median of {inspection_gaps:count} gaps between inspections",
    "commonest_task": "the task on most of its jobs",
    "finds": "{finds:count} finds against {breakdowns:count} failures",
    "invoices_and_downtime": "the invoices of its {jobs}, and downtime times its rate",
    "invoices": "the invoices of its {jobs}, with no production lost",
    "failure_cost_over_ratio": "failure_cost over the setting failure_cost_ratio",
    "repair_invoices": "its repairs' invoices, to go with failure_cost_ratio",
    "preventive_cost_times_ratio": "preventive_cost times the setting failure_cost_ratio",
    "no_lost_production": "preventive_cost less its lost production",
    "job_cards": "the mean on its job cards",
    "setting": "the setting {input}",
}
_JOBS = {"failure_cost": "repairs", "preventive_cost": "planned renewals", "inspection_cost": "inspections"}
_COUNTS = ("planned_renewals", "finds", "breakdowns", "renewal_ages", "renewal_gaps", "inspection_gaps")
_TO_FILL_IN = (
    *("policy", "interval", "failure_cost", "preventive_cost", "inspection_cost", "warning_time"),
    *("task_id", "consequence"),
)
PLAN_TEMPLATE: list[str | None] = [*GROUP, *_TO_FILL_IN, "note"]


def inputs_with_sources(basis: pl.DataFrame) -> pl.DataFrame:
    """An optional input is listed only where it has a value."""
    is_wanted = {name: pl.lit(True) for name in _TO_FILL_IN if name != "task_id"} | {
        "interval": ~pl.col("current_policy").is_in(["run_to_failure", "monitoring"]),
        "max_unavailability": pl.col("consequence") == "hidden",
    }
    parts = []
    for column in PLAN_INPUTS:
        value = pl.col(TODAYS.get(column.name, column.name))
        code = pl.col(f"{column.name}_basis") if column.name in ESTIMATED else pl.lit(None, pl.String)
        source = pl.when(value.is_null()).then(pl.lit("missing")).when(code.is_null()).then(pl.lit("given"))
        parts.append(
            basis.lazy()
            .filter(value.is_not_null() | is_wanted.get(column.name, False))
            .select(
                *GROUP,
                *_COUNTS,
                value.cast(pl.Float64).alias("value") if column.type.is_numeric() else value.alias("text"),
                input=pl.lit(column.name),
                source=source.otherwise(pl.lit("estimated")),
                code=code,
            )
        )
    rows = pl.concat(parts, how="diagonal").with_columns(jobs=pl.col("input").replace(_JOBS)).collect()
    return rows.with_columns(basis=worded(rows["code"], BASES))


def plan_to_fill_in(groups: pl.DataFrame) -> pl.DataFrame:
    """Estimates go in the note and not in the cells, where they would come back as given."""
    note = pl.concat_str(
        sentence("{failures:count} failures"),
        sentence("a repair's invoice averages {repair_cost:figure}"),
        pl.lit("the jobs suggest ") + doing("current_policy", "current_interval"),
        sentence("times are in {unit}"),
        separator="; ",
        ignore_nulls=True,
    )
    empty = (pl.lit(None, pl.String).alias(name) for name in _TO_FILL_IN)
    return groups.sort("cost_rank").select(*GROUP, *empty, note=note)
