"""Columns of numbers whose header names a unit, as in "interval (months)". None is ever passed over."""

import re

import polars as pl

from bathtub.data_contracts.table import Column
from bathtub.warehouse.ingest.reading import numbers
from bathtub.warehouse.ingest.reading.headers import says
from bathtub.warehouse.ingest.reading.values import Values, given

_IN_THE_CLASS_UNIT = ("interval", "warning_time", "planning_delay", "monitor_mtbf", "monitor_repair_time")
_OWN_UNIT = "in the class's own unit, which is days unless it has a meter"
_READ_IN_ITS_UNIT = f"is read {_OWN_UNIT}. That is wrong for a class with no meter of hours."
_HOURS_IN_A_DAY = 24
_CLASS_UNITS = (None, 1, _HOURS_IN_A_DAY)
"""In hours. None is a unit that is no time, such as km."""


def amounts(column: Column, headers: list[str], values: Values) -> pl.Series:
    """The numbers in the column's own unit, which its name or its bounds show."""
    if column.name.endswith(("cost", "cost_per_year", "downtime_rate")):
        return values.money(headers)
    if column.name.endswith("_hours"):
        return values.hours(headers)
    if column.name.endswith("_days"):
        hours = numbers.hours_per_unit(values.label(headers[0])) or _HOURS_IN_A_DAY
        return values.number(headers) * (hours / _HOURS_IN_A_DAY)
    if column.name in _IN_THE_CLASS_UNIT:
        _question_unit(column, headers[0], values)
    return shares(headers, values) if column.maximum == 1 else values.number(headers)


def shares(headers: list[str], values: Values) -> pl.Series:
    """Under a header in per cent, 0.5 is either half or a half per cent: a workbook stores 50% so."""
    header, found = headers[0], values.number(headers)
    if not re.search(r"(?i)%|per ?cent|\bpct\b", values.label(header)):
        return found
    is_bare = ~given(values.sheet.column(header)).str.ends_with("%")
    if (is_bare & (found > 1)).any():
        return (found / 100).zip_with(is_bare, found)
    values.object_to(
        header, is_bare & (found > 0), "could be a share or a percentage: take the % out of the header"
    )
    return found


def _question_unit(column: Column, header: str, values: Values) -> None:
    """Only the history shows whether a class ages in days or by a meter, so nothing can be converted here."""
    hours = numbers.hours_per_unit(values.label(header))
    if hours not in _CLASS_UNITS:
        raise values.source.error(
            f"{header} must be {_OWN_UNIT}. Convert the values, and call the column {column.name}.",
            values.sheet.header_row,
        )
    if hours == 1:
        values.source.notice(f"{header} {_READ_IN_ITS_UNIT}")
    for other in values.sheet.headers if column.name == "interval" else ():
        if says("unit", other):
            units = values.sheet.column(other)
            foreign = [
                each
                for each in units.drop_nulls().unique()
                if numbers.hours_per_unit(each) not in _CLASS_UNITS
            ]
            is_foreign = units.is_in(foreign) & values.sheet.column(header).is_not_null()
            values.object_to(other, is_foreign, f"cannot be used: give {header} {_OWN_UNIT}")
            if any(numbers.hours_per_unit(each) == 1 for each in units.drop_nulls().unique()):
                values.source.notice(f"{other} says hours, but {header} {_READ_IN_ITS_UNIT}")
