"""Can today's plan, and its rivals, be priced?"""

import polars as pl

from bathtub.analytics.advice.codes import first_code, reads, surely
from bathtub.analytics.advice.groups import (
    AGE,
    INSPECTION,
    IS_HIDDEN,
    LACKS_INTERVAL,
    MONITORING,
    RENEWS,
    RUN_TO_FAILURE,
    RUNS_TO_FAILURE,
    TODAY,
    Rules,
)

IS_PROOF_TESTED = pl.col("pricing_gate") == "hidden"


def missing_inputs(policy: pl.Expr, *more: pl.Expr) -> pl.Expr:
    """The names of the plan's columns that a policy needs and the group lacks; null if none."""

    def price(event: str) -> pl.Expr:
        """A price of nothing would have the job done without end, so it is no price."""
        hours, cost = (
            pl.when(~surely(pl.col(name) > 0)).then(pl.lit(name))
            for name in (f"{event}_downtime_hours", f"{event}_cost")
        )
        return pl.when(aim="availability").then(hours).otherwise(cost)

    def given(name: str) -> pl.Expr:
        return pl.when(pl.col(name).is_null()).then(pl.lit(name))

    names = (
        price("failure"),
        pl.when(policy != RUN_TO_FAILURE).then(price("preventive")),
        pl.when(policy == INSPECTION).then(price("inspection")),
        pl.when(policy.is_in([INSPECTION, MONITORING])).then(given("warning_time")),
        pl.when(policy == MONITORING).then(given("monitor_cost_per_year")),
    )
    return pl.concat_str(*more, *names, separator=", ", ignore_nulls=True).replace("", None)


@reads(
    "current_policy current_interval consequence max_unavailability exposure service_per_year wear_gate model "
    "aim failure_cost preventive_cost inspection_cost failure_downtime_hours preventive_downtime_hours "
    "inspection_downtime_hours warning_time monitor_cost_per_year"
)
def gate(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Running to failure `is_priced` with no renewal's price, but that is `missing` for every rival to it."""
    is_tested, has_model = IS_HIDDEN & (RUNS_TO_FAILURE | (TODAY == INSPECTION)), pl.col("model") != "none"
    in_service = pl.col("service_per_year") > 0
    missing = missing_inputs(
        TODAY.replace(RUN_TO_FAILURE, AGE), pl.when(LACKS_INTERVAL).then(pl.lit("interval"))
    )
    return rows.select(
        pricing_gate=first_code(
            no_history=pl.col("exposure") <= 0,
            hidden=is_tested,
            out_of_service=~in_service,
            stands_by=(pl.col("wear_gate") == "on_standby") & (RENEWS | RUNS_TO_FAILURE),
            too_few=~has_model,
            missing_input=missing.is_not_null(),
            otherwise="priced",
        ),
        is_priced=has_model & missing_inputs(TODAY).is_null() & ~LACKS_INTERVAL & ~is_tested & in_service,
        missing=missing,
        missing_for_inspection=missing_inputs(pl.lit(INSPECTION)),
    )
