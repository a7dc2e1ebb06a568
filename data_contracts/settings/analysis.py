"""Settings that decide how jobs become intervals of service."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import Field

from bathtub.data_contracts.settings.section import Section, written_like


class Analysis(Section):
    """How jobs become intervals of service."""

    as_of: Annotated[date | datetime | None, written_like("2024-12-31")] = None
    """The plant's "now": later jobs are left out. Without it, the last date of work done."""
    observation: Literal["auto", "extract", "own_jobs"] = "auto"
    """Each asset is watched over the `extract`'s span, or from its first to its last job (`own_jobs`).
    `auto` is the extract's span, but for assets and classes that fall silent. Register dates win over all three."""
    renewal: Literal["mode", "asset"] = "mode"
    """What a repair leaves as good as new."""
    modes_by: list[Literal["component", "failure_mode", "cause"]] = Field(
        default=["component", "failure_mode"], min_length=1
    )
    """The fields that make up a mode, as in "hose / leak"."""
    classes_by: list[str] = Field(default=["equipment_class"], min_length=1)
    """The register's columns that make up a class, as in "pump / north site"."""
    time_base: dict[str, Literal["calendar", "running", "meter"]] = Field(default_factory=dict)
    """Class = the clock on which its assets age. A class that is not listed is on its `meter` if most of its
    assets are in meters.csv, on `running` time if most are in states.csv, and else on the `calendar`."""
    common_cause_assets: int = Field(default=4, ge=2)
    """The fewest assets whose stop at once can be a common-cause event."""
    common_cause_seconds: float = Field(default=10, ge=0, le=3600)
    """Stops count as at once while each follows the last within this time. With 0, their times must be equal."""
    keep_far_off_dates: bool = False
    """Keep jobs whose dates lie far from all others, which are otherwise quarantined as mistyped."""
    confidence: float = Field(default=0.95, ge=0.5, lt=1)
    """The coverage of all bounds."""
