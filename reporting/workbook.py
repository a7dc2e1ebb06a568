"""The main tables as an Excel workbook."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import polars as pl

from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import FINDINGS, NOTICES
from bathtub.data_contracts.tables.components import COMPONENT_LIVES
from bathtub.data_contracts.tables.costs import PARETO
from bathtub.data_contracts.tables.early_failures import EARLY_FAILURE_FLAGS, EARLY_FAILURE_PAIRS
from bathtub.data_contracts.tables.forecasts import BUDGET
from bathtub.data_contracts.tables.jobs import JOBS, QUARANTINE
from bathtub.data_contracts.tables.kpis import KPIS
from bathtub.data_contracts.tables.life import LIFE_FITS
from bathtub.data_contracts.tables.programme import CRITICALITY, TASK_REVIEW
from bathtub.data_contracts.tables.schedule import SCHEDULE, SCHEDULE_CHANGES
from bathtub.data_contracts.tables.systems import SYSTEM_RESULTS
from bathtub.reporting.frames import largest_first
from bathtub.reporting.published import Published
from bathtub.reporting.spreadsheet import write_sheets

WORKBOOK = "report.xlsx"
_RANKING = 0.2


@dataclass(frozen=True)
class _Sheet:
    table: Table
    rows: pl.LazyFrame
    which: str = ""
    """How its rows are chosen or ordered."""
    share: float = 1.0
    """Its share of the setting table_rows. A ranking's tail is seldom read."""


def _sheets(tables: Published) -> list[_Sheet]:
    def whole(table: Table) -> _Sheet:
        return _Sheet(table, tables.scan(table))

    schedule = largest_first(tables.scan(SCHEDULE), "saving_per_year")
    kpis = tables.scan(KPIS).filter((pl.col("period") == "all") | (pl.col("level") == "plant"))
    order = pl.when(pl.col("level") != "plant").then("failures")
    fits = tables.scan(LIFE_FITS).filter(pl.col("is_best") | (pl.col("family") == "weibull"), status="ok")
    flags = tables.scan(EARLY_FAILURE_FLAGS).filter(pl.col("verdict") != "cannot_tell")
    pairs = tables.scan(EARLY_FAILURE_PAIRS).filter(pl.col("verdict").is_in(["flagged", "clustered"]))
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
        whole(SCHEDULE_CHANGES),
        whole(TASK_REVIEW),
        _Sheet(CRITICALITY, tables.scan(CRITICALITY).sort("rank", nulls_last=True), "By rank.", _RANKING),
        whole(BUDGET),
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
        _Sheet(
            EARLY_FAILURE_PAIRS,
            largest_first(pairs, "verdict", "failed_at"),
            "Those of flagged groups, then of clustered ones, the latest first.",
            _RANKING,
        ),
        _Sheet(
            COMPONENT_LIVES,
            largest_first(tables.scan(COMPONENT_LIVES), "is_major", "total_cost"),
            "The major components come first, the dearest leading.",
            _RANKING,
        ),
        whole(SYSTEM_RESULTS),
        _Sheet(JOBS, latest, "The latest come first, with their main columns."),
        whole(QUARANTINE),
        whole(NOTICES),
    ]


def write_workbook(tables: Published, path: Path) -> None:
    """A sheet for each table that has rows, after one that lists them; the last explains every column."""
    sheets = {}
    contents, meanings = [], []
    for sheet in _sheets(tables):
        rows, total = tables.head(sheet.rows, round(sheet.share * tables.settings.report.table_rows))
        if not total:
            continue
        # The keys that publishing adds for BI tools are left out, and so are empty columns.
        columns = [each for each in sheet.table.columns if each.name in rows and rows[each.name].count()]
        names = {each.name for each in columns}
        sheets[sheet.table.name] = rows.select(name for name in rows.columns if name in names)
        cut = (
            f"Only the first {rows.height:,} of {total:,} are here; the warehouse has all."
            if total > rows.height
            else ""
        )
        contents.append((sheet.table.name, rows.height, sheet.table.meaning, f"{sheet.which} {cut}".strip()))
        meanings += [(sheet.table.name, each.name, each.meaning) for each in columns]
    sheets = {
        "contents": pl.DataFrame(contents, schema=["sheet", "rows", "a row is", "note"], orient="row"),
        **sheets,
        "columns": pl.DataFrame(meanings, schema=["sheet", "column", "meaning"], orient="row"),
    }
    write_sheets(sheets, path, created=tables.span["as_of"] or datetime(2000, 1, 1))
