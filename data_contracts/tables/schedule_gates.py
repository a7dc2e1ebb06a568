"""The codes that say why a group got its verdict. docs/schedule.md gives the meaning of each."""

from bathtub.data_contracts.table import TEXT, Column


def _codes(name: str, meaning: str, codes: str) -> Column:
    return Column(name, TEXT, meaning, required=True, one_of=tuple(codes.split()))


GATES = (
    _codes(
        "wear_gate",
        "Is there evidence of wear?",
        "on_standby few_assets few_failures wears falling_hazard may_wear random",
    ),
    _codes("stability_gate", "Is there rework, or a trend in its task?", "rework unsteady steady"),
    _codes(
        "pricing_gate",
        "Can today's plan and its rivals be priced?",
        "no_history hidden out_of_service stands_by too_few missing_input priced",
    ),
    _codes("records_gate", "Do the jobs on record fit the plan?", "exceeds_plan unplaced fits"),
    _codes(
        "easing_gate",
        "May its task be lengthened, dropped or exchanged?",
        "no_task belies_costs unsure_scope outlasts_repairs "
        "protected borrows_shape hides_wear part_priced lacks_finds lacks_renewals "
        "lacks_codes not_kept unsteady allowed",
    ),
    _codes(
        "proof_test_gate",
        "Is a hidden failure tested often enough?",
        "not_applicable never_tested test_more tests_overdue tests_suffice tests_unproven no_target",
    ),
    _codes(
        "level_gate",
        "Do its failures count here, or at its class's other level: the 'all' row, or the modes?",
        "counts_here planned_elsewhere covered",
    ),
)

DECIDED_BY = _codes(
    "decided_by",
    "The code, of a gate or of the choice, that gave the verdict.",
    "no_history rework exceeds_plan unplaced never_tested test_more tests_overdue tests_suffice tests_unproven "
    "no_target out_of_service covered over_cap change planned_elsewhere stands_by too_few missing_input unsteady "
    "awaits_export cap_unmet belies_costs unsure_scope outlasts_repairs unsure "
    "protected borrows_shape hides_wear part_priced lacks_finds lacks_renewals "
    "lacks_codes not_kept untried unseen_ages no_limit no_wear no_shape near_best",
)
