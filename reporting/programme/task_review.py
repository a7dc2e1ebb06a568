"""The table `task_review`: what each task is seen to do, and what may be proposed, in words."""

import csv
import io

import polars as pl

from bathtub.analytics.advice.groups import IS_CRITICAL, TIMED
from bathtub.analytics.programme.proposals import HARM_TO_SHOW, LEAST_WORTH_TRYING, with_actions, with_effects
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.plan import PLAN
from bathtub.data_contracts.tables.programme import TASK, TASK_REVIEW
from bathtub.reporting.advice.inputs import PLAN_TEMPLATE
from bathtub.reporting.advice.phrases import Words, text, worded
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.programme.recurring_jobs import SOUNDS_PROTECTIVE

_WHOSE = "{failures:count} failures{whose}"
_TRIAL = (
    "every {proposed_interval_days:count} days instead of {interval_days:rough} on {trial_assets:count} of the "
    "{serving:count} assets, for {trial_years:figure} years. That would show {harm:figure} times the failures."
)
_TO_RECORD = 'Enter those assets in changes.csv, with the kind policy and the change_id "{task_id}".'
_SO_FAR = (
    "Since {trial_since} the assets on trial have had {trial_ratio:rough} times the failures that the others imply "
    "({trial_ratio_lower:rough} to {trial_ratio_upper:rough})."
)

EVIDENCE: dict[str, Words] = {
    "late": f"The {_WHOSE} between its jobs gather towards the end of the interval, so each job lowers the risk.",
    "finds": "About {finds:count} repairs beyond chance are raised at its jobs or soon after, so it finds defects.",
    "overdue": "While it is overdue, its assets fail {late_rate_ratio:rough} times as often.",
    "early": f"Of the {_WHOSE} between its jobs, {{early_share:percent}} come in the first 15% of the interval.",
    "no_effect_seen": f"The {_WHOSE} between its jobs fall evenly, and are enough to have shown an effect. A task "
    "that is done so often that nothing is left to fail looks the same.",
    "too_frequent": "It is done too often for the failures between its jobs to say anything.",
    "short_record": "The record holds too few of its intervals.",
    "follows_season": "The class has a season, which at so long an interval cannot be told from the task's effect.",
    "few_of_its_part": "Its part has failed too seldom to show what it does. That may be its doing.",
    "unclear": f"{{failures:if}}The {_WHOSE} between its jobs are too few to tell. | No failure came between its jobs.",
}
PROPOSALS: dict[str, Words] = {
    "keep": (
        "{is_clear_but_guarded:if}Keep it: it may guard more than money, so it is not eased."
        " | {saves_little:if}Keep it: a longer interval would save little beside what its failures cost. | Keep it.",
        "{behind:count} asset(s) have gone without it for over three intervals, and are due now.",
    ),
    "has_lapsed": "It was last done on {last_done_on}. If it is still in the plan, catch up on it.",
    "check_workmanship": "Keep it, and look into the workmanship: the method, the parts and the start-up after it.",
    "see_schedule": "{changes_plan:if}The schedule advises a change to it: see schedule_changes."
    " | Keep it: the schedule has priced it, and found nothing better.",
    "trial": (f"Try it {_TRIAL}", _TO_RECORD),
    "trial_if_economic": (
        f"If this guards nothing but money, try it {_TRIAL}",
        "To say so, add this line to plan.csv: {plan_line}"
        " | To say so, give plan.csv the columns task_id and consequence.",
    ),
    "trial_not_begun": "The jobs on the assets on trial do not show a longer interval yet.",
    "trial_goes_on": (
        _SO_FAR,
        "Go on with the trial.",
        "The longer interval pays only below {break_even_ratio:figure} times.",
    ),
    "end_trial": (_SO_FAR, "End the trial, and go back to {interval_days:rough} days."),
    "extend_trial": (
        _SO_FAR,
        "On all its assets the longer interval would save {jobs_saved:rough} jobs a year, and add at most "
        "{failures_added:rough} failures. If that is worth it, give it as the interval in plan.csv.",
    ),
}


@step(TASK_REVIEW, reads=("analysis.confidence", "schedule.longest_step"))
def task_review(
    task_tests: pl.DataFrame,
    plan: pl.DataFrame,
    stated_tasks: pl.DataFrame,
    schedule: pl.DataFrame,
    schedule_basis: pl.DataFrame,
    side_quarantine: pl.DataFrame,
    side_headers: pl.DataFrame,
    extracts: pl.DataFrame,
    settings: Settings,
) -> pl.DataFrame:
    """While an export is held back, or a row of the plan is quarantined, no task is eased."""
    confidence = settings.analysis.confidence
    is_in_doubt = "held" in extracts["status"] or PLAN.name in side_quarantine["source_table"]
    judged = (
        schedule.filter(
            pl.col("current_policy").is_in(TIMED),
            pl.col("changes_plan") | (pl.col("decided_by") == "near_best"),
        )
        .group_by(TASK)
        .agg(pl.max("changes_plan"))
    )
    losses = schedule_basis.group_by("equipment_class").agg(
        failure_loss=pl.coalesce(
            pl.col("failure_cost").filter(failure_mode=ALL_MODES).max(),
            pl.max("failure_cost"),
            pl.col("repair_cost").filter(failure_mode=ALL_MODES).max(),
        )
    )
    rows = (
        _with_consequences(
            with_effects(task_tests, confidence),
            spelt_as(pl.concat([plan, stated_tasks]), schedule, schedule),
        )
        .join(judged, on=TASK, how="left")
        .join(losses, on="equipment_class", how="left")
        .with_columns(
            is_guarded=pl.col("is_guarded") | is_in_doubt, has_judged=pl.col("changes_plan").is_not_null()
        )
    )
    rows = with_actions(rows, confidence, settings.schedule.longest_step)
    columns = side_headers.filter(source_table=PLAN.name)["name"].to_list() or PLAN_TEMPLATE
    lines = [
        _plan_line(columns, *task) if action == "trial_if_economic" else None
        for *task, action in rows[*TASK, "action"].rows()
    ]
    effect = pl.col("effect")
    rows = rows.with_columns(
        plan_line=pl.Series(lines, dtype=pl.String),
        harm=HARM_TO_SHOW,
        behind=pl.col("assets_behind").replace(0, None),
        jobs_saved=pl.col("jobs_per_year") * (1 - 1 / settings.schedule.longest_step),
        failures_added=pl.col("failures_per_year") * (pl.col("trial_ratio_upper") - 1).clip(0),
        saves_little=(effect == "no_effect_seen") & (pl.col("break_even_ratio") < LEAST_WORTH_TRYING),
        whose=pl.when(judged_on="its_part").then(pl.lit(" of its part")).otherwise(pl.lit("")),
        is_clear_but_guarded=(effect == "no_effect_seen") & pl.col("is_guarded"),
        why=pl.when(effect == "cannot_tell")
        .then(pl.col("doubt").fill_null("unclear"))
        .when(effect == "no_effect_seen")
        .then(effect)
        .otherwise("sign"),
    )
    return rows.with_columns(
        evidence=pl.coalesce(worded(rows["why"], EVIDENCE), text(EVIDENCE["unclear"])),
        proposal=worded(rows["action"], PROPOSALS),
    )


def _with_consequences(tasks: pl.DataFrame, plan: pl.DataFrame) -> pl.DataFrame:
    """Only a task's own rows can call it economic. Anything else wins, also from its class's 'all' row.

    It `is_guarded` too by a row of another class with its id, by a row of its class that is more than economic and has
    no task of its own, and by a wording that sounds protective unless its own row says economic.
    """
    consequence, name = pl.col("consequence"), pl.col("task_id").str.to_lowercase().alias("name")
    plan = plan.with_columns(
        name,
        consequence=pl.when(pl.col("max_unavailability").is_null())
        .then(consequence)
        .otherwise(pl.lit("hidden")),
    )
    worst = pl.coalesce(
        consequence.filter(IS_CRITICAL).min(),
        pl.when(consequence.is_not_null().all()).then(consequence.first()),
    )
    own = plan.group_by("equipment_class", "name").agg(own=worst)
    whole = (
        plan.filter(IS_CRITICAL, pl.col("name").is_null(), failure_mode=ALL_MODES)
        .group_by("equipment_class")
        .agg(whole=worst)
    )
    critical = plan.filter(IS_CRITICAL)
    return (
        tasks.with_columns(name)
        .join(own, on=["equipment_class", "name"], how="left")
        .join(whole, on="equipment_class", how="left")
        .with_columns(consequence=pl.coalesce("own", "whole"))
        .with_columns(
            is_guarded=IS_CRITICAL
            | pl.col("name").is_in(critical["name"].drop_nulls().implode())
            | pl.col("equipment_class").is_in(
                critical.filter(pl.col("name").is_null())["equipment_class"].implode()
            )
            | (
                (pl.col("sounds_protective") | pl.format("{} {}", *TASK).str.contains(SOUNDS_PROTECTIVE))
                & pl.col("own").ne_missing("economic")
            )
        )
    )


def _plan_line(columns: list[str | None], equipment_class: str, task_id: str) -> str | None:
    """In the order of the user's own columns."""
    cells = {
        "equipment_class": equipment_class,
        "failure_mode": f"task {task_id}",
        "task_id": task_id,
        "consequence": "economic",
    }
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow([cells.get(name or "", "") for name in columns])
    return line.getvalue() if cells.keys() <= set(columns) else None
