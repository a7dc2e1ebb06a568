"""Settings for system models."""

from bathtub.data_contracts.settings.section import Section


class Systems(Section):
    """How system models are evaluated."""
