"""What is left to do about a change once it has been accepted or rejected."""

import polars as pl

from bathtub.analytics.advice.phrases import first_of
from bathtub.analytics.sentences import joined


def with_actions_left(rows: pl.DataFrame) -> pl.DataFrame:
    """A decision settles the change of task. Rework is still to be audited, whatever was decided."""
    is_decided = pl.col("changes_plan") & pl.col("decision").is_not_null()
    is_rejected, has_rework = (
        pl.col("decision") == "rejected",
        pl.col("verdict") == "fix_early_failures_first",
    )
    words = joined(
        first_of((has_rework, "Audit the jobs in early_failure_pairs.")),
        first_of(
            (is_rejected, "The change was rejected in decisions.csv, so today's plan stands."),
            "The change is accepted. Once the CMMS has it, enter it in plan.csv.",
        ),
    )
    kind = first_of((has_rework, "audit"), (is_rejected, "carry_on"), "record")
    return rows.with_columns(
        action=pl.when(is_decided).then(kind).otherwise("action"),
        next_action=pl.when(is_decided).then(words).otherwise("next_action"),
    )
