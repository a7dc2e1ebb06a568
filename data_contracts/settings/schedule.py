"""Settings for the re-optimised schedule."""

from bathtub.data_contracts.settings.section import Section


class Schedule(Section):
    """How policies and intervals are chosen."""
