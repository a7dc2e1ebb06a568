"""Hours and counts summed by member and period, without cutting any interval at the periods' ends."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bathtub.analytics.accounts.spans import MICROSECONDS_PER_HOUR, instant_of


@dataclass(frozen=True)
class Ledger:
    """What each asset did, as figures that can be added up."""

    hours: Mapping[str, pl.DataFrame]
    """For each sum of hours, its intervals: `asset`, `starts_at` and `ends_at`."""
    entries: tuple[pl.DataFrame, ...]
    """Things that happened: `asset`, `at`, and one column for each amount to sum."""

    def totals(self, member_of_asset: pl.Series, edges: pl.Series) -> pl.DataFrame:
        """A row for each `member` (numbered from 0) and `period`, from one edge up to the next."""
        member = member_of_asset.to_numpy().astype(np.int64)
        cuts = edges.to_physical().to_numpy()
        members, periods = int(member.max(initial=-1)) + 1, len(cuts) - 1
        sums: dict[str, NDArray[np.float64]] = {}
        for name, intervals in self.hours.items():
            starts, ends = (intervals[each].to_physical().to_numpy() for each in ("starts_at", "ends_at"))
            sums[name] = spread(member[intervals["asset"].to_numpy()], starts, ends, members, cuts).ravel()
        for entries in self.entries:
            within = entries.filter(pl.col("at").is_between(edges[0], edges[-1], closed="left"))
            period = _period_of(within["at"].to_physical().to_numpy(), cuts)
            cell = member[within["asset"].to_numpy()] * periods + period
            for amount in within.drop("asset", "at"):
                weights = amount.cast(pl.Float64).fill_null(0).to_numpy()
                sums[amount.name] = np.bincount(cell, weights, minlength=members * periods).astype(float)
        return pl.DataFrame({**_cells(members, periods), **sums})


def rolled_up(totals: pl.DataFrame, parent_of_member: pl.Series) -> pl.DataFrame:
    """The same as `Ledger.totals` for the members' parents, from the members' own."""
    periods = totals.height // len(parent_of_member)
    parents = int(parent_of_member.to_numpy().max()) + 1
    cell = (parent_of_member.to_numpy().astype(np.int64)[:, None] * periods + np.arange(periods)).ravel()
    sums = {each.name: np.bincount(cell, each.to_numpy()) for each in totals.drop("member", "period")}
    return pl.DataFrame({**_cells(parents, periods), **sums})


def _cells(members: int, periods: int) -> dict[str, NDArray[np.int64]]:
    return {"member": np.repeat(np.arange(members), periods), "period": np.tile(np.arange(periods), members)}


def spread(
    member: NDArray[np.int64],
    starts: NDArray[np.int64],
    ends: NDArray[np.int64],
    members: int,
    edges: NDArray[np.int64],
) -> NDArray[np.float64]:
    """The hours of intervals, given in microseconds, that fall in each period: members × periods.

    An interval adds a part to its first and last periods. The whole ones between are counted by a running
    sum of +1 and −1, so an interval of ten years costs no more than one of an hour.
    """
    periods = len(edges) - 1
    starts, ends = np.maximum(starts, edges[0]), np.minimum(ends, edges[-1])
    inside = ends > starts
    row, starts, ends = member[inside] * periods, starts[inside], ends[inside]
    first, last = _period_of(starts, edges), _period_of(ends - 1, edges)

    def total(cells: NDArray[np.int64], weights: NDArray[np.int64] | None = None) -> NDArray[np.int64]:
        return np.bincount(cells, weights, minlength=members * periods).reshape(members, periods)

    heads = total(row + first, np.minimum(ends, edges[first + 1]) - starts)
    crosses = last > first
    row, first, last = row[crosses], first[crosses], last[crosses]
    tails = total(row + last, ends[crosses] - edges[last])
    wholes = (total(row + first + 1) - total(row + last)).cumsum(axis=1)
    return (heads + tails + wholes * np.diff(edges).astype(np.float64)) / MICROSECONDS_PER_HOUR


def _period_of(instants: NDArray[np.int64], edges: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.searchsorted(edges[1:-1], instants, side="right")


def local_months(first: datetime, last: datetime, time_zone: str) -> pl.DataFrame:
    """The `name` and UTC `start` of each local month from that of `first` to the one after that of `last`."""
    days = pl.Series([first, last]).dt.convert_time_zone(time_zone).dt.date().dt.month_start()
    months = pl.date_range(days[0], days.dt.offset_by("1mo")[1], "1mo", eager=True).to_frame("day")
    midnight = pl.col("day").cast(pl.Datetime("us"))
    return months.select(name=pl.col("day").dt.strftime("%Y-%m"), start=instant_of(midnight, time_zone))
