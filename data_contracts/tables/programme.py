"""The maintenance programme: its tasks and their worth, the risks that they cover, and the plan to load."""

from dataclasses import replace

from bathtub.data_contracts.table import DATE, FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    ASSET_ID,
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    GROUP,
    UNIT,
    amount,
    share,
)
from bathtub.data_contracts.tables.life import with_bounds
from bathtub.data_contracts.tables.plan import CONSEQUENCES

TASK = ("equipment_class", "task_id")
_TASK_ID = Column(
    "task_id", TEXT, "The CMMS task or, if its jobs name none, a name made from their wording.", required=True
)
_CONSEQUENCE = Column(
    "consequence", TEXT, "As plan.csv states it; empty if it does not.", one_of=CONSEQUENCES
)
_HOURS = amount("labour_hours", "The labour of one job; else the time that it takes.")
_CMMS = (
    Column("order_type", TEXT, "The type of most of its jobs, as the export has it."),
    Column("work_centre", TEXT, "The crew of most of its jobs."),
)

_FOUND = (
    _TASK_ID,
    EQUIPMENT_CLASS,
    Column("description", TEXT, "The commonest wording of its jobs."),
    Column("job_type", TEXT, "The kind of work.", one_of=("preventive", "inspection")),
    Column("component", TEXT, "The part that most of its jobs name."),
    replace(FAILURE_MODE, required=False, meaning="The mode that most of its jobs name."),
    Column("assets", INTEGER, "The assets that have had it.", required=True, minimum=1),
    Column("jobs", INTEGER, "Its jobs.", required=True, minimum=1),
    Column("last_done_on", DATE, "The day of the latest."),
    Column("is_current", FLAG, "An asset in service has had it within three intervals.", required=True),
    Column("assets_behind", INTEGER, "Those in service that have gone without it for longer than that."),
    amount("interval_days", "The median gap between its jobs on one asset."),
    share("late_share", "The gaps that are over a quarter longer than plan.csv says, or than that median."),
    amount("mean_days_late", "By how much those are late."),
    amount("jobs_per_year", "Over its last three years, or four intervals if they are longer."),
    Column("cost_per_year", NUMBER, "What they cost, with any lost production; empty if most have no cost."),
    amount("hours_per_year", "Their labour; empty if most have none."),
    Column("failures", INTEGER, "The failures between its jobs, by which it is judged.", minimum=0),
    Column("judged_on", TEXT, "Whose failures those are.", one_of=("its_part", "any_mode")),
    *with_bounds(
        "tilt", "How they lean: 0 is even, 1 a risk that rises from nothing after each job, -1 the reverse."
    ),
    share("early_share", "Those in the first 15% of an interval."),
    Column("finds", INTEGER, "The repairs that it seems to have raised: those soon after it, beyond chance."),
    amount("late_rate_ratio", "The failure rate while it is overdue, over that at other times."),
    amount("failures_per_year", "The failures of those assets, by which a trial would be judged."),
    Column("job_ids", TEXT, "Its latest five jobs."),
    Column("trial_since", DATE, "When the trial in changes.csv began."),
    amount("trial_interval_days", "The median gap on the assets in that trial, since then."),
    *with_bounds("trial_ratio", "What their failure rate has done, over what that of the others has."),
)

TASK_TESTS = Table(
    "task_tests",
    "landing",
    "A task that the jobs show, with the evidence for it, before allowing for the number tested.",
    (
        *_FOUND,
        Column("sign", TEXT, "Its strongest sign.", one_of=("late", "finds", "overdue", "early")),
        share("p_value", "The chance of so strong a sign, if it did nothing."),
        Column(
            "doubt",
            TEXT,
            "Why its failures cannot be read.",
            one_of=("too_frequent", "short_record", "follows_season", "few_of_its_part"),
        ),
        Column("has_id", FLAG, "Its jobs name it."),
        Column("sounds_protective", FLAG, "One of its wordings does."),
        Column("serving", INTEGER, "The assets in service that still get it."),
        _HOURS,
        Column("stops_asset", FLAG, "Most of its jobs stop the asset."),
        *_CMMS,
    ),
    key=TASK,
    published=False,
)

ASSET_TASKS = Table(
    "asset_tasks",
    "landing",
    "An asset in service, and a task that it has had.",
    (
        EQUIPMENT_CLASS,
        _TASK_ID,
        ASSET_ID,
        Column("last_done_on", DATE, "The day of its latest job."),
        amount("interval_days", "The median of its last five gaps, or else the task's."),
        Column("is_behind", FLAG, "It has gone without for three intervals."),
        Column("is_on_trial", FLAG, "As changes.csv says."),
    ),
    key=(*TASK, "asset_id"),
    published=False,
)

TASK_REVIEW = Table(
    "task_review",
    "advice",
    "A recurring planned task in a class, what it does to the failures, and what to do about it.",
    (
        *_FOUND,
        Column(
            "effect",
            TEXT,
            "What the failures between its jobs show.",
            required=True,
            one_of=("protects", "no_effect_seen", "harms", "cannot_tell"),
        ),
        share(
            "q_value", "The chance of so strong a sign if it did nothing, allowing for how many were tested."
        ),
        Column("evidence", TEXT, "Why, in plain words.", required=True),
        _CONSEQUENCE,
        Column(
            "action",
            TEXT,
            "The kind of proposal.",
            required=True,
            one_of=(
                *("keep", "has_lapsed", "check_workmanship", "see_schedule", "trial", "trial_if_economic"),
                *("trial_not_begun", "trial_goes_on", "end_trial", "extend_trial"),
            ),
        ),
        Column("proposal", TEXT, "What to do, in plain words.", required=True),
        amount("proposed_interval_days", "For a trial: the longer interval."),
        Column("trial_assets", INTEGER, "On how many assets: every second one, in the order of their names."),
        amount("trial_years", "For how long, to show a doubling of their failures four times in five."),
        amount("break_even_ratio", "The rise in failures that would use up what the longer interval saves."),
        Column("plan_line", TEXT, "The line of plan.csv that says that it guards nothing but money."),
    ),
    key=TASK,
)

CRITICALITY = Table(
    "criticality",
    "advice",
    "A class and mode, its risk, and the tasks that cover it. An 'all' row lists those that name no part.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("component", TEXT, "Its part."),
        amount("failures_per_year", "The failures forecast, if maintenance goes on as it does."),
        _CONSEQUENCE,
        amount(
            "loss_per_failure", "What one loses: failure_cost in plan.csv, else what they have lost of late."
        ),
        amount("risk_per_year", "The two multiplied."),
        Column("measure", TEXT, "What those are in.", one_of=("cost", "downtime", "failures")),
        Column("covered_by", TEXT, "The tasks of plan.csv for it, and those whose jobs name its part."),
        Column(
            "status",
            TEXT,
            "'covers_nothing': it has never failed, perhaps thanks to the task, and is not stated to be critical.",
            required=True,
            one_of=("covered", "uncovered", "covers_nothing"),
        ),
        Column("next_action", TEXT, "That of the schedule."),
        Column(
            "rank",
            INTEGER,
            "By risk, after those whose consequence is more than money. Empty for 'all'.",
            minimum=1,
        ),
    ),
    key=GROUP,
)

ASSET_REPLACEMENT = Table(
    "asset_replacement",
    "advice",
    "An asset in service, and when a new one would cost less than keeping it. Ages are in years.",
    (
        ASSET_ID,
        EQUIPMENT_CLASS,
        amount("age", "Since its installation, or else its first job."),
        Column("age_known", FLAG, "Its installation is on record.", required=True),
        Column(
            "verdict",
            TEXT,
            "'replace' holds even at the low end of its ageing; 'review' only at the best estimate.",
            required=True,
            one_of=("replace", "review", "keep", "no_ageing", "needs_price", "cannot_tell"),
        ),
        Column("basis", TEXT, "What shows that it ages.", one_of=("cost_by_age", "repair_effects")),
        amount("cost_at_its_age", "What a year costs at that age: the curve of its class, at its own level."),
        amount("replacement_cost", "What a new one costs."),
        amount(
            "economic_life",
            "The age at which to replace it; empty if that never pays, or not within the horizon.",
        ),
        Column("is_extrapolation", FLAG, "That age is over 1.5 times the oldest on record."),
        amount(
            "repair_limit", "What keeping it is worth today: replace it sooner than pay more for one repair."
        ),
        amount("break_even_price", "With no price given: the price below which to replace it now."),
    ),
    key=("asset_id",),
)

MAINTENANCE_PLAN = Table(
    "maintenance_plan",
    "advice",
    "An asset and a task, as the CMMS should have them. Rejected advice and merely offered trials are left out.",
    (
        Column("plan_id", TEXT, "A name for the row that stays from night to night.", required=True),
        ASSET_ID,
        EQUIPMENT_CLASS,
        Column("site", TEXT, "The top of the asset's hierarchy."),
        _TASK_ID,
        Column("short_text", TEXT, "What to do, in 40 characters.", required=True),
        Column(
            "change",
            TEXT,
            "What is new. 'as_found' is the habit that the jobs show: do not load it over the CMMS's own interval.",
            required=True,
            one_of=("as_found", "keep", "add", "shorten", "lengthen", "replace", "trial"),
        ),
        replace(amount("interval_length", "How often."), required=True),
        UNIT,
        amount("interval_days", "That in days, at the asset's usual rate of use."),
        Column(
            "restarts_on_repair", FLAG, "The interval is an age, which a repair of the part starts again."
        ),
        *_CMMS,
        _HOURS,
        Column("due_on", DATE, "When it is next due."),
        Column("planned_on", DATE, "When to do it: then, at once if overdue, or in an earlier stop."),
        Column("shared_stop", TEXT, "The shutdown, or the first task of the stop that it shares."),
        Column("opportunity_from", DATE, "From this day, do it if the asset stops for another cause."),
    ),
    key=("equipment_class", "asset_id", "task_id"),
)

LABOUR_BY_MONTH = Table(
    "labour_by_month",
    "advice",
    "A class and one of the next twelve months, and the planned work that maintenance_plan puts in it.",
    (
        EQUIPMENT_CLASS,
        Column("month", DATE, "The month's first day.", required=True),
        Column("jobs", INTEGER, "The jobs that fall due.", required=True, minimum=0),
        amount("labour_hours", "Their labour, as far as it is known."),
        Column("jobs_without_hours", INTEGER, "Those whose labour is not.", required=True, minimum=0),
    ),
    key=("equipment_class", "month"),
)
