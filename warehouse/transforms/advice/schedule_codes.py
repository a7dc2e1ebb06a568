"""The step that gives the advice, as codes and numbers. A class's rows depend on no other class."""

from dataclasses import fields, replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from bathtub.analytics.advice import Rules, advise
from bathtub.analytics.advice.due_dates import due_dates
from bathtub.analytics.advice.equal_risks import inspection_dates
from bathtub.analytics.advice.groups import OVERHAUL, TASK
from bathtub.analytics.advice.next_steps import ACTIONS
from bathtub.analytics.advice.options import cost_curves, policy_options
from bathtub.analytics.advice.sensitivity import sensitivity
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.plan import DEFERRED_DAYS
from bathtub.data_contracts.tables.schedule import (
    COST_CURVES,
    DUE_DATES,
    INSPECTION_DATES,
    SCHEDULE_SENSITIVITY,
)
from bathtub.data_contracts.tables.schedule_codes import OPTION_CODES, SCHEDULE_CODES
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.step import Frame, step

_TABLES = (SCHEDULE_CODES, OPTION_CODES, COST_CURVES, SCHEDULE_SENSITIVITY, DUE_DATES, INSPECTION_DATES)


@step(
    *_TABLES,
    by="class",
    whole=("shutdowns", "decisions", "time_bases"),
    reads=("analysis.confidence", "analysis.renewal", "schedule", "time_zone"),
)
def schedule_codes(
    schedule_groups: pl.DataFrame,
    schedule_items: pl.LazyFrame,
    life_fits: pl.DataFrame,
    overhaul_fits: pl.DataFrame,
    shared_shapes: pl.DataFrame,
    shutdowns: pl.DataFrame,
    decisions: pl.DataFrame,
    time_bases: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
) -> tuple[Frame, ...]:
    if schedule_groups.is_empty():
        return tuple(each.empty() for each in _TABLES)
    groups, fits = groups_and_fits(schedule_groups, life_fits, overhaul_fits, shared_shapes)
    advice = advise(
        groups.with_columns(pl.col("aim").fill_null(settings.schedule.aim)), fits, rules_of(settings)
    )
    today = as_of.astimezone(ZoneInfo(settings.time_zone)).date()
    decided = with_decisions(
        _with_new_ids(advice.schedule), spelt_as(decisions, schedule_groups, time_bases), today
    )
    advice = replace(advice, schedule=_with_steps_left(decided))
    return (
        advice.schedule,
        policy_options(advice),
        cost_curves(advice),
        sensitivity(advice),
        due_dates(advice, schedule_items, spelt_as(shutdowns, schedule_groups, time_bases), today),
        inspection_dates(advice.constant_risks, schedule_items, today),
    )


def groups_and_fits(
    schedule_groups: pl.DataFrame,
    life_fits: pl.DataFrame,
    overhaul_fits: pl.DataFrame,
    shared_shapes: pl.DataFrame,
) -> tuple[pl.DataFrame, pl.DataFrame]:
    as_lives = life_fits.join(schedule_groups.filter(current_policy=OVERHAUL), on=GROUP, how="anti")
    shared = shared_shapes.select(*GROUP, pl.exclude(GROUP).name.prefix("shared_"))
    groups = schedule_groups.join(shared, on=GROUP, how="left", maintain_order="left")
    return groups, pl.concat([as_lives, overhaul_fits], how="diagonal")


def rules_of(settings: Settings) -> Rules:
    return Rules(
        **settings.schedule.model_dump(include={field.name for field in fields(Rules)}),
        confidence=settings.analysis.confidence,
        repairs_renew_asset=settings.analysis.renewal == "asset",
    )


def _with_new_ids(rows: pl.DataFrame) -> pl.DataFrame:
    """A change needs a name by which to load it and decide on it."""
    first_mode = pl.col("failure_mode").min().over(TASK)
    name = (
        pl.format("NEW-{}-{}", "equipment_class", first_mode).str.to_uppercase().str.replace_all(r"\W+", "-")
    )
    return rows.with_columns(task_id=pl.coalesce("task_id", pl.when("changes_plan").then(name)))


def with_decisions(rows: pl.DataFrame, decisions: pl.DataFrame, today: date) -> pl.DataFrame:
    """A decision is about one piece of advice, so it lapses when the advice changes. The latest one counts."""
    advised = rows.select(*GROUP, advised="policy", length="interval_length")
    same_policy = pl.col("policy").is_null() | (pl.col("policy") == pl.col("advised"))
    same_interval = pl.col("interval").is_null() | pl.col("interval").is_close(pl.col("length"), rel_tol=1e-3)
    latest = (
        decisions.join(advised, on=GROUP, maintain_order="left")
        .filter(same_policy, same_interval)
        .sort("decided_on", maintain_order=True)
        .unique(GROUP, keep="last")
        .filter(
            (pl.col("decision") != "deferred") | (pl.col("decided_on") > today - timedelta(DEFERRED_DAYS))
        )
    )
    # Rejecting one mode's advice rejects its task's.
    of_task = pl.when("changes_plan").then("decision").max().over(TASK)
    return rows.join(
        latest.select(*GROUP, "decision", decision_note="note"), on=GROUP, how="left"
    ).with_columns(decision=pl.when("changes_plan").then(of_task).otherwise("decision"))


def _with_steps_left(rows: pl.DataFrame) -> pl.DataFrame:
    """A decision settles the change of task. Rework is still to be audited, whatever was decided."""
    decision = pl.when("changes_plan", pl.col("next_step") != "rework").then("decision")
    left = pl.coalesce(decision, "next_step")
    return rows.with_columns(next_step=left, action=left.replace_strict(ACTIONS))
