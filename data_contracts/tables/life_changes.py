"""What bears on a group's life beyond its own fit: like parts, running in, imperfect repair, and changes."""

from dataclasses import replace

from bathtub.data_contracts.table import FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import EQUIPMENT_CLASS, FAILURE_MODE, GROUP, UNIT, amount, share
from bathtub.data_contracts.tables.life import with_bounds

_FAILURES = Column("failures", INTEGER, "Its failures at a known age.", required=True, minimum=0)

SHAPE_EVIDENCE = Table(
    "shape_evidence",
    "landing",
    "A group and a Weibull shape on a fixed grid, and what its own lives say of that shape.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("place", INTEGER, "The shape's place on the grid."),
        _FAILURES,
        Column("log_likelihood", NUMBER, "With the scale integrated out."),
        Column("log_served", NUMBER, "The log of the sum of its ages to that power."),
    ),
    key=(*GROUP, "place"),
    published=False,
)

SHARED_SHAPES = Table(
    "shared_shapes",
    "analysis",
    "A class and mode, and its Weibull life given both its own failures and those of like parts elsewhere.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column(
            "part", TEXT, "What the groups that share a shape have in common: the component, else the mode."
        ),
        _FAILURES,
        Column("borrowed_failures", INTEGER, "Those of the other groups.", required=True, minimum=0),
        Column("borrowed_from", TEXT, "The five of them with the most failures."),
        Column(
            "is_stated", FLAG, "The setting fits.known_shapes takes the other groups' place.", required=True
        ),
        share("borrowed_share", "How much of the precision of the shape is not its own."),
        *with_bounds("shape", "The shape."),
        amount("scale", "The scale, which is its own; empty with no failure at a known age."),
        Column("covariance", TEXT, "That of the log scale and minus the log shape, row by row, as JSON."),
        share("chance_of_wear", "The chance that the shape is above 1."),
        amount(
            "shape_if_wearing", "The shape to expect if it is; empty where under three failures speak of it."
        ),
    ),
    key=GROUP,
)

RUN_INS = Table(
    "run_ins",
    "analysis",
    "A class and mode whose new assets fail more at first. Those days are left out of its life fits.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("days", INTEGER, "How long after installation the run-in lasts.", required=True, minimum=1),
        Column("assets", INTEGER, "The assets that were watched from new.", minimum=1),
        Column("failures", INTEGER, "Their failures in those days.", minimum=1),
        Column("later_failures", INTEGER, "Those afterwards.", minimum=1),
        amount("rate_ratio", "The rate in the run-in over that afterwards."),
        share("p_value", "The chance of so strong a sign with an even rate."),
    ),
    key=GROUP,
)

REPAIR_EFFECTS = Table(
    "repair_effects",
    "analysis",
    "A class and mode, and how much of the age a repair leaves: Kijima's first model.",
    (
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        replace(_FAILURES, meaning="Its failures since a known start: an installation or a planned renewal."),
        Column(
            "verdict",
            TEXT,
            "Whether lives shorten with each repair. 'no_wear' where age does not matter, so that repairs cannot.",
            required=True,
            one_of=("as_new", "lives_shorten", "no_wear", "cannot_tell"),
        ),
        *with_bounds(
            "age_left", "The share of each life's age that stays: 0 is as good as new, 1 as bad as old."
        ),
        amount("shape", "The Weibull shape of a new item."),
        amount("scale", "Its scale."),
        UNIT,
    ),
    key=GROUP,
)

SHAPE_CHANGES = Table(
    "shape_changes",
    "analysis",
    "A change and a mode, and the Weibull shape of the changed assets' lives before it and after.",
    (
        Column("change_id", TEXT, "As in change_effects.", required=True),
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column("changed_at", INSTANT, "When it first took effect."),
        Column("failures_before", INTEGER, "The failures at a known age before it.", minimum=0),
        Column("failures_after", INTEGER, "Those of the lives that began after it.", minimum=0),
        amount("shape_before", "The shape before."),
        amount("shape_after", "The shape after."),
        *with_bounds("ratio", "The shape after over that before."),
        Column(
            "verdict",
            TEXT,
            "'steeper' means fewer early failures, or more wear.",
            required=True,
            one_of=("steeper", "flatter", "no_clear_change"),
        ),
    ),
    key=("change_id", *GROUP),
)
