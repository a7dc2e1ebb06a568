"""Sums and runs over rows that are numbered by their group."""

import numpy as np
import polars as pl

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.ordering import starts_run


def sum_by(index: Integers, values: Floats | Flags | Integers | None, size: int) -> Floats:
    """The sum of the values, or the number of rows, under each index. The order of adding is fixed."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top/bottom, and NaN where the bottom is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def starts_of_runs(index: Integers | Floats | Flags) -> Flags:
    """True where a row's index differs from that of the row before."""
    is_first = np.ones(len(index), dtype=bool)
    np.not_equal(index[1:], index[:-1], out=is_first[1:])
    return is_first


def run_numbers(frame: pl.DataFrame, *columns: str) -> Integers:
    """0, 0, 1, 1, 1, 2, ... for a frame sorted by the columns: which run of equal values each row is in."""
    return frame.select(starts_run(*columns).cum_sum().cast(pl.Int64) - 1).to_series().to_numpy()


def running_sum(index: Integers, values: Floats) -> Floats:
    """The cumulative sum within each run of one index. One run's rounding never reaches the next."""
    rows = pl.DataFrame({"index": index, "value": values.astype(np.float64)})
    sums = rows.select(pl.col("value").cum_sum().over(pl.col("index").rle_id()))
    return sums.to_series().to_numpy(writable=True)
