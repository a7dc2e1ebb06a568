"""Which groups can be priced, how they form tasks, and what the advice may do to each task."""

import polars as pl

from bathtub.analytics.advice.evidence import CAUTIOUS, CONSTANT_RATE
from bathtub.analytics.advice.groups import (
    AGE,
    BELIES_COSTS,
    BLOCK,
    INSPECTION,
    IS_BEHIND,
    IS_HIDDEN,
    LACKS_CODES,
    MONITORING,
    OVERHAUL,
    REPLACEMENTS,
    RUN_TO_FAILURE,
    TIMED,
    Rules,
)

TASK = ("equipment_class", "task")
_RENEWED_BY_OTHERS = 0.1
"""Other modes' repairs are allowed for once they renew an item this often for each failure of its own."""
_RECORDED = 0.75
"""The share of a plan's renewals that the jobs must show. Unseen ones make a wearing item look ageless."""

_policy = pl.col("current_policy")
_by_downtime = pl.col("aim") == "availability"


def _price_name(event: str) -> pl.Expr:
    return pl.when(_by_downtime).then(pl.lit(f"{event}_downtime_hours")).otherwise(pl.lit(f"{event}_cost"))


def _has_price(event: str) -> pl.Expr:
    """A price of nothing would have the job done without end, so it is no price."""
    price = pl.when(_by_downtime).then(f"{event}_downtime_hours").otherwise(f"{event}_cost")
    return (price > 0).fill_null(False)


def missing_inputs(policy: pl.Expr) -> pl.Expr:
    """The columns of the plan that a policy needs and the group lacks, as text; null if none."""
    needs = (
        (_price_name("failure"), ~_has_price("failure")),
        (_price_name("preventive"), (policy != RUN_TO_FAILURE) & ~_has_price("preventive")),
        (_price_name("inspection"), (policy == INSPECTION) & ~_has_price("inspection")),
        (pl.lit("warning_time"), policy.is_in([INSPECTION, MONITORING]) & pl.col("warning_time").is_null()),
        (pl.lit("monitor_cost_per_year"), (policy == MONITORING) & pl.col("monitor_cost_per_year").is_null()),
    )
    names = (pl.when(lacking).then(name) for name, lacking in needs)
    return pl.concat_str(names, separator=", ", ignore_nulls=True).replace("", None)


def with_gaps(groups: pl.DataFrame) -> pl.DataFrame:
    """Add what each group is `missing`, and whether its present plan `is_priced`."""
    lacks_interval = pl.when(_policy.is_in(TIMED) & pl.col("current_interval").is_null()).then(
        pl.lit("interval")
    )
    # Running to failure needs no renewal's price, but every rival to it does.
    needed = missing_inputs(pl.when(_policy == RUN_TO_FAILURE).then(pl.lit(AGE)).otherwise(_policy))
    groups = groups.with_columns(
        is_proof_tested=IS_HIDDEN & _policy.is_in([RUN_TO_FAILURE, INSPECTION]),
        missing=pl.concat_str(lacks_interval, needed, separator=", ", ignore_nulls=True).replace("", None),
    )
    return groups.with_columns(
        is_priced=pl.col("life_model").is_not_null()
        & missing_inputs(_policy).is_null()
        & lacks_interval.is_null()
        & ~pl.col("is_proof_tested")
        & (pl.col("service_per_year") > 0)
    )


def with_permissions(groups: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Add what holds for each group's whole task.

    `may_relax` allows a longer interval. It needs every mode of the task to be priced and economic, and for a
    renewal also to be one kind of failure: several modes or like parts together hide wear.
    """

    def for_all(condition: pl.Expr) -> pl.Expr:
        return condition.fill_null(False).all().over(TASK)

    is_renewal = _policy.is_in(REPLACEMENTS)
    is_unsteady = pl.col("has_rework") | pl.col("trend").is_not_null()
    shows_its_wear = ~pl.col("is_mixture") & (
        ~pl.col("is_uncoded") | pl.col("wears") | (pl.col("life_model") == CAUTIOUS)
    )
    recorded = pl.col("planned_renewals") + pl.col("other_renewals")
    due = pl.col("exposure") / pl.col("current_interval") - pl.col("failures") - pl.col("assets")
    # Without its inspections on record, a warning time that is worked out from the interval would grow with it.
    now, is_estimate = pl.col("current_interval"), pl.col("warning_spread") > 0
    tried = pl.min_horizontal(
        now, pl.coalesce("recent_interval", pl.when(is_estimate).then(now / rules.longest_step))
    )
    groups = groups.with_columns(
        task_modes=pl.len().over(TASK),
        members=pl.col("is_priced").sum().over(TASK),
        task_wears=(pl.col("wears") & pl.col("is_priced")).any().over(TASK),
        task_is_steady=for_all(~is_unsteady),
        task_is_economic=for_all((pl.col("consequence") == "economic") & pl.col("protects").is_null()),
        task_counts_finds=for_all(
            ~pl.col("lacks_finds") & ~pl.col("exceeds_finds") & (pl.col("caught_anyway") == 0)
        ),
        task_is_coded=for_all(~LACKS_CODES),
        task_fits_costs=for_all(~BELIES_COSTS),
        task_is_kept=for_all(~IS_BEHIND),
        task_is_renewed=for_all(~pl.col("outlasts_repairs")),
        task_exceeds_plan=pl.col("exceeds_plan").any().over(TASK),
        task_is_placed=for_all(pl.col("unplaced_renewals") == 0),
        tried_interval=tried.min().over(TASK),
        task_is_priced=for_all(pl.col("is_priced") & ~IS_HIDDEN & ~pl.col("task_is_split")),
        task_shows_wear=for_all(~is_renewal | shows_its_wear),
        task_counts_renewals=for_all(~is_renewal | pl.col("wears") | (recorded >= _RECORDED * due)),
        task_worsens=pl.col("trend").eq_missing("worsening").any().over(TASK),
    )
    is_shared = pl.col("task_modes") > 1
    siblings = pl.when("is_priced").then(pl.col("failures") / pl.col("exposure")).sum().over(TASK)
    others = (pl.col("other_renewals") + pl.col("failures")) / pl.col("exposure") - siblings
    renewed_together = is_shared & pl.lit(rules.repairs_renew_asset)
    renewed_by_others = ~is_shared & (pl.col("other_renewals") > _RENEWED_BY_OTHERS * pl.col("failures"))
    in_series = (
        (renewed_together | renewed_by_others)
        & ~_policy.is_in([BLOCK, OVERHAUL])
        & ~for_all(pl.col("life_model").eq_missing(CONSTANT_RATE) | ~pl.col("is_priced"))
    )
    return groups.with_columns(
        in_series=in_series,
        other_renewal_rate=pl.when("is_priced").then(others.clip(lower_bound=0)).min().over(TASK),
        # One mode's repair cannot restart the clock of a task that also serves others.
        priced_policy=pl.when(is_shared & ~in_series & (_policy == AGE))
        .then(pl.lit(BLOCK))
        .otherwise(_policy),
        may_relax=pl.all_horizontal(
            "task_is_economic",
            "task_is_priced",
            "task_shows_wear",
            "task_counts_finds",
            "task_counts_renewals",
            "task_is_coded",
            "task_fits_costs",
            "task_is_kept",
            "task_is_renewed",
        )
        & pl.when(is_renewal).then("task_is_steady").otherwise(~pl.col("task_worsens")),
    )


def applies(policy: str) -> pl.Expr:
    """Whether a policy is a fair rival to today's. Today's overhauls imply repairs that renew nothing."""
    today, stands_alone = pl.col("priced_policy"), (pl.col("task_modes") == 1) | pl.col("in_series")
    if policy == OVERHAUL:
        return today == OVERHAUL
    if policy == AGE:
        return (today != OVERHAUL) & stands_alone
    if policy == BLOCK:
        return (today == BLOCK) | ((today != OVERHAUL) & ~stands_alone)
    return today != OVERHAUL
