"""Settings for the early-failure test."""

from bathtub.data_contracts.settings.section import Section


class EarlyFailures(Section):
    """How rework is tested for."""
