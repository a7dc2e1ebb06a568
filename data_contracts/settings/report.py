"""Settings for the report."""

from bathtub.data_contracts.settings.section import Section


class Report(Section):
    """What the report shows."""
