"""The assets: the plant's register, their hierarchy, their meters and the changes made to them."""

from dataclasses import replace

import polars as pl

from bathtub.data_contracts.rules import holds
from bathtub.data_contracts.table import FLAG, INSTANT, INTEGER, NUMBER, TEXT, Column, Table
from bathtub.data_contracts.tables.common import ASSET_ID, EQUIPMENT_CLASS, UNIT

_LISTED_ASSET = replace(ASSET_ID, also_called=("asset", "equipment", "assetnum", "tag", "machine"))

_DETAILS = (
    Column("parent", TEXT, "The asset or place that it is part of.", also_called=("parent_id",)),
    Column(
        "installed_at", INSTANT, "When it was installed, as new.", also_called=("installed", "install_date")
    ),
    Column("removed_at", INSTANT, "When it was taken out for good.", also_called=("removed", "retired")),
    Column("maker", TEXT, "Who made it.", also_called=("manufacturer", "make")),
    Column("model", TEXT, "The maker's model."),
    Column("downtime_rate", NUMBER, "The cost of an hour of its downtime.", minimum=0),
    Column(
        "output_share", NUMBER, "The share of that rate lost when it stops; 1 if empty.", minimum=0, maximum=1
    ),
    Column("redundant_set", TEXT, "The name of a set of assets that stand in for each other."),
    Column("needed", INTEGER, "How many of that set must be up for full output; 1 if empty.", minimum=1),
    Column("stops_line", TEXT, "The line that stops when it does. Assets of one line share the time lost."),
    Column(
        "replacement_cost", NUMBER, "What a new one costs, fitted, less what this one would fetch.", minimum=0
    ),
    Column("attributes", TEXT, "The register's further columns, as JSON."),
)

REGISTER = Table(
    "register",
    "landing",
    "A row of assets.csv.",
    (
        _LISTED_ASSET,
        replace(EQUIPMENT_CLASS, required=False, also_called=("class", "equipment_type")),
        *_DETAILS,
    ),
    key=("asset_id",),
    rules=(
        holds(
            "removed_after_installed",
            "it is removed before it is installed",
            pl.col("removed_at") >= pl.col("installed_at"),
        ),
    ),
    published=False,
)

ASSETS = Table(
    "assets",
    "records",
    "An asset that the register or the jobs name.",
    (
        ASSET_ID,
        EQUIPMENT_CLASS,
        *_DETAILS,
        Column("in_register", FLAG, "The register lists it.", required=True),
        Column("in_jobs", FLAG, "It has a job.", required=True),
        Column("is_place", FLAG, "It only holds others, as a site does, and has no hours.", required=True),
    ),
    key=("asset_id",),
)

ASSET_ANCESTORS = Table(
    "asset_ancestors",
    "records",
    "An asset and one thing that it is part of, itself included. Join on it to roll figures up.",
    (
        ASSET_ID,
        Column("ancestor_id", TEXT, "The asset or place above it.", required=True),
        Column("depth", INTEGER, "How many levels above: 0 for itself.", required=True, minimum=0),
    ),
    key=("asset_id", "ancestor_id"),
)

METERS = Table(
    "meters",
    "landing",
    "A row of meters.csv: a reading of an asset's meter.",
    (
        _LISTED_ASSET,
        Column(
            "read_at", INSTANT, "When it was read.", required=True, also_called=("date", "time", "timestamp")
        ),
        Column("reading", NUMBER, "What it showed.", required=True, minimum=0, also_called=("value",)),
        Column("unit", TEXT, "What it counts, such as hours, km or cycles.", also_called=("meter",)),
        Column("replaced", FLAG, "This is the first reading of a new meter."),
        Column("rolls_over_at", NUMBER, "The count at which the meter returns to zero.", minimum=0),
    ),
    published=False,
)

CHANGES = Table(
    "changes",
    "landing",
    "A row of changes.csv: a modification, a move or a change of policy.",
    (
        Column("change_id", TEXT, "A name for the change. Rows that share one are judged together."),
        Column("changed_at", INSTANT, "When it took effect.", required=True, also_called=("date",)),
        Column("kind", TEXT, "What it was.", required=True, one_of=("modification", "move", "policy")),
        replace(
            _LISTED_ASSET, required=False, meaning="The asset changed, or the one that an item moves to."
        ),
        replace(EQUIPMENT_CLASS, required=False, meaning="The class changed, where no asset is named."),
        Column("failure_mode", TEXT, "The mode that it was aimed at; all if empty."),
        Column("from_asset_id", TEXT, "For a move: where the item was. Empty for a new item or a spare."),
        Column(
            "serial", TEXT, "For a move: the item's serial number, which carries its age through the stores."
        ),
        Column("component", TEXT, "For a move: the part moved; the whole unit if empty."),
        Column("description", TEXT, "What was changed."),
    ),
    rules=(
        holds(
            "names_what_changed",
            "it names neither an asset nor a class",
            pl.coalesce("asset_id", "equipment_class", "from_asset_id").is_not_null(),
        ),
    ),
)

METERS_AS_TYPED = replace(METERS, name="meters_as_typed")
CHANGES_AS_TYPED = replace(CHANGES, name="changes_as_typed", published=False)

TIME_BASES = Table(
    "time_bases",
    "history",
    "A class and the clock on which its assets age.",
    (
        EQUIPMENT_CLASS,
        Column("time_base", TEXT, "The clock.", required=True, one_of=("calendar", "running", "meter")),
        UNIT,
        Column(
            "units_per_day", NUMBER, "What an average asset adds to that clock in a calendar day.", minimum=0
        ),
    ),
    key=("equipment_class",),
)

CLOCK_READINGS = Table(
    "clock_readings",
    "history",
    "A point on the clock of an asset that ages by a meter or in running time.",
    (
        ASSET_ID,
        Column("at", INSTANT, "When.", required=True),
        Column(
            "age", NUMBER, "Its use since its first point, in its class's unit.", required=True, minimum=0
        ),
    ),
    key=("asset_id", "at"),
    published=False,
)
