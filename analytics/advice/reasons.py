"""The reason for each verdict, in plain words."""

import polars as pl

from bathtub.analytics.advice.evidence import CAUTIOUS
from bathtub.analytics.advice.groups import (
    INSPECTION,
    IS_BEHIND,
    IS_HIDDEN,
    LACKS_CODES,
    OVERHAUL,
    RUN_TO_FAILURE,
    Rules,
)
from bathtub.analytics.advice.permissions import missing_inputs
from bathtub.analytics.advice.phrases import doing, first_of, sentence
from bathtub.analytics.names import ALL_MODES, UNKNOWN_MODE
from bathtub.analytics.sentences import joined

IS_WHOLE = (pl.col("failure_mode") == ALL_MODES) & (pl.col("modes") > 1)
_is_overhauled = pl.col("current_policy") == OVERHAUL
FAILS_CHEAPLY = (
    (pl.col("aim") == "cost") & (pl.col("failure_cost") <= pl.col("preventive_cost")) & ~_is_overhauled
)
IS_CLOCKWORK = pl.col("wears") & (pl.col("shape_lower") > 7) & (pl.col("current_policy") == RUN_TO_FAILURE)
"""Lives that vary by less than a sixth are more often a routine than a way of failing."""
_mode, _finding, _changes = pl.col("failure_mode"), pl.col("finding"), pl.col("changes_plan")
_SHAPE = (
    "Weibull shape {shape:figure}, {shape_lower:figure} to {shape_upper:figure}, "
    "from {fitted_failures:count} failures"
)
_SAVES = "{saving_per_year:rough} a year ({saving_lower:rough} to {saving_upper:rough})"
_HIDDEN = (
    "Tested every {current_interval:time}, it is failed unnoticed for {unavailability:percent} of the time "
    "(at most {unavailability_upper:percent})"
)
_MEETS = "{advised} meets the target of {max_unavailability:percent} even at the rate's upper bound."


def with_reasons(groups: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Add the `reason`, and the phrases that the next action uses too."""
    is_named = ~_mode.is_in([ALL_MODES, UNKNOWN_MODE]) & (pl.col("failures") > 0)
    by_cost = _mode.filter(is_named).sort_by(pl.col("cost_rank").filter(is_named))
    groups = groups.with_columns(
        today=doing("current_policy", "current_interval"),
        advised=doing("policy", "interval_length"),
        doubted=doing("doubted_policy", "doubted_interval"),
        the_task=first_of("task {task_id}", "the task"),
        leading_modes=by_cost.head(3).str.join(", ").over("equipment_class").replace("", None),
        for_inspection=missing_inputs(pl.lit(INSPECTION)),
        work=pl.col("rework_after").replace({"repair": "repairs", "preventive": "preventive jobs"}),
        other_level=first_of((_mode == ALL_MODES, "its modes"), "the class's 'all' row"),
        stated=pl.when(pl.col("consequence") != "economic").then("consequence"),
        material_gain=rules.material_gain,
        min_failures=rules.min_failures,
        cautious_shape=rules.cautious_shape,
    )
    conclusion = pl.coalesce(pl.when(_finding == name).then(text) for name, text in _conclusions().items())
    return groups.with_columns(reason=joined(_evidence(), *_doubts(), conclusion, *_caveats()))


def _evidence() -> pl.Expr:
    has_shape, failures = pl.col("has_shape"), pl.col("failures")
    since_overhaul = _SHAPE.replace("Weibull", "power-law")
    words = first_of(
        (
            pl.col("includes_standby"),
            "Its assets take turns on duty, so the days between failures hold time on standby and cannot show wear.",
        ),
        (_is_overhauled & pl.col("wears"), f"Its failure rate rises between overhauls ({since_overhaul})."),
        (
            _is_overhauled & has_shape,
            f"Its failure rate is not shown to rise between overhauls ({since_overhaul}).",
        ),
        (pl.col("wears"), f"It wears out ({_SHAPE})."),
        (pl.col("wears"), "It wears out (Weibull shape {shape:figure}, at least {shape_lower:figure})."),
        (
            has_shape & (pl.col("shape_upper") < 1),
            f"It shows no wear-out: the hazard falls with age ({_SHAPE}), which speaks against any age of replacement.",
        ),
        (has_shape & (pl.col("shape_lower") > 1), f"It may wear out ({_SHAPE}), but that is not yet sure."),
        (pl.col("may_wear"), f"It may or may not wear out ({_SHAPE})."),
        (pl.col("may_wear"), "It may or may not wear out (Weibull shape {shape:figure})."),
        (has_shape, f"It shows no wear-out ({_SHAPE})."),
        (has_shape, "It shows no wear-out (Weibull shape {shape:figure})."),
        (
            pl.col("overstates_failures"),
            "A few assets do most of the failing, so their lives do not describe the class.",
        ),
        (failures == 1, "One failure in {exposure:time} of service cannot show whether it wears out."),
        (failures == 0, "It has not failed in {exposure:time} of service."),
        (
            failures < pl.col("min_failures"),
            "{failures:count} failures in {exposure:time} of service are too few to show whether it wears out.",
        ),
        "Too few of its {failures:count} failures came at known and different ages to show whether it wears out.",
    )
    return pl.when(~_finding.is_in(["no_history", "rework", "unplaced"]), ~pl.col("is_proof_tested")).then(
        words
    )


def _doubts() -> list[pl.Expr]:
    hides_wear = pl.col("has_shape") & ~pl.col("wears") & ~pl.col("is_proof_tested") & (_finding != "rework")
    return [
        first_of(
            (
                hides_wear & IS_WHOLE,
                "All modes together look random whatever their lives, so single parts may wear.",
            ),
            (
                hides_wear & (pl.col("like_parts") > 1),
                "Like parts that the jobs do not tell apart look random even if each wears.",
            ),
        ),
        first_of(
            "The invoices of {small_repair_share:percent} of its priced failures are far too small for a renewal, so "
            "they may not be the failures that cost {failure_cost:figure}.",
            "Its failures have cost {dear_repair_cost:figure} each, far more than the {failure_cost:figure} in the "
            "plan.",
        ),
        sentence("The failure rate has a trend ({trend}), so the past may misjudge the future."),
        first_of(
            (
                (pl.col("booking_period") > 0) & pl.col("has_shape") & (pl.col("shape_lower") > 1),
                "Its failures are dated only once in {booking_period:rough_time}, which makes them look more "
                "regular than they are.",
            )
        ),
        first_of(
            (
                pl.col("is_priced") & (pl.col("caught_anyway") > 0),
                "{caught_anyway:percent} of its failures were caught early, and that is taken to go on.",
            ),
            (
                pl.col("is_priced") & pl.col("exceeds_finds"),
                "Its {finds:count} finds are far more than a warning of {warning_time:time} allows.",
            ),
        ),
        first_of(
            (
                LACKS_CODES & (pl.col("is_priced") | pl.col("is_proof_tested")),
                "{uncoded_share:percent} of the class's failures name no mode, so it may fail more often than is "
                "counted.",
            )
        ),
    ]


def _conclusions() -> dict[str, pl.Expr]:
    return {
        "no_history": sentence("No service of this mode is on record."),
        "rework": joined(
            sentence(
                "{rework_share:percent} of {work} ({rework_share_lower:percent} to {rework_share_upper:percent}) "
                "bring an early failure beyond chance. No replacement interval can be trusted until that ends."
            ),
            first_of(
                (
                    pl.col("failure_cost").is_not_null(),
                    "Ending it would save {rework_saving_per_year:rough} a year.",
                ),
                "Ending it would save {rework_saving_per_year:rough} a year in recorded costs alone.",
                (pl.col("is_covered"), "The saving is counted under {other_level}."),
                "Supply failure_cost in plan.csv to price that.",
            ),
            first_of(
                (
                    _changes & (pl.col("chosen_saving") > 0),
                    "Meanwhile {advised} saves {chosen_saving:rough} a year against {today}.",
                ),
                (_changes, "Meanwhile it needs {advised}, rather than {today}."),
            ),
        ),
        "exceeds_plan": first_of(
            (
                pl.col("exceeds_plan") & (pl.col("current_policy") == RUN_TO_FAILURE),
                "No task is known, yet {planned_renewals:count} planned renewals are on record. A new interval "
                "could be longer than what is done, and save less than it seems to.",
            ),
            (
                pl.col("exceeds_plan"),
                "The plan says {today}, but the jobs show one every {recent_interval:rough_time}. An interval "
                "that seems shorter could be longer than what is done.",
            ),
            "For another mode of {the_task}, the jobs show far more work than the plan.",
        ),
        "unplaced": first_of(
            (
                pl.col("unplaced_renewals") > 0,
                "{unplaced_renewals:count} jobs of {the_task} do not say what they renew, so its lives run on "
                "through them and look longer than they are. They cannot judge {today}.",
            ),
            "The jobs of {the_task} do not say that they renew its other modes, so its interval cannot be judged.",
        ),
        "never_tested": sentence(
            "The failure is hidden and no test is on record, so having no failure on record shows nothing."
        ),
        "outlasts_repairs": sentence(
            "Yet its failures come faster as time passes since the last planned renewal, so repairs do not make "
            "it new. The gaps between them cannot judge {today}."
        ),
        "stands_by": sentence("No age of renewal can be judged without their running time."),
        "belies_costs": sentence(
            "The cards of {the_task} contradict the plan's costs, so they are no ground for doing less than {today}."
        ),
        "lacks_codes": sentence("That is no ground for doing less than {today}."),
        "not_kept": sentence("Doing less would save nothing where the work is not being done."),
        "untried": first_of(
            "A longer interval may pay, but the jobs still show one every {recent_interval:rough_time}. Each step "
            "is tried before the next.",
            "A longer interval may pay, but the inspections are not on record, so the finds do not show the "
            "warning time.",
        ),
        "no_limit": sentence(
            "In money, nothing is shown to beat running to failure. That is not enough where the consequence is "
            "{stated}, and no limit on the risk is given."
        ),
        "test_more": first_of(
            f"{_HIDDEN}. That is too much, and {_MEETS}",
            f"The failure is hidden and no test is planned, but {_MEETS}",
        ),
        "tests_overdue": sentence(
            "The failure is hidden, and goes unnoticed for as long as its test is late."
        ),
        "tests_suffice": sentence(
            _HIDDEN + ", within the target of {max_unavailability:percent}. Such a test is never lengthened."
        ),
        "tests_unproven": sentence(
            _HIDDEN + ". That does not yet prove the target of {max_unavailability:percent}."
        ),
        "no_target": first_of(
            _HIDDEN + ". Supply max_unavailability in plan.csv to judge that.",
            "The failure is hidden. Supply the test's interval and max_unavailability in plan.csv.",
        ),
        "out_of_service": sentence("No asset of the class is still in service."),
        "covered": sentence(
            "The same failures are dealt with under {other_level}, so nothing is advised here."
        ),
        "planned_elsewhere": sentence(
            "The plan deals with these failures under {other_level}. To price them here instead, supply "
            "{missing:list} in plan.csv."
        ),
        "over_cap": joined(
            sentence(
                "By {today} the risk is above its cap; {advised} is the cheapest way to keep within it."
            ),
            first_of("That costs {extra_cost_per_year:rough} a year more.", f"That also saves {_SAVES}."),
        ),
        "change": first_of(
            (pl.col("aim") == "cost", "Against {today}, {advised} saves " + _SAVES + "."),
            "Against {today}, {advised} saves {downtime_saved_hours_per_year:figure} hours of downtime a year.",
            "It is better to be {advised} than {today}.",
        ),
        "missing_input": joined(
            sentence("To price a policy, supply {missing:list} in plan.csv."),
            first_of(
                (
                    pl.col("missing").str.contains("failure_cost"),
                    "A repair's invoice leaves out lost production, so it is not the cost of a failure.",
                ),
            ),
            sentence(
                "Renewal by age pays once a failure costs {break_even_cost_ratio:rough} planned renewals."
            ),
        ),
        "too_few": joined(
            sentence("That is too little to judge a policy by."),
            sentence("For when there is more, supply {missing:list} in plan.csv."),
        ),
        "unsteady": first_of(
            (
                pl.col("trend").is_not_null(),
                "No replacement interval is set, and no task eased, until it is steady.",
            ),
            "Another mode of {the_task} has a trend or early failures, so its interval cannot be judged.",
        ),
        "cap_unmet": sentence(
            "By {today} the risk is above its cap, and no policy that can be priced would meet it."
        ),
        "unsure": sentence(
            "At the best estimate {doubted} would save {doubted_gain:percent}, but the data also allow that it "
            "saves next to nothing."
        ),
        "protected": first_of(
            "Doing less than {today} might cost less, but the consequence is {stated}, so the task stays.",
            "Doing less than {today} might cost less, but the same work protects {protects}, so the task stays.",
            "Doing less than {today} might save up to {free_gain:percent}, but a task is eased only where the "
            "consequence of each of its modes is stated to be economic.",
        ),
        "hides_wear": sentence(
            "Mixed failures give no evidence against wear, or for doing less than {today}."
        ),
        "part_priced": sentence(
            "Not every mode of {the_task} can be priced with it, so it cannot be lengthened."
        ),
        "lacks_finds": first_of(
            (
                pl.col("caught_anyway") > 0,
                "Doing less than {today} would rely on those finds, which no task in the plan assures.",
            ),
            (pl.col("exceeds_finds"), "Doing less would give those finds up."),
            "By the warning time, {today} should find more defects than the {finds:count} on record. If finds are "
            "booked as other work, doing less would bring more failures than the history shows.",
        ),
        "lacks_renewals": sentence(
            "The jobs show {planned_renewals:count} planned renewals, too few for {today}. If more were done, they "
            "may be the very reason that no wear shows."
        ),
        "unseen_ages": joined(
            sentence("Few items have served beyond {task_oldest_age:time}."),
            sentence("A longer interval is an extrapolation, and no step is yet sure to pay."),
        ),
        "no_shape": sentence("No other policy is shown to do better than running to failure."),
        "no_wear": first_of(
            (
                pl.col("for_inspection").is_null(),
                "Neither renewal nor inspection, with {warning_time:time} of warning, would save "
                "{material_gain:percent}.",
            ),
            "That is no ground for planned renewal, but inspection may still pay.",
        ),
        "near_best": first_of(
            (
                pl.col("free_gain") >= pl.col("material_gain"),
                "No allowed interval saves {material_gain:percent} against {today}.",
            ),
            "Nothing saves {material_gain:percent} against {today}.",
        ),
    }


def _caveats() -> list[pl.Expr]:
    caveats = (
        (
            IS_BEHIND & (_finding != "unplaced"),
            "The jobs do not show {today}: {overdue_share:percent} of the items are over half an interval "
            "overdue. Today's figures are those of the plan as written.",
        ),
        (
            FAILS_CHEAPLY,
            "A failure is priced at {failure_cost:figure}, no more than a planned renewal at "
            "{preventive_cost:figure}, so check both.",
        ),
        (
            _changes & pl.col("is_priced"),
            "Failures would go from {current_failures_per_year:rough} to {failures_per_year:rough} a year.",
        ),
        (
            _changes
            & (pl.col("current_policy") == RUN_TO_FAILURE)
            & (2 * pl.col("planned_renewals") > pl.col("failures")),
            "The {planned_renewals:count} planned renewals on record are taken to have stopped; if they go on, "
            "the saving is less.",
        ),
        (
            IS_HIDDEN & ~pl.col("is_proof_tested"),
            "The time for which it is failed unnoticed is not in these figures: that is judged only under the "
            "policy inspection.",
        ),
        (
            IS_CLOCKWORK,
            "So regular a life may be routine work that is booked as repairs.",
        ),
        (
            pl.col("is_proof_tested") & (pl.col("tests") == 0) & (pl.col("failures") > 0),
            "No test is on record, so more may have failed unseen.",
        ),
        (
            pl.col("is_extrapolation"),
            "Few items have served beyond {task_oldest_age:time}, so this is an extrapolation, and the interval "
            "grows by a limited step. The saving assumes that no new kind of wear sets in beyond that age.",
        ),
        (
            _changes & (pl.col("life_model") == CAUTIOUS),
            "It pays even if wear is as steep as a Weibull shape of {cautious_shape:rough}.",
        ),
        (
            _changes & (pl.col("members") > 1),
            "The interval is the best for the {members:count} modes of {the_task} together, and this is one "
            "mode's part of the saving.",
        ),
    )
    return [first_of(caveat) for caveat in caveats]
