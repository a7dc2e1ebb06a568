"""Is there rework, or a trend, in any mode of the task? The past then misjudges what an interval will do."""

import polars as pl

from bathtub.analytics.advice.codes import first_code, reads
from bathtub.analytics.advice.groups import IS_WORSENING, TASK, Rules


@reads(
    "task trend failure_cost rework_share rework_share_lower rework_share_upper rework_per_year "
    "rework_recorded_cost"
)
def gate(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Ending rework saves the early failures beyond chance, at a failure's cost or else at their recorded cost."""
    has_rework = pl.col("rework_share_lower") > rules.rework_limit
    cost = pl.coalesce(pl.col("rework_per_year") * pl.col("failure_cost"), "rework_recorded_cost")
    saving = pl.when(has_rework, cost > 0).then(cost)
    return rows.select(
        stability_gate=first_code(
            rework=has_rework,
            unsteady=(has_rework | pl.col("trend").is_not_null()).any().over(TASK),
            otherwise="steady",
        ),
        task_worsens=IS_WORSENING.any().over(TASK),
        rework_saving=saving,
        rework_saving_lower=saving * pl.col("rework_share_lower") / pl.col("rework_share"),
        rework_saving_upper=saving * pl.col("rework_share_upper") / pl.col("rework_share"),
    )
