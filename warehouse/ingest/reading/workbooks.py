"""The sheets of xlsx, xlsb, xls and ods files."""

import re
import struct
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from typing import IO, TYPE_CHECKING
from zipfile import ZipFile

import polars as pl
from lxml import etree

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
_CELL_WITH_A_VALUE = re.compile(rb'<(?:\w+:)?c\b(?:[^>]*? r="([A-Z]{1,3})(\d+)")?[^>]*(?<!/)>')
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_FROM_1904 = {
    "xl/workbook.xml": rb'date1904="(1|true)"',
    "xl/workbook.bin": rb"(?s)\x99\x01[\x0c-\x7f][\x01\x21\x29\x09\x81\xa1]",
}


def read_xls(data: bytes, source: Source) -> list[Grid]:
    """Its sheets have at most 65,536 rows of 256 cells. The date system's record precedes that of the precision."""
    return _grids(data, source, counts_from_1904=b"\x22\x00\x02\x00\x01\x00\x0e\x00" in data[:100_000])


def read_zipped_workbook(archive: ZipFile, file: IO[bytes], source: Source) -> list[Grid]:
    """The parser lays out each sheet's whole rectangle, so a stray cell far away must be caught before it."""
    members = archive.namelist()
    for member in members:
        if re.fullmatch(r"xl/worksheets/[^/]+\.(xml|bin)|content\.xml", member):
            extent = (
                _ods_extent if member == "content.xml" else _xlsx_extent if "xml" in member else _xlsb_extent
            )
            with archive.open(member) as sheet:
                limits.check_sheet(*extent(sheet), source)
    from_1904 = any(
        re.search(sign, archive.read(name)) for name, sign in _FROM_1904.items() if name in members
    )
    file.seek(0)
    return _grids(file.read(), source, counts_from_1904=from_1904)


def _grids(data: bytes, source: Source, *, counts_from_1904: bool) -> list[Grid]:
    import fastexcel

    workbook = fastexcel.read_excel(data)
    grids = []
    for name in workbook.sheet_names:
        sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
        if sheet.width:
            numbers = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="float").to_polars()
            cells = pl.DataFrame([_as_shown(text, numbers[text.name]) for text in _text_with_errors(sheet)])
            grid = Grid(*gathered([Part(cells)], source), "workbook", name, typed=True)
            grids.append(replace(grid, hidden=sheet.visible != "visible", counts_from_1904=counts_from_1904))
    return grids


def _xlsx_extent(sheet: IO[bytes]) -> tuple[int, int, int]:
    """Its height, its width, and how many cells have a value. A cell that names no place follows the last."""
    height = width = written = 0
    while text := sheet.read(2**24):
        places = _CELL_WITH_A_VALUE.findall(text)
        height = max([height, *(int(row) for _, row in places if row)])
        width = max([width, *map(_column_number, {letters for letters, _ in places})])
        written += len(places)
    return height, width, written


def _xlsb_extent(sheet: IO[bytes]) -> tuple[int, int, int]:
    """As its first records state it. A cell takes some ten bytes."""
    stated = re.search(rb"(?s)\x94\x01\x10(.{16})", sheet.read(1000))
    _, last_row, _, last_column = struct.unpack("<4I", stated[1]) if stated else (0, 0, 0, 0)
    return last_row + 1, last_column + 1, sheet.seek(0, 2) // 10


def _ods_extent(content: IO[bytes]) -> tuple[int, int, int]:
    """Of all its sheets, one below another."""
    height = width = written = rows = 0
    for _, row in etree.iterparse(content, tag=f"{_ODS}table-row", resolve_entities=False):
        is_sheets_first = getattr(row.getprevious(), "tag", None) != row.tag
        rows, columns = height if is_sheets_first else rows, 0
        rows += int(row.get(f"{_ODS}number-rows-repeated", 1))
        for cell in row:
            columns += int(cell.get(f"{_ODS}number-columns-repeated", 1))
            if len(cell) or any(name.endswith("value-type") for name in cell.attrib):
                height, width, written = rows, max(width, columns), written + 1
        row.clear()
    return height, width, written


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
