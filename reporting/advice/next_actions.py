"""The `next_action` for each `next_step`."""

from bathtub.reporting.advice.phrases import Words

SIGNS = {
    "crack|fatigue|weld": "cracks, by eye or with dye penetrant",
    "leak|seal|hose|gasket|packing": "weeping, chafing and falling levels",
    "block|foul|clog|chok|filter": "a rising pressure drop or a falling flow",
    "overheat|hot|burn|winding": "rising temperature, with a thermal camera",
    "bearing|vibrat|misalign|imbalance|nois|seiz|roller": "rising vibration, noise or heat",
    "gearbox|engine|hydraulic|compressor": "wear metals and water in the oil",
    "corro|rust|erosion": "loss of thickness",
    "worn|wear|torn|belt|tooth|teeth|track|liner": "measured wear",
    "loose|bolt": "loose fastenings",
    "drift|calibrat|sensor": "readings that stray from a reference",
}
"""What is usually looked for, by the first of these words to begin a word of the mode's name."""

LOADING = (
    "{is_rejected:if}The change was rejected in decisions.csv, so today's plan stands."
    " | {is_deferred:if}The change was deferred in decisions.csv, so today's plan stands for now."
    " | {decision:if}The change is accepted. Once the CMMS has it, enter it in plan.csv."
    " | {is_dropped:if}Drop {the_task} from the CMMS, and set the policy in plan.csv."
    " | {runs_to_failure:if}Create a task for {advised}, and enter it in plan.csv."
    " | {renews_later:if}Change {the_task} to {advised}, enter that in plan.csv, and record as_found for what "
    "comes out. | Change {the_task} to {advised}, and enter that in plan.csv."
)
"""What is left to do about a change: `{loading}` below."""

_WORST = "Look first at {worst_asset_id}, which fails {worst_asset_ratio:rough} times as often as its class."
_PAYS = "That pays if a defect shows at least {break_even_warning_time:rough_time} before it fails."
_ELSEWHERE = (
    "{is_whole:if}Follow the advice for its modes, starting with {leading_modes:list}."
    " | Follow the advice under {other_level}.",
    _WORST,
)

NEXT_ACTIONS: dict[str, Words] = {
    **dict.fromkeys(("change", "over_cap", "test_more", "accepted", "rejected", "deferred"), "{loading}"),
    "read_cards": "First read its job cards in failure_events, and go on only if they are real failures. {loading}",
    "rework": ("Audit the {work} in early_failure_pairs for method, parts and start-up.", "{loading}"),
    "catch_up": "Catch up on the overdue jobs in due_dates. If they were done, add them to the extract; if the plan "
    "is no longer {today}, correct plan.csv.",
    "no_history": "Load a longer history or, if plan.csv names the mode, check its failure_mode.",
    "exceeds_plan": "Record in plan.csv the policy and interval that are really kept to, in {unit}.",
    "unplaced": "Go on {today}, and record the component or failure_mode on the jobs of {the_task}. If they renew "
    "the whole asset, set their renews to asset in corrections.csv.",
    "never_tested": "Test every one now, and record as_found. If tests are done, add them to the extract as "
    "inspections, with their failure_mode or task_id.",
    "no_target": "Record in plan.csv the max_unavailability that its safety case allows.",
    "lacks_codes": "Go on {today}, and record failure_mode on the class's repairs, in the CMMS or in corrections.csv.",
    "tests_unproven": "Go on testing, and record as_found at each test. Testing every {test_interval:time} would "
    "meet the target even at the rate's upper bound.",
    "tests_suffice": "Go on testing, and record as_found at each test.",
    "stands_by": "Go on {today}, and record each asset's running hours in meters.csv, or its starts and stops in "
    "states.csv.",
    "awaits_export": "Go on {today}, and answer the question that `bathtub run` asks about that export.",
    "belies_costs": "{dear_repair_cost:if}Go on {today}, and check failure_cost in plan.csv against failure_costs."
    " | Go on {today}, and give the small jobs in failure_costs a mode of their own in corrections.csv. If a "
    "renewal's cost is mostly lost production, record the rest as shutdown_cost in plan.csv.",
    "unsure_scope": "Go on {today}, and give the scope of the part's repairs in reviews.csv or corrections.csv.",
    "outlasts_repairs": "Set its policy to overhaul in plan.csv, which allows for that.",
    "not_kept": "Deal first with the overdue jobs of {the_task} in due_dates.",
    "untried": "Go on {today}, and keep those jobs and their finds in the extract.",
    "out_of_service": "If they are retired, give removed_at in assets.csv. If they still run, their work has lapsed "
    "or is missing from the export.",
    "covered": _ELSEWHERE,
    "planned_elsewhere": _ELSEWHERE,
    "cap_unmet": "Redesign it or add protection, or record a warning_time and inspection_cost in plan.csv so that "
    "inspection can be tried.",
    "code_failures": (
        "Record component and failure_mode on its failures ({failures:count} so far), in the CMMS or in "
        "corrections.csv, or answer the costliest phrases_to_review in reviews.csv.",
        _WORST,
    ),
    "date_failures": "Export the day on which each failure happened, and name that column occurred_at.",
    "worsening": (
        "Find what has changed in duty, parts or method, or whether the assets are near their end.",
        _WORST,
    ),
    "unsteady": "{trend:if}Record in changes.csv what was improved and when, and keep today's plan."
    " | Deal first with the other modes of {the_task}.",
    "state_consequence": "Go on {today}. To ease it, give {protected} a sound row in plan.csv: under the same task "
    "if it is economic, or else with a task of its own."
    " | Record each mode's consequence in plan.csv: economic, if a failure costs only money.",
    "protected": "Go on {today}. Only its safety case or the law can ease it.",
    "lacks_renewals": "Add the jobs of {the_task} to the extract, with their failure_mode or component. If it is "
    "not really done, correct the policy in plan.csv.",
    "lacks_finds": "{caught_anyway:if}Go on {today}. If the finds come from a round that could do alone, record "
    "that in plan.csv as its policy."
    " | {exceeds_finds:if}Check warning_time in plan.csv, which is in {unit}, or empty it to have it estimated."
    " | Book the work that follows a find as on_condition, or correct warning_time and detection in plan.csv.",
    "no_limit": "Record in plan.csv the max_risk that is acceptable and, if it gives a sign before failing, its "
    "warning_time and inspection_cost.",
    "hides_wear": "Record component and position on the jobs, and plan {the_task} by mode.",
    "part_priced": "Record one policy and interval, and the costs, for every mode of {the_task}.",
    "missing_input": "{has_task:if}Record {missing:list} in plan.csv, to learn whether {today} pays."
    " | {is_in_doubt:if}Record {missing:list} in plan.csv."
    " | Record {missing:list} in plan.csv. If a failure costs over {break_even_cost_ratio:rough} planned renewals, "
    "an interval will follow. | Record {missing:list} in plan.csv.",
    "gather_evidence": "Go on {today}, and record as_found on each job, so that the evidence grows without failures.",
    "unsure": "Try {doubted} on a few assets, and record as_found on each job.",
    "near_best": "Go on {today}, and record as_found on each job.",
    "check_costs": "Check that failure_cost includes lost production. If it does, no planned work can pay.",
    "by_mode": (
        "Work by mode, starting with {leading_modes:list}, and put those on an inspection round.",
        _WORST,
    ),
    "bunched": (
        "Its failures come in bunches: audit duty and common causes on the dates in early_failure_pairs.",
        _WORST,
    ),
    "redesign": (
        "Redesign it, or cut what a failure costs with spares or a standby.",
        "Today's plan costs {current_cost_per_year:figure} a year.",
        "Inspection pays from {break_even_warning_time:rough_time} of warning.",
        _WORST,
    ),
    "rare": (
        "{failed_once:if}It is too rare to time. Find the cause of its one failure in failure_events."
        " | It is too rare to time. Look for a shared cause of its {failures:count} failures in failure_events.",
        "A repair's invoice averages {repair_cost:figure}: see whether a spare would shorten the next.",
        "Meanwhile watch for {sign}.",
    ),
    "falling_hazard": (
        "Read the job cards of its shortest intervals in tbf. A falling hazard comes from repairs that do not hold, "
        "from unlike assets, or from several faults under one name.",
        _WORST,
        f"Meanwhile inspect for {{sign}}. {_PAYS}",
    ),
    "look_for_signs": (
        "Inspect for {sign}. | Ask the fitters what shows before it fails, and inspect for that.",
        _PAYS,
        "Record {missing_for_inspection:list} in plan.csv to get an interval.",
        _WORST,
    ),
    "record_as_found": "{consequence:if}Record as_found on its jobs, so that the evidence grows without failures."
    " | Record its consequence in plan.csv, and as_found on its jobs.",
}
