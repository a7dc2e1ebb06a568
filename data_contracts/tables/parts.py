"""Spare parts: what the stores issued, what used it, and the stock that would cover it."""

from dataclasses import replace

from bathtub.data_contracts.table import DATE, FLAG, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import ASSET_ID, EQUIPMENT_CLASS, FAILURE_MODE, GROUP

_PART = Column("part", TEXT, "The part's name or number.", required=True)
_LEAD_TIME = Column("lead_time_days", NUMBER, "The days from order to delivery.", minimum=0)
_IN_STOCK = Column("in_stock", NUMBER, "How many the stores keep, those on order included.", minimum=0)

PARTS = Table(
    "parts",
    "landing",
    "A row of parts.csv: a part issued to a job or, with no job, facts about the part.",
    (
        Column("job_id", TEXT, "The job that used it.", also_called=("work_order", "order", "wonum", "job")),
        replace(_PART, also_called=("part_id", "part_number", "part_no", "material", "item", "itemnum")),
        Column("quantity", NUMBER, "How many: 1 if empty, negative for a return.", also_called=("qty",)),
        Column("unit_cost", NUMBER, "The cost of one.", minimum=0, also_called=("unit_price", "price")),
        Column("cost", NUMBER, "The cost of them all.", also_called=("line_cost", "total_cost", "amount")),
        replace(_LEAD_TIME, also_called=("lead_time",)),
        replace(_IN_STOCK, also_called=("stock", "on_hand")),
    ),
    published=False,
)

PART_ISSUES = Table(
    "part_issues",
    "landing",
    "A row of parts.csv that names a known job, with its price and that job's facts.",
    (
        Column("row", INTEGER, "Its place among the rows of parts."),
        Column("job_id", TEXT, "The job."),
        ASSET_ID,
        EQUIPMENT_CLASS,
        replace(FAILURE_MODE, required=False, meaning="The job's mode."),
        Column("day", DATE, "The job's date."),
        Column("is_failure", FLAG, "The job repairs a failure."),
        _PART,
        Column("is_first", FLAG, "It is the first row for this job and part."),
        Column("quantity", NUMBER, "How many were issued."),
        Column("cost", NUMBER, "What they cost, if the row or its part has a price."),
    ),
    key=("row",),
    published=False,
)

PARTS_USAGE = Table(
    "parts_usage",
    "analysis",
    "A part, and what one class and mode used of it.",
    (
        EQUIPMENT_CLASS,
        replace(FAILURE_MODE, required=False, meaning="The jobs' mode; empty for work that names none."),
        _PART,
        Column("jobs", INTEGER, "The jobs that it was issued to.", required=True, minimum=1),
        Column("quantity", NUMBER, "How many they used, less returns.", required=True),
        Column("quantity_in_failures", NUMBER, "How many of those went into repairs of failures."),
        Column("quantity_per_year", NUMBER, "The quantity over the time that parts.csv covers."),
        Column("cost", NUMBER, "What they cost, as far as prices are known."),
    ),
    key=(*GROUP, "part"),
)

PARTS_STOCK = Table(
    "parts_stock",
    "advice",
    "A part, and the stock that lasts until an order for it arrives.",
    (
        _PART,
        Column("demands", INTEGER, "The days on which it was needed.", required=True, minimum=0),
        Column("quantity_per_year", NUMBER, "How many the plant has used in a year.", minimum=0),
        Column("forecast_per_year", NUMBER, "How many it will use, given the failures forecast.", minimum=0),
        Column("unit_cost", NUMBER, "The mean cost of one."),
        _LEAD_TIME,
        Column("lead_time_demand", NUMBER, "How many will be used in a lead time, on average.", minimum=0),
        Column("service_level", NUMBER, "The chance of not running out to aim at.", minimum=0, maximum=1),
        Column("stock", INTEGER, "The least stock that meets it, at that rate of use.", minimum=0),
        Column("stock_upper", INTEGER, "The same at the upper bound of that rate.", minimum=0),
        _IN_STOCK,
        Column("service_level_now", NUMBER, "The chance that today's stock lasts.", minimum=0, maximum=1),
        Column(
            "status",
            TEXT,
            "Why there is no figure, if there is none. A part never used may still be vital.",
            required=True,
            one_of=("ok", "no_lead_time", "never_used", "too_short_a_record"),
        ),
    ),
    key=("part",),
)
