"""A clock that runs only as fast as a class's failures are recorded.

Where jobs are booked on weekdays or on the day shift, a repair and the next failure both tend to fall in
the same busy hours, which looks like rework. On this clock such failures arrive at a steady rate.
Each class learns from its own failures alone, so classes can be tested apart.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import polars as pl

from bathtub.analytics.early_failures.service import Service, sort_keys
from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.recurrence.segments import sum_by

WEEK = 168
"""In hours."""
EVEN_WEIGHT = 3
"""The shares of the weekdays, and of the hours of a day, start from this many failures spread evenly."""
PRODUCT_WEIGHT = 30
"""The shares of the hours of the week start from this many failures spread as the product of those two."""
FEWEST_FAILURES = 8
"""A class with fewer keeps the wall clock."""


@dataclass(frozen=True)
class Closures:
    """Spans in which a class's clock stands still, in order of class and time."""

    equipment_class: Integers
    starts: Integers
    """As `sort_keys`."""
    begins: Floats
    """By the weekly pattern, as are the next two."""
    ends: Floats
    earlier: Floats
    """The length of the class's earlier closures."""

    def take_out(self, time: Floats, day: Floats, equipment_class: Integers) -> Floats:
        last = np.searchsorted(self.starts, sort_keys(equipment_class, day), side="right") - 1
        applies = (last >= 0) & (self.equipment_class[last] == equipment_class)
        outside = self.begins[last] - self.earlier[last] + np.maximum(time - self.ends[last], 0)
        return np.where(applies, outside, time)


@dataclass(frozen=True)
class RecordingClock:
    pattern: Integers
    """Of each class: its row in `weekly`."""
    weekly: Floats
    """Days on this clock by each hour of the week, from 0 to 7. The first row is the wall clock."""
    closures: Closures | None = None

    @classmethod
    def of(cls, plant: Service, opened: Floats, closed: Floats) -> Self:
        """Learn each class's weekly pattern and closures from its failures, and the days that bound its record."""
        failed = (plant.failed | plant.elsewhere) & ~plant.any_mode
        equipment_class, dated = plant.equipment_class[failed], plant.date_only[failed]
        hour = np.floor(24 * (plant.end[failed] - dated) + 1e-6).astype(np.intp)
        has_own = np.bincount(equipment_class, minlength=len(opened)) >= FEWEST_FAILURES
        pattern = np.where(has_own, np.cumsum(has_own), 0)

        cell, cells = pattern[equipment_class] * WEEK + hour % WEEK, (has_own.sum() + 1) * WEEK
        timed, by_date = (sum_by(cell, each, cells).reshape(-1, 7, 24) for each in (~dated, dated))
        seen = timed + by_date.mean(axis=2, keepdims=True)
        seen[0] = 0
        days = _shares(seen.sum(axis=2) + EVEN_WEIGHT / 7)
        hours = _shares(seen.sum(axis=1) + EVEN_WEIGHT / 24)
        shares = _shares((seen + PRODUCT_WEIGHT * days[:, :, None] * hours[:, None, :]).reshape(-1, WEEK))
        clock = cls(pattern, np.cumulative_sum(7 * shares, axis=1, include_initial=True))
        return replace(clock, closures=clock._find_closures(opened, closed, equipment_class, hour // 24))

    def read(self, day: Floats, equipment_class: Integers) -> Floats:
        """The time on this clock. Only differences have a meaning."""
        week = np.floor(day / 7)
        hours = 24 * (day - 7 * week)
        hour = np.minimum(hours.astype(np.intp), WEEK - 1)
        cell, table = self.pattern[equipment_class] * (WEEK + 1) + hour, self.weekly.ravel()
        low = table[cell]
        time = 7 * week + low + (hours - hour) * (table[cell + 1] - low)
        return self.closures.take_out(time, day, equipment_class) if self.closures else time

    def _find_closures(
        self, opened: Floats, closed: Floats, equipment_class: Integers, day: Integers
    ) -> Closures | None:
        """Holidays, seasons and gaps in the extracts: runs of days too long without a failure to be chance.

        Of n runs, about n·exp(−expected failures) are so long by chance. The limit keeps that under 0.05.
        """
        classes = np.arange(len(opened))
        span = np.maximum(self.read(closed, classes) - self.read(opened, classes), 1)
        rate = sum_by(equipment_class, None, len(classes)) / span

        # The days of failure, between the day before the class's record and the day after it.
        owner = np.concatenate([equipment_class, classes, classes])
        busy = np.concatenate([day, np.floor(opened) - 1, np.ceil(closed)])
        _, distinct = np.unique(sort_keys(owner, busy), return_index=True)
        owner, busy = owner[distinct], busy[distinct]
        limit = np.log(20 * np.bincount(owner))
        is_run, owner, first_day = owner[1:] == owner[:-1], owner[:-1], busy[:-1] + 1
        begins, ends = self.read(first_day, owner), self.read(busy[1:], owner)
        found = np.flatnonzero(is_run & (rate[owner] * (ends - begins) > limit[owner]))
        if not found.size:
            return None
        runs = pl.DataFrame({"owner": owner[found], "length": (ends - begins)[found]})
        earlier = runs.select(pl.col("length").shift(fill_value=0).cum_sum().over("owner")).to_series()
        starts = sort_keys(owner[found], first_day[found])
        return Closures(owner[found], starts, begins[found], ends[found], earlier.to_numpy())


def _shares(counts: Floats) -> Floats:
    shares: Floats = np.divide(counts, counts.sum(axis=-1, keepdims=True))
    return shares
