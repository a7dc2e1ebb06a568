"""What the advice is made from. Each class's advice needs only its own rows of these, and of life_fits."""

from dataclasses import replace

from bathtub.data_contracts.table import FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    ASSET_ID,
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    GROUP,
    UNIT,
    columns_without,
)
from bathtub.data_contracts.tables.history import POSITION
from bathtub.data_contracts.tables.life import LIFE_FITS
from bathtub.data_contracts.tables.plan import PLAN

PLAN_INPUTS = columns_without(PLAN, *GROUP, "note")
TODAYS = {"policy": "current_policy", "interval": "current_interval"}
ESTIMATED = (
    *("policy", "interval", "task_id", "warning_time", "shutdown_cost", "max_risk", "max_unavailability"),
    *(
        f"{event}_{of}"
        for event in ("failure", "preventive", "inspection")
        for of in ("cost", "downtime_hours")
    ),
)
_SOURCES = (
    *(Column(f"{name}_basis", TEXT, "The code of its estimate, if it is one.") for name in ESTIMATED),
    *(
        Column(name, INTEGER, "The number of these that an estimate rests on.")
        for name in ("breakdowns", "renewal_ages", "renewal_gaps", "inspection_gaps")
    ),
)

SCHEDULE_BASIS = Table(
    "schedule_basis",
    "landing",
    "A class and mode with its plan, given or estimated, and all else that its advice rests on.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        UNIT,
        *(replace(column, name=TODAYS.get(column.name, column.name)) for column in PLAN_INPUTS),
        Column("is_planned", FLAG, "plan.csv says something of it."),
        Column("task", TEXT, "Modes of a class with the same task are done at one visit."),
        Column("task_is_split", FLAG, "That visit also serves modes that cannot be priced with these."),
        Column("protects", TEXT, "A mode that relies on the same work, and is unplanned or not economic."),
        Column("must_cap", FLAG, "The cap on risk is the plan's own, so it holds even with no task."),
        Column("warning_spread", NUMBER, "The standard error of the log of an estimated warning time."),
        Column("repair_cost", NUMBER, "The mean invoice of a repair."),
        Column("small_repair_share", NUMBER, "The share of its failures too cheap to be renewals, if many."),
        Column("dear_repair_cost", NUMBER, "The mean cost of its failures, if far above the plan's."),
        Column("resolution", NUMBER, "One day in the class's unit where only dates are known, else 0."),
        Column("exposure", NUMBER, "All the service on record."),
        Column("failures", INTEGER, "The failures in it, those caught early included."),
        Column("finds", INTEGER, "Those of them that were renewed on condition."),
        Column("planned_renewals", INTEGER, "Its own renewals by the clock."),
        Column("other_renewals", INTEGER, "Renewals by work that was done for another reason."),
        Column("overdue_share", NUMBER, "The share of its items that are over half an interval overdue."),
        Column("recent_interval", NUMBER, "How often the jobs show today's kind of work, lately."),
        Column("finds_interval", NUMBER, "How often it was inspected over the record; today's if unknown."),
        Column("exceeds_plan", FLAG, "The jobs show far more planned work than today's plan has."),
        Column("outlasts_repairs", FLAG, "Its failures follow the age since a renewal, not since a repair."),
        Column("tests", INTEGER, "The inspections on record that could have found it failed."),
        Column("untested_exposure", NUMBER, "The service since each item's last test or renewal."),
        Column("unplaced_renewals", INTEGER, "Its task's jobs that name no part, where most are such."),
        Column(
            "unsure_share",
            NUMBER,
            "For a part: the share of its repairs that may or may not be its changeouts.",
        ),
        Column("uncoded_share", NUMBER, "The share of its class's failures that name no mode."),
        Column(
            "booking_period",
            NUMBER,
            "A week or a month, if its class's failures are all dated on one day of it.",
        ),
        Column("oldest_age", NUMBER, "The age that a few items have reached."),
        Column("cautious_age", NUMBER, "The one age that equals all its lives, under the cautious shape."),
        Column("assets", INTEGER, "The assets in service."),
        Column("items_per_asset", NUMBER, "The recorded positions on each."),
        Column("service_per_year", NUMBER, "The service that those give in a year."),
        *(
            Column(f"rework_share{side}", NUMBER, "As early_share in early_failure_flags, if flagged.")
            for side in ("", "_lower", "_upper")
        ),
        Column("rework_per_year", NUMBER, "The early failures a year beyond chance."),
        Column("rework_recorded_cost", NUMBER, "Their recorded cost."),
        Column("rework_after", TEXT, "The kind of work that they mostly follow."),
        Column("is_clustered", FLAG, "Its failures come in bunches."),
        Column("trend", TEXT, "As in trend_checks."),
        Column("worst_asset_id", TEXT, "As in trend_checks."),
        Column("worst_asset_ratio", NUMBER, "As in trend_checks."),
        *_SOURCES,
    ),
    key=GROUP,
    published=False,
)

SCHEDULE_GROUPS = Table(
    "schedule_groups",
    "analysis",
    "A row of schedule_basis, with what only the whole plant and its earlier runs can tell.",
    (
        *(column for column in SCHEDULE_BASIS.columns if column not in _SOURCES),
        Column(
            "protects_as",
            TEXT,
            "What protects names: a group, a second row's consequence, or a row's place.",
            one_of=("group", "second_row", "quarantined_row"),
        ),
        Column("cost_rank", INTEGER, "Its place in the plant by what its failures have cost."),
        Column("standing_policy", TEXT, "The policy of a change that the last run advised."),
        Column("standing_interval", NUMBER, "Its interval."),
        Column("awaits_export", FLAG, "An extract of the plant is held back."),
    ),
    key=GROUP,
    published=False,
)

OVERHAUL_FITS = Table(
    "overhaul_fits",
    "landing",
    "The power law of an overhauled group's failures, against the age since its last overhaul.",
    tuple(
        column
        for column in LIFE_FITS.columns
        if column.name
        in (
            *GROUP,
            "family",
            "status",
            "failures",
            "shape",
            "shape_lower",
            "shape_upper",
            "scale",
            "aicc",
            "covariance",
        )
    ),
    key=GROUP,
    published=False,
)

SCHEDULE_ITEMS = Table(
    "schedule_items",
    "landing",
    "An item in service, and its clocks at the data's date.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        POSITION,
        Column("age", NUMBER, "Its service since it was last renewed, or since observation began."),
        Column("age_known", FLAG, "That renewal is on record."),
        Column("since_planned", NUMBER, "Its service since its last planned renewal; empty with none."),
        Column("since_inspected", NUMBER, "Its service since its last inspection; empty with none."),
        Column("units_per_day", NUMBER, "Its usual rate of use."),
    ),
    key=(*GROUP, "asset_id", "position"),
    published=False,
)
