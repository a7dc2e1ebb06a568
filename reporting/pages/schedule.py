"""The schedule: the tasks to change, the advice for every group, what falls due, and how advice has fared."""

from collections.abc import Iterator

import polars as pl

from bathtub.data_contracts.tables.schedule import (
    ADVICE_HISTORY,
    DECISION_OUTCOMES,
    DUE_DATES,
    SCHEDULE,
    SCHEDULE_CHANGES,
)
from bathtub.reporting import wording
from bathtub.reporting.blocks import GROUP_FIELDS, Fact, Field, Grid, Page, Section
from bathtub.reporting.published import Published

VERDICTS = {
    "change": "Change",
    "fix_early_failures_first": "Fix early failures first",
    "keep": "Keep",
    "cannot_tell": "Cannot tell",
}
DUE_FIELDS = (
    Field("task_id", "Task", "id"),
    Field("plan", "Job"),
    Field("age", "Age now", "number"),
    Field("age_known", "Age is on record", "flag"),
    Field("due_on", "Due", "time"),
    Field("is_overdue", "Overdue", "flag"),
    Field("shutdown", "In shutdown"),
)


def with_plans(rows: pl.DataFrame, **plans: tuple[str, str]) -> pl.DataFrame:
    """Add columns that say a policy and its interval in words."""
    return rows.with_columns(
        pl.Series(
            name,
            [wording.policy(*plan) or None for plan in rows.select(*columns, "unit").iter_rows()],
            pl.String,
        )
        for name, columns in plans.items()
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
        [_changes(tables), _advice(tables, schedule), *_due(tables), *_history(tables), *_outcomes(tables)],
    )


def _changes(tables: Published) -> Section:
    rows, total = tables.head(tables.scan(SCHEDULE_CHANGES))
    rows = with_plans(
        rows, today=("current_policy", "current_interval"), advised=("policy", "interval_length")
    )
    fields = [
        Field("task_id", "Task", "id"),
        GROUP_FIELDS[0],
        Field("failure_modes", "Modes", "mode"),
        Field("change", "Change", "code"),
        Field("today", "Today"),
        Field("advised", "Advised"),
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
    rows = with_plans(ranked.head(tables.settings.report.table_rows), advised=("policy", "interval_length"))
    fields = [
        *GROUP_FIELDS,
        Field("failures", "Failures", "count"),
        Field("verdict", "Verdict", "verdict"),
        Field("advised", "Advised"),
        Field("saving_per_year", tables.in_money("Saves a year"), "estimate"),
        Field("reason", "Why", "prose"),
        Field("next_action", "Next action", "prose"),
    ]
    sentence = "For the page of a group with no link, run bathtub report PLANT --class CLASS --mode MODE."
    return Section(
        "advice", "Advice for every group", sentence, [Grid(rows, fields, schedule.height, page_size=10)]
    )


def _due(tables: Published) -> Iterator[Section]:
    rows, total = tables.head(
        tables.scan(DUE_DATES).sort("planned_on", "due_on", nulls_last=True, maintain_order=True)
    )
    if total:
        fields = [Field("asset_id", "Asset", "asset"), GROUP_FIELDS[1], *DUE_FIELDS]
        grid = Grid(with_plans(rows, plan=("policy", "interval_length")), fields, total, page_size=10)
        yield Section(
            "due",
            "What falls due",
            "Each item's next job under the advice or, with none, today's plan.",
            [grid],
        )


def _history(tables: Published) -> Iterator[Section]:
    rows, total = tables.head(
        tables.scan(ADVICE_HISTORY)
        .filter(pl.col("version") > 1)
        .sort("data_as_of", descending=True, maintain_order=True)
    )
    fields = [
        Field("data_as_of", "Data to", "time"),
        *GROUP_FIELDS,
        Field("previous_verdict", "Was", "verdict"),
        Field("before", "Policy then"),
        Field("verdict", "Became", "verdict"),
        Field("after", "New policy"),
        Field("change_reason", "Why", "prose"),
    ]
    if total:
        rows = with_plans(
            rows, before=("previous_policy", "previous_interval"), after=("policy", "interval_length")
        )
        yield Section("history", "Changes of advice", "The latest come first.", [Grid(rows, fields, total)])


def _outcomes(tables: Published) -> Iterator[Section]:
    rows = with_plans(tables.read(DECISION_OUTCOMES), plan=("policy", "interval_length"))
    fields = [
        *GROUP_FIELDS,
        Field("decided_on", "Since", "time"),
        Field("plan", "Accepted"),
        Field("failures_without_change", "Failures without it", "estimate"),
        Field("predicted_failures", "Predicted", "estimate"),
        Field("realised_failures", "Happened", "count"),
        Field("predicted_cost", tables.in_money("Predicted cost"), "estimate"),
        Field("realised_cost", tables.in_money("Actual cost"), "number"),
        Field("outcome", "Outcome", "verdict"),
    ]
    if rows.height:
        yield Section(
            "outcomes",
            "How accepted changes have fared",
            "What happened, beside what was predicted.",
            [Grid(rows, fields)],
        )
