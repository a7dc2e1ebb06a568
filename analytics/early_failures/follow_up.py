"""The service that follows one kind of work, and how much of it falls within a given age."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bathtub.analytics.early_failures.clock import RecordingClock
from bathtub.analytics.early_failures.service import Service
from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.life.runs import Runs, ranges
from bathtub.analytics.recurrence.segments import starts_of_runs, sum_by

BLOCK = 12
"""Rates are compared within runs of about this many intervals of one series."""


@dataclass(frozen=True)
class CensoredAt:
    """Each interval, followed up to some age."""

    follow_up: "FollowUp"
    days: Floats
    """How long it takes to reach that age."""
    ended: Flags
    """It ended by then."""

    @cached_property
    def failed(self) -> Flags:
        """It had failed by then."""
        return self.ended & self.follow_up.failed

    @cached_property
    def until(self) -> Floats:
        """The day on which it reached that age, or ended."""
        service = self.follow_up.service
        return np.where(self.ended, service.end, service.start + self.days)

    @cached_property
    def exposure(self) -> Floats:
        """Its service at risk until then, weighted by the recording clock."""
        return np.where(self.ended, self.follow_up.whole_exposure, self.follow_up.exposure_to(self.until))

    @cached_property
    def share_seen(self) -> Floats:
        """How much of the span it was watched for: 1 unless it was censored on the way."""
        partly = self.follow_up.length / np.maximum(self.days, 1e-300)
        return np.where(self.ended & ~self.failed, partly, self.days > 0)


@dataclass(frozen=True)
class FollowUp:
    service: Service
    is_tested: Flags
    """It follows the work under test. Other intervals only add to the ordinary failure rate."""
    failed: Flags
    entry: Floats
    """The day from which a failure counts as a new one."""
    clock: RecordingClock
    groups: int

    @cached_property
    def length(self) -> Floats:
        """In calendar days."""
        return self.service.end - self.service.start

    @cached_property
    def pace(self) -> Floats:
        """Service per calendar day: 1 unless the class is on a meter or on running time."""
        return self.service.duration / self.length

    @cached_property
    def series(self) -> Runs:
        return Runs(np.append(np.flatnonzero(starts_of_runs(self.service.series)), len(self.failed)))

    @cached_property
    def blocks(self) -> Runs:
        """Each series, cut into runs of nearly equal length."""
        size = self.series.lengths
        runs = np.maximum(np.round(size / BLOCK), 1).astype(np.intp)
        series, number = np.repeat(np.arange(len(size)), runs), ranges(np.zeros_like(runs), runs)
        within = (number * size[series] + runs[series] - 1) // runs[series]
        return Runs(np.append(self.series.offsets[series] + within, len(self.failed)))

    @cached_property
    def by_group(self) -> Runs:
        return Runs.of(self.service.group, self.groups)

    def censored_at(self, age: Floats) -> CensoredAt:
        """Follow each interval to its group's age. With dates only, that is a number of whole days."""
        days = age.repeat(self.by_group.lengths) / self.pace
        # The allowance is for the hour that a change of the clocks adds to a day.
        days = np.where(self.service.date_only, np.floor(days + 0.05), days)
        return CensoredAt(self, days, self.length <= days)

    def exposure_to(self, day: Floats) -> Floats:
        """The service of each interval up to a day, weighted by the recording clock."""
        elapsed = self.clock.read(day, self.service.equipment_class) - self._at_entry
        return self.pace * np.maximum(elapsed, 0)

    def total(self, values: Floats | Flags) -> Floats:
        """Each group's sum over the intervals under test."""
        return self.by_group.reduce(np.add, values * self.is_tested)

    def where(self, keep: Flags) -> "FollowUp":
        rows = np.flatnonzero(keep)
        parts = self.is_tested[rows], self.failed[rows], self.entry[rows]
        return FollowUp(self.service.take(rows), *parts, self.clock, self.groups)

    @cached_property
    def whole_exposure(self) -> Floats:
        """A failure known only by its date came, on average, half way through that day's recording."""
        end, is_dated = self.service.end, self.failed & self.service.date_only
        return (self.exposure_to(end) + self.exposure_to(end - is_dated)) / 2

    @cached_property
    def _at_entry(self) -> Floats:
        return self.clock.read(self.entry, self.service.equipment_class)


def follow_up(
    service: Service, work: str, clock: RecordingClock, groups: int, same_fault_days: float
) -> FollowUp:
    """The intervals that can show whether `work`, "repair" or "preventive", brings early failures.

    A card raised within `same_fault_days` of the work is more likely the same fault reported twice, so that
    span is not at risk. An interval in which the meter did not move says nothing, and is left out.

    A planned repair soon after preventive work is probably of a fault that the work found, so there it only
    censors. And as many assets are overhauled just once, their service after repairs joins in setting the
    ordinary rate. The reverse would be unfair: a repair may leave an item as old as it was.
    """
    entry = service.start + np.where(service.date_only, 0, same_fault_days)
    usable = (service.end > entry) & (service.duration > 0)
    if work == "repair":
        tested = keep = service.after_repair & usable
        failed = service.failed
    else:
        tested = service.after_preventive & usable
        has_tested = sum_by(service.group, tested, groups)[service.group] > 0
        keep = tested | (service.after_repair & usable & has_tested)
        failed = service.failed & ~service.planned
    return FollowUp(service, tested, failed, entry, clock, groups).where(keep)
