"""What the planner tells us: today's plan, the coming shutdowns, and what was decided."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import DATE, INTEGER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    ASSET_ID,
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    GROUP,
    amount,
    share,
)

POLICIES = (
    "run_to_failure",
    "age_replacement",
    "block_replacement",
    "overhaul",
    "inspection",
    "monitoring",
)
CONSEQUENCES = ("economic", "hidden", "safety", "environment", "statutory")
DECIDED = ("accepted", "rejected", "deferred")
DEFERRED_DAYS = 90
"""For so long, by the data's date, a deferred change counts as a rejected one."""
AIMS = ("cost", "availability")

_CLASS = replace(EQUIPMENT_CLASS, also_called=("class", "equipment_type"))
_MODE = replace(FAILURE_MODE, also_called=("mode",))


_ABOVE_ZERO = ("interval", "failure_cost", "warning_time", "monitor_mtbf", "max_risk", "max_unavailability")

PLAN = Table(
    "plan",
    "landing",
    "A row of plan.csv: today's task for a class and mode, and its costs. Times are in the class's unit.",
    (
        _CLASS,
        _MODE,
        Column("policy", TEXT, "What is done today.", one_of=POLICIES, also_called=("strategy",)),
        amount("interval", "How often it is done.", "frequency", "interval_length"),
        amount("failure_cost", "The whole cost of one failure, lost production included."),
        amount("preventive_cost", "The whole cost of one planned renewal.", "renewal_cost"),
        amount("inspection_cost", "The cost of one inspection or proof test of one asset."),
        amount("warning_time", "The mean time from a detectable defect to the failure.", "pf_interval"),
        Column(
            "task_id", TEXT, "The CMMS task. Modes that share one share its interval.", also_called=("task",)
        ),
        Column(
            "consequence",
            TEXT,
            "What a failure does. Only an economic task is ever lengthened or dropped.",
            one_of=CONSEQUENCES,
        ),
        Column("aim", TEXT, "Least cost or most availability; the setting if empty.", one_of=AIMS),
        share("max_risk", "The greatest chance of a failure within one interval that is acceptable."),
        share("max_unavailability", "For a hidden failure: the greatest share of time failed unnoticed."),
        amount("failure_downtime_hours", "The downtime of one failure."),
        amount("preventive_downtime_hours", "The downtime of one planned renewal."),
        amount("inspection_downtime_hours", "The downtime of one inspection."),
        amount("shutdown_cost", "The cost of a planned renewal while the plant is shut down anyway."),
        amount("planning_delay", "The mean time from finding a defect to mending it."),
        amount("monitor_cost_per_year", "What continuous monitoring costs for one asset."),
        amount("monitor_mtbf", "The monitor's own mean life; it never fails if empty."),
        amount("monitor_repair_time", "The mean time for which a failed monitor is out."),
        share(
            "detection", "The share of failures that give a sign which an inspection can find; 1 if empty."
        ),
        Column(
            "like_parts", INTEGER, "How many such parts an asset has, if jobs do not say which.", minimum=1
        ),
        share("refund", "The share of a renewal's cost returned for a part taken out before it fails."),
        amount("labour_hours", "The labour of one planned job on one asset.", "labor_hours"),
        Column("note", TEXT, "Anything. It is not used.", also_called=("notes", "comment")),
    ),
    key=GROUP,
    rules=tuple(
        holds(f"{name}_is_above_zero", f"{name} is 0; leave it empty if unknown", pl.col(name) != 0)
        for name in _ABOVE_ZERO
    ),
)

STATED_TASKS = replace(
    PLAN,
    name="stated_tasks",
    meaning="A row of plan.csv about a task alone: its failure_mode is 'task' and the task_id.",
    published=False,
)

SHUTDOWNS = Table(
    "shutdowns",
    "landing",
    "A row of shutdowns.csv: a planned stop into which renewals may be pulled.",
    (
        Column("shutdown", TEXT, "Its name.", also_called=("name", "shutdown_id")),
        Column(
            "starts_on", DATE, "Its first day.", required=True, also_called=("date", "start", "starts_at")
        ),
        replace(_CLASS, required=False, meaning="The class that stops; every class if empty."),
        replace(ASSET_ID, required=False, meaning="The asset that stops; every asset if empty."),
    ),
)

DECISIONS = Table(
    "decisions",
    "landing",
    "A row of decisions.csv: a piece of advice that was accepted, rejected or deferred.",
    (
        _CLASS,
        _MODE,
        Column("decision", TEXT, "What was decided.", required=True, one_of=DECIDED),
        Column("decided_on", DATE, "The day from which it holds.", required=True, also_called=("date",)),
        Column("policy", TEXT, "The policy that was advised.", one_of=POLICIES),
        amount("interval", "The interval that was advised."),
        amount("predicted_failure_rate", "The failures that the advice predicted for a unit of service."),
        amount("predicted_cost_rate", "The cost that it predicted for a unit of service."),
        amount("previous_failure_rate", "The failures for a unit of service under the plan before."),
        Column("note", TEXT, "Who decided, or why."),
    ),
)
