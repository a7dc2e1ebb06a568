"""Settings for life distributions."""

from bathtub.data_contracts.settings.section import Section


class Fits(Section):
    """Which life distributions are fitted."""
