"""Settings for system models."""

from pydantic import Field

from bathtub.data_contracts.settings.section import Section


class Systems(Section):
    """How system models take their parts from the warehouse."""

    least_repairs: int = Field(3, ge=1)
    """The fewest timed repairs of a class from which a part may take its repair time."""
