"""May the task be lengthened, dropped or exchanged? Only if that is shown to be safe for every one of its modes."""

import polars as pl

from bathtub.analytics.advice.codes import first_code, reads, surely
from bathtub.analytics.advice.gates.wear import WEARS
from bathtub.analytics.advice.groups import (
    BELIES_COSTS,
    IS_BEHIND,
    IS_HIDDEN,
    LACKS_CODES,
    LACKS_SCOPE,
    RENEWS,
    RUNS_TO_FAILURE,
    TASK,
    Rules,
)

_RECORDED = 0.75
"""The share of a plan's renewals that the jobs must show. Unseen ones make a wearing item look ageless."""


def _unless_all(condition: pl.Expr) -> pl.Expr:
    """What is not known counts against easing."""
    return ~surely(condition).all().over(TASK)


@reads(
    "task current_policy current_interval consequence max_unavailability protects task_is_split failures exposure "
    "assets planned_renewals other_renewals small_repair_share dear_repair_cost outlasts_repairs uncoded_share "
    "overdue_share recent_interval warning_spread wear_gate model is_mixture is_uncoded is_priced finds_check "
    "stability_gate task_worsens unsure_share"
)
def gate(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """An inspection is eased by steps, from the `tried_interval` that the jobs show."""
    shows_wear = ~pl.col("is_mixture") & (~pl.col("is_uncoded") | WEARS | (pl.col("model") == "cautious"))
    recorded = pl.col("planned_renewals") + pl.col("other_renewals")
    due = pl.col("exposure") / pl.col("current_interval") - pl.col("failures") - pl.col("assets")
    # Without its inspections on record, a warning time that is worked out from the interval would grow with it.
    now, is_estimate = pl.col("current_interval"), pl.col("warning_spread") > 0
    tried = pl.coalesce("recent_interval", pl.when(is_estimate).then(now / rules.longest_step))
    return rows.select(
        easing_gate=first_code(
            no_task=RUNS_TO_FAILURE,
            belies_costs=_unless_all(~BELIES_COSTS),
            unsure_scope=_unless_all(~LACKS_SCOPE),
            outlasts_repairs=_unless_all(~pl.col("outlasts_repairs")),
            protected=_unless_all((pl.col("consequence") == "economic") & pl.col("protects").is_null()),
            borrows_shape=_unless_all(pl.col("model") != "shared"),
            hides_wear=_unless_all(~RENEWS | shows_wear),
            part_priced=_unless_all(pl.col("is_priced") & ~IS_HIDDEN & ~pl.col("task_is_split")),
            lacks_finds=_unless_all(pl.col("finds_check") == "fits"),
            lacks_renewals=_unless_all(~RENEWS | WEARS | (recorded >= _RECORDED * due)),
            lacks_codes=_unless_all(~LACKS_CODES),
            not_kept=_unless_all(~IS_BEHIND),
            unsteady=pl.col("task_worsens") | (RENEWS & (pl.col("stability_gate") != "steady")),
            otherwise="allowed",
        ),
        tried_interval=pl.min_horizontal(now, tried).min().over(TASK),
    )
