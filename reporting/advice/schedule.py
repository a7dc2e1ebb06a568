"""The step that puts the advice's codes into words, and so gives the published tables."""

import polars as pl

from bathtub.analytics.advice import groups as group
from bathtub.analytics.advice.gates.level import COUNTS_HERE
from bathtub.analytics.advice.gates.pricing import IS_PROOF_TESTED
from bathtub.analytics.advice.gates.wear import HAS_SHAPE, WEARS
from bathtub.analytics.advice.next_steps import FAILS_CHEAPLY, IS_CLOCKWORK
from bathtub.analytics.sentences import joined
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.data_contracts.tables.schedule import POLICY_OPTIONS, SCHEDULE, SCHEDULE_INPUTS
from bathtub.reporting.advice.inputs import inputs_with_sources, plan_to_fill_in
from bathtub.reporting.advice.next_actions import LOADING, NEXT_ACTIONS, SIGNS
from bathtub.reporting.advice.phrases import WORK, doing, sentence, text, worded
from bathtub.reporting.advice.reasons import CAVEATS, CONCLUSIONS, DOUBTS, WEAR
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.spreadsheet import csv_text
from bathtub.warehouse.step import step

NOTES = {
    "missing_input": "Supply {missing:list} in plan.csv.",
    "no_finite_interval": "No interval does better than none.",
    "repairs_renew": "It assumes that a repair leaves the age as it was, which today's plan does not.",
    "repairs_do_not_renew": "It assumes that a repair renews, which today's overhauls do not.",
    "shared_task": "One mode's repair cannot restart the clock of a task that serves several.",
    "repair_limit": "Past that age the next failure ends the item. It assumes that a repair leaves the age as it was.",
    "no_repair_limit": "It needs costs, repairs' invoices, wear-out, and a task of one mode.",
    "constant_risk_inspection": "Each interval carries the same risk. Sherwin's chance of a miss is not that of the "
    "equal intervals.",
    "no_constant_risk_inspection": "It needs inspection_cost, a warning_time under half the life, and a task of one "
    "mode.",
    "proof_test": "The longest test interval that is sure to meet {max_unavailability:percent}."
    " | Supply max_unavailability in plan.csv.",
}
"""Of `policy_options`."""
_PROTECTED = {
    "group": "{protects}",
    "second_row": "its second row, which says {protects}",
    "quarantined_row": "whatever is on the quarantined row at {protects}",
}


@step(
    SCHEDULE,
    POLICY_OPTIONS,
    SCHEDULE_INPUTS,
    reads=("schedule.material_gain", "schedule.min_failures", "schedule.cautious_shape"),
)
def schedule(
    schedule_codes: pl.DataFrame,
    option_codes: pl.DataFrame,
    schedule_groups: pl.DataFrame,
    schedule_basis: pl.DataFrame,
    shared_shapes: pl.DataFrame,
    asset_effects: pl.DataFrame,
    plan: pl.DataFrame,
    plant: Plant,
    settings: Settings,
) -> tuple[pl.DataFrame, ...]:
    if plan.is_empty() and schedule_groups.height:
        plant.write_if_missing("plan.csv", csv_text(plan_to_fill_in(schedule_groups)))
    options = option_codes.join(schedule_groups.select(*GROUP, "max_unavailability"), on=GROUP)
    # An asset that fails most because it is the largest is not the one to look at.
    is_large = pl.col("worst_asset_id").is_in(
        asset_effects.filter(pl.col("by_size") > 1.5)["asset_id"].implode()
    )
    groups = with_shared_shapes(schedule_groups, shared_shapes).with_columns(
        pl.when(~is_large).then("worst_asset_id")
    )
    return (
        in_words(schedule_codes, groups, settings),
        options.with_columns(note=worded(options["note"], NOTES)),
        inputs_with_sources(schedule_basis),
    )


def with_shared_shapes(groups: pl.DataFrame, shared_shapes: pl.DataFrame) -> pl.DataFrame:
    borrowed = shared_shapes.select(
        *GROUP, "chance_of_wear", "^borrowed_.*$", shape_is_stated="is_stated", own_failures="failures"
    )
    return groups.join(borrowed, on=GROUP, how="left")


def in_words(codes: pl.DataFrame, groups: pl.DataFrame, settings: Settings) -> pl.DataFrame:
    """Add the `reason` and the `next_action`. A task is named by the id that it has today."""
    inputs = group.with_defaults(groups).with_columns(the_task=sentence("task {task_id} | the task"))
    rows = codes.join(inputs.select(*GROUP, pl.exclude(codes.columns)), on=GROUP, maintain_order="left")
    rows = rows.with_columns(**_terms(settings), protected=worded(rows["protects_as"], _PROTECTED))
    shows_life = ~pl.col("decided_by").is_in(["no_history", "rework", "unplaced"]) & ~IS_PROOF_TESTED
    # Failures with no mode are a mixture, whose shape says nothing unless it shows wear.
    shows_life &= (pl.col("failure_mode") != UNKNOWN_MODE) | WEARS | ~HAS_SHAPE
    return rows.with_columns(loading=pl.when("changes_plan").then(sentence(LOADING))).with_columns(
        reason=joined(
            pl.when(shows_life).then(worded(rows["wear_gate"], WEAR)),
            text(DOUBTS),
            worded(rows["decided_by"], CONCLUSIONS),
            text(CAVEATS),
        ),
        next_action=worded(rows["next_step"], NEXT_ACTIONS),
    )


def _terms(settings: Settings) -> dict[str, pl.Expr]:
    """What the sentences name, beyond the columns of the tables."""
    options, mode, failures, code = (
        settings.schedule,
        pl.col("failure_mode"),
        pl.col("failures"),
        pl.col("decided_by"),
    )
    is_named = ~mode.is_in([ALL_MODES, UNKNOWN_MODE]) & (failures > 0)
    by_cost = mode.filter(is_named).sort_by(pl.col("cost_rank").filter(is_named))
    name, is_overhauled = mode.str.to_lowercase(), group.TODAY == group.OVERHAUL
    is_longer = (pl.col("policy") == group.TODAY) & (pl.col("interval_length") > pl.col("current_interval"))
    return {
        "today": doing("current_policy", "current_interval"),
        "advised": doing("policy", "interval_length"),
        "doubted": doing("doubted_policy", "doubted_interval"),
        "curve": pl.when(is_overhauled).then(pl.lit("power-law")).otherwise(pl.lit("Weibull")),
        "leading_modes": by_cost.head(3).str.join(", ").over("equipment_class"),
        "other_level": pl.when(group.IS_ALL)
        .then(pl.lit("its modes"))
        .otherwise(pl.lit("the class's 'all' row")),
        "work": pl.col("rework_after").replace(WORK),
        "sign": pl.coalesce(
            pl.when(name.str.contains(rf"\b({words})")).then(pl.lit(SIGNS[words])) for words in SIGNS
        ),
        "stated": pl.when(group.IS_CRITICAL).then("consequence"),
        "shared_by": pl.when(pl.col("members") > 1).then("members"),
        "material_gain": pl.lit(options.material_gain),
        "cautious_shape": pl.when(life_model="cautious").then(options.cautious_shape),
        "aims_at_cost": pl.col("aim") == "cost",
        "could_inspect": pl.col("missing_for_inspection").is_null(),
        "exceeds_finds": pl.col("finds_check") == "too_many",
        "failed_once": failures == 1,
        "fails_cheaply": FAILS_CHEAPLY,
        "fails_untested": IS_PROOF_TESTED & (pl.col("tests") == 0) & (failures > 0),
        "has_like_parts": pl.col("like_parts") > 1,
        "has_task": ~group.RUNS_TO_FAILURE,
        "hides_unjudged": group.IS_HIDDEN & ~IS_PROOF_TESTED & (code != "no_history"),
        "is_behind": group.IS_BEHIND & (code != "unplaced"),
        "is_borrowed": pl.col("life_model") == "shared_shape",
        "is_in_doubt": ~WEARS,
        "is_clockwork": IS_CLOCKWORK,
        "is_covered": ~COUNTS_HERE,
        "is_deferred": pl.col("decision") == "deferred",
        "is_dropped": pl.col("policy") == group.RUN_TO_FAILURE,
        "is_held_back": pl.col("free_gain") >= options.material_gain,
        "is_overhauled": is_overhauled,
        "is_rare": failures < options.min_failures,
        "is_rare_at_known_age": group.RENEWS
        & (pl.col("planned_renewals") > 1)
        & (pl.col("fitted_failures").fill_null(0) < options.min_failures),
        "min_failures": pl.lit(options.min_failures),
        "is_rejected": pl.col("decision") == "rejected",
        "is_whole": group.IS_WHOLE,
        "lacks_codes": group.LACKS_CODES & (pl.col("is_priced") | IS_PROOF_TESTED),
        "lacks_scope": group.LACKS_SCOPE,
        "lacks_failure_cost": pl.col("missing").str.contains("failure_cost"),
        "leans_to_wear": HAS_SHAPE & (pl.col("shape_lower") > 1),
        "looks_random": HAS_SHAPE & ~WEARS & ~IS_PROOF_TESTED & (code != "rework"),
        "never_failed": failures == 0,
        "renews_later": group.RENEWS & is_longer,
        "runs_to_failure": group.RUNS_TO_FAILURE,
        "was_renewed": 2 * pl.col("planned_renewals") > failures,
    }
