"""The advice as codes and numbers, before it is put into words."""

from bathtub.data_contracts.table import FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import GROUP, columns_without
from bathtub.data_contracts.tables.schedule import POLICY_OPTIONS, SCHEDULE

_MISSING = Column("missing", TEXT, "The columns of plan.csv that it needs and lacks.")

SCHEDULE_CODES = Table(
    "schedule_codes",
    "analysis",
    "A row of the schedule with no sentences, and the figures behind its codes.",
    (
        *columns_without(SCHEDULE, "reason", "next_action"),
        Column("next_step", TEXT, "The code of its next action.", required=True),
        *(Column(f"shape{side}", NUMBER, "Of its Weibull fit.") for side in ("", "_lower", "_upper")),
        Column("fitted_failures", INTEGER, "The failures in that fit."),
        Column("mtbf", NUMBER, "Its service for each failure."),
        Column("modes", INTEGER, "Its class's modes that have failed."),
        Column("is_priced", FLAG, "Today's plan has a price."),
        _MISSING,
        Column("missing_for_inspection", TEXT, "Those that an inspection would need."),
        Column("finds_check", TEXT, "How its finds compare with those that today's plan should make."),
        Column("caught_anyway", NUMBER, "The share of its failures caught early with no task to do so."),
        Column("unavailability_upper", NUMBER, "The upper bound of unavailability."),
        Column("test_interval", NUMBER, "The proof test's interval that is sure to meet the target."),
        Column("members", INTEGER, "The priced modes of its task."),
        Column("task_oldest_age", NUMBER, "The age that a few items have reached, in all of those modes."),
        Column("chosen_saving", NUMBER, "What the chosen policy saves, apart from any rework."),
        Column("free_gain", NUMBER, "The share that the best policy would save if nothing held it back."),
        Column("doubted_policy", TEXT, "The best change that seems to pay, surely or not."),
        Column("doubted_interval", NUMBER, "Its interval."),
        Column("doubted_gain", NUMBER, "The share that it seems to save."),
    ),
    key=GROUP,
    published=False,
)

OPTION_CODES = Table(
    "option_codes",
    "analysis",
    "A row of policy_options, with a code for its note.",
    (*POLICY_OPTIONS.columns, _MISSING),
    key=POLICY_OPTIONS.key,
    published=False,
)
