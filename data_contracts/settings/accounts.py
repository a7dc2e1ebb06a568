"""Settings for the accounts of time and money."""

from bathtub.data_contracts.settings.section import Section


class States(Section):
    """How each asset's time is accounted for."""


class Costs(Section):
    """What failures and work cost."""
