"""From each task's choice to each group's verdict and saving."""

import polars as pl

from bathtub.analytics.advice.evidence import CAUTIOUS
from bathtub.analytics.advice.groups import (
    BELIES_COSTS,
    INSPECTION,
    IS_BEHIND,
    LACKS_CODES,
    REPLACEMENTS,
    RUN_TO_FAILURE,
    Rules,
)
from bathtub.analytics.names import ALL_MODES

_today = pl.col("current_policy")
_is_all = pl.col("failure_mode") == ALL_MODES

VERDICTS = {
    "no_history": "cannot_tell",
    "rework": "fix_early_failures_first",
    "exceeds_plan": "cannot_tell",
    "unplaced": "cannot_tell",
    "never_tested": "cannot_tell",
    "test_more": "change",
    "tests_overdue": "cannot_tell",
    "tests_suffice": "keep",
    "tests_unproven": "cannot_tell",
    "no_target": "cannot_tell",
    "out_of_service": "keep",
    "covered": "keep",
    "over_cap": "change",
    "change": "change",
    "planned_elsewhere": "cannot_tell",
    "stands_by": "cannot_tell",
    "missing_input": "cannot_tell",
    "too_few": "cannot_tell",
    "unsteady": "cannot_tell",
    "cap_unmet": "cannot_tell",
    "belies_costs": "cannot_tell",
    "outlasts_repairs": "cannot_tell",
    "unsure": "cannot_tell",
    "protected": "keep",
    "hides_wear": "cannot_tell",
    "part_priced": "cannot_tell",
    "lacks_finds": "cannot_tell",
    "lacks_renewals": "cannot_tell",
    "lacks_codes": "cannot_tell",
    "not_kept": "cannot_tell",
    "untried": "cannot_tell",
    "unseen_ages": "cannot_tell",
    "no_limit": "cannot_tell",
    "no_shape": "cannot_tell",
    "no_wear": "keep",
    "near_best": "keep",
}
"""Each finding's verdict. A group has the first finding that is true of it."""


def with_verdicts(groups: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Add the `finding`, its `verdict`, the advised `policy` and `interval_length`, and the saving."""
    groups = _with_rework_saving(groups).with_columns(is_covered=_is_covered())
    tests = _findings(rules)
    finding = pl.coalesce(pl.when(tests[name]).then(pl.lit(name)) for name in VERDICTS)
    groups = groups.with_columns(finding=finding).with_columns(
        verdict=pl.col("finding").replace_strict(VERDICTS)
    )

    is_tested_more = pl.col("finding").is_in(["test_more", "rework"]) & tests["test_more"].fill_null(False)
    is_chosen = (
        pl.col("finding").is_in(["change", "over_cap", "rework"]) & pl.col("chosen_policy").is_not_null()
    )
    is_chosen &= ~pl.col("is_covered") | pl.col("breaks_cap")
    is_kept = pl.col("verdict") == "keep"
    # A change made for safety or availability has no saving to be sure of. It may have a price.
    pays = is_chosen & (pl.col("chosen_saving_lower") > 0).fill_null(False) & (pl.col("chosen_saving") > 0)
    pays &= ~pl.col("is_covered")
    rework = pl.when(pl.col("finding") == "rework", ~pl.col("is_covered"))

    def saving(chosen: pl.Expr, of_rework: str) -> pl.Expr:
        return pl.sum_horizontal(pl.when(pays).then(chosen), rework.then(of_rework))

    def advised(chosen: str, today: str) -> pl.Expr:
        return pl.when(is_chosen).then(chosen).when(is_kept).then(today)

    has_saving = pays | rework.then(pl.col("rework_saving").is_not_null())
    tests_per_year = (
        pl.col("service_per_year")
        / pl.col("items_per_asset")
        * (1 / pl.col("test_interval") - (1 / pl.col("current_interval")).fill_null(0))
    )
    point = pl.col("chosen_saving")
    return groups.with_columns(
        changes_plan=is_chosen | is_tested_more,
        policy=pl.when(is_tested_more)
        .then(pl.lit(INSPECTION))
        .otherwise(advised("chosen_policy", "current_policy")),
        interval_length=pl.when(is_tested_more)
        .then("test_interval")
        .otherwise(advised("chosen_interval", "current_interval")),
        saving_per_year=pl.when(has_saving).then(saving(point, "rework_saving")),
        saving_lower=pl.when(has_saving).then(
            saving(pl.min_horizontal(point, "chosen_saving_lower"), "rework_saving_lower")
        ),
        saving_upper=pl.when(has_saving).then(
            saving(pl.max_horizontal(point, "chosen_saving_upper"), "rework_saving_upper")
        ),
        rework_saving_per_year=rework.then("rework_saving"),
        extra_cost_per_year=pl.when(is_tested_more)
        .then(tests_per_year * pl.col("inspection_cost"))
        .when(is_chosen & (point < 0))
        .then(-point),
        current_cost_per_year=pl.when(is_chosen | is_kept | ~BELIES_COSTS).then("current_cost_per_year"),
        cost_per_year=advised("chosen_cost", "current_cost_per_year"),
        failures_per_year=advised("chosen_failures", "current_failures_per_year"),
        downtime_saved_hours_per_year=pl.when(is_chosen).then("chosen_downtime_saved"),
        rounding_loss=pl.when(is_chosen).then("rounding_loss"),
        is_extrapolation=pl.when(is_chosen, pl.col("chosen_policy").is_in(REPLACEMENTS))
        .then(pl.col("chosen_interval") > 1.02 * pl.col("task_oldest_age"))
        .fill_null(False),
    )


def _with_rework_saving(groups: pl.DataFrame) -> pl.DataFrame:
    """The early failures beyond chance, at the cost of a failure or, failing that, at their recorded cost."""
    saving = pl.when("has_rework").then(
        pl.coalesce(pl.col("rework_per_year") * pl.col("failure_cost"), "rework_recorded_cost")
    )
    saving = pl.when(saving > 0).then(saving)
    return groups.with_columns(
        rework_saving=saving,
        **{
            f"rework_saving_{side}": saving * pl.col(f"rework_share_{side}") / pl.col("rework_share")
            for side in ("lower", "upper")
        },
    )


def _any_among(rows: pl.Expr, condition: pl.Expr) -> pl.Expr:
    return (rows & condition).any().over("equipment_class")


def _is_covered() -> pl.Expr:
    """A class's 'all' row and its modes see the same failures, so only one of them may claim to prevent them.

    The modes do, unless the plan speaks only of the whole asset, or caps the whole asset's risk below today's.
    """
    claims = pl.col("chosen_policy").is_not_null() | pl.col("rework_saving").is_not_null()
    is_planned, modes_are_planned = pl.col("is_planned"), _any_among(~_is_all, pl.col("is_planned"))
    must_change = pl.col("must_cap") & pl.col("breaks_cap") & pl.col("chosen_policy").is_not_null()
    whole_leads = (_any_among(_is_all, is_planned) & ~modes_are_planned) | _any_among(_is_all, must_change)
    is_single = pl.col("modes") == 1
    whole_is_covered = ~whole_leads & (
        _any_among(~_is_all, claims) | (~is_planned & (modes_are_planned | is_single))
    )
    mode_is_covered = whole_leads & (_any_among(_is_all, claims) | is_single)
    return pl.when(_is_all).then(whole_is_covered).otherwise(mode_is_covered)


def _findings(rules: Rules) -> dict[str, pl.Expr]:
    tested, target = pl.col("is_proof_tested"), pl.col("max_unavailability")
    is_chosen, renews = pl.col("chosen_policy").is_not_null(), _today.is_in(REPLACEMENTS)
    falls_short = (pl.col("unavailability") > target) | ((_today == RUN_TO_FAILURE) & target.is_not_null())
    would_relax = (
        (_today != RUN_TO_FAILURE)
        & (pl.col("free_gain") >= rules.material_gain)
        & (
            (pl.col("free_policy") != pl.col("priced_policy"))
            | (pl.col("free_interval") > pl.col("current_interval"))
        )
    )
    is_shorter = (pl.col("test_interval") < pl.col("current_interval")).fill_null(True)
    return {
        "no_history": pl.col("exposure").fill_null(0) <= 0,
        "rework": pl.col("has_rework"),
        "exceeds_plan": pl.col("task_exceeds_plan") & (tested | pl.col("is_priced")) & ~pl.col("is_covered"),
        "unplaced": ~pl.col("task_is_placed") & ~pl.col("is_covered"),
        "never_tested": tested & (pl.col("tests") == 0) & (pl.col("failures") == 0),
        "test_more": tested & falls_short & is_shorter & ~pl.col("task_exceeds_plan"),
        "tests_overdue": tested & IS_BEHIND,
        "tests_suffice": tested
        & (pl.col("unavailability_upper") <= target)
        & ~LACKS_CODES
        & pl.col("trend").ne_missing("worsening"),
        "tests_unproven": tested & target.is_not_null() & pl.col("unavailability").is_not_null(),
        "no_target": tested,
        "out_of_service": pl.col("service_per_year") <= 0,
        "covered": pl.col("is_covered") & is_chosen & ~pl.col("breaks_cap"),
        "over_cap": is_chosen & pl.col("breaks_cap"),
        "change": is_chosen,
        "planned_elsewhere": pl.col("missing").is_not_null()
        & ~pl.col("is_planned")
        & pl.when(_is_all).then(_any_among(~_is_all, pl.col("is_planned"))).otherwise(pl.col("is_covered")),
        "stands_by": pl.col("includes_standby") & (renews | (_today == RUN_TO_FAILURE)),
        "missing_input": pl.col("missing").is_not_null() & pl.col("life_model").is_not_null(),
        "too_few": ~pl.col("is_priced"),
        "unsteady": (~pl.col("task_is_steady") & (renews | pl.col("wears")))
        | (would_relax & pl.col("task_worsens")),
        "cap_unmet": pl.col("breaks_cap"),
        "belies_costs": ~pl.col("task_fits_costs") & (_today != RUN_TO_FAILURE),
        "outlasts_repairs": ~pl.col("task_is_renewed"),
        "unsure": pl.col("doubted_policy").is_not_null(),
        "protected": would_relax & ~pl.col("task_is_economic"),
        "hides_wear": would_relax & ~pl.col("task_shows_wear"),
        "part_priced": would_relax & ~pl.col("task_is_priced"),
        "lacks_finds": would_relax & ~pl.col("task_counts_finds"),
        "lacks_renewals": would_relax & ~pl.col("task_counts_renewals"),
        "lacks_codes": would_relax & ~pl.col("task_is_coded"),
        "not_kept": would_relax & ~pl.col("task_is_kept"),
        "untried": would_relax
        & (_today == INSPECTION)
        & (pl.col("tried_interval") < 0.9 * pl.col("current_interval")),
        "unseen_ages": (would_relax & renews) | (pl.col("life_model") == CAUTIOUS),
        "no_limit": (_today == RUN_TO_FAILURE)
        & (pl.col("consequence") != "economic")
        & ~pl.col("is_covered"),
        "no_shape": (_today == RUN_TO_FAILURE)
        & (~pl.col("has_shape") | (~pl.col("wears") & (pl.col("may_wear") | (pl.col("shape_lower") > 1)))),
        "no_wear": (_today == RUN_TO_FAILURE) & ~pl.col("wears"),
        "near_best": pl.lit(True),
    }
