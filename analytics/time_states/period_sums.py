"""Hours and counts summed by member and period, without cutting any interval at the periods' ends.

Time is summed in whole milliseconds, so that sums taken apart add up to exactly the sum taken at once.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bathtub.analytics.time_states.spans import instant_of

MILLISECONDS_PER_HOUR = 3_600_000
_Integers = NDArray[np.integer]


@dataclass(frozen=True)
class AdditiveFacts:
    """What each asset did, as figures that can be added up."""

    intervals: Mapping[str, pl.DataFrame]
    """For each sum of milliseconds: `asset`, `starts_at` and `ends_at`."""
    events: tuple[pl.DataFrame, ...]
    """Things that happened: `asset`, `at`, and one column for each whole amount to sum."""

    def totals(self, member_of_asset: pl.Series, edges: pl.Series) -> pl.DataFrame:
        """A row for each `member` (numbered from 0) and `period`, from one edge up to the next."""
        member = member_of_asset.to_numpy().astype(np.int64)
        members, periods = int(member.max(initial=-1)) + 1, len(edges) - 1
        size, first_cell, cuts = members * periods, member * periods, _integers(edges)
        sums = dict(zip(("member", "period"), np.divmod(np.arange(size), periods), strict=True))
        for name, rows in self.intervals.items():
            sums[name] = _spread(rows, first_cell, _milliseconds(edges), size)
        for rows in self.events:
            within = rows.filter(pl.col("at").is_between(edges[0], edges[-1], closed="left"))
            cells = first_cell[_integers(within["asset"])] + _period_of(_integers(within["at"]), cuts)
            sums |= {each.name: _sums(cells, _integers(each), size) for each in within.drop("asset", "at")}
        return pl.DataFrame(sums)


def _integers(column: pl.Series) -> _Integers:
    return column.cast(pl.Int64).fill_null(0).to_numpy()


def _milliseconds(instants: pl.Series) -> _Integers:
    return (_integers(instants) + 500) // 1000


def _sums(cells: _Integers, amounts: _Integers, size: int) -> _Integers:
    sums = np.zeros(size, np.int64)
    np.add.at(sums, cells, amounts)
    return sums


def _spread(intervals: pl.DataFrame, first_cell: _Integers, edges: _Integers, size: int) -> _Integers:
    """The length of the intervals that falls in each period. An asset's periods begin at its `first_cell`.

    An interval adds a part to its first and last periods. The whole ones between are counted by a running
    sum of +1 and −1, so an interval of ten years costs no more than one of an hour.
    """
    starts, ends = (
        _milliseconds(intervals[end]).clip(edges[0], edges[-1]) for end in ("starts_at", "ends_at")
    )
    row, first = first_cell[intervals["asset"].to_numpy()], _period_of(starts, edges)
    first_ends = edges[1:][first]
    sums = _sums(row + first, np.minimum(ends, first_ends) - starts, size)
    crosses = np.flatnonzero(ends > first_ends)
    row, first, ends = row[crosses], first[crosses], ends[crosses]
    last = _period_of(ends - 1, edges)
    np.add.at(sums, row + last, ends - edges[last])
    steps = np.bincount(row + first + 1, minlength=size) - np.bincount(row + last, minlength=size)
    sums += (steps.cumsum().reshape(-1, len(edges) - 1) * np.diff(edges)).ravel()
    return sums


def _period_of(instants: _Integers, edges: _Integers) -> _Integers:
    return np.searchsorted(edges[1:-1], instants, side="right")


def local_months(first: datetime, last: datetime, time_zone: str) -> pl.DataFrame:
    """The `name` and UTC `start` of each local month from that of `first` to the one after that of `last`."""
    days = pl.Series([first, last]).dt.convert_time_zone(time_zone).dt.date().dt.month_start()
    months = pl.date_range(days[0], days.dt.offset_by("1mo")[1], "1mo", eager=True).to_frame("day")
    midnight = pl.col("day").cast(pl.Datetime("us"))
    return months.select(name=pl.col("day").dt.strftime("%Y-%m"), start=instant_of(midnight, time_zone))
