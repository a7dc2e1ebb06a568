"""The `reason` for a verdict: the evidence of wear, any doubts about it, what decided, and any caveats."""

from bathtub.reporting.advice.phrases import Words

_FIGURES = "shape {shape:figure}, {shape_lower:figure} to {shape_upper:figure}, from {fitted_failures:count} failures"
_SHAPE = f"({{curve}} {_FIGURES})"
_BARE_SHAPE = "({curve} shape {shape:figure})"
_OWN = "Its own {own_failures:count} failure(s) at a known age leave wear in doubt"
_SHARED = "(Weibull shape {shape:figure}, {shape_lower:figure} to {shape_upper:figure})"
_SAVES = "{saving_per_year:rough} a year ({saving_lower:rough} to {saving_upper:rough})"
_HIDDEN = (
    "Tested every {current_interval:time}, it is failed unnoticed for {unavailability:percent} of the time "
    "(at most {unavailability_upper:percent})"
)
_MEETS = "{advised} meets the target of {max_unavailability:percent} even at the rate's upper bound."
_BREAKS_EVEN = (
    "{is_in_doubt:if}If it wears out, which has a chance of {chance_of_wear:percent}, renewal by age would "
    "pay once a failure costs about {break_even_cost_ratio:rough} planned renewals."
    " | Renewal by age pays once a failure costs {break_even_cost_ratio:rough} planned renewals."
)
_LESS = "Doing less than {today}"

WEAR: dict[str, Words] = {
    "on_standby": "Its assets take turns on duty, so the days between failures hold time on standby and cannot "
    "show wear.",
    "few_assets": "A few assets do most of the failing, so their lives do not describe the class.",
    "few_failures": "{failed_once:if}One failure in {exposure:time} of service cannot show whether it wears out."
    " | {never_failed:if}It has not failed in {exposure:time} of service."
    " | {is_rare:if}{failures:count} failures in {exposure:time} of service are too few to show whether it wears out."
    " | Too few of its {failures:count} failures came at known and different ages to show whether it wears out.",
    "wears": f"{{is_borrowed:if}}{{shape_is_stated:if}}{_OWN}, but with the shape that plant.toml states "
    f"it wears out {_SHARED}."
    f" | {{is_borrowed:if}}{_OWN}, but with the {{borrowed_failures:count}} of like parts it wears out {_SHARED}. "
    "They give {borrowed_share:percent} of the evidence, and come from {borrowed_from}."
    f" | {{is_borrowed:if}}It wears out {_SHARED}."
    f" | {{is_overhauled:if}}Its failure rate rises between overhauls {_SHAPE}."
    f" | It wears out {_SHAPE}. | It wears out {_BARE_SHAPE}.",
    "falling_hazard": f"It shows no wear-out: the hazard falls with age {_SHAPE}, which speaks against any age of "
    f"replacement. | It shows no wear-out {_BARE_SHAPE}.",
    "may_wear": f"{{leans_to_wear:if}}It may wear out {_SHAPE}, but that is not yet sure."
    f" | It may or may not wear out {_SHAPE}. | It may or may not wear out {_BARE_SHAPE}.",
    "random": f"It shows no wear-out {_SHAPE}. | It shows no wear-out {_BARE_SHAPE}.",
}
"""By `wear_gate`."""

DOUBTS: Words = (
    "{looks_random:if}{is_whole:if}All modes together look random whatever their lives, so single parts may wear."
    " | {looks_random:if}{has_like_parts:if}Like parts that the jobs do not tell apart look random even if each wears.",
    "{small_repair_share:percent} of its failures have far too small an invoice for a renewal, so they "
    "may not be the failures that cost {failure_cost:figure}."
    " | Its failures have cost {dear_repair_cost:figure} each, far more than the {failure_cost:figure} in the plan.",
    "The failure rate has a trend ({trend}), so the past may misjudge the future.",
    "{leans_to_wear:if}{booking_period:if}Its failures are dated only once in {booking_period:rough_time}, which "
    "makes them look more regular than they are.",
    "{is_priced:if}{caught_anyway:if}{caught_anyway:percent} of its failures were caught early, and that is taken "
    "to go on."
    " | {is_priced:if}{exceeds_finds:if}Its {finds:count} finds are far more than a warning of {warning_time:time} "
    "allows.",
    "{lacks_scope:if}{unsure_share:percent} of the part's repairs may or may not be changeouts, or are changeouts "
    "that count under another mode of the plan.",
    "{lacks_codes:if}{uncoded_share:percent} of the class's failures name no mode, so it may fail more often than "
    "is counted.",
)

CONCLUSIONS: dict[str, Words] = {
    "no_history": "No service of this mode is on record.",
    "rework": (
        "{rework_share:percent} of {work} ({rework_share_lower:percent} to {rework_share_upper:percent}) bring an "
        "early failure beyond chance. No replacement interval can be trusted until that ends.",
        "{failure_cost:if}Ending it would save {rework_saving_per_year:rough} a year."
        " | Ending it would save {rework_saving_per_year:rough} a year in recorded costs alone."
        " | {is_covered:if}The saving is counted under {other_level}."
        " | Supply failure_cost in plan.csv to price that.",
        "{changes_plan:if}{chosen_saving:if}Meanwhile {advised} saves {chosen_saving:rough} a year against {today}."
        " | {changes_plan:if}Meanwhile it needs {advised}, rather than {today}.",
    ),
    "exceeds_plan": "{exceeds_plan:if}{runs_to_failure:if}No task is known, yet {planned_renewals:count} planned "
    "renewals are on record. A new interval could be longer than what is done, and save less than it seems to."
    " | {exceeds_plan:if}The plan says {today}, but the jobs show one every {recent_interval:rough_time}. An "
    "interval that seems shorter could be longer than what is done."
    " | For another mode of {the_task}, the jobs show far more work than the plan.",
    "unplaced": "{unplaced_renewals:if}{unplaced_renewals:count} jobs of {the_task} do not say what they renew, so "
    "its lives run on through them and look longer than they are. They cannot judge {today}."
    " | The jobs of {the_task} do not say that they renew its other modes, so its interval cannot be judged.",
    "never_tested": "The failure is hidden and no test is on record, so having no failure on record shows nothing.",
    "test_more": f"{_HIDDEN}. That is too much, and {_MEETS}"
    f" | The failure is hidden and no test is planned, but {_MEETS}",
    "tests_overdue": "The failure is hidden, and goes unnoticed for as long as its test is late.",
    "tests_suffice": _HIDDEN
    + ", within the target of {max_unavailability:percent}. Such a test is never lengthened.",
    "tests_unproven": _HIDDEN + ". That does not yet prove the target of {max_unavailability:percent}.",
    "no_target": f"{_HIDDEN}. Supply max_unavailability in plan.csv to judge that."
    " | The failure is hidden. Supply the test's interval and max_unavailability in plan.csv.",
    "out_of_service": "No asset of the class is still in service.",
    "covered": "The same failures are dealt with under {other_level}, so nothing is advised here.",
    "over_cap": (
        "By {today} the risk is above its cap; {advised} is the cheapest way to keep within it.",
        f"That costs {{extra_cost_per_year:rough}} a year more. | That also saves {_SAVES}.",
    ),
    "change": f"{{aims_at_cost:if}}Against {{today}}, {{advised}} saves {_SAVES}."
    " | Against {today}, {advised} saves {downtime_saved_hours_per_year:figure} hours of downtime a year."
    " | It is better to be {advised} than {today}.",
    "planned_elsewhere": "The plan deals with these failures under {other_level}. To price them here instead, "
    "supply {missing:list} in plan.csv.",
    "stands_by": "No age of renewal can be judged without their running time.",
    "too_few": (
        "{is_rare_at_known_age:if}To judge {today} takes {min_failures:count} failures at a known age. "
        "Its {planned_renewals:count} planned renewals show only the schedule."
        " | That is too little to judge a policy by.",
        _BREAKS_EVEN,
        "For when there is more, supply {missing:list} in plan.csv.",
    ),
    "missing_input": (
        "To price a policy, supply {missing:list} in plan.csv.",
        "{lacks_failure_cost:if}A repair's invoice leaves out lost production, so it is not the cost of a failure.",
        _BREAKS_EVEN,
    ),
    "unsteady": "{trend:if}No replacement interval is set, and no task eased, until it is steady."
    " | Another mode of {the_task} has a trend or early failures, so its interval cannot be judged.",
    "cap_unmet": "By {today} the risk is above its cap, and no policy that can be priced would meet it.",
    "awaits_export": "An export is held back, and its failures are missing. No new change is advised until it is read.",
    "belies_costs": "The cards contradict the plan's costs, so they are no ground for a change.",
    "unsure_scope": "Without knowing which of the part's repairs replaced it, {today} cannot be judged.",
    "outlasts_repairs": "Yet its failures come faster as time passes since the last planned renewal, so repairs do "
    "not make it new. The gaps between them cannot judge {today}.",
    "unsure": "At the best estimate {doubted} would save {doubted_gain:percent}, but the data also allow that it "
    "saves next to nothing.",
    "protected": _LESS + " might cost less, but the consequence is {stated}, so the task stays."
    f" | {_LESS} might cost less, but the same work protects {{protected}}, so the task stays."
    f" | {_LESS} might save up to {{free_gain:percent}}, but a task is eased only where the consequence of each "
    "of its modes is stated to be economic.",
    "borrows_shape": "A borrowed shape is no ground for doing less than {today}.",
    "hides_wear": "Mixed failures give no evidence against wear, or for doing less than {today}.",
    "part_priced": "Not every mode of {the_task} can be priced with it, so it cannot be lengthened.",
    "lacks_finds": f"{{caught_anyway:if}}{_LESS} would rely on those finds, which no task in the plan assures."
    " | {exceeds_finds:if}Doing less would give those finds up."
    " | By the warning time, {today} should find more defects than the {finds:count} on record. If finds are "
    "booked as other work, doing less would bring more failures than the history shows.",
    "lacks_renewals": "The jobs show {planned_renewals:count} planned renewals, too few for {today}. If more were "
    "done, they may be the very reason that no wear shows.",
    "lacks_codes": "That is no ground for doing less than {today}.",
    "not_kept": "Doing less would save nothing where the work is not being done.",
    "untried": "A longer interval may pay, but the jobs still show one every {recent_interval:rough_time}. Each "
    "step is tried before the next."
    " | A longer interval may pay, but the inspections are not on record, so the finds do not show the warning time.",
    "unseen_ages": (
        "Few items have served beyond {task_oldest_age:time}.",
        "A longer interval is an extrapolation, and no step is yet sure to pay.",
    ),
    "no_limit": "In money, nothing is shown to beat running to failure. That is not enough where the consequence "
    "is {stated}, and no limit on the risk is given.",
    "no_wear": "{could_inspect:if}Neither renewal nor inspection, with {warning_time:time} of warning, would save "
    "{material_gain:percent}. | That is no ground for planned renewal, but inspection may still pay.",
    "no_shape": "No other policy is shown to do better than running to failure.",
    "near_best": "{is_held_back:if}No allowed interval saves {material_gain:percent} against {today}."
    " | Nothing saves {material_gain:percent} against {today}.",
}
"""By `decided_by`."""

CAVEATS: Words = (
    "{is_behind:if}The jobs do not show {today}: {overdue_share:percent} of the items are over half an interval "
    "overdue. Today's figures are those of the plan as written.",
    "{fails_cheaply:if}A failure is priced at {failure_cost:figure}, no more than a planned renewal at "
    "{preventive_cost:figure}, so check both.",
    "{changes_plan:if}Failures would go from {current_failures_per_year:rough} to {failures_per_year:rough} a year.",
    "{changes_plan:if}{runs_to_failure:if}{was_renewed:if}The {planned_renewals:count} planned renewals on record "
    "are taken to have stopped; if they go on, the saving is less.",
    "{hides_unjudged:if}The time for which it is failed unnoticed is not in these figures: that is judged only "
    "under the policy inspection.",
    "{is_clockwork:if}So regular a life may be routine work that is booked as repairs.",
    "{fails_untested:if}No test is on record, so more may have failed unseen.",
    "{is_extrapolation:if}Few items have served beyond {task_oldest_age:time}, so this is an extrapolation, and the "
    "interval grows by a limited step. The saving assumes that no new kind of wear sets in beyond that age.",
    "{changes_plan:if}It pays even if wear is as steep as a Weibull shape of {cautious_shape:rough}.",
    "{changes_plan:if}The interval is the best for the {shared_by:count} modes of {the_task} together, and this is "
    "one mode's part of the saving.",
)
