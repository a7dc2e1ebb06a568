"""Settings for system models."""

from pydantic import Field

from bathtub.data_contracts.settings.section import Section


class Systems(Section):
    """How system models take their parts from the warehouse."""

    least_failures: int = Field(default=3, ge=1)
    """The fewest failures, or timed repairs, behind a fit that a part may take."""
