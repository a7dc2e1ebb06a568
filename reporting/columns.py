"""Columns that several pages show alike."""

from bathtub.reporting.blocks import Field

ASSET = Field("asset_id", "Asset", "asset")
CLASS = Field("equipment_class", "Class", "class")
MODE = Field("failure_mode", "Mode", "mode")
FAILURES = Field("failures", "Failures", "count")
DUE = (Field("due_on", "Due", "time"), Field("is_overdue", "Overdue", "flag"))
