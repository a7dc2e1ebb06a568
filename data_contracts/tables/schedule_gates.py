"""The codes that say why a group got its verdict, and when each is given. docs/codes.md is generated from them."""

from bathtub.data_contracts.table import TEXT, Column


def _codes(name: str, meaning: str, codes: str) -> Column:
    return Column(name, TEXT, meaning, required=True, one_of=tuple(codes.split()))


QUESTIONS = {
    "wear_gate": "Is there evidence of wear?",
    "stability_gate": "Is there rework, or a trend in its task?",
    "pricing_gate": "Can today's plan and its rivals be priced?",
    "records_gate": "Do the jobs on record fit the plan?",
    "easing_gate": "May its task be lengthened, dropped or exchanged?",
    "proof_test_gate": "Is a hidden failure tested often enough?",
    "level_gate": "Do its failures count here, or at its class's other level: the 'all' row, or the modes?",
}

CODES = {
    "wear_gate": {
        "on_standby": "The assets take turns on duty, and their running time is not known.",
        "few_assets": "A few assets do most of the failing, so their lives do not describe the class.",
        "few_failures": "Under 8 failures (`min_failures`) are of known age, or they give no fit.",
        "wears": "The Weibull shape's lower bound is above 1 + 2/n, for n failures of known age; more is needed"
        " if nearly all are dated on one day of the month or week. Or its own failures leave doubt, "
        "and the lower bound of a shape shared with like parts is above 1.",
        "falling_hazard": "The shape's upper bound is below 1.",
        "may_wear": "The shape's lower bound is above 1 by too little, or a shape of 1.5 is possible.",
        "random": "Wear is ruled out.",
    },
    "stability_gate": {
        "rework": "The lower bound of the rework share is above 5% (`rework_limit`).",
        "unsteady": "Its failure rate has a trend, or another mode of its task has a trend or rework.",
        "steady": "There is neither.",
    },
    "pricing_gate": {
        "no_history": "No service of the mode is on record.",
        "hidden": "The failure is hidden, and is inspected or has no task. It is judged by its proof test, not "
        "by cost.",
        "out_of_service": "No asset of the class is still in service.",
        "stands_by": "It is `on_standby`, so no renewal is advised, altered or dropped.",
        "too_few": "There is no life model. A rate needs 3 failures; a renewal needs a shape, or 10 planned "
        "renewals on record.",
        "missing_input": "A cost, the interval or the warning time is missing. The reason names it.",
        "priced": "Every input is known.",
    },
    "records_gate": {
        "exceeds_plan": "The task is done over twice as often as the plan says, or renewals end a third of the "
        "lives where no task is known. A 'shorter' interval could then be longer than what is "
        "done. Look for the wrong unit.",
        "unplaced": "Most jobs of a renewal's `task_id` name no part or mode, so the lives run on through them.",
        "fits": "Nothing on record contradicts the plan.",
    },
    "easing_gate": {
        "no_task": "It runs to failure.",
        "belies_costs": "Over a fifth of the priced failures, and three or more, have an invoice under a fifth "
        "of a renewal's cost. Such small jobs hide its wear. Or three or more average over "
        "twice the stated `failure_cost`. Where `preventive_cost` is mostly lost production, "
        "give the rest as `shutdown_cost`.",
        "unsure_scope": "The row is about a part's changeouts, and over a fifth of its repairs may or may not "
        "be such, or count under another row.",
        "outlasts_repairs": "Failures follow the time since the planned renewal, not since the repair. Set the "
        "policy to `overhaul`.",
        "protected": "The consequence is not stated as `economic`, or a mode that is not economic or not priced"
        " relies on the task.",
        "borrows_shape": "Its wear is shown only by like parts, or by a stated shape.",
        "hides_wear": "A renewal covers several modes, like parts or uncoded failures. Together they look "
        "random even where each wears.",
        "part_priced": "A mode cannot be priced with the task, or is hidden.",
        "lacks_finds": "An inspection's `on_condition` finds are far fewer, or far more, than its warning time "
        "implies, so a good one may look useless. Or, with no inspection in the plan, a fifth of"
        " the failures and five or more are caught early; that share is priced at "
        "`preventive_cost` under every policy.",
        "lacks_renewals": "No wear is shown, and the jobs show under three quarters of the plan's renewals. "
        "Missing ones make a wearing item look ageless.",
        "lacks_codes": "Over a fifth of the class's failures name no mode.",
        "not_kept": "A quarter of the items are over half an interval overdue.",
        "unsteady": "The failure rate is rising, or the task is a renewal and is not `steady`.",
        "allowed": "Nothing stands in the way.",
    },
    "proof_test_gate": {
        "not_applicable": "`pricing_gate` is not `hidden`.",
        "never_tested": "Neither a test nor a failure is on record, so no interval is given.",
        "test_more": "It breaks `max_unavailability`, or has that target and no test. `extra_cost_per_year` "
        "gives the price.",
        "tests_overdue": "A quarter of the items are over half an interval overdue. With no test on record, "
        "their age counts.",
        "tests_suffice": "It meets the target at the rate's upper bound, the rate is not rising, and at most a "
        "fifth of the class's failures name no mode.",
        "tests_unproven": "It is not yet shown to meet the target.",
        "no_target": "The target or the test's interval is missing.",
    },
    "level_gate": {
        "counts_here": "They count here.",
        "planned_elsewhere": "They count at the other level, which the plan speaks of, and it says nothing of "
        "this row.",
        "covered": "They count at the other level.",
    },
}
"""A gate gives the first of its codes that applies."""

CHOICES = {
    "over_cap": "Today's plan breaks `max_risk`, and another meets it. `extra_cost_per_year` gives the price.",
    "change": "Another policy or interval saves 5% (`material_gain`), and the saving's lower bound is clear of "
    "zero.",
    "cap_unmet": "Today's plan breaks `max_risk`, and nothing that can be priced meets it.",
    "unsure": "A change saves that much at the best estimate, but may save next to nothing.",
    "untried": "A longer inspection interval would pay, but the jobs do not yet show today's.",
    "unseen_ages": "A later renewal may pay, but few items have served so long, and no step is sure to.",
    "no_limit": "It runs to failure, its consequence is stated and not `economic`, and nothing pays in money.",
    "no_wear": "It runs to failure, and wear is ruled out.",
    "no_shape": "It runs to failure, and wear is neither shown nor ruled out.",
    "near_best": "Nothing that is allowed saves 5%.",
    "awaits_export": "It would be a new `change`, but an export is held back, whose failures are not yet "
    "counted.",
}
"""What came of setting the policies against each other."""

GATES = tuple(_codes(name, question, " ".join(CODES[name])) for name, question in QUESTIONS.items())

DECIDED_BY = _codes(
    "decided_by",
    "The code, of a gate or of the choice, that gave the verdict.",
    "no_history rework exceeds_plan unplaced never_tested test_more tests_overdue tests_suffice tests_unproven "
    "no_target out_of_service covered over_cap change planned_elsewhere stands_by too_few missing_input unsteady "
    "awaits_export cap_unmet belies_costs unsure_scope outlasts_repairs unsure "
    "protected borrows_shape hides_wear part_priced lacks_finds lacks_renewals "
    "lacks_codes not_kept untried unseen_ages no_limit no_wear no_shape near_best",
)
