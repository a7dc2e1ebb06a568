"""The calendar in months, and clocks that run faster where more failures are to be expected."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bathtub.analytics.life.arrays import Floats, Integers

YEAR = 365.25


def sums(index: Integers, values: ArrayLike | None, size: int) -> Floats:
    """The sum of the values at each index; with no values, the count."""
    return np.bincount(index, None if values is None else np.asarray(values, np.float64), size).astype(
        np.float64
    )


def ratio(above: Floats, below: Floats, otherwise: float = 0.0) -> Floats:
    is_defined = below > 0
    return np.where(is_defined, above / np.where(is_defined, below, 1), otherwise)


@dataclass(frozen=True)
class Calendar:
    """Time cut into periods: the months, and those again where a stretch that no extract covers begins or ends."""

    edges: Floats
    month: Integers
    """Of each period: 12 × its year, plus 0 for January to 11 for December."""
    days: Floats
    """Its length, or 0 if no extract covers it."""

    @classmethod
    def of(cls, month_starts: Floats, first_month: int, gaps: Floats) -> "Calendar":
        """`gaps` has a row for each uncovered stretch, with its start and end."""
        edges = np.union1d(month_starts, gaps.clip(month_starts[0], month_starts[-1]))
        middle = (edges[1:] + edges[:-1]) / 2
        is_covered = ~((middle[:, None] > gaps[:, 0]) & (middle[:, None] < gaps[:, 1])).any(axis=1)
        return cls(
            edges, first_month + np.searchsorted(month_starts, middle) - 1, np.diff(edges) * is_covered
        )

    def place(self, at: Floats | float) -> tuple[Integers, Floats]:
        """The period of each time, and the share of it that has gone by."""
        exact = np.interp(at, self.edges, np.arange(len(self.edges)))
        period = np.minimum(np.asarray(exact).astype(np.intp), len(self.days) - 1)
        return period, exact - period

    def counts(self, series: Integers, at: Floats, size: int, weights: Floats | None = None) -> Floats:
        """(series, periods): the events in each."""
        periods = len(self.days)
        return sums(series * periods + self.place(at)[0], weights, size * periods).reshape(size, periods)

    def service(self, series: Integers, start: Floats, end: Floats, weight: Floats, size: int) -> Floats:
        """(series, periods): the covered days that these spans of service have in each, weighted."""

        def since(at: Floats) -> Floats:
            begun = self.counts(series, at, size, weight).cumsum(axis=1)
            return np.asarray(begun - self.counts(series, at, size, weight * self.place(at)[1]))

        days: Floats = np.round((since(start) - since(end)) * self.days, 8).clip(0)
        return days

    def by_year(self, values: Floats, now: float) -> Floats:
        """Each period's value replaced by the sum over its year. Years are counted back from `now`."""
        year = (self.month[self.place(now)[0]] - self.month) // 12
        _, index = np.unique(year, return_inverse=True)
        firsts = np.flatnonzero(np.diff(year, prepend=year[0] + 1))
        totals: Floats = np.add.reduceat(values, firsts, axis=1)[:, ::-1][:, index]
        return totals


@dataclass(frozen=True)
class Clock:
    """For each series, a reading that gains so much in each period of the calendar, at an even pace within it."""

    calendar: Calendar
    gains: Floats

    @cached_property
    def _readings(self) -> Floats:
        return np.asarray(self.gains.cumsum(axis=1) - self.gains)

    def at(self, series: Integers, time: Floats | float) -> Floats:
        period, gone = self.calendar.place(time)
        reading: Floats = self._readings[series, period] + self.gains[series, period] * gone
        return reading

    def between(self, series: Integers, start: Floats | float, end: Floats | float) -> Floats:
        return (self.at(series, end) - self.at(series, start)).clip(0)


def yearly_clock(calendar: Calendar, failures: Floats, service: Floats, now: float = 0.0) -> Clock:
    """The failures that an average asset of each series has had, at the series' own rate in each year."""
    rate = ratio(calendar.by_year(failures, now), calendar.by_year(service, now))
    return Clock(calendar, rate * calendar.days)
