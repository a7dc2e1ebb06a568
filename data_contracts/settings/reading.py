"""Settings that say how files are read."""

from bathtub.data_contracts.settings.section import Section


class ReadingSettings(Section):
    """The top-level keys and sections of plant.toml that the readers use."""

    time_zone: str = "UTC"
    """The plant's time zone, such as "Europe/Berlin". Times without an offset are taken in it."""
