"""What each job and each failure cost, and where the losses gather. Null is unknown, never zero."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    ASSET_ID,
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    GROUP,
    JOB_TYPES,
    columns_without,
)

COST_SPLIT = (
    Column("invoice", NUMBER, "The cost on the card, plus any labour and materials that it leaves out."),
    Column("labour", NUMBER, "The labour in the invoice: as on the card, else hours times the labour rate."),
    Column("materials", NUMBER, "The materials in the invoice: as on the card, else from parts.csv."),
    Column("overhead", NUMBER, "Maintenance overhead, on top of the invoice."),
    Column("downtime_hours", NUMBER, "Hours down. Jobs that overlap share their hours.", minimum=0),
    Column(
        "lost_hours",
        NUMBER,
        "The hours of full stop that would lose the same output, given partial loss and redundancy.",
        minimum=0,
    ),
    Column("lost_production", NUMBER, "Lost hours times the downtime rate.", minimum=0),
    Column("total", NUMBER, "Invoice, overhead and lost production, as far as they are known."),
)

_PARTS_OF_TOTAL = ("invoice", "overhead", "lost_production")
TOTAL_ADDS_UP = holds(
    "total_adds_up",
    "the total is not the sum of invoice, overhead and lost production",
    (pl.col("total").fill_null(0) - pl.sum_horizontal(_PARTS_OF_TOTAL)).abs()
    <= 0.005 + 1e-9 * pl.sum_horizontal(pl.col(_PARTS_OF_TOTAL).abs()),
)

JOB_COSTS = Table(
    "job_costs",
    "history",
    "A job and what it cost. An empty figure is unknown, not zero.",
    (
        Column("job_id", TEXT, "The job.", required=True),
        ASSET_ID,
        EQUIPMENT_CLASS,
        Column("job_type", TEXT, "The kind of work.", required=True, one_of=JOB_TYPES),
        replace(FAILURE_MODE, required=False, meaning="The mode that the job counts under."),
        Column("occurred_at", INSTANT, "When the asset stopped or the fault was reported.", required=True),
        *COST_SPLIT,
    ),
    key=("job_id",),
    rules=(TOTAL_ADDS_UP,),
)

FAILURE_COSTS = Table(
    "failure_costs",
    "history",
    "A row of failure_events and what its jobs cost together. An empty figure is unknown, not zero.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        ASSET_ID,
        Column("job_id", TEXT, "The job that names the event in failure_events.", required=True),
        Column("occurred_at", INSTANT, "When the failure began.", required=True),
        *COST_SPLIT,
    ),
    key=(*GROUP, "job_id"),
    rules=(TOTAL_ADDS_UP,),
)

_OF_ASSETS = (
    Column("jobs", INTEGER, "The jobs of every type.", minimum=0),
    Column("failures", INTEGER, "The failures.", minimum=0),
    *COST_SPLIT,
    Column("failure_total", NUMBER, "The part of the total that those failures cost."),
    Column("lost_without_job", NUMBER, "The part of the lost production that only states.csv records."),
)

ASSET_COSTS = Table(
    "asset_costs",
    "landing",
    "An asset, with the costs and downtime of the work on it alone.",
    (
        ASSET_ID,
        EQUIPMENT_CLASS,
        *_OF_ASSETS,
        Column("unpriced", INTEGER, "The failures that lost output for which there is no rate."),
    ),
    key=("asset_id",),
    published=False,
)

COST_ROLLUP = Table(
    "cost_rollup",
    "analysis",
    "An asset or place, with the costs and downtime of all work on it and on everything below it.",
    (
        Column("ancestor_id", TEXT, "The asset or place.", required=True),
        Column("parent", TEXT, "What it is part of; empty at the top of the hierarchy."),
        Column("assets", INTEGER, "The assets that it covers, itself included if it is one.", minimum=1),
        *_OF_ASSETS,
    ),
    key=("ancestor_id",),
    rules=(TOTAL_ADDS_UP,),
)

PARETO = Table(
    "pareto",
    "analysis",
    "A class within the plant, or an asset or mode within its class, ranked by one measure of its failures.",
    (
        Column("level", TEXT, "What is ranked.", required=True, one_of=("class", "asset", "mode")),
        EQUIPMENT_CLASS,
        Column("member", TEXT, "The class, asset or mode.", required=True),
        Column(
            "measure",
            TEXT,
            "The total cost of its failures, their number, or their hours of downtime. "
            "No row if unknown, or if under half of the class's failures carry the measure.",
            required=True,
            one_of=("cost", "failures", "downtime"),
        ),
        Column("value", NUMBER, "That measure.", required=True),
        Column("share", NUMBER, "Its share of the ranking; a net credit has none.", minimum=0, maximum=1),
        Column("cumulative_share", NUMBER, "That share with those of all above it.", minimum=0, maximum=1),
        Column("rank", INTEGER, "Its place: 1 is the largest.", required=True, minimum=1),
        Column(
            "plant_share",
            NUMBER,
            "Its share of the whole plant; empty if under half of the plant's failures carry the measure.",
            minimum=0,
            maximum=1,
        ),
        Column(
            "known_share", NUMBER, "The share of its failures whose value is known.", minimum=0, maximum=1
        ),
        Column("leading_mode", TEXT, "For a class or an asset: its largest mode by this measure."),
        Column("leading_mode_value", NUMBER, "That mode's part of the value."),
    ),
    key=("level", "measure", "equipment_class", "rank"),
)

JACK_KNIFE = Table(
    "jack_knife",
    "analysis",
    "A mode, placed by how often it fails and how long it keeps an asset down. Only timed modes appear.",
    (
        Column("scope", TEXT, "Whose modes it is placed among.", required=True, one_of=("plant", "class")),
        EQUIPMENT_CLASS,
        replace(FAILURE_MODE, meaning="The failure mode."),
        Column("failures", INTEGER, "Its failures.", required=True, minimum=1),
        Column("timed_failures", INTEGER, "Those that ended, after a known downtime.", minimum=1),
        Column("mttr_hours", NUMBER, "Their mean downtime.", required=True, minimum=0),
        Column("failures_limit", NUMBER, "The failures of an average mode in the scope.", minimum=0),
        Column("mttr_limit_hours", NUMBER, "The downtime of an average failure in the scope.", minimum=0),
        Column(
            "quadrant",
            TEXT,
            "Which limits it is above. Frequent failures need their cause found; long ones a quicker repair.",
            required=True,
            one_of=("frequent_and_long", "frequent", "long", "neither"),
        ),
    ),
    key=("scope", *GROUP),
)

CLASS_RANKINGS = Table(
    "class_rankings",
    "landing",
    "A row of pareto, ranked within its class alone.",
    (
        *columns_without(PARETO, "plant_share"),
        Column("known", INTEGER, "The failures whose value is known."),
    ),
    published=False,
)
