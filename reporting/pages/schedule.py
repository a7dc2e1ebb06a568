"""The schedule: the tasks to change, the advice for every group, what falls due, and how advice has fared."""

import polars as pl

from bathtub.data_contracts.tables.schedule import (
    ADVICE_HISTORY,
    DECISION_OUTCOMES,
    DUE_DATES,
    SCHEDULE,
    SCHEDULE_CHANGES,
)
from bathtub.reporting import wording
from bathtub.reporting.blocks import Fact, Field, Grid, Page, Section, table_section
from bathtub.reporting.columns import ASSET, CLASS, DUE, FAILURES, MODE
from bathtub.reporting.frames import largest_first
from bathtub.reporting.published import Published

VERDICTS = {
    "change": "Change",
    "fix_early_failures_first": "Fix early failures first",
    "keep": "Keep",
    "cannot_tell": "Cannot tell",
}
_DUE_FIELDS = (
    Field("position", "Position"),
    Field("task_id", "Task", "id"),
    Field("plan", "Job"),
    Field("age", "Age now", "number"),
    Field("age_known", "Age is on record", "flag"),
    *DUE,
    Field("planned_on", "Planned", "time"),
    Field("shutdown", "In shutdown"),
)


def with_plans(rows: pl.DataFrame, **others: tuple[str, str]) -> pl.DataFrame:
    """Add `plan`, which says the policy and its interval in words, and likewise for other such pairs of columns."""
    return rows.with_columns(
        pl.Series(name, [wording.policy(*each) or None for each in rows[*pair, "unit"].rows()], pl.String)
        for name, pair in {"plan": ("policy", "interval_length"), **others}.items()
    )


def schedule_page(tables: Published) -> Page:
    schedule = tables.read(SCHEDULE)
    counts = dict(schedule["verdict"].value_counts().iter_rows())
    return Page(
        "schedule.html",
        "The schedule",
        "For each class and failure mode, the policy of least long-run cost. A change is advised only where it "
        "still pays at the unfavourable end of what the data allow.",
        [Fact(name, f"{counts.get(verdict, 0):,}") for verdict, name in VERDICTS.items()],
        [
            _changes(tables),
            _advice(tables, schedule),
            *due_section(tables, tables.scan(DUE_DATES), ASSET, MODE, page_size=10),
            *_history(tables),
            *_outcomes(tables),
        ],
    )


def _changes(tables: Published) -> Section:
    rows, total = tables.head(tables.scan(SCHEDULE_CHANGES))
    rows = with_plans(rows, today=("current_policy", "current_interval"))
    fields = [
        Field("task_id", "Task", "id"),
        CLASS,
        Field("failure_modes", "Modes", "mode"),
        Field("change", "Change", "code"),
        Field("today", "Today"),
        Field("plan", "Advised"),
        Field(
            "saving_per_year", tables.in_money("Saves a year"), "estimate", ("saving_lower", "saving_upper")
        ),
        Field("decision", "Decision", "code"),
    ]
    sentence = (
        "These are the rows of schedule_changes.csv."
        if total
        else "None is advised. The next table says why, and what to do instead."
    )
    return Section("changes", "Tasks to change", sentence, [Grid(rows, fields, total)])


def _advice(tables: Published, schedule: pl.DataFrame) -> Section:
    ranked = schedule.sort(
        pl.col("verdict") == "cannot_tell",
        -pl.col("saving_per_year"),
        "cost_rank",
        nulls_last=True,
        maintain_order=True,
    )
    rows = with_plans(ranked.head(tables.settings.report.table_rows))
    fields = [
        CLASS,
        MODE,
        FAILURES,
        Field("verdict", "Verdict", "verdict"),
        Field("plan", "Advised"),
        Field("saving_per_year", tables.in_money("Saves a year"), "estimate"),
        Field("reason", "Why", "prose"),
        Field("next_action", "Next action", "prose"),
    ]
    sentence = "For the page of a group with no link, run bathtub report PLANT --class CLASS --mode MODE."
    return Section(
        "advice", "Advice for every group", sentence, [Grid(rows, fields, schedule.height, page_size=10)]
    )


def due_section(tables: Published, due: pl.LazyFrame, *subject: Field, page_size: int = 5) -> list[Section]:
    rows, total = tables.head(due.sort("planned_on", "due_on", nulls_last=True, maintain_order=True))
    grid = Grid(with_plans(rows), [*subject, *_DUE_FIELDS], total, page_size)
    sentence = (
        "Each item's next job under the advice or, with none, today's plan. "
        "It is planned for the day it is due, at once if overdue, or for a shutdown."
    )
    return table_section("due", "What falls due", sentence, grid)


def _history(tables: Published) -> list[Section]:
    changed = tables.scan(ADVICE_HISTORY).filter(pl.col("version") > 1)
    rows, total = tables.head(largest_first(changed, "data_as_of"))
    fields = [
        Field("data_as_of", "Data to", "time"),
        CLASS,
        MODE,
        Field("previous_verdict", "Was", "verdict"),
        Field("before", "Policy then"),
        Field("verdict", "Became", "verdict"),
        Field("plan", "New policy"),
        Field("change_reason", "Why", "prose"),
    ]
    grid = Grid(with_plans(rows, before=("previous_policy", "previous_interval")), fields, total)
    return table_section("history", "Changes of advice", "The latest come first.", grid)


def _outcomes(tables: Published) -> list[Section]:
    fields = [
        CLASS,
        MODE,
        Field("decided_on", "Since", "time"),
        Field("plan", "Accepted"),
        Field("failures_without_change", "Failures without it", "estimate"),
        Field("predicted_failures", "Predicted", "estimate"),
        Field("realised_failures", "Happened", "count"),
        Field("predicted_cost", tables.in_money("Predicted cost"), "estimate"),
        Field("realised_cost", tables.in_money("Actual cost"), "number"),
        Field("outcome", "Outcome", "verdict"),
    ]
    grid = Grid(with_plans(tables.read(DECISION_OUTCOMES)), fields)
    sentence = "What happened, beside what was predicted."
    return table_section("outcomes", "How accepted changes have fared", sentence, grid)
