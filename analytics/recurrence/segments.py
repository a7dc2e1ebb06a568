"""Sums and runs over rows that are numbered by their group."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


def sum_by(index: Indices, values: Floats | Flags | Indices | None, size: int) -> Floats:
    """The sum of the values, or the number of rows, under each index. The order of adding is fixed."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """top/bottom, and NaN where the bottom is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def starts_of_runs(index: Indices) -> Flags:
    """True where a row's index differs from that of the row before."""
    return np.diff(index, prepend=-1) != 0


def run_numbers(frame: pl.DataFrame, *columns: str) -> Indices:
    """0, 0, 1, 1, 1, 2, ... for a frame sorted by the columns: which run of equal values each row is in."""
    changes = pl.any_horizontal(pl.col(name).ne_missing(pl.col(name).shift()) for name in columns)
    is_new = frame.select(changes).to_series().to_numpy(writable=True)
    is_new[:1] = False
    return np.cumsum(is_new, dtype=np.intp)
