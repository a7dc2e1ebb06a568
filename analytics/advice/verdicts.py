"""Which code decides each group, and the advice and the saving that follow."""

import polars as pl

from bathtub.analytics.advice.codes import first, first_code, reads, surely
from bathtub.analytics.advice.gates.level import COUNTS_HERE
from bathtub.analytics.advice.gates.pricing import IS_PROOF_TESTED
from bathtub.analytics.advice.gates.wear import WEARS
from bathtub.analytics.advice.groups import (
    BELIES_COSTS,
    INSPECTION,
    IS_CRITICAL,
    RENEWS,
    REPLACEMENTS,
    RUNS_TO_FAILURE,
    TASK,
    Rules,
)

VERDICTS = {
    "rework": "fix_early_failures_first",
    **dict.fromkeys(("change", "over_cap", "test_more"), "change"),
    **dict.fromkeys(
        ("tests_suffice", "out_of_service", "covered", "protected", "no_wear", "near_best"), "keep"
    ),
}
"""Any other code gives `cannot_tell`."""

_ALWAYS, _would_ease = pl.lit(True), pl.col("would_ease")


def _says(gate: str, *codes: str, where: pl.Expr = _ALWAYS) -> tuple[pl.Expr, pl.Expr]:
    return pl.col(gate), pl.col(gate).is_in(codes) & where


_CHOICE = first_code(
    over_cap=pl.col("chosen_policy").is_not_null() & pl.col("breaks_cap"),
    change=pl.col("chosen_policy").is_not_null(),
    cap_unmet=pl.col("breaks_cap"),
    unsure=pl.col("doubted_policy").is_not_null(),
    untried=_would_ease & pl.col("is_untried"),
    unseen_ages=(_would_ease & RENEWS) | (pl.col("model") == "cautious"),
    no_limit=RUNS_TO_FAILURE & IS_CRITICAL & COUNTS_HERE,
    no_wear=RUNS_TO_FAILURE & pl.col("wear_gate").is_in(["random", "falling_hazard"]),
    no_shape=RUNS_TO_FAILURE & ~WEARS,
    otherwise="near_best",
)
"""What came of setting the policies against each other."""

_AWAITS_EXPORT = pl.col("awaits_export") & ~(
    pl.col("chosen_policy").eq_missing(pl.col("standing_policy"))
    & pl.col("chosen_interval").eq_missing(pl.col("standing_interval"))
).any().over(TASK)
"""The failures of a file that is held back look like service without any. Advice that stood before it may stay."""

_DECIDED_BY = first(
    # What comes before any change.
    _says("pricing_gate", "no_history"),
    _says("stability_gate", "rework"),
    _says("records_gate", "exceeds_plan", "unplaced", where=COUNTS_HERE),
    (pl.col("proof_test_gate"), IS_PROOF_TESTED),
    _says("pricing_gate", "out_of_service"),
    # A change. The choice has already kept to the gates.
    ("covered", (pl.col("choice") == "change") & ~COUNTS_HERE),
    ("belies_costs", (pl.col("choice") == "change") & BELIES_COSTS.any().over(TASK)),
    ("awaits_export", (pl.col("choice") == "change") & _AWAITS_EXPORT),
    _says("choice", "over_cap", "change"),
    # Why there is none.
    _says("level_gate", "planned_elsewhere", where=pl.col("missing").is_not_null()),
    _says("pricing_gate", "stands_by", "too_few", "missing_input"),
    _says("stability_gate", "unsteady", where=RENEWS | WEARS | (_would_ease & pl.col("task_worsens"))),
    _says("choice", "cap_unmet"),
    _says("easing_gate", "belies_costs", "unsure_scope", "outlasts_repairs"),
    _says("choice", "unsure"),
    (pl.col("easing_gate"), _would_ease & (pl.col("easing_gate") != "allowed")),
    otherwise=pl.col("choice"),
)


@reads(
    "wear_gate stability_gate pricing_gate records_gate easing_gate proof_test_gate level_gate current_policy "
    "consequence model missing task_worsens chosen_policy doubted_policy breaks_cap would_ease is_untried task "
    "small_repair_share dear_repair_cost awaits_export chosen_interval standing_policy standing_interval"
)
def verdicts(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Rework holds no inspection back, so a change may be advised beside it."""
    code = pl.col("decided_by")
    may_change = code.is_in(["change", "over_cap", "test_more", "rework"])
    pays = (pl.col("choice") == "change") & COUNTS_HERE & ~BELIES_COSTS.any().over(TASK) & ~_AWAITS_EXPORT
    is_chosen = (pl.col("choice") == "over_cap") | pays
    return (
        rows.with_columns(choice=_CHOICE)
        .with_columns(decided_by=_DECIDED_BY)
        .select(
            code,
            verdict=code.replace_strict(VERDICTS, default="cannot_tell"),
            changes_plan=may_change & (is_chosen | (pl.col("proof_test_gate") == "test_more")),
        )
    )


def advised(rows: pl.DataFrame) -> pl.DataFrame:
    """Put in the figures of the choice, of the proof test or of today's plan, whichever is to hold."""
    is_tested_more, is_chosen = (
        pl.col("changes_plan") & each for each in (IS_PROOF_TESTED, ~IS_PROOF_TESTED)
    )
    is_kept, point = pl.col("verdict") == "keep", pl.col("chosen_saving")
    is_costed = is_chosen | ~BELIES_COSTS
    # A change made for safety or availability has no saving to be sure of. It may have a price.
    pays = is_chosen & COUNTS_HERE & surely((pl.col("chosen_saving_lower") > 0) & (point > 0))
    ends_rework = (pl.col("decided_by") == "rework") & COUNTS_HERE & pl.col("rework_saving").is_not_null()

    def saving(of_change: pl.Expr, of_rework: str) -> pl.Expr:
        parts = pl.when(pays).then(of_change), pl.when(ends_rework).then(of_rework)
        return pl.when(pays | ends_rework).then(pl.sum_horizontal(parts))

    def holding(chosen: str, today: str, tested: pl.Expr | None = None) -> pl.Expr:
        return pl.when(is_tested_more).then(tested).when(is_chosen).then(chosen).when(is_kept).then(today)

    more_tests = (
        pl.col("service_per_year")
        / pl.col("items_per_asset")
        * (1 / pl.col("test_interval") - (1 / pl.col("current_interval")).fill_null(0))
    )
    return rows.with_columns(
        pl.when(is_chosen).then(pl.col("downtime_saved_hours_per_year", "rounding_loss")),
        policy=holding("chosen_policy", "current_policy", pl.lit(INSPECTION)),
        interval_length=holding("chosen_interval", "current_interval", pl.col("test_interval")),
        cost_per_year=pl.when(is_costed).then(holding("cost_per_year", "current_cost_per_year")),
        failures_per_year=holding("failures_per_year", "current_failures_per_year"),
        current_cost_per_year=pl.when(is_costed).then("current_cost_per_year"),
        saving_per_year=saving(point, "rework_saving"),
        saving_lower=saving(pl.min_horizontal(point, "chosen_saving_lower"), "rework_saving_lower"),
        saving_upper=saving(pl.max_horizontal(point, "chosen_saving_upper"), "rework_saving_upper"),
        rework_saving_per_year=pl.when(ends_rework).then("rework_saving"),
        extra_cost_per_year=pl.when(is_tested_more)
        .then(more_tests * pl.col("inspection_cost"))
        .when(is_chosen & (point < 0))
        .then(-point),
        is_extrapolation=is_chosen
        & pl.col("chosen_policy").is_in(REPLACEMENTS)
        & surely(pl.col("chosen_interval") > 1.02 * pl.col("task_oldest_age")),
    )
