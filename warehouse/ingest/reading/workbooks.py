"""The sheets of xlsx, xlsb, xls and ods files."""

import re
from collections import defaultdict
from datetime import datetime
from typing import TYPE_CHECKING
from zipfile import ZipFile

import polars as pl

from bathtub.warehouse.ingest.reading import limits
from bathtub.warehouse.ingest.reading.grid import Grid, Part, gathered
from bathtub.warehouse.ingest.reading.source import Source

if TYPE_CHECKING:
    from fastexcel import ExcelSheet

_ERRORS = {
    "Div0": "#DIV/0!",
    "NA": "#N/A",
    "Name": "#NAME?",
    "Null": "#NULL!",
    "Num": "#NUM!",
    "Ref": "#REF!",
}
_CELL_WITH_A_VALUE = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')


def read_workbook(data: bytes, source: Source) -> list[Grid]:
    import fastexcel

    workbook = fastexcel.read_excel(data)
    grids = []
    for name in workbook.sheet_names:
        sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        limits.check_sheet(sheet.height, sheet.width, source)
        if sheet.width:
            numbers = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
            cells = pl.DataFrame([_as_shown(text, numbers[text.name]) for text in _text_with_errors(sheet)])
            hidden = sheet.visible != "visible"
            grids.append(Grid(*gathered([Part(cells)], source), "workbook", name, typed=True, hidden=hidden))
    return grids


def check_extent(archive: ZipFile, source: Source) -> None:
    """The parser lays out a sheet's whole rectangle, so one stray cell far away must be caught before it."""
    for member in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member):
            height, width = 0, 0
            with archive.open(member) as sheet:
                while cells := sheet.read(2**24):
                    found = _CELL_WITH_A_VALUE.findall(cells)
                    height = max(height, int(found[-1][1]) if found else 0)
                    width = max([width, *map(_column_number, {letters for letters, _ in found})])
            limits.check_sheet(height, width, source)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _text_with_errors(sheet: "ExcelSheet") -> list[pl.Series]:
    """The parser leaves a failed formula empty. It is given as the sheet shows it, and as a CSV would hold it."""
    cells, failed = sheet.to_arrow_with_errors()
    columns = pl.DataFrame(cells).get_columns()
    shown: dict[int, dict[int, str]] = defaultdict(dict)
    for error in failed.errors if failed else ():
        if kind := re.search(r"Error\((\w+)\)", error.detail):
            row, column = error.offset_position
            shown[column][row] = _ERRORS.get(kind[1], "#VALUE!")
    for column, by_row in shown.items():
        columns[column].scatter(list(by_row), list(by_row.values()))
    return columns


def _as_shown(text: pl.Series, number: pl.Series) -> pl.Series:
    """The parser's text rounds numbers to nine places, and gives times and durations as days of 1900."""
    shown, exact = pl.col("text"), pl.col("number")
    moment = shown.str.extract(r"^((?:1899-12|1900-\d\d)-\d\d \d\d:\d\d:\d\d)").str.to_datetime(
        "%Y-%m-%d %H:%M:%S", strict=False
    )
    false_leap_day = (moment >= datetime(1900, 3, 1)).cast(pl.Int64) * 86_400
    seconds = (moment - datetime(1899, 12, 31)).dt.total_seconds() + false_leap_day
    minutes_and_seconds = moment.dt.to_string("%M:%S")
    return (
        pl.DataFrame({"text": text, "number": number})
        .select(
            pl.when(shown.cast(pl.Float64, strict=False) != exact)
            .then(exact.cast(pl.String))
            .when(seconds >= 0)
            .then(pl.format("{}:{}", seconds // 3600, minutes_and_seconds))
            .otherwise(shown.str.replace_all("_x000D_", "", literal=True))
            .alias(text.name)
        )
        .to_series()
    )
