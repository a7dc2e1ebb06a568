"""Settings that say how files are read."""

from pydantic import Field

from bathtub.data_contracts.settings.section import Section


class ReadingSettings(Section):
    """The top-level keys and sections of plant.toml that the readers use."""

    time_zone: str = "UTC"
    """The plant's time zone, such as "Europe/Berlin". Times without an offset are taken in it."""
    columns: dict[str, str | list[str]] = Field(default_factory=dict)
    """Our name = the extract's header, or a list of headers to join."""
    job_types: dict[str, list[str]] = Field(default_factory=dict)
    """Our job type = the extract's values. Values not listed become "other"."""
