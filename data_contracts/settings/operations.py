"""Settings for running every night."""

from pydantic import Field

from bathtub.data_contracts.settings.section import Section


class Operations(Section):
    """When and how the job runs."""

    settle_seconds: float = Field(default=2, ge=0, le=600)
    """A file in the inbox is read once it has stayed unchanged for this long."""
