"""The main tables as an Excel workbook. Text is written as text, so nothing in it runs."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import polars as pl
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import FINDINGS, NOTICES, QUARANTINE
from bathtub.data_contracts.tables.costs import PARETO
from bathtub.data_contracts.tables.early_failures import EARLY_FAILURE_FLAGS
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.data_contracts.tables.kpis import KPIS
from bathtub.data_contracts.tables.life import LIFE_FITS
from bathtub.data_contracts.tables.schedule import SCHEDULE
from bathtub.data_contracts.tables.systems import SYSTEM_RESULTS
from bathtub.reporting.blocks import largest_first
from bathtub.reporting.published import Published

WORKBOOK = "report.xlsx"
_LONGEST_CELL = 32_767
_RANKING = 0.2


@dataclass(frozen=True)
class _Sheet:
    table: Table
    rows: pl.LazyFrame
    which: str = ""
    """How its rows are chosen or ordered."""
    share: float = 1.0
    """Its share of the setting table_rows. Cells are slow to write, and a ranking's tail is seldom read."""


def _sheets(tables: Published) -> list[_Sheet]:
    def whole(table: Table) -> _Sheet:
        return _Sheet(table, tables.scan(table))

    schedule = largest_first(tables.scan(SCHEDULE), "saving_per_year")
    kpis = tables.scan(KPIS).filter((pl.col("period") == "all") | (pl.col("level") == "plant"))
    order = pl.when(pl.col("level") != "plant").then("failures")
    fits = tables.scan(LIFE_FITS).filter(pl.col("is_best") | (pl.col("family") == "weibull"), status="ok")
    flags = tables.scan(EARLY_FAILURE_FLAGS).filter(pl.col("verdict") != "cannot_tell")
    jobs = tables.scan(JOBS).select(
        "job_id",
        "occurred_at",
        "asset_id",
        "equipment_class",
        "job_type",
        "failure_mode",
        "description",
        "cost",
    )
    latest = jobs.sort("occurred_at", "job_id", descending=True)
    return [
        whole(FINDINGS),
        _Sheet(SCHEDULE, schedule, "The greatest saving comes first."),
        _Sheet(
            PARETO,
            tables.scan(PARETO).sort(pl.col("level") != "class", "rank", maintain_order=True),
            "The classes come first, then the rest by rank.",
            _RANKING,
        ),
        _Sheet(
            KPIS,
            largest_first(kpis.with_columns(order=order), "level", "order").drop("order"),
            "The plant comes first, with its months; then the classes and assets that fail most.",
            _RANKING,
        ),
        _Sheet(
            LIFE_FITS,
            largest_first(fits.drop("covariance"), "failures"),
            "The Weibull and the best family of each group that has a fit, the most failures first.",
            _RANKING,
        ),
        _Sheet(
            EARLY_FAILURE_FLAGS,
            largest_first(flags, "verdict", "cost_per_year"),
            "Groups with enough data for a verdict, the flagged first.",
            _RANKING,
        ),
        whole(SYSTEM_RESULTS),
        _Sheet(JOBS, latest, "The latest come first, with their main columns."),
        whole(QUARANTINE),
        whole(NOTICES),
    ]


def write_workbook(tables: Published, path: Path) -> None:
    """A sheet for each table that has rows, after one that lists them; the last explains every column."""
    book = xlsxwriter.Workbook(path, {"in_memory": True, "use_zip64": True})
    book.set_properties({"created": tables.span["as_of"] or datetime(2000, 1, 1)})  # Else it reads the clock.
    book.add_worksheet("contents")
    contents, meanings = [], []
    for sheet in _sheets(tables):
        rows, total = tables.head(sheet.rows, round(sheet.share * tables.settings.report.table_rows))
        if not total:
            continue
        rows = rows.select(name for name in rows.columns if rows[name].count())
        _fill(book, sheet.table.name, rows)
        cut = (
            f"Only the first {rows.height:,} of {total:,} are here; the warehouse has all."
            if total > rows.height
            else ""
        )
        contents.append((sheet.table.name, rows.height, sheet.table.meaning, f"{sheet.which} {cut}".strip()))
        meanings += [
            (sheet.table.name, each.name, each.meaning)
            for each in sheet.table.columns
            if each.name in rows.columns
        ]
    _fill(
        book, "contents", pl.DataFrame(contents, schema=["sheet", "rows", "a row is", "note"], orient="row")
    )
    _fill(book, "columns", pl.DataFrame(meanings, schema=["sheet", "column", "meaning"], orient="row"))
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _fill(book: xlsxwriter.Workbook, name: str, rows: pl.DataFrame) -> None:
    sheet = book.get_worksheet_by_name(name) or book.add_worksheet(name)
    heading = book.add_format({"bold": True, "bg_color": "#e6ecf1"})
    for place, column in enumerate(rows.iter_columns()):
        values, write, style, width = column, sheet.write_number, {}, 10
        if column.dtype.is_temporal():
            values = column.cast(pl.Datetime("ms")).dt.epoch("ms") / 86_400_000 + 25_569  # Excel's days.
            style, width = {"num_format": "yyyy-mm-dd hh:mm"}, 16
        elif column.dtype.is_float():
            values, style = (
                column.set(~column.is_finite().fill_null(False), None),
                {"num_format": _number_format(column)},
            )
        elif column.dtype == pl.Boolean:
            write = sheet.write_boolean
        elif not column.dtype.is_numeric():
            values, write = _as_text(column), sheet.write_string
            width = min(int(values.str.len_chars().sort(descending=True).head(1).sum()), 70)
        sheet.set_column(place, place, max(width, len(column.name) + 2) + 1, book.add_format(style))
        sheet.write_string(0, place, column.name, heading)
        for row, value in enumerate(values.to_list(), start=1):
            if value is not None:
                write(row, place, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, rows.height, rows.width - 1)


def _as_text(column: pl.Series) -> pl.Series:
    """XlsxWriter takes a string between <r> and </r> for its own markup; a space after it prevents that."""
    return column.cast(pl.String).str.slice(0, _LONGEST_CELL - 1).str.replace(r"(?s)^(<r>.*</r>)$", "${1} ")


def _number_format(column: pl.Series) -> str:
    return "#,##0" if (column.abs() >= 100).sum() > column.count() / 2 else "#,##0.00#"
