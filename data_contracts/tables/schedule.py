"""The advice for each class and mode, and the tables that let a planner defend and load it."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import DATE, FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    ASSET_ID,
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    GROUP,
    UNIT,
    amount,
    share,
)
from bathtub.data_contracts.tables.history import POSITION
from bathtub.data_contracts.tables.plan import AIMS, CONSEQUENCES, DECIDED, POLICIES
from bathtub.data_contracts.tables.schedule_gates import DECIDED_BY, GATES

VERDICTS = ("change", "keep", "fix_early_failures_first", "cannot_tell")
ACTIONS = ("change_plan", "audit", "inspect", "redesign", "record", "carry_on")


_VERDICT = Column("verdict", TEXT, "What to do about today's plan.", required=True, one_of=VERDICTS)
_POLICY = Column("policy", TEXT, "The policy advised; empty where there is no advice.", one_of=POLICIES)
_INTERVAL = amount("interval_length", "Its interval. A new one is rounded to one that planners use.")
_TODAY = (
    Column("current_policy", TEXT, "Today's policy, from the plan or else the history.", one_of=POLICIES),
    amount("current_interval", "Today's interval."),
)
_SAVING = (
    Column("saving_per_year", NUMBER, "What the advice saves against today's plan, over the class."),
    Column("saving_lower", NUMBER, "Its lower bound over the fit's uncertainty."),
    Column("saving_upper", NUMBER, "Its upper bound."),
)
_REASON = Column("reason", TEXT, "Why, in plain words.", required=True)
_TASK_ID = Column("task_id", TEXT, "The CMMS task. One that starts with NEW- has no id there yet.")
_DECISION = Column("decision", TEXT, "What was decided about this advice.", one_of=DECIDED)

_GIVES_LESS = (pl.col("policy") != pl.col("current_policy")) | (
    pl.col("interval_length") > pl.col("current_interval")
)

SCHEDULE = Table(
    "schedule",
    "advice",
    "The advice for a class and mode. Savings can be summed: none is in both an 'all' row and its modes.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        _VERDICT,
        _POLICY,
        _INTERVAL,
        UNIT,
        *_TODAY,
        *_SAVING,
        _REASON,
        Column("next_action", TEXT, "The next thing for an engineer to do.", required=True),
        Column("action", TEXT, "The kind of thing that is.", required=True, one_of=ACTIONS),
        Column("changes_plan", FLAG, "The policy or its interval is not today's.", required=True),
        _DECISION,
        _TASK_ID,
        Column("consequence", TEXT, "What a failure does, as the plan states it.", one_of=CONSEQUENCES),
        Column("aim", TEXT, "What the advice seeks.", one_of=AIMS),
        Column(
            "cost_rank",
            INTEGER,
            "Its place by cost, else downtime, else count: the first that half of the plant's failures carry.",
        ),
        Column("assets", INTEGER, "The assets in service.", minimum=0),
        amount("service_per_year", "The service that they give in a year, in the class's unit."),
        Column("failures", INTEGER, "The failures seen, those caught early included.", minimum=0),
        Column(
            "life_model",
            TEXT,
            "The family used; 'constant_rate', 'shared_shape', or 'cautious' for an assumed shape.",
        ),
        amount("failure_cost", "The cost of a failure that was used."),
        amount("preventive_cost", "The cost of a planned renewal that was used."),
        amount(
            "current_cost_per_year", "The long-run cost of today's plan. A task's is split over its modes."
        ),
        amount("cost_per_year", "That of the advised policy."),
        amount("current_failures_per_year", "The long-run failures under today's plan."),
        amount("failures_per_year", "Those under the advised policy."),
        Column("downtime_saved_hours_per_year", NUMBER, "The downtime that the change saves."),
        amount("extra_cost_per_year", "The price of a change made for availability or for a cap on risk."),
        amount("rework_saving_per_year", "The part of the saving that ending early failures would bring."),
        amount("best_interval", "The advised policy's optimum at the fitted life, unrounded and unlimited."),
        amount("rounding_loss", "The share by which the advised interval costs more than the best allowed."),
        amount("interval_lower", "The shortest interval that costs within 5% of the best."),
        amount("interval_upper", "The longest; empty where there is no limit."),
        Column("is_extrapolation", FLAG, "The interval is longer than the ages seen."),
        amount("break_even_cost_ratio", "The failure cost, in renewals, from which age replacement pays."),
        amount("break_even_warning_time", "The warning time from which inspection pays."),
        amount("unavailability", "For a hidden failure: the share of time failed under today's tests."),
        DECIDED_BY,
        *GATES,
    ),
    key=GROUP,
    rules=(
        holds(
            "a_change_names_its_policy",
            "the verdict is change, but no policy is given",
            (pl.col("verdict") != "change") | pl.col("policy").is_not_null(),
        ),
        holds(
            "a_saving_is_sure",
            "the verdict is change, but the saving may be negative",
            (pl.col("verdict") != "change") | (pl.col("saving_lower") > 0),
        ),
        holds(
            "protection_is_kept",
            "a task is lengthened or dropped whose consequence is not stated as economic",
            ~_GIVES_LESS
            | (pl.col("current_policy") == "run_to_failure")
            | pl.col("consequence").eq_missing("economic"),
        ),
    ),
    has_suite=True,
)

SCHEDULE_INPUTS = Table(
    "schedule_inputs",
    "advice",
    "An input to a group's advice, and where it came from.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("input", TEXT, "Its column in plan.csv.", required=True),
        Column(
            "source", TEXT, "Where it came from.", required=True, one_of=("given", "estimated", "missing")
        ),
        Column("value", NUMBER, "Its value, if a number."),
        Column("text", TEXT, "Its value, if a word."),
        Column("basis", TEXT, "What an estimate rests on."),
    ),
    key=(*GROUP, "input"),
)

POLICY_OPTIONS = Table(
    "policy_options",
    "advice",
    "A policy at its best for a group that has costs, at the fitted life and before any limit or rounding.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column(
            "policy",
            TEXT,
            "The policy. The last three are for comparison, and are never written into the plan as such.",
            required=True,
            one_of=(*POLICIES, "repair_limit", "constant_risk_inspection", "proof_test"),
        ),
        Column(
            "status",
            TEXT,
            "Whether it has a best interval, or why not.",
            required=True,
            one_of=("ok", "no_finite_interval", "missing_input", "not_applicable"),
        ),
        amount("interval_length", "The best interval; the first, where they are unequal."),
        UNIT,
        amount("cost_per_year", "Its long-run cost over the class."),
        amount("failures_per_year", "Its long-run failures."),
        amount("downtime_hours_per_year", "Its long-run downtime."),
        Column("saving_per_year", NUMBER, "What it saves against today's plan."),
        Column("is_advised", FLAG, "The schedule gives this policy.", required=True),
        Column("note", TEXT, "What it assumes, or what it lacks."),
    ),
    key=(*GROUP, "policy"),
)

COST_CURVES = Table(
    "cost_curves",
    "advice",
    "A point on a policy's curve of cost against interval, at the fitted life.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        replace(_POLICY, meaning="The policy.", required=True),
        replace(_INTERVAL, meaning="The interval.", required=True),
        UNIT,
        amount("cost_per_year", "The long-run cost over the class."),
        amount("failures_per_year", "The long-run failures."),
        amount("downtime_hours_per_year", "The long-run downtime."),
    ),
    key=(*GROUP, "policy", "interval_length"),
)

SCHEDULE_SENSITIVITY = Table(
    "schedule_sensitivity",
    "advice",
    "What becomes of an advised interval if one input is wrong by a factor.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("input", TEXT, "A column of plan.csv, or 'life' for the length of all lives.", required=True),
        Column("factor", NUMBER, "The true value over the one used.", required=True, minimum=0),
        amount("best_interval", "The advised policy's best interval then; empty where it has none."),
        UNIT,
        Column("saving_per_year", NUMBER, "What the advice, unchanged, then saves against today's plan."),
        amount("regret", "The share by which it then costs more than at that best interval."),
    ),
    key=(*GROUP, "input", "factor"),
)

DUE_DATES = Table(
    "due_dates",
    "advice",
    "An item in service, and when its next job is due under the advice or, with none, today's plan.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        POSITION,
        _TASK_ID,
        replace(_POLICY, meaning="The policy that sets the job.", required=True),
        replace(_INTERVAL, meaning="Its interval.", required=True),
        UNIT,
        amount("age", "The service since the clock of that policy last started."),
        Column(
            "age_known", FLAG, "That start is on record. If not, the job may be due sooner.", required=True
        ),
        Column("due_on", DATE, "When the interval is reached, at the item's usual rate of use."),
        Column("is_overdue", FLAG, "It has been reached already.", required=True),
        Column("planned_on", DATE, "The day to do it: due_on, the data's date if overdue, or a shutdown."),
        Column("shutdown", TEXT, "The shutdown that it is pulled into."),
        amount("shutdown_saving", "What that saves, after the life that is given up."),
        Column(
            "opportunity_from", DATE, "From this day the renewal pays if the asset stops for another cause."
        ),
    ),
    key=(*GROUP, "asset_id", "position"),
)

INSPECTION_DATES = Table(
    "inspection_dates",
    "advice",
    "One of a wearing item's next three visits, if it were inspected at equal risks and not at equal intervals.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        POSITION,
        Column("visit", INTEGER, "Its number since the item was new.", required=True, minimum=1),
        amount("at_age", "The item's age then."),
        UNIT,
        Column("due_on", DATE, "When it reaches that age, at its usual rate of use.", required=True),
        Column("is_renewal", FLAG, "The item is renewed then, whatever is found.", required=True),
        share("risk", "The chance of a defect between one visit and the next."),
    ),
    key=(*GROUP, "asset_id", "position", "visit"),
)

SCHEDULE_CHANGES = Table(
    "schedule_changes",
    "advice",
    "A task to create, alter or delete in the CMMS, the largest saving first. Rejected advice is left out.",
    (
        replace(_TASK_ID, required=True),
        EQUIPMENT_CLASS,
        Column("failure_modes", TEXT, "The modes that it covers.", required=True),
        Column(
            "change",
            TEXT,
            "What to do to it.",
            required=True,
            one_of=("add", "shorten", "lengthen", "replace", "drop"),
        ),
        *_TODAY,
        replace(_POLICY, required=True),
        _INTERVAL,
        UNIT,
        Column("first_due_on", DATE, "The earliest of its jobs in due_dates."),
        *_SAVING,
        Column(
            "also_serves", TEXT, "Up to ten other groups under the same id. Split the task from them first."
        ),
        _DECISION,
        _REASON,
        amount(
            "hours_per_job", "The labour of one job: from plan.csv, else its cards, else the mode's repairs."
        ),
        Column("extra_hours_per_year", NUMBER, "The planned labour that it adds; negative if it frees some."),
        Column("within_budget", FLAG, "It is among the best changes that fit schedule.extra_hours_per_year."),
    ),
)

ADVICE_HISTORY = Table(
    "advice_history",
    "advice",
    "A group's first advice, or a later run in which it changed.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("version", INTEGER, "1 for the first advice, and one more for each change.", minimum=1),
        Column("data_as_of", INSTANT, "The date of that run's data."),
        Column("is_new", FLAG, "It changed in this run, and there was advice before.", required=True),
        _VERDICT,
        _POLICY,
        _INTERVAL,
        UNIT,
        _SAVING[0],
        Column("previous_verdict", TEXT, "The verdict before.", one_of=VERDICTS),
        Column("previous_policy", TEXT, "The policy before.", one_of=POLICIES),
        amount("previous_interval", "The interval before."),
        Column("change_reason", TEXT, "What was different from the run before.", required=True),
        _REASON,
    ),
    key=(*GROUP, "version"),
)

DECISION_OUTCOMES = Table(
    "decision_outcomes",
    "advice",
    "An accepted change, and what has happened from the day after its date until the next one or the data's end.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("decided_on", DATE, "The day from which it holds.", required=True),
        replace(_POLICY, meaning="The policy accepted."),
        replace(_INTERVAL, meaning="Its interval."),
        UNIT,
        amount("exposure", "The service since then, over the class."),
        amount("predicted_failures", "The failures that the advice predicted for that service."),
        Column("realised_failures", INTEGER, "Those that happened.", minimum=0),
        amount("failures_without_change", "Those that the plan before it would have had."),
        amount("predicted_cost", "The cost that it predicted."),
        amount(
            "realised_cost",
            "The failures, planned work and monitoring, at the plan's costs. "
            "Where modes share a task, compare the sums over them.",
        ),
        Column("p_value", NUMBER, "The chance of a count so far from the prediction.", minimum=0, maximum=1),
        Column(
            "outcome",
            TEXT,
            "How the failures compare with the prediction.",
            required=True,
            one_of=("as_predicted", "better", "worse", "too_early", "no_prediction"),
        ),
    ),
    key=(*GROUP, "decided_on"),
)
