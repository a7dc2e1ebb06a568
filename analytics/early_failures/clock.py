"""A clock that runs only as fast as the plant records failures.

Where jobs are booked on weekdays or on the day shift, a repair and the next failure both tend to fall in
the same busy hours, which looks like rework. On this clock such failures arrive at a steady rate.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bathtub.analytics.recurrence.segments import Flags, Floats, Indices, sum_by

WEEK = 168
"""In hours."""
EVEN_WEIGHT = 10
"""The plant's weekly pattern starts from this many failures spread evenly."""
PLANT_WEIGHT = 30
"""A class's pattern starts from this many failures spread as the plant's are."""
FEWEST_FOR_OWN_PATTERN = 20


@dataclass(frozen=True)
class RecordingClock:
    origin: float
    """The day from which hours are counted."""
    pattern: Indices
    """Of each class: its row in `weekly`."""
    weekly: Floats
    """Days on this clock by each hour of the week, from 0 to 7. The first row is the whole plant's."""
    closed: Floats
    """Days on this clock lost to closures, by each hour since the origin."""

    @classmethod
    def of(cls, day: Floats, equipment_class: Indices, date_only: Flags, failed: Flags) -> Self:
        """From the days on which intervals end, of which those that `failed` set the pace."""
        origin = float(np.floor(day.min())) - 1
        hours = 24 * (int(day.max() - origin) + 2)
        counts = np.bincount(equipment_class[failed], minlength=equipment_class.max() + 1)
        has_own = counts >= FEWEST_FOR_OWN_PATTERN
        pattern = np.where(has_own, np.cumsum(has_own), 0)

        dated = date_only[failed]
        hour = (24 * (day[failed] - origin - dated) + 1e-6).astype(np.intp)
        cell, cells = pattern[equipment_class[failed]] * WEEK + hour % WEEK, (has_own.sum() + 1) * WEEK
        by_day = sum_by(cell, dated, cells).reshape(-1, 24).sum(axis=1)
        seen = (sum_by(cell, ~dated, cells) + np.repeat(by_day / 24, 24)).reshape(-1, WEEK)
        plant = _shares(seen.sum(axis=0) + EVEN_WEIGHT / WEEK)
        shares = np.vstack([plant, _shares(seen[1:] + PLANT_WEIGHT * plant)])

        pace = 7 * np.resize(plant, hours)
        is_closed = _closed_days(sum_by(hour // 24, None, hours // 24), pace.reshape(-1, 24).sum(axis=1))
        return cls(origin, pattern, _from_zero(7 * shares), _from_zero(pace * np.repeat(is_closed, 24)))

    def read(self, day: Floats, equipment_class: Indices) -> Floats:
        """The time on this clock. Only differences have a meaning."""
        hours = np.maximum(24 * (day - self.origin), 0)
        hour = hours.astype(np.intp)
        part = hours - hour
        week = hour // WEEK
        cell = self.pattern[equipment_class] * (WEEK + 1) + hour - week * WEEK
        return 7 * week + _between(self.weekly.ravel(), cell, part) - _between(self.closed, hour, part)


def _closed_days(failures: Floats, pace: Floats) -> Flags:
    """Holidays, shutdowns and gaps in the extracts: runs of days too long without a failure to be chance.

    Of n runs, about n·exp(−expected failures) are so long by chance. The limit keeps that under 0.05.
    """
    is_silent = failures == 0
    run = np.cumsum(~is_silent)
    expected = sum_by(run, pace * is_silent, len(run)) * failures.sum() / pace.sum()
    return np.logical_and(is_silent, expected[run] > np.log(20 * max(run[-1], 1)))


def _shares(counts: Floats) -> Floats:
    return np.divide(counts, counts.sum(axis=-1, keepdims=True))


def _from_zero(steps: Floats) -> Floats:
    return np.cumulative_sum(steps, axis=-1, include_initial=True)


def _between(table: Floats, index: Indices, part: Floats) -> Floats:
    low = table[index]
    return low + part * (table[index + 1] - low)
