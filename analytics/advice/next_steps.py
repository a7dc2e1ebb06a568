"""The next thing for an engineer to do about each group, as a code, and the kind of action that it is."""

import polars as pl

from bathtub.analytics.advice.codes import first, reads, surely
from bathtub.analytics.advice.gates.wear import WEARS
from bathtub.analytics.advice.groups import (
    IS_BEHIND,
    IS_CRITICAL,
    IS_WHOLE,
    IS_WORSENING,
    LACKS_CODES,
    LACKS_INTERVAL,
    OVERHAUL,
    RUNS_TO_FAILURE,
    TIMED,
    TODAY,
    Rules,
)

_STEPS_OF = {
    "change_plan": "change over_cap test_more",
    "audit": "rework read_cards catch_up not_kept worsening bunched rare falling_hazard",
    "inspect": "never_tested tests_unproven by_mode look_for_signs",
    "redesign": "cap_unmet redesign",
    "record": "no_history exceeds_plan unplaced no_target lacks_codes stands_by belies_costs "
    "awaits_export unsure_scope outlasts_repairs "
    "code_failures date_failures lacks_finds unsteady lacks_renewals no_limit hides_wear part_priced "
    "state_consequence missing_input gather_evidence unsure check_costs record_as_found accepted",
    "carry_on": "untried tests_suffice out_of_service covered planned_elsewhere protected near_best rejected "
    "deferred",
}
ACTIONS = {step: action for action, steps in _STEPS_OF.items() for step in steps.split()}
"""A step is named after the deciding code that it answers, where it answers one."""

FAILS_CHEAPLY = (
    (pl.col("aim") == "cost")
    & surely(pl.col("failure_cost") <= pl.col("preventive_cost"))
    & (TODAY != OVERHAUL)
)
IS_CLOCKWORK = WEARS & (pl.col("shape_lower") > 7) & RUNS_TO_FAILURE
"""Lives that vary by less than a sixth are more often a routine than a way of failing."""

_code, _failures = pl.col("decided_by"), pl.col("failures")


def _by(codes: str) -> pl.Expr:
    return _code.is_in(codes.split())


@reads(
    "decided_by verdict changes_plan wear_gate finds_check is_priced is_planned is_uncoded is_clustered modes "
    "current_policy current_interval test_interval consequence aim failure_cost preventive_cost failures mtbf "
    "shape_lower booking_period trend overdue_share uncoded_share missing_for_inspection break_even_warning_time "
    "current_cost_per_year worst_asset_ratio"
)
def next_steps(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    is_priced, warning = pl.col("is_priced"), pl.col("break_even_warning_time")
    cannot_be_seen = surely(warning > pl.col("mtbf")) | pl.col("missing_for_inspection").is_null()
    has_a_case = pl.coalesce("current_cost_per_year", warning, "worst_asset_ratio").is_not_null()
    step = first(
        # What the verdict itself asks for.
        ("read_cards", IS_CLOCKWORK & (pl.col("verdict") == "change")),
        ("catch_up", IS_BEHIND & ((pl.col("verdict") == "keep") | _by("tests_overdue not_kept"))),
        ("lacks_codes", LACKS_CODES & _by("tests_unproven lacks_codes")),
        (_code, _by("tests_unproven") & surely(pl.col("test_interval") < pl.col("current_interval"))),
        (_code, _by("stands_by") & ~LACKS_INTERVAL),
        (
            _code,
            pl.col("changes_plan") | _by("no_history rework exceeds_plan unplaced never_tested no_target"),
        ),
        (_code, _by("belies_costs unsure_scope outlasts_repairs")),
        (_code, _by("not_kept untried tests_suffice out_of_service cap_unmet")),
        (_code, _by("covered planned_elsewhere awaits_export")),
        # Faults in the record, which would mislead any advice.
        ("code_failures", pl.col("is_uncoded") & (_failures > 0) & ~WEARS & ~pl.col("is_planned")),
        ("date_failures", (pl.col("booking_period") > 0) & ~WEARS & surely(pl.col("shape_lower") > 1)),
        ("worsening", IS_WORSENING),
        ("lacks_finds", (pl.col("finds_check") == "too_many") & is_priced),
        # What holds the advice back.
        ("state_consequence", _by("protected") & ~IS_CRITICAL),
        (
            "gather_evidence",
            _by("unseen_ages unsure too_few borrows_shape") & TODAY.is_in(TIMED) & ~LACKS_INTERVAL,
        ),
        (_code, _by("unsteady protected hides_wear part_priced lacks_finds lacks_renewals no_limit unsure")),
        (_code, _by("missing_input") & ((WEARS & ~IS_WHOLE) | ~RUNS_TO_FAILURE)),
        (_code, _by("near_best") & ~RUNS_TO_FAILURE),
        # What is left to do where no interval helps.
        ("check_costs", FAILS_CHEAPLY),
        ("by_mode", IS_WHOLE),
        ("bunched", pl.col("is_clustered")),
        ("redesign", is_priced & cannot_be_seen & has_a_case),
        ("rare", ~is_priced & _failures.is_between(1, rules.min_failures, "left")),
        ("falling_hazard", pl.col("wear_gate") == "falling_hazard"),
        ("look_for_signs", pl.col("mtbf").is_not_null()),
        otherwise="record_as_found",
    )
    return rows.select(next_step=step).with_columns(action=pl.col("next_step").replace_strict(ACTIONS))
