"""The advice for each class and mode."""

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import EQUIPMENT_CLASS, FAILURE_MODE, GROUP, UNIT
from bathtub.data_contracts.tables.plan import CONSEQUENCES, POLICIES

VERDICTS = ("change", "keep", "fix_early_failures_first", "cannot_tell")

SCHEDULE = Table(
    "schedule",
    "advice",
    "The advice for a class and mode. Savings can be summed: none is in both an 'all' row and its modes.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("verdict", TEXT, "What to do about today's plan.", required=True, one_of=VERDICTS),
        Column("policy", TEXT, "The policy advised; empty where there is no advice.", one_of=POLICIES),
        Column("interval_length", NUMBER, "Its interval, rounded to one that planners use.", minimum=0),
        UNIT,
        Column("current_policy", TEXT, "Today's policy.", one_of=POLICIES),
        Column("current_interval", NUMBER, "Today's interval.", minimum=0),
        Column("saving_per_year", NUMBER, "What the advice saves against today's plan, over the class."),
        Column("saving_lower", NUMBER, "Its lower bound over the fit's uncertainty."),
        Column("saving_upper", NUMBER, "Its upper bound."),
        Column("reason", TEXT, "Why, in plain words.", required=True),
        Column("next_action", TEXT, "The next thing for an engineer to do.", required=True),
        Column("task_id", TEXT, "The CMMS task that covers the group."),
        Column("consequence", TEXT, "What a failure does, as the plan states it.", one_of=CONSEQUENCES),
    ),
    key=GROUP,
    rules=(
        holds(
            "a_change_names_its_policy",
            "the verdict is change, but no policy is given",
            (pl.col("verdict") != "change") | pl.col("policy").is_not_null(),
        ),
    ),
)
