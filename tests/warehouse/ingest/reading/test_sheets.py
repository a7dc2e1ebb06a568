"""Finding the table in a file, and refusing what is past the limits."""

import gzip
import io
import json
import re
import subprocess
import sys

import polars as pl
import pytest
import xlsxwriter
from exports import as_xlsx, as_zip, asked, read

from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.ingest.reading import limits

HEAD = "asset,date,description,cost\n"
YEAR = [["asset", "date"], ["P1", "2023-05-14"]]
NEXT_YEAR = [["Date", "Asset"], ["2024-05-14", "P2"]]


def test_rows_that_are_no_jobs_stay_with_their_rule_and_their_line(tmp_path):
    text = (
        f'Work orders\n\n{HEAD},,,(EUR)\nP1,2024-01-13,"two\nlines",5\n\nP1 Total,,,5\n{HEAD}'
        "P2,2024-01-14,total loss,7\n*,,,12\nPrinted by: planning\n"
    )
    cards = read(tmp_path, text).cards
    assert cards.select("source_row", "excluded_by", "description").rows() == [
        (4, "units_row", None),
        (5, None, "two\nlines"),
        (8, "subtotal", None),
        (9, "repeated_header", None),
        (10, None, "total loss"),
        (11, "subtotal", None),
        (12, "note", None),
    ]
    assert json.loads(cards["record"][2]) == {
        "asset": "P1 Total",
        "date": None,
        "description": None,
        "cost": "5",
    }


def test_lines_are_counted_past_a_break_in_a_regular_file(tmp_path):
    cards = read(tmp_path, f'{HEAD}P1,2024-01-13,"a\nb",5\nP2,2024-01-14,c,7\n').cards
    assert cards["source_row"].to_list() == [2, 4]


def test_an_asset_called_total_is_a_job(tmp_path):
    assert read(tmp_path, f"{HEAD}Total,2024-01-13,leak,5\n").cards["excluded_by"].to_list() == [None]


@pytest.mark.parametrize(
    "texts",
    [
        ('6" pipe', "x", '8" pipe'),
        ('"A" pump', "x", "y"),
        ('"never closed', "x", "y"),
        ('"6 pipe', "x", '8"'),
    ],
)
def test_stray_quotation_marks_swallow_no_rows(tmp_path, texts):
    rows = "".join(f"P{n},2024-01-13,{text},{n}\n" for n, text in enumerate(texts))
    assert read(tmp_path, HEAD + rows).cards.select("description", "cost").rows() == list(
        zip(texts, range(3), strict=True)
    )


def test_a_row_cut_by_an_unquoted_line_break_is_joined(tmp_path):
    cards = read(tmp_path, f"{HEAD}P1,2024-01-13,seal\nleaks,5\nP2,2024-01-14,x,7\nP2,2024-01-15,x,8\n").cards
    assert cards.select("description", "cost").row(0) == ("seal\nleaks", 5)


def test_a_shifted_row_and_a_cut_off_row_have_problems(tmp_path):
    text = f"{HEAD}P1,2024-01-13,x,1,5\n" + "P2,2024-01-14,x,7\n" * 3 + "P3,2024-01-15,se"
    problems = read(tmp_path, text).cards["problem"]
    assert "more cells than the header" in problems[0]
    assert "cut short" in problems[4]
    assert problems.count() == 2


@pytest.mark.parametrize(
    "other", [YEAR, [["machine", "date"], ["P2", "2024-05-14"]]], ids=["a copy", "other headers"]
)
def test_sheets_that_may_not_be_one_table_are_asked_about(tmp_path, other):
    assert 'sheet = ["One", "Two"]' in asked(read(tmp_path, as_xlsx(One=YEAR, Two=other)))


def test_lists_that_are_pasted_under_each_other_go_by_their_own_headers_and_titles(tmp_path):
    text = "Van 1\ndate,job,cost\n2024-01-13,leak,5\nVan 2\ncost,date,job\n7,2024-01-14,noise\n"
    cards = read(tmp_path, text, 'columns = { asset_id = "sheet title", description = "job" }').cards
    assert cards.filter(pl.col("excluded_by").is_null()).select("asset_id", "description", "cost").rows() == [
        ("Van 1", "leak", 5),
        ("Van 2", "noise", 7),
    ]


def test_sheets_with_the_same_headers_are_one_table(tmp_path):
    workbook = as_xlsx(Y2023=YEAR, Y2024=NEXT_YEAR)
    assert (read(tmp_path, workbook).cards["asset_id"].to_list(), asked(read(tmp_path, workbook))) == (
        ["P1", "P2"],
        "",
    )
    assert read(tmp_path, workbook, 'sheet = "y2024"').cards["asset_id"].to_list() == ["P2"]
    assert read(tmp_path, workbook, 'sheet = "Y*"').cards.select("asset_id", "source_row").rows() == [
        ("P1", 2),
        ("P2", 4),
    ]
    with pytest.raises(InputError, match="no sheet 'Orders', only Y2023, Y2024"):
        read(tmp_path, workbook, 'sheet = "Orders"')


def test_a_header_with_no_rows_is_an_empty_extract(tmp_path):
    assert read(tmp_path, HEAD).cards.is_empty()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "it is empty"),
        (b"%PDF-1.7", "it is a PDF"),
        (bytes(range(1, 256)) * 4, "not a table"),
        (b"<html><body>Session expired</body></html>", "no table in it"),
        (b'[{"asset": "P1",\n"date": ', "row 2: the JSON breaks off"),
        (b"P1,2024-01-13,leak\nP2,2024-01-14,leak\n", "no row of headers"),
        (as_xlsx(Orders=YEAR)[:-300], "damaged"),
        (b"colour,size\nred,4\n", "no column for the asset and one for a date, only colour, size"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_extract_is_refused_in_plain_words(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("limit", "pack", "message"),
    [
        ("FILE_BYTES", bytes, "larger than the limit"),
        ("UNPACKED_BYTES", gzip.compress, "unpacks to more"),
        ("UNPACKED_BYTES", lambda data: as_zip(a=data), "unpacks to more"),
        ("COLUMNS", bytes, "has 4 columns"),
        ("CELL_CHARACTERS", bytes, "row 1: a cell is longer"),
    ],
)
def test_a_file_past_a_limit_is_refused(tmp_path, monkeypatch, limit, pack, message):
    monkeypatch.setattr(limits, limit, 3)
    with pytest.raises(InputError, match=message):
        read(tmp_path, pack(f"{HEAD}P1,2024-01-13,x,5\n".encode()))


def with_a_stray_cell(place):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write("A1", "asset")
        sheet.write(place, "x")
    return file.getvalue()


def stray_ods():
    far = '<t:table-cell t:number-columns-repeated="999"/><t:table-cell><p>x</p></t:table-cell>'
    rows = f'<t:table-row t:number-rows-repeated="999999"><t:table-cell/></t:table-row><t:table-row>{far}</t:table-row>'
    return as_zip(
        **{"content.xml": f'<a xmlns:t="urn:oasis:names:tc:opendocument:xmlns:table:1.0">{rows}</a>'}
    )


HUGE = {
    "CA1048576": lambda: with_a_stray_cell("CA1048576"),
    "XFD1048576": lambda: with_a_stray_cell("XFD1048576"),
    "ods": stray_ods,
    "gzip": lambda: gzip.compress(b"\n" * 2**24) * 200,
    "row spans": lambda: b"<table><tr>" + b"<td rowspan=999999>x" * 1999 + b"<tr>" * 500_000,
    "a long cell that spans rows": lambda: (
        b"<table><tr><td rowspan=999999>" + b"x" * 500_000 + b"<tr>" * 50_000
    ),
}


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_small_files_that_would_fill_the_memory_are_refused_under_a_cap(tmp_path):
    for name, content in HUGE.items():
        (tmp_path / name).write_bytes(content())
    program = """if True:
        import resource, sys
        from pathlib import Path
        from bathtub.data_contracts.errors import InputError
        from bathtub.data_contracts.settings import Settings
        from bathtub.warehouse.ingest.reading.extracts import read_extract
        resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
        for path in Path(sys.argv[1]).iterdir():
            try:
                read_extract(path, path.name, Settings())
            except InputError as error:
                print(error)
    """
    said = subprocess.run(
        [sys.executable, "-c", program, tmp_path], capture_output=True, text=True, check=True
    )
    assert {
        line.partition(":")[0]
        for line in said.stdout.splitlines()
        if re.search("stray cell|times its size", line)
    } == {*HUGE}
