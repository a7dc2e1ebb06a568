"""What the tables call a group, and the two modes that are no real ones."""

GROUP = ("equipment_class", "failure_mode")
ALL_MODES = "all"
UNKNOWN_MODE = "unknown"
AND = " & "
"""What stands between several positions, or several parts, in one cell."""
