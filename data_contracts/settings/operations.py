"""Settings for running every night."""

from bathtub.data_contracts.settings.section import Section


class Operations(Section):
    """When and how the job runs."""
