"""Rates compared: an asset with its class, a make with the others, and after a change with before it."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import (
    ASSET_ID,
    EQUIPMENT_CLASS,
    FAILURE_MODE,
    GROUP,
    UNIT,
    columns_without,
)

_BOUNDS = (
    Column("ratio_lower", NUMBER, "The lower bound on that ratio.", minimum=0),
    Column("ratio_upper", NUMBER, "Its upper bound; empty where there is none.", minimum=0),
)
_BOUNDS_HOLD_RATIO = holds(
    "bounds_are_in_order",
    "the lower bound is above the upper",
    pl.col("ratio_lower") <= pl.col("ratio_upper"),
)
_AGAINST_OTHERS = (
    Column("failures", INTEGER, "Its failures.", required=True, minimum=2),
    Column("exposure", NUMBER, "Its time in service, on the class's time base.", minimum=0),
    UNIT,
    Column("expected_failures", NUMBER, "The failures that it would have at the others' rate.", minimum=0),
    Column("ratio", NUMBER, "Its failure rate over theirs; empty if they have no failures.", minimum=0),
    *_BOUNDS,
    Column("p_value", NUMBER, "The chance of so high a ratio if the rates were equal.", minimum=0, maximum=1),
    Column("q_value", NUMBER, "That chance, allowing for how many were tested.", minimum=0, maximum=1),
    Column("cost", NUMBER, "The total cost of its failures, as far as it is known."),
    Column("downtime_hours", NUMBER, "Their downtime, as far as it is known.", minimum=0),
)
_FINDING = Column("finding", TEXT, "The result in plain words, where there is something to act on.")

BAD_ACTORS = Table(
    "bad_actors",
    "analysis",
    "An asset that failed twice or more, and more often than the rest of its class. "
    "Every figure is for the time that it shared with others of the class, and allows for its size.",
    (
        EQUIPMENT_CLASS,
        ASSET_ID,
        Column("is_bad_actor", FLAG, "The excess is large, and more than chance.", required=True),
        *_AGAINST_OTHERS,
        Column("expected_cost", NUMBER, "What the others' failures cost in the same service and years."),
        Column("excess_cost", NUMBER, "What it cost beyond that; empty unless that is more than chance."),
        Column("excess_cost_per_year", NUMBER, "The same for each of those years."),
        Column("leading_mode", TEXT, "Its most frequent mode."),
        _FINDING,
    ),
    key=("equipment_class", "asset_id"),
    rules=(_BOUNDS_HOLD_RATIO,),
)

SUPPLIER_DEFECTS = Table(
    "supplier_defects",
    "analysis",
    "A mode that repeats across the assets of one maker or model, with its ratio from failure_drivers.",
    (
        EQUIPMENT_CLASS,
        replace(FAILURE_MODE, meaning="The failure mode."),
        Column("maker", TEXT, "The maker; empty if the register gives only a model."),
        Column("model", TEXT, "The model; empty on a row for all the maker's assets."),
        Column(
            "verdict",
            TEXT,
            "Whether it fails more often than other makes. 'no_comparison' if the class has no others.",
            required=True,
            one_of=("worse_than_others", "no_clear_difference", "no_comparison"),
        ),
        Column("assets", INTEGER, "The assets of this make in the class.", required=True, minimum=2),
        Column("assets_failed", INTEGER, "Those that had this mode.", required=True, minimum=2),
        *_AGAINST_OTHERS,
        Column("first_at", INSTANT, "The first of the failures."),
        Column("last_at", INSTANT, "The latest."),
        _FINDING,
    ),
    key=(*GROUP, "maker", "model"),
    rules=(_BOUNDS_HOLD_RATIO,),
)

_PLANT_WIDE = ("q_value", "is_bad_actor", "finding")

ASSET_COMPARISONS = Table(
    "asset_comparisons",
    "landing",
    "A row of bad_actors, before allowing for the number of assets tested.",
    columns_without(BAD_ACTORS, *_PLANT_WIDE),
    key=BAD_ACTORS.key,
    published=False,
)

COMPARISONS_MADE = Table(
    "comparisons_made",
    "landing",
    "How many of a class's assets were compared with the rest, those with nothing to show included.",
    (
        EQUIPMENT_CLASS,
        Column("count", INTEGER, "How many."),
    ),
    key=("equipment_class",),
    published=False,
)

CHANGED_ASSETS = Table(
    "changed_assets",
    "landing",
    "A change and an asset that it touched. A change that matches none has a row with no asset.",
    (
        Column("change_id", TEXT, "Its name in changes.csv or, with none, one made up."),
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        replace(ASSET_ID, required=False),
        Column("kind", TEXT, "A modification, a move or a change of policy."),
        Column("changed_at", INSTANT, "When it took effect on the asset."),
        Column("description", TEXT, "What was changed."),
        Column("observed_from", INSTANT, "When observation of the asset begins."),
        Column("observed_to", INSTANT, "When it ends."),
    ),
    published=False,
)

CHANGE_EFFECTS = Table(
    "change_effects",
    "analysis",
    "A change, and one measure of the assets changed, before it and after.",
    (
        Column("change_id", TEXT, "Its name in changes.csv or, with none, one made up.", required=True),
        EQUIPMENT_CLASS,
        FAILURE_MODE,
        Column(
            "measure",
            TEXT,
            "Failures, or the total cost or hours of downtime of all work but modifications.",
            required=True,
            one_of=("failures", "cost", "downtime"),
        ),
        Column("kind", TEXT, "A modification, a move or a change of policy."),
        Column("changed_at", INSTANT, "When it first took effect."),
        Column("description", TEXT, "What was changed."),
        Column("assets", INTEGER, "The assets in service both before and after.", required=True, minimum=0),
        UNIT,
        Column("exposure_before", NUMBER, "Their time in service before, in that unit.", minimum=0),
        Column("exposure_after", NUMBER, "Their time in service after.", minimum=0),
        Column("total_before", NUMBER, "The measure summed over the time before; empty if unknown."),
        Column("total_after", NUMBER, "The measure summed over the time after."),
        Column("rate_before", NUMBER, "The measure for each unit of service before.", minimum=0),
        Column("rate_after", NUMBER, "The same after. Each asset has one weight in both.", minimum=0),
        Column("ratio", NUMBER, "The rate after over the rate before: 0.4 is a cut of 60%.", minimum=0),
        *_BOUNDS,
        Column(
            "verdict",
            TEXT,
            "'better' or 'worse' if the bounds leave out 1; 'cannot_tell' if there is nothing to compare.",
            required=True,
            one_of=("better", "worse", "no_clear_change", "cannot_tell"),
        ),
        Column("finding", TEXT, "The result in plain words.", required=True),
    ),
    key=("change_id", *GROUP, "measure"),
    rules=(_BOUNDS_HOLD_RATIO,),
)
