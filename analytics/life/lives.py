"""Life data, checked once into a form that every fitter can trust."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.life.runs import Rows, Runs
from bathtub.analytics.recurrence.segments import starts_of_runs


class BadLifeError(ValueError):
    """A row that cannot be a life."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(f"row {index} (counting from 0): {problem}")
        self.index, self.problem = index, problem


@dataclass(frozen=True, eq=False)
class Lives:
    """Lives in order of group. An optional column is None where no row needs it."""

    labels: pl.Series
    """The groups' names, in order of first appearance."""
    resolution: Floats
    """For each group, one day where its lives are counted in whole days, else 0."""
    runs: Runs
    time: Floats
    """The greatest age that the item is known to have reached."""
    failed: Flags
    count: Floats | None = None
    upper: Floats | None = None
    """It failed in (time, upper]. Equal to `time` on exact failures and survivors."""
    entry: Floats | None = None
    steady: Flags | None = None
    """`time` runs from a random moment in the item's life, and not from new."""
    is_merged: bool = False

    @classmethod
    def from_arrays(
        cls,
        time: ArrayLike,
        failed: ArrayLike | None = None,
        *,
        group: ArrayLike | None = None,
        count: ArrayLike | None = None,
        time_upper: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        steady_state: ArrayLike | None = None,
        resolution: ArrayLike | None = None,
    ) -> "Lives":
        """Check and order the arguments of `fit_life`. Raises `BadLifeError` for the first row that is wrong."""
        ages = _numbers("time", time, None)
        size = len(ages)
        is_failure = np.ones(size, dtype=bool) if failed is None else _flags("failed", failed, size)
        counts, upper, entries, days = (
            None if values is None else _numbers(name, values, size, default)
            for name, values, default in (
                ("count", count, 1.0),
                ("time_upper", time_upper, ages),
                ("entry", entry, 0.0),
                ("resolution", resolution, 0.0),
            )
        )
        steady = None if steady_state is None else _flags("steady_state", steady_state, size)
        if upper is not None:
            is_failure, upper = is_failure & (upper < np.inf), np.where(upper == np.inf, ages, upper)
        _check(ages, is_failure, counts, upper, entries, days)
        labels, runs, order = _grouping(group, size)
        per_group = np.zeros(len(labels))
        if days is not None and days.any():
            if upper is not None:
                _refuse((upper > ages) & (days > 0), "give either time_upper or a resolution, not both")
            per_group = runs.reduce(np.maximum, days[order])
            ages, ends, entries, is_seen = to_the_day(
                ages, is_failure, np.zeros(1) if entries is None else entries, days
            )
            upper = ends if upper is None else np.maximum(upper, ends)
            counts = np.where(is_seen, 1.0 if counts is None else counts, 0.0)
        lives = cls(labels, per_group, runs, ages, is_failure, counts, upper, entries, steady)
        lives = lives._rows(order, runs)
        if lives.count is not None:
            lives = lives.where(lives.count > 0)
        # Intervals are costly to evaluate, and mostly repeat.
        return lives if lives.upper is None else lives.merged

    @property
    def groups(self) -> int:
        return len(self.labels)

    @cached_property
    def group(self) -> Integers:
        return np.repeat(np.arange(self.groups), self.runs.lengths)

    @cached_property
    def weight(self) -> Floats:
        return np.ones(len(self.time)) if self.count is None else self.count

    @property
    def ends(self) -> Floats:
        return self.time if self.upper is None else self.upper

    @cached_property
    def middles(self) -> Floats:
        return self.time if self.upper is None else (self.time + self.upper) / 2

    @cached_property
    def failures(self) -> Floats:
        return self.total(self.failed)

    @cached_property
    def sizes(self) -> Floats:
        return self.runs.reduce(np.add, self.weight)

    @cached_property
    def longest(self) -> Floats:
        return self.runs.reduce(np.maximum, self.time)

    def total(self, values: Floats | Flags) -> Floats:
        """The sum over each group's items, of a value given for each row."""
        return self.runs.reduce(np.add, values if self.count is None else values * self.count)

    def where(self, keep: Flags) -> "Lives":
        """Some of the rows, in all of the groups."""
        if keep.all():
            return self
        rows = np.flatnonzero(keep)
        return self._rows(rows, Runs(np.searchsorted(rows, self.runs.offsets)))

    @property
    def from_new(self) -> "Lives":
        """Without the lives from a steady state."""
        return self if self.steady is None else self.where(~self.steady)

    def entries(self) -> "Lives":
        """The late entries, as survivors of those ages. Neighbours that are equal become one row."""
        late = self.where(np.zeros_like(self.failed) if self.entry is None else self.entry > 0)
        ages = late.time if late.entry is None else late.entry
        firsts = np.flatnonzero((np.diff(ages, prepend=-1) != 0) | (np.diff(late.group, prepend=-1) != 0))
        count = Runs(np.append(firsts, len(ages))).reduce(np.add, late.weight)
        runs = Runs(np.searchsorted(firsts, late.runs.offsets))
        return Lives(
            self.labels, self.resolution, runs, ages[firsts], np.zeros(len(firsts), dtype=bool), count
        )

    @cached_property
    def merged(self) -> "Lives":
        """Equal rows as one with a count, in order of age within each group."""
        if self.is_merged:
            return self
        optional = {"upper": self.upper, "entry": self.entry, "steady": self.steady}
        columns: dict[str, Any] = {"group": self.group, "time": self.time, "failed": self.failed}
        columns |= {name: values for name, values in optional.items() if values is not None}
        order = _order_of(columns, self.groups)
        is_new = np.logical_or.reduce([starts_of_runs(values[order]) for values in columns.values()])
        count = np.add.reduceat(self.weight[order], np.flatnonzero(is_new))
        columns = {name: values[order[is_new]] for name, values in columns.items()}
        runs = Runs.of(columns.pop("group"), self.groups)
        return replace(self, runs=runs, count=count, is_merged=True, **columns)

    def _rows(self, rows: Rows, runs: Runs) -> "Lives":
        time = self.time[rows]

        def unless_all(plain: Floats | float, values: NDArray[Any] | None) -> NDArray[Any] | None:
            return None if values is None or ((kept := values[rows]) == plain).all() else kept

        return replace(
            self,
            runs=runs,
            time=time,
            failed=self.failed[rows],
            count=unless_all(1, self.count),
            upper=unless_all(time, self.upper),
            entry=unless_all(0, self.entry),
            steady=unless_all(False, self.steady),
        )


def _order_of(columns: dict[str, NDArray[Any]], groups: int) -> Integers:
    """The order of rows by all the columns. The group and the time, which are quick to sort, settle most."""
    group, time = columns["group"], columns["time"]
    order = np.argsort(time)
    order = order[np.argsort(group.astype(np.min_scalar_type(groups))[order], kind="stable")]
    is_new = starts_of_runs(time[order]) | starts_of_runs(group)
    if len(tied := np.flatnonzero(~(is_new & np.roll(is_new, -1)))):
        rows = order[tied]
        rest = {name: values[rows] for name, values in columns.items() if name not in ("group", "time")}
        ties = pl.DataFrame({"tie": np.cumsum(is_new[tied]), **rest})
        order[tied] = rows[ties.select(pl.arg_sort_by(ties.columns)).to_series().to_numpy()]
    return order


def to_the_day(
    time: Floats, failed: Flags, entry: Floats, day: Floats
) -> tuple[Floats, Floats, Floats, Flags]:
    """Lives counted in whole days as (time, upper, entry), and which of them belong in the sample.

    A gap of k days is a life in (k − ½, k + ½], and a survivor exceeds k + ½, both given that it exceeds ½.
    Jobs of one day cannot be told apart, so failures within that first half day are never seen, and any
    that seem to be there are left out. Rows whose `day` is 0 are unchanged.
    """
    half = day / 2
    lower = np.where(failed, np.maximum(time - half, entry + half), time + half)
    return lower, time + half, entry + half, ~failed | (time >= entry + half)


def _numbers(name: str, values: ArrayLike, size: int | None, default: Floats | float | None = None) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None
    if array.ndim == 0:
        array = np.full(1 if size is None else size, array)
    if array.ndim != 1 or size not in (None, len(array)):
        raise ValueError(
            f"{name} must be a flat list with one value for each life, not of shape {array.shape}"
        )
    return array if default is None else np.where(np.isnan(array), default, array)


def _flags(name: str, values: ArrayLike, size: int) -> Flags:
    array = np.asarray(values)
    if array.shape != (size,) or array.dtype.kind not in "biu":
        array = _numbers(name, values, size)
    if array.dtype.kind != "b":
        _refuse((array != 0) & (array != 1), f"{name} must be 1 or 0")
    return array.astype(bool, copy=False)


def _refuse(is_bad: Flags, problem: str) -> None:
    if is_bad.any():
        raise BadLifeError(int(is_bad.argmax()), problem)


def _check(
    time: Floats,
    failed: Flags,
    count: Floats | None,
    upper: Floats | None,
    entry: Floats | None,
    day: Floats | None,
) -> None:
    _refuse(~((time >= 0) & (time < np.inf)), "time must be a finite number, 0 or more")
    at_birth = failed & (time == 0)
    if count is not None:
        _refuse(
            (count < 0) | (count != np.floor(count)) | (count > 1e15),
            "count must be a whole number, 0 or more",
        )
    if upper is not None:
        _refuse(upper < time, "time_upper is below time. The item failed between time and time_upper")
        _refuse(~failed & (upper > time), "a survivor has a time_upper. Leave it empty, or set failed to 1")
        at_birth &= upper == 0
    if entry is not None:
        _refuse((entry < 0) | (entry > time), "entry, the age when observation began, must be from 0 to time")
    if day is not None:
        _refuse((day < 0) | (day == np.inf), "resolution must be a finite number, 0 or more")
        at_birth &= day == 0
    _refuse(
        at_birth, "a failure at time 0 fits no distribution. Give time_upper, the age by which it had failed"
    )


def _grouping(group: ArrayLike | None, size: int) -> tuple[pl.Series, Runs, Rows]:
    """The groups' names, their runs, and the order of rows that forms those runs."""
    if group is None:
        return pl.Series("group", [None], dtype=pl.String), Runs(np.array([0, size])), slice(None)
    names = pl.Series("group", cast("Iterable[Any]", group), strict=False)
    if len(names) != size:
        raise ValueError(f"group must have one value for each life: it has {len(names)} for {size}")
    if names.dtype == pl.Object:
        names = pl.Series("group", names.to_list(), strict=False)
    neighbours = names.rle().struct.unnest()
    labels = neighbours["value"].unique(maintain_order=True).alias("group")
    lengths = neighbours["len"].to_numpy().astype(np.intp)
    if len(labels) == len(lengths):
        return labels, Runs(np.cumulative_sum(lengths, include_initial=True)), slice(None)
    first_seen = neighbours.with_row_index().select(pl.col("index").min().over("value")).to_series()
    number = np.repeat(first_seen.rank("dense").to_numpy(), lengths)
    return labels, Runs(np.cumsum(np.bincount(number))), np.argsort(number, kind="stable")
