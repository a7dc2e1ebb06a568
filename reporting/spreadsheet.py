"""Frames as the sheets of an xlsx file. Text is written as text, so nothing in it runs.

XlsxWriter makes the file with its styles and headings. It takes ten microseconds for each cell, so the
rows below the headings are made in Polars, as ECMA-376 part 1, section 18.3.1.4 lays them out.
"""

import io
import re
import zipfile
from datetime import datetime
from pathlib import Path

import polars as pl
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

_LONGEST_CELL = 32_767
_WIDEST_COLUMN = 70
_EXCEL_DAY_OF_1970 = 25_569
_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
_ROW = pl.int_range(2, pl.len() + 2).cast(pl.String)


def write_sheets(sheets: dict[str, pl.DataFrame], path: Path, created: datetime) -> None:
    headed = io.BytesIO()
    with xlsxwriter.Workbook(headed, {"in_memory": True}) as book:
        book.set_properties({"created": created})
        for name, rows in sheets.items():
            _add_headings(book, name, rows)
    frames = {f"xl/worksheets/sheet{place}.xml": rows for place, rows in enumerate(sheets.values(), 1)}
    with zipfile.ZipFile(headed) as parts, zipfile.ZipFile(path, "w") as filled:
        for part in parts.infolist():
            xml = parts.read(part).decode()
            if part.filename in frames:
                xml = _with_rows(xml, frames[part.filename])
            filled.writestr(part, xml, zipfile.ZIP_DEFLATED, compresslevel=2)


def _add_headings(book: xlsxwriter.Workbook, name: str, rows: pl.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    heading = book.add_format({"bold": True, "bg_color": "#e6ecf1"})
    for place, column in enumerate(rows.iter_columns()):
        shown, width = "General", 10
        if column.dtype.is_temporal():
            shown, width = "yyyy-mm-dd" if column.dtype == pl.Date else "yyyy-mm-dd hh:mm", 16
        elif column.dtype.is_float():
            shown = "#,##0" if (column.abs() >= 100).sum() > column.count() / 2 else "#,##0.00#"
        elif column.dtype == pl.String:
            width = min(int(column.str.len_chars().top_k(1).sum()), _WIDEST_COLUMN)
        style = book.add_format({"num_format": shown})
        sheet.set_column(place, place, max(width, len(column.name) + 2) + 1, style)
        sheet.write_string(0, place, column.name, heading)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, rows.height, rows.width - 1)


def _with_rows(xml: str, rows: pl.DataFrame) -> str:
    """Each cell takes the style of its column."""
    styles = {
        place - 1: style
        for low, high, style in re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', xml)
        for place in range(int(low), int(high) + 1)
    }
    cells = [
        pl.format(
            f'<c r="{xl_col_to_name(place)}{{}}" s="{styles.get(place, 0)}"{{}}</c>', _ROW, _value(*column)
        )
        for place, column in enumerate(rows.schema.items())
    ]
    lines = pl.concat_str(pl.format('<row r="{}">', _ROW), *cells, pl.lit("</row>"), ignore_nulls=True)
    extent = f'<dimension ref="A1:{xl_col_to_name(rows.width - 1)}{rows.height + 1}"/>'
    xml = re.sub("<dimension [^>]*>", extent, xml, count=1)
    return xml.replace("</sheetData>", "".join([*rows.select(lines).to_series().to_list(), "</sheetData>"]))


def _value(name: str, dtype: pl.DataType) -> pl.Expr:
    """A cell from its type onward; null where it is to stay empty."""
    value = pl.col(name)
    if dtype == pl.Boolean:
        return pl.format(' t="b"><v>{}</v>', value.cast(pl.Int8))
    if dtype.is_temporal():
        days = value.cast(pl.Datetime("ms")).dt.epoch("ms") / 86_400_000
        return pl.format("><v>{}</v>", days + _EXCEL_DAY_OF_1970)
    if dtype.is_numeric():
        return pl.format("><v>{}</v>", pl.when(value.is_finite()).then(value))
    text = (
        value.cast(pl.String)
        .str.slice(0, _LONGEST_CELL)
        .str.replace_all(_NOT_IN_XML, " ")
        .str.replace_all("_(x[0-9A-Fa-f]{4})", "_x005F_${1}")  # Excel reads _x0041_ as an A.
        .str.replace_many(["&", "<", ">"], ["&amp;", "&lt;", "&gt;"])
    )
    return pl.format(' t="inlineStr"><is><t xml:space="preserve">{}</t></is>', text)
