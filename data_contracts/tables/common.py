"""Columns and values that several tables share."""

from bathtub.data_contracts.table import INTEGER, TEXT, Column

ALL_MODES = "all"
UNKNOWN_MODE = "unknown"
"""The mode of a failure that neither the extract nor its text names."""
UNCLASSIFIED = "unclassified"
GROUP = ("equipment_class", "failure_mode")

FAILURE_TYPES = ("urgent_repair", "planned_repair")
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
