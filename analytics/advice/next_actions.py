"""The next thing for an engineer to do about each group."""

import polars as pl

from bathtub.analytics.advice.groups import IS_BEHIND, LACKS_CODES, REPLACEMENTS, RUN_TO_FAILURE, TIMED
from bathtub.analytics.advice.phrases import first_of, sentence
from bathtub.analytics.advice.reasons import FAILS_CHEAPLY, IS_CLOCKWORK, IS_WHOLE
from bathtub.analytics.sentences import joined

CHEAP_INSPECTION = 0.01
"""With no costs, the warning time is given for an inspection that costs this share of what a find saves."""

_SIGNS = {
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

_today, _finding, _failures = pl.col("current_policy"), pl.col("finding"), pl.col("failures")
_WORST = sentence(
    "Look first at {worst_asset_id}, which fails {worst_asset_ratio:rough} times as often as its class."
)
_WARNING = first_of(
    "That pays if a defect shows at least {break_even_warning_time:rough_time} before it fails.",
    "Each one fails every {mtbf:rough_time}. A cheap inspection (1% of what a find saves) pays if a defect "
    "shows at least {cheap_warning:rough_time} before it fails.",
)
_FOR_AN_INTERVAL = sentence("Record {for_inspection:list} in plan.csv to get an interval.")
_is_lengthened = (pl.col("policy") == _today) & (pl.col("interval_length") > pl.col("current_interval"))
_LOAD = first_of(
    (pl.col("policy") == RUN_TO_FAILURE, "Drop {the_task} from the CMMS, and set the policy in plan.csv."),
    (_today == RUN_TO_FAILURE, "Create a task for {advised}, and enter it in plan.csv."),
    (
        _is_lengthened & _today.is_in(REPLACEMENTS),
        "Change {the_task} to {advised}, enter that in plan.csv, and record as_found for what comes out.",
    ),
    "Change {the_task} to {advised}, and enter that in plan.csv.",
)

Step = tuple[str, pl.Expr, pl.Expr]
"""The kind of action, when it is due, and its words."""


def with_next_actions(groups: pl.DataFrame) -> pl.DataFrame:
    """Add the `next_action`, which is the first step that fits, and the kind of `action` that is."""
    name = pl.col("failure_mode").str.to_lowercase()
    signs = (pl.when(name.str.contains(rf"\b({words})")).then(pl.lit(sign)) for words, sign in _SIGNS.items())
    groups = groups.with_columns(sign=pl.coalesce(signs), cheap_warning=CHEAP_INSPECTION * pl.col("mtbf"))
    steps = [*_settled(), *_held_back(), *_without_wear()]
    words = groups.select(
        pl.when(due).then(text).alias(str(place)) for place, (_, due, text) in enumerate(steps)
    )
    kinds = (
        pl.when(pl.col(str(place)).is_not_null()).then(pl.lit(step[0])) for place, step in enumerate(steps)
    )
    return groups.hstack(words.select(action=pl.coalesce(kinds), next_action=pl.coalesce(pl.all())))


def _on(finding: str, kind: str, words: str) -> Step:
    return kind, _finding == finding, sentence(words)


def _settled() -> list[Step]:
    audit = sentence("Audit the {work} in early_failure_pairs for method, parts and start-up.")
    elsewhere = first_of(
        (IS_WHOLE, "Follow the advice for its modes, starting with {leading_modes:list}."),
        "Follow the advice under {other_level}.",
    )
    return [
        _on(
            "no_history",
            "record",
            "Load a longer history or, if plan.csv names the mode, check its failure_mode.",
        ),
        ("audit", _finding == "rework", joined(audit, pl.when("changes_plan").then(_LOAD))),
        (
            "audit",
            IS_CLOCKWORK & pl.col("changes_plan"),
            joined(
                sentence(
                    "First read its job cards in failure_events, and go on only if they are real failures."
                ),
                _LOAD,
            ),
        ),
        (
            "record",
            _finding == "exceeds_plan",
            sentence("Record in plan.csv the policy and interval that are really kept to, in {unit}."),
        ),
        _on(
            "unplaced",
            "record",
            "Go on {today}, and record the component or failure_mode on the jobs of {the_task}. If they renew "
            "the whole asset, set their renews to asset in corrections.csv.",
        ),
        _on(
            "never_tested",
            "inspect",
            "Test every one now, and record as_found. If tests are done, add them to the extract as inspections, "
            "with their failure_mode or task_id.",
        ),
        ("change_plan", pl.col("changes_plan"), _LOAD),
        (
            "audit",
            IS_BEHIND & ((pl.col("verdict") == "keep") | _finding.is_in(["tests_overdue", "not_kept"])),
            sentence(
                "Catch up on the overdue jobs in due_dates. If they were done, add them to the extract; if the plan "
                "is no longer {today}, correct plan.csv."
            ),
        ),
        _on("no_target", "record", "Record in plan.csv the max_unavailability that its safety case allows."),
        (
            "record",
            LACKS_CODES & _finding.is_in(["tests_unproven", "lacks_codes"]),
            sentence(
                "Go on {today}, and record failure_mode on the class's repairs, in the CMMS or in corrections.csv."
            ),
        ),
        (
            "inspect",
            (_finding == "tests_unproven") & (pl.col("test_interval") < pl.col("current_interval")),
            sentence(
                "Go on testing, and record as_found at each test. Testing every {test_interval:time} would meet the "
                "target even at the rate's upper bound."
            ),
        ),
        _on(
            "stands_by",
            "record",
            "Go on {today}, and record each asset's running hours in meters.csv, or its starts and stops in "
            "states.csv.",
        ),
        (
            "record",
            _finding == "belies_costs",
            first_of(
                (
                    pl.col("dear_repair_cost").is_not_null(),
                    "Go on {today}, and check failure_cost in plan.csv against failure_costs.",
                ),
                "Go on {today}, and give the small jobs in failure_costs a mode of their own in corrections.csv. If "
                "a renewal's cost is mostly lost production, record the rest as shutdown_cost in plan.csv.",
            ),
        ),
        _on("outlasts_repairs", "record", "Set its policy to overhaul in plan.csv, which allows for that."),
        _on("not_kept", "audit", "Deal first with the overdue jobs of {the_task} in due_dates."),
        _on("untried", "carry_on", "Go on {today}, and keep those jobs and their finds in the extract."),
        _on("tests_suffice", "carry_on", "Go on testing, and record as_found at each test."),
        _on(
            "out_of_service",
            "carry_on",
            "Withdraw its tasks, or correct removed_at in assets.csv if they still run.",
        ),
        ("carry_on", _finding.is_in(["covered", "planned_elsewhere"]), joined(elsewhere, _WORST)),
        _on(
            "cap_unmet",
            "redesign",
            "Redesign it or add protection, or record a warning_time and inspection_cost in plan.csv so that "
            "inspection can be tried.",
        ),
    ]


def _held_back() -> list[Step]:
    uncoded = sentence(
        "Record component and failure_mode on its failures ({failures:count} so far), in the CMMS or in "
        "corrections.csv; phrases_to_review lists the costliest wordings."
    )
    worsening = sentence(
        "Find what has changed in duty, parts or method, or whether the assets are near their end."
    )
    settling = first_of(
        (
            pl.col("trend").is_not_null(),
            "Record in changes.csv what was improved and when, and keep today's plan.",
        ),
        "Deal first with the other modes of {the_task}.",
    )
    unpriced = first_of(
        (_today != RUN_TO_FAILURE, "Record {missing:list} in plan.csv, to learn whether {today} pays."),
        "Record {missing:list} in plan.csv. If a failure costs over {break_even_cost_ratio:rough} planned "
        "renewals, an interval will follow.",
        "Record {missing:list} in plan.csv.",
    )
    could_be_timed = (pl.col("wears") & ~IS_WHOLE) | (_today != RUN_TO_FAILURE)
    return [
        (
            "record",
            pl.col("is_uncoded") & (_failures > 0) & ~pl.col("wears") & ~pl.col("is_planned"),
            joined(uncoded, _WORST),
        ),
        (
            "record",
            (pl.col("booking_period") > 0) & ~pl.col("wears") & (pl.col("shape_lower") > 1),
            sentence("Export the day on which each failure happened, and name that column occurred_at."),
        ),
        ("audit", pl.col("trend").eq_missing("worsening"), joined(worsening, _WORST)),
        ("record", _finding == "unsteady", settling),
        (
            "record",
            (_finding == "protected") & pl.col("stated").is_null(),
            sentence(
                "Go on {today}. To ease it, give {protects} a sound row in plan.csv: under the same task if it is "
                "economic, or else with a task of its own."
            ),
        ),
        _on(
            "lacks_renewals",
            "record",
            "Add the jobs of {the_task} to the extract, with their failure_mode or component. If it is not really "
            "done, correct the policy in plan.csv.",
        ),
        (
            "record",
            (_finding == "lacks_finds") | (pl.col("exceeds_finds") & pl.col("is_priced")),
            first_of(
                (
                    pl.col("caught_anyway") > 0,
                    "Go on {today}. If the finds come from a round that could do alone, record that in plan.csv "
                    "as its policy.",
                ),
                (
                    pl.col("exceeds_finds"),
                    "Check warning_time in plan.csv, which is in {unit}, or empty it to have it estimated.",
                ),
                "Book the work that follows a find as on_condition, or correct warning_time and detection in plan.csv.",
            ),
        ),
        _on(
            "no_limit",
            "record",
            "Record in plan.csv the max_risk that is acceptable and, if it gives a sign before failing, its "
            "warning_time and inspection_cost.",
        ),
        (
            "record",
            (_finding == "protected") & pl.col("stated").is_null(),
            sentence("Record each mode's consequence in plan.csv: economic, if a failure costs only money."),
        ),
        _on("protected", "carry_on", "Go on {today}. Only its safety case or the law can ease it."),
        _on(
            "hides_wear", "record", "Record component and position on the jobs, and plan {the_task} by mode."
        ),
        _on(
            "part_priced",
            "record",
            "Record one policy and interval, and the costs, for every mode of {the_task}.",
        ),
        ("record", (_finding == "missing_input") & could_be_timed, unpriced),
        (
            "record",
            _finding.is_in(["unseen_ages", "unsure", "too_few"]) & _today.is_in(TIMED),
            sentence(
                "Go on {today}, and record as_found on each job, so that the evidence grows without failures."
            ),
        ),
        _on("unsure", "record", "Try {doubted} on a few assets, and record as_found on each job."),
        (
            "carry_on",
            (_finding == "near_best") & (_today != RUN_TO_FAILURE),
            sentence("Go on {today}, and record as_found on each job."),
        ),
    ]


def _without_wear() -> list[Step]:
    by_mode = sentence(
        "Work by mode, starting with {leading_modes:list}, and put those on an inspection round."
    )
    bunched = sentence(
        "Its failures come in bunches: audit duty and common causes on the dates in early_failure_pairs."
    )
    falling = sentence(
        "Read the job cards of its shortest intervals in tbf. A falling hazard comes from repairs that do not hold, "
        "from unlike assets, or from several faults under one name."
    )
    redesign = sentence(
        "Redesign it, or cut what a failure costs with spares or a standby: running to failure costs "
        "{current_cost_per_year:figure} a year."
    )
    cannot_be_seen = (pl.col("break_even_warning_time") > pl.col("mtbf")) | pl.col("for_inspection").is_null()
    look = first_of(
        "Inspect for {sign}.", "Ask the fitters what shows before it fails, and inspect for that."
    )
    rare = first_of(
        (_failures == 1, "It is too rare to time. Find the cause of its one failure in failure_events."),
        "It is too rare to time. Look for a shared cause of its {failures:count} failures in failure_events.",
    )
    spare = sentence(
        "A repair's invoice averages {repair_cost:figure}: see whether a spare would shorten the next."
    )
    is_rare = _failures.is_between(1, pl.col("min_failures"), "left") & ~pl.col("is_priced")
    return [
        (
            "record",
            FAILS_CHEAPLY,
            sentence(
                "Check that failure_cost includes lost production. If it does, no planned work can pay."
            ),
        ),
        ("inspect", IS_WHOLE, pl.when(by_mode.is_not_null()).then(joined(by_mode, _WORST))),
        ("audit", pl.col("is_clustered"), joined(bunched, _WORST)),
        (
            "redesign",
            cannot_be_seen & pl.col("is_priced"),
            joined(
                redesign,
                sentence("Inspection pays from {break_even_warning_time:rough_time} of warning."),
                _WORST,
            ),
        ),
        ("audit", is_rare, joined(rare, spare, sentence("Meanwhile watch for {sign}."))),
        (
            "audit",
            pl.col("has_shape") & (pl.col("shape_upper") < 1),
            joined(
                falling,
                _WORST,
                sentence("Meanwhile inspect for {sign}."),
                pl.when(pl.col("sign").is_not_null()).then(_WARNING),
            ),
        ),
        ("inspect", pl.col("mtbf").is_not_null(), joined(look, _WARNING, _FOR_AN_INTERVAL, _WORST)),
        (
            "record",
            pl.lit(True),
            first_of(
                (
                    pl.col("consequence").is_null(),
                    "Record its consequence in plan.csv, and as_found on its jobs.",
                ),
                "Record as_found on its jobs, so that the evidence grows without failures.",
            ),
        ),
    ]
