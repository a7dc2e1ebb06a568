"""A long file is taken in pieces and held on disk. Where the cuts fall must not show."""

import random

import pytest
from exports import FORMATS, read

from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.ingest import memory_budget as spilling
from bathtub.warehouse.ingest.reading import encodings, formats, grid, limits, records

HEADER = ["job_id", "asset_id", "occurred_at", "description", "crew"]
TEXTS = ["leak", "two\nlines", 'a 6" hose', "Öl, überhitzt", "three\nshort\nlines"]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(encodings, "PIECE_BYTES", 601)
    monkeypatch.setattr(limits, "CELL_CHARACTERS", 100)
    monkeypatch.setattr(grid, "PART_ROWS", 17)
    monkeypatch.setattr(formats, "_UNPACKED_IN_MEMORY", 100)
    monkeypatch.setattr(spilling, "_ROWS_PER_GB", 5)
    monkeypatch.setattr(records, "_PARQUET_ROWS", 17)


@pytest.mark.parametrize(
    "format",
    [
        *("csv", "semicolons", "all quoted", "old Mac", "BOM", "UTF-16", "cp1252"),
        *("gzip", "zip", "Parquet", "JSON Lines", "framed list"),
    ],
)
def test_each_format_is_read_across_the_cuts(tmp_path, format):
    texts = [text.replace("\n", " ") for text in TEXTS] if format in ("framed list", "old Mac") else TEXTS
    rows = [(f"J{n}", "P1", "2024-01-13", texts[n % 5], f"crew {n}") for n in range(60)]
    content = FORMATS[format]([HEADER, *rows])
    cards = read(tmp_path, content).cards
    assert cards.select("job_id", "description", "crew").rows() == [(row[0], *row[3:]) for row in rows]


@pytest.mark.parametrize("seed", range(6))
def test_untidy_rows_keep_their_values_and_their_line_numbers(tmp_path, seed):
    chance = random.Random(seed)
    written = {"leak": "leak", '"two\r\nlines"': "two\nlines", '6" hose': '6" hose', '"a, b"': "a, b"}
    text, expected = "Work orders\r\n\r\nasset,date,description,cost\r\n", []
    for cost in range(150):
        cell = chance.choices(list(written), [30, 10, 1, 5])[0]
        expected.append((text.count("\n") + 1, written[cell], cost))
        text += f"P1,2024-01-13,{cell},{cost}\r\n" + "\r\n" * (chance.random() < 0.02)
    cards = read(tmp_path, text + "P1,2024-01-1").cards
    assert cards.select("source_row", "description", "cost").rows()[:-1] == expected
    assert cards["problem"].drop_nulls().to_list() == [
        "the last row is cut short: the file may be incomplete"
    ]


def test_the_last_value_of_a_file_decides_how_its_first_is_read(tmp_path):
    text = "asset;date;cost\n" + "P1;03/04/2024;1.234\n" * 100 + "P1;04/13/2024;0,5\n"
    first = read(tmp_path, text).cards.row(0, named=True)
    assert (first["occurred_at"].month, first["cost"]) == (3, 1234)


def test_a_field_that_json_names_late_is_kept(tmp_path):
    line = '{"asset": "P1", "date": "2024-01-13"%s}\n'
    assert read(tmp_path, line % "" * 40 + line % ', "cost": 7').cards["cost"].to_list() == [None] * 40 + [7]


def test_a_line_without_end_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROW_CHARACTERS", 2_000)
    with pytest.raises(InputError, match="row 2: a row is longer than the limit"):
        read(tmp_path, "asset,date\n" + "x" * 5_000)


@pytest.mark.parametrize(
    "cell", ["", '""', '" a"', "a ", '="007"', "a\u00a0b", "e\u0301", "a\x07", '"a ""b"""']
)
def test_one_untidy_cell_among_tidy_rows_is_cleaned_as_any_other(tmp_path, cell):
    rows = ["P1,2024-01-13,Öl leckt\n"] * 60
    rows[40] = f"P1,2024-01-13,{cell}\n"
    quick = read(tmp_path, "asset,date,description\n" + "".join(rows)).cards
    slow = read(tmp_path, "asset,date,description\n" + "\n".join(rows)).cards
    assert quick.drop("source_row").equals(slow.drop("source_row"))
