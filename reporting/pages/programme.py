"""The page of the maintenance programme: each task's worth, the risks, the assets to replace, and the work ahead."""

from collections.abc import Iterator

import polars as pl

from bathtub.data_contracts.tables.programme import (
    ASSET_REPLACEMENT,
    CRITICALITY,
    LABOUR_BY_MONTH,
    MAINTENANCE_PLAN,
    TASK_REVIEW,
)
from bathtub.data_contracts.tables.schedule import INSPECTION_DATES
from bathtub.reporting import charts, wording
from bathtub.reporting.blocks import Chart, Fact, Field, Grid, Page, Section, table_section
from bathtub.reporting.columns import ASSET, CLASS, DUE, MODE
from bathtub.reporting.frames import largest_first
from bathtub.reporting.published import Published

_EFFECTS = {
    "protects": "Protect",
    "harms": "Harm",
    "no_effect_seen": "No effect seen",
    "cannot_tell": "Cannot tell",
}
_TASK = Field("task_id", "Task", "id")
_MOST_PLANNED = 2000


def programme_page(tables: Published) -> Page:
    review = tables.read(TASK_REVIEW)
    current = review.filter("is_current")
    return Page(
        "programme.html",
        "The maintenance programme",
        "The tasks that the job cards show, each judged by where the failures fall between its jobs."
        if review.height
        else "The job cards show no planned task that recurs.",
        [
            Fact(name, f"{current.filter(effect=effect).height:,}")
            for effect, name in _EFFECTS.items()
            if review.height
        ],
        [
            *_tasks(tables, review),
            *_risks(tables),
            *_replacements(tables),
            *_labour(tables),
            *_plan(tables),
            *_equal_risks(tables),
        ],
    )


def _tasks(tables: Published, review: pl.DataFrame) -> list[Section]:
    fields = [
        _TASK,
        CLASS,
        Field("interval_days", "Every (days)", "number"),
        Field("late_share", "Late", "percent"),
        Field("jobs_per_year", "Jobs a year", "estimate"),
        Field("cost_per_year", tables.in_money("Cost a year"), "estimate"),
        Field("effect", "Effect", "verdict"),
        Field("evidence", "Why", "prose"),
        Field("proposal", "Proposal", "prose"),
    ]
    cards = [
        _TASK,
        CLASS,
        Field("description", "Wording", "prose"),
        Field("job_ids", "Its latest jobs", "prose"),
    ]
    rows = largest_first(
        review.with_columns(asks=pl.col("action") != "keep"),
        "is_current",
        "asks",
        "cost_per_year",
        "jobs_per_year",
    )
    sentence = (
        "No task is dropped on this. One with no effect is tried at a longer interval, on part of the fleet."
    )
    behind = "How each task is worded, and its latest cards."
    return [
        *table_section("tasks", "Is each task worth doing?", sentence, Grid(rows, fields, page_size=10)),
        *table_section("task-cards", "The tasks' cards", behind, Grid(rows, cards, page_size=8)),
    ]


def _risks(tables: Published) -> list[Section]:
    rows = tables.read(CRITICALITY).sort("rank", nulls_last=True, maintain_order=True)
    measure = rows["measure"][0] if rows.height else ""
    title = {"cost": tables.in_money("Risk a year"), "downtime": "Hours down a year"}.get(measure)
    fields = [
        Field("rank", "Rank", "count"),
        CLASS,
        MODE,
        Field("consequence", "Consequence", "code"),
        Field("failures_per_year", "Failures a year", "estimate"),
        *([Field("risk_per_year", title, "estimate")] if title else []),
        Field("status", "Cover", "verdict"),
        Field("covered_by", "By", "prose"),
    ]
    sentence = (
        "Each mode's risk under today's maintenance, as in fmea.csv. Running to failure may be right for an uncovered "
        "one, and a task that covers nothing may be the reason that nothing fails."
    )
    return table_section("risks", "Risks, and what covers them", sentence, Grid(rows, fields, page_size=10))


def _replacements(tables: Published) -> list[Section]:
    fields = [
        ASSET,
        CLASS,
        Field("verdict", "Verdict", "verdict"),
        Field("age", "Age (years)", "estimate"),
        Field("age_known", "Age is on record", "flag"),
        Field("economic_life", "Economic life", "estimate"),
        Field("is_extrapolation", "Beyond the record", "flag"),
        Field("cost_at_its_age", tables.in_money("A year at that age"), "estimate"),
        Field("repair_limit", tables.in_money("Repair limit"), "estimate"),
        Field("break_even_price", tables.in_money("Replace if a new one is under"), "estimate"),
    ]
    rows = (
        tables.scan(ASSET_REPLACEMENT)
        .drop_nulls("basis")
        .sort("repair_limit", -pl.col("cost_at_its_age"), "asset_id", nulls_last=True)
    )
    sentence = (
        "The assets whose class costs more with age, "
        f"discounted at {wording.percent(tables.settings.costs.discount_rate)}. "
        "Give replacement_cost in assets.csv for a verdict."
    )
    return table_section("replacement", "Repair or replace?", sentence, tables.grid(rows, fields))


def _labour(tables: Published) -> Iterator[Section]:
    months = (
        tables.read(LABOUR_BY_MONTH)
        .group_by("month")
        .agg(pl.sum("jobs", "labour_hours", "jobs_without_hours"))
        .sort("month")
    )
    jobs, untimed = months.select(pl.sum("jobs", "jobs_without_hours")).row(0)
    if not jobs:
        return
    column, title = ("labour_hours", "Hours of labour") if 2 * untimed < jobs else ("jobs", "Jobs")
    layout = {"xaxis": charts.axis("Month", type="date"), "yaxis": charts.axis(title)}
    sentence = "The planned work of maintenance_plan.csv. What is overdue falls in the first month."
    if untimed:
        sentence += f" {wording.percent(untimed / jobs)} of the jobs have no hours on record."
    yield Section(
        "labour",
        "The work ahead",
        sentence,
        [Chart([charts.bars(title, months["month"], months[column])], layout)],
    )


def _with_overdue(tables: Published, rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(is_overdue=pl.col("due_on") < pl.lit(tables.span["as_of"]).cast(pl.Date))


def _plan(tables: Published) -> list[Section]:
    fields = [
        Field("planned_on", "Planned", "time"),
        ASSET,
        _TASK,
        Field("short_text", "Job"),
        *DUE,
        Field("change", "Change", "code"),
        Field("interval_length", "Every", "number"),
        Field("unit", "Unit", "code"),
        Field("shared_stop", "In the stop of"),
        Field("opportunity_from", "In any stop from", "time"),
    ]
    rows, total = tables.head(
        tables.scan(MAINTENANCE_PLAN).sort("planned_on", "asset_id", "task_id", nulls_last=True),
        _MOST_PLANNED,
    )
    sentence = (
        "The rows of maintenance_plan.csv, the next job first. Loading it has not been tried on a live CMMS."
    )
    return table_section("plan", "The plan", sentence, Grid(_with_overdue(tables, rows), fields, total, 10))


def _equal_risks(tables: Published) -> list[Section]:
    fields = [
        *DUE,
        ASSET,
        MODE,
        Field("visit", "Visit", "count"),
        Field("at_age", "At the age", "number"),
        Field("is_renewal", "Renew then", "flag"),
    ]
    rows, total = tables.head(
        tables.scan(INSPECTION_DATES).sort("due_on", maintain_order=True), _MOST_PLANNED
    )
    sentence = (
        "For parts that wear: visits of equal risk, which come closer with age. They are not in the plan."
    )
    return table_section(
        "equal-risks",
        "Inspection at equal risks",
        sentence,
        Grid(_with_overdue(tables, rows), fields, total, 5),
    )
