"""Settings for the re-optimised schedule."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from bathtub.data_contracts.settings.section import Section


class Schedule(Section):
    """How policies and intervals are chosen."""

    aim: Literal["cost", "availability"] = "cost"
    """Least cost or most availability, where the plan's `aim` is empty."""
    failure_cost_ratio: float | None = Field(default=None, gt=0)
    """Take a failure to cost this many planned renewals, where neither the plan nor a downtime rate says."""
    max_risk: float | None = Field(default=None, gt=0, le=1)
    """The greatest chance of a failure within one interval of any task, where the plan's is empty."""
    max_unavailability: float | None = Field(default=None, gt=0, lt=1)
    """The greatest share of time for which a hidden failure may go unnoticed, where the plan's is empty."""
    material_gain: float = Field(default=0.05, ge=0, lt=1)
    """The share of the cost that a change must save, against today's plan and against standing advice."""
    longest_step: float = Field(default=1.5, ge=1)
    """An interval grows to at most this multiple of the ages seen, or of today's inspection interval."""
    min_failures: int = Field(default=8, ge=3)
    """The failures needed before a fitted shape decides a replacement interval."""
    cautious_shape: float = Field(default=4.0, gt=1, le=20)
    """The steep Weibull shape under which an interval with too few failures must still pay to lengthen."""
    rework_limit: float = Field(default=0.05, ge=0, le=1)
    """Early failures come first where the lower bound of their share exceeds this."""
    draws: int = Field(default=200, ge=40, le=5000)
    """How many lives are drawn from each fit's uncertainty."""
    intervals: dict[str, Annotated[list[PositiveFloat], Field(min_length=1)]] = Field(default={})
    """The intervals that planners may use, by unit, as in `{ hours = [250, 500, 1000, 2000] }`."""
    extra_hours_per_year: float | None = None
    """The planned labour that the changes may add. Those that save most within it go into the loadable plan."""
    found_failed: list[str] = Field(
        default=["failed", "fail", "fails", "broken", "seized", "stuck", "inoperative"]
    )
    """Words in a planned job's `as_found` that mean the item had already failed."""
    found_failing: list[str] = Field(
        default=["worn out", "failing", "near failure", "poor", "bad", "degraded"]
    )
    """Words there that mean it would not have lasted another interval."""
