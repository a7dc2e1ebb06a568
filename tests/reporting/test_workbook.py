"""The workbook, read back by another library."""

import zipfile
from datetime import date, datetime

import lxml.etree
import polars as pl
import pytest
from reports import ODD_TEXTS

from bathtub.reporting.spreadsheet import write_sheets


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


def test_every_kind_of_value_reads_back(tmp_path):
    rows = pl.DataFrame(
        {
            "text": ["a < b & {}", "_x0041_ 泵 🔧", "bell\x07", None],
            "number": [1.5e-9, -2.5e20, float("nan"), float("inf")],
            "flag": [True, False, None, True],
            "day": [date(2024, 2, 29), None, date(1999, 12, 31), date(2024, 1, 1)],
            **{f"count {place}": [place, None, -1, 0] for place in range(30)},
        }
    )
    write_sheets({"rows": rows, "none": rows.clear()}, tmp_path / "book.xlsx", datetime(2024, 1, 1))
    expected = rows.with_columns(
        pl.col("text").str.replace("\x07", " "), number=pl.Series([1.5e-9, -2.5e20, None, None])
    )
    assert pl.read_excel(tmp_path / "book.xlsx", sheet_name="rows").rows() == expected.rows()
    with zipfile.ZipFile(tmp_path / "book.xlsx") as book:
        parts = [lxml.etree.fromstring(book.read(name)) for name in book.namelist()]
    assert [each.get("ref") for part in parts for each in part.iter("{*}dimension")] == ["A1:AH5", "A1:AH1"]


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
