"""Columns and values that several tables share."""

from bathtub.data_contracts.table import INTEGER, NUMBER, TEXT, Column, Table

ALL_MODES = "all"
UNKNOWN_MODE = "unknown"
"""The mode of a failure that neither the extract nor its text names."""
UNCLASSIFIED = "unclassified"
GROUP = ("equipment_class", "failure_mode")

FAILURE_TYPES = ("urgent_repair", "planned_repair")
REPAIR_TYPES = (*FAILURE_TYPES, "defect_repair", "on_condition")
"""Work on a fault, whether it had become a failure or was caught before."""
JOB_TYPES = (
    *FAILURE_TYPES,
    "defect_repair",
    "preventive",
    "inspection",
    "on_condition",
    "brought_forward",
    "opportunity",
    "modification",
    "other",
)

ASSET_ID = Column("asset_id", TEXT, "The asset, as the plant names it.", required=True)
EQUIPMENT_CLASS = Column("equipment_class", TEXT, "The class of like assets.", required=True)
FAILURE_MODE = Column(
    "failure_mode", TEXT, "The failure mode, or 'all' for failures of any mode.", required=True
)
UNIT = Column("unit", TEXT, "The unit of the class's time base: days, running_days, or a meter's unit.")
SOURCE_FILE = Column("source_file", TEXT, "The name of the file that the row came from.")
SOURCE_ROW = Column("source_row", INTEGER, "The row in that file as an editor numbers it, header included.")


def amount(name: str, meaning: str, *also_called: str) -> Column:
    return Column(name, NUMBER, meaning, minimum=0, also_called=also_called)


def share(name: str, meaning: str) -> Column:
    """A share of a whole, or a chance."""
    return Column(name, NUMBER, meaning, minimum=0, maximum=1)


def columns_without(table: Table, *names: str) -> tuple[Column, ...]:
    return tuple(column for column in table.columns if column.name not in names)
