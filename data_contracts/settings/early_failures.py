"""Settings for the early-failure test."""

from typing import Literal

from pydantic import Field

from bathtub.data_contracts.settings.section import Section


class EarlyFailures(Section):
    """How rework and trends are tested for."""

    window_share: float = Field(default=0.1, gt=0, le=0.2)
    """A failure is early if it comes within this share of the group's mean interval of service."""
    same_fault_hours: float = Field(default=1, ge=0, le=168)
    """A failure this soon after a job is taken for the same fault reported twice, and never counts as early.
    It applies where jobs have times of day."""
    false_discovery_rate: float = Field(default=0.1, gt=0, le=0.5)
    """At most this share of the early-failure flags is expected to be chance."""
    trend_false_discovery_rate: float = Field(default=0.05, gt=0, le=0.5)
    """The same for warnings of a trend, and of assets that differ."""
    split_by: list[Literal["crew", "supplier"]] = Field(default=[])
    """Split each flagged group by these fields of the jobs. Off unless asked for: a flag is not proof."""
    repeat_overhaul_days: float = Field(default=60, gt=0, le=36500)
    """An overhaul within this many days of the asset's last one counts as a repeat."""
    same_overhaul_days: float = Field(default=3, ge=0, le=365)
    """Overhaul cards on one asset this close together are one overhaul."""
