"""Which measures of loss may rank failures: those that at least half of them carry.

A ranking by a measure that few failures have would show only which ones were written down.
"""

import polars as pl

from bathtub.analytics.losses.sums import known_total
from bathtub.analytics.time_states.kpis import USUALLY

MEASURES = ("cost", "downtime", "failures")
"""In the order of preference."""

IS_BILLED = pl.col("invoice").fill_null(0) != 0
"""Systems that hold no prices write 0. A downtime of 0, by contrast, says that the asset ran on."""


def usually(holds: pl.Expr) -> pl.Expr:
    return holds.sum() >= USUALLY * pl.len()


def spending(job_costs: pl.LazyFrame) -> pl.LazyFrame:
    """Add what each job has `spent` of the budget. That is unknown in a year in which its class mostly has no costs."""
    is_priced = usually(IS_BILLED).over("equipment_class", pl.col("occurred_at").dt.year())
    return job_costs.with_columns(spent=pl.when(is_priced).then(known_total("invoice", "overhead")))


def with_usual_measures(failures: pl.LazyFrame, once_each: pl.Expr) -> pl.LazyFrame:
    """Rows of `failure_costs`, without the downtime and the parts of `total` that their class mostly lacks.

    `once_each` picks rows that hold each failure once.
    """
    classes = (
        failures.filter(once_each)
        .group_by("equipment_class")
        .agg(
            is_billed=usually(IS_BILLED),
            is_priced=usually(pl.col("lost_production").is_not_null()),
            is_timed=usually(pl.col("downtime_hours").is_not_null()),
        )
        .collect()
    )

    def kept(column: str, flag: str) -> pl.Expr:
        return pl.when(
            pl.col("equipment_class").is_in(classes.filter(flag)["equipment_class"].implode())
        ).then(column)

    return failures.with_columns(
        downtime_hours=kept("downtime_hours", "is_timed"),
        total=known_total(
            kept("invoice", "is_billed"), kept("overhead", "is_billed"), kept("lost_production", "is_priced")
        ),
    )


def plant_measures(pareto: pl.LazyFrame) -> list[str]:
    """The measures by which the whole plant can be ranked, the best first. The count always can."""
    shared = pareto.filter(pl.col("plant_share") > 0, level="class").select("measure").unique().collect()
    return [each for each in MEASURES if each == "failures" or each in shared["measure"]]
