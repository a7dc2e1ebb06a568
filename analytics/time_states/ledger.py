"""Hours and counts summed by member and period, without cutting any interval at the periods' ends.

Time is summed in whole milliseconds, so that sums taken apart add up to exactly the sum taken at once.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bathtub.analytics.time_states.spans import instant_of

MILLISECONDS_PER_HOUR = 3_600_000
_Integers = NDArray[np.integer]


@dataclass(frozen=True)
class Ledger:
    """What each asset did, as figures that can be added up."""

    times: Mapping[str, pl.DataFrame]
    """For each sum of milliseconds, its intervals: `asset`, `starts_at` and `ends_at`."""
    entries: tuple[pl.DataFrame, ...]
    """Things that happened: `asset`, `at`, and one column for each whole amount to sum."""

    def totals(self, member_of_asset: pl.Series, edges: pl.Series) -> pl.DataFrame:
        """A row for each `member` (numbered from 0) and `period`, from one edge up to the next."""
        member = member_of_asset.to_numpy().astype(np.int64)
        cuts = edges.to_physical().to_numpy()
        members, periods = int(member.max(initial=-1)) + 1, len(cuts) - 1
        sums: dict[str, _Integers] = {}
        for name, (asset, starts, ends) in self._intervals.items():
            sums[name] = _spread(member, asset, starts, ends, _milliseconds(edges))
        for asset, at, amounts in self._amounts:
            within = _where((at >= cuts[0]) & (at < cuts[-1]))
            cell = member[asset[within]] * periods + _period_of(at[within], cuts)
            sums |= {name: _sums(cell, amount[within], members * periods) for name, amount in amounts.items()}
        cells = {
            "member": np.repeat(np.arange(members), periods),
            "period": np.tile(np.arange(periods), members),
        }
        return pl.DataFrame({**cells, **sums})

    @cached_property
    def _intervals(self) -> dict[str, tuple[_Integers, _Integers, _Integers]]:
        return {
            name: (_integers(rows["asset"]), _milliseconds(rows["starts_at"]), _milliseconds(rows["ends_at"]))
            for name, rows in self.times.items()
        }

    @cached_property
    def _amounts(self) -> list[tuple[_Integers, _Integers, dict[str, _Integers]]]:
        return [
            (
                _integers(rows["asset"]),
                _integers(rows["at"]),
                {amount.name: _integers(amount) for amount in rows.drop("asset", "at")},
            )
            for rows in self.entries
        ]


def _integers(column: pl.Series) -> _Integers:
    """In the column's own type, which may be flags or whole floats: widening them all would take much memory."""
    return column.to_physical().fill_null(strategy="zero").to_numpy()


def _milliseconds(instants: pl.Series) -> _Integers:
    return (_integers(instants) + 500) // 1000


def _sums(cells: _Integers, amounts: _Integers, size: int) -> _Integers:
    sums = np.zeros(size, np.int64)
    np.add.at(sums, cells, amounts.astype(np.int64, copy=False))
    return sums


def _spread(
    member: _Integers, asset: _Integers, starts: _Integers, ends: _Integers, edges: _Integers
) -> _Integers:
    """The length of the intervals that falls in each period, member by member.

    An interval adds a part to its first and last periods. The whole ones between are counted by a running
    sum of +1 and −1, so an interval of ten years costs no more than one of an hour.
    """
    members, periods = int(member.max(initial=-1)) + 1, len(edges) - 1
    size = members * periods
    inside = _where((ends > edges[0]) & (starts < edges[-1]) & (ends > starts) & (edges[-1] > edges[0]))
    starts, ends = np.maximum(starts[inside], edges[0]), np.minimum(ends[inside], edges[-1])
    row, first = (member * periods)[asset[inside]], _period_of(starts, edges)
    first_ends = edges[1:][first]
    sums = _sums(row + first, np.minimum(ends, first_ends) - starts, size)
    crosses = np.flatnonzero(ends > first_ends)
    row, first, ends = row[crosses], first[crosses], ends[crosses]
    last = _period_of(ends - 1, edges)
    np.add.at(sums, row + last, ends - edges[last])
    if (last > first + 1).any():
        steps = np.bincount(row + first + 1, minlength=size) - np.bincount(row + last, minlength=size)
        sums += (steps.cumsum().reshape(members, periods) * np.diff(edges)).ravel()
    return sums


def _where(chosen: NDArray[np.bool_]) -> NDArray[np.intp] | slice:
    """An index that copies nothing where all are chosen."""
    return slice(None) if chosen.all() else np.flatnonzero(chosen)


def _period_of(instants: _Integers, edges: _Integers) -> _Integers:
    return np.searchsorted(edges[1:-1], instants, side="right")


def local_months(first: datetime, last: datetime, time_zone: str) -> pl.DataFrame:
    """The `name` and UTC `start` of each local month from that of `first` to the one after that of `last`."""
    days = pl.Series([first, last]).dt.convert_time_zone(time_zone).dt.date().dt.month_start()
    months = pl.date_range(days[0], days.dt.offset_by("1mo")[1], "1mo", eager=True).to_frame("day")
    midnight = pl.col("day").cast(pl.Datetime("us"))
    return months.select(name=pl.col("day").dt.strftime("%Y-%m"), start=instant_of(midnight, time_zone))
