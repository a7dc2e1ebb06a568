"""Settings for coding free text."""

from bathtub.data_contracts.settings.section import Section


class Coding(Section):
    """How free text is coded."""
