"""The workbook, read back by another library."""

import zipfile
from datetime import datetime

import polars as pl
import pytest
from reports import ODD_TEXTS


def sheet(report, name):
    return pl.read_excel(report.folder / "report.xlsx", sheet_name=name)


def test_text_is_never_a_formula_or_a_link(odd_report):
    assert set(sheet(odd_report, "jobs")["description"].str.strip_chars()) == set(ODD_TEXTS)
    with zipfile.ZipFile(odd_report.folder / "report.xlsx") as book:
        sheets = b"".join(book.read(name) for name in book.namelist() if "worksheets/" in name)
    assert b"<c " in sheets
    assert not any(tag in sheets for tag in (b"<f>", b"<f ", b"<hyperlink"))


def test_times_are_local_and_a_cut_sheet_says_so(odd_report):
    assert sheet(odd_report, "jobs")["occurred_at"][0] == datetime(2024, 6, 17, 1, 29)
    assert "first 30 of 60" in sheet(odd_report, "contents").filter(sheet="jobs")["note"].item()


def test_it_holds_the_whole_excavator_log(excavator_report):
    jobs = sheet(excavator_report, "jobs")
    assert (jobs.height, jobs["cost"].sum()) == (5485, pytest.approx(17_506_162.76, abs=0.005))


def test_every_column_is_explained(demo_report):
    sheets = pl.read_excel(demo_report.folder / "report.xlsx", sheet_id=0)
    listed = sheets.pop("contents")["sheet"].to_list()
    explained = set(sheets.pop("columns").drop_nulls().select("sheet", "column").rows())
    assert listed == list(sheets)
    assert {"findings", "schedule", "pareto", "kpis", "life_fits", "jobs"} <= set(listed)
    assert explained == {(name, column) for name, rows in sheets.items() for column in rows.columns}
