"""Components between changeouts."""

from dataclasses import replace

from bathtub.data_contracts.table import DATE, FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import ASSET_ID, EQUIPMENT_CLASS, UNIT
from bathtub.data_contracts.tables.history import CLASS_MODES, POSITION
from bathtub.data_contracts.tables.life import STATUSES, with_bounds

COMPONENT = Column("component", TEXT, "The part.", required=True)
PART = ("equipment_class", "component")
_PLACE = (EQUIPMENT_CLASS, COMPONENT, ASSET_ID, POSITION)

CHANGEOUTS = Table(
    "changeouts",
    "history",
    "A component that was changed in one position on one day. A card that names several has a row for each.",
    (
        *_PLACE,
        Column("changed_at", INSTANT, "When the old one left service.", required=True),
        Column("job_id", TEXT, "Its dearest card.", required=True),
        Column("restored_at", INSTANT, "When the new one entered service."),
        Column("is_planned", FLAG, "No fault was reported or found.", required=True),
        Column(
            "cost", NUMBER, "That card's cost for each position; empty if it is mainly about another part."
        ),
    ),
    key=(*PART, "asset_id", "position", "changed_at"),
)

CHANGED_PARTS = replace(
    CLASS_MODES,
    name="changed_parts",
    meaning="A component and position in which every asset of a class is followed.",
)

COMPONENT_INTERVALS = Table(
    "component_intervals",
    "history",
    "A component's service in one position, up to a changeout or to its censoring.",
    (
        *_PLACE,
        Column("sequence", INTEGER, "Its place among those of its position, from 1."),
        Column("starts_at", INSTANT, "When service began.", required=True),
        Column("ends_at", INSTANT, "When it ended.", required=True),
        Column("duration", NUMBER, "Its length on the class's time base.", required=True, minimum=0),
        UNIT,
        Column("resolution", NUMBER, "One day in that unit where only dates are known, else 0.", minimum=0),
        Column(
            "entry_age", NUMBER, "The component's age at the start; empty if that is not known.", minimum=0
        ),
        Column("is_changed", FLAG, "It ended in a changeout, planned or not.", required=True),
        Column("is_running", FLAG, "It had not ended when observation did.", required=True),
    ),
    key=(*PART, "asset_id", "position", "sequence"),
)

COMPONENT_LIVES = Table(
    "component_lives",
    "analysis",
    "The life between changeouts of a class's component, as a Weibull. Planned changeouts end a life too.",
    (
        EQUIPMENT_CLASS,
        COMPONENT,
        Column("is_major", FLAG, "It is one of major_parts.", required=True),
        Column("changeouts", INTEGER, "Its rows in changeouts.", required=True, minimum=1),
        Column("planned_changeouts", INTEGER, "Those that were planned.", minimum=0),
        Column("complete_lives", INTEGER, "Those of a known age, on which the curve rests.", minimum=0),
        Column(
            "positions", INTEGER, "Those followed apart. With none, like parts of one asset count as one."
        ),
        Column("status", TEXT, "Whether there is a curve, or why not.", required=True, one_of=STATUSES),
        UNIT,
        *with_bounds("shape", "The shape. Planned changeouts at a regular age raise it without any wear."),
        Column("scale", NUMBER, "The scale."),
        *with_bounds("mean_life", "The mean life."),
        *with_bounds("b10", "The age by which a tenth are changed."),
        Column("median_cost", NUMBER, "The median cost of a changeout."),
        Column("total_cost", NUMBER, "The cost of them all."),
    ),
    key=PART,
)

COMPONENT_AGES = Table(
    "component_ages",
    "analysis",
    "A major component in service, or any in a class with none: its age, and when it is likely to be changed.",
    (
        *_PLACE,
        Column("since", INSTANT, "Its last changeout, or the start of its observation."),
        Column("age", NUMBER, "Its age at the end of observation.", minimum=0),
        Column(
            "age_known",
            FLAG,
            "Else it is the time for which none is on record in this position.",
            required=True,
        ),
        UNIT,
        Column("b10", NUMBER, "As in component_lives."),
        Column("is_past_b10", FLAG, "It has reached that age; empty where that is not known."),
        Column("b10_on", DATE, "The day on which it does, at the rate of use so far."),
        Column(
            "next_on",
            DATE,
            "The day by which half of such components are changed. It needs three complete lives.",
        ),
        Column("next_on_lower", DATE, "The day by which a tenth are, on the fitted curve."),
        Column("next_on_upper", DATE, "The day by which nine tenths are."),
        Column("next_but_one_on", DATE, "A mean life after next_on."),
    ),
    key=(*PART, "asset_id", "position"),
)
