"""Small things that every page does with its rows."""

import math
from typing import Any, TypeVar

import polars as pl

from bathtub.reporting import wording

_Frame = TypeVar("_Frame", pl.DataFrame, pl.LazyFrame)


def listed(values: pl.Series) -> list[Any]:
    """A column as JSON can hold it: local times as text, and no infinity."""
    dtype = values.dtype
    if dtype == pl.Datetime:
        has_times = (values.dt.truncate("1d") != values).any()
        return values.dt.strftime("%Y-%m-%d %H:%M" if has_times else "%Y-%m-%d").to_list()
    items = values.to_list()
    if dtype.is_float():  # A page has hundreds of short columns, and Polars takes longer to start on each.
        return [float(f"{each:.10g}") if each is not None and math.isfinite(each) else None for each in items]
    if dtype == pl.Date:
        return [each and each.isoformat() for each in items]
    return items


def largest_first(rows: _Frame, *columns: str) -> _Frame:
    return rows.sort(columns, descending=True, nulls_last=True, maintain_order=True)


def unit_of(rows: pl.DataFrame) -> str:
    """The unit of a group's rows, in words."""
    return wording.words(rows["unit"][0]) if rows.height else ""


def first(rows: pl.DataFrame) -> dict[str, Any]:
    """The first row; all its values are None if there is none."""
    return rows.row(0, named=True) if rows.height else dict.fromkeys(rows.columns)
