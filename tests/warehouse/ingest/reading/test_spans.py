"""Rows that are read again from their places in a file must be those that were read from the whole of it."""

import json
import random

import polars as pl
import pytest
from exports import FORMATS, as_text, read
from plants import build

from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.reading import encodings
from bathtub.warehouse.ingest.reading.grid import as_json
from bathtub.warehouse.ingest.reading.source import Source
from bathtub.warehouse.ingest.reading.spans import cells_at, spans_of

HEADER = ["job_id", "asset_id", "occurred_at", "description"]
MEANT = {
    "leak": "leak",
    "Öl, überhitzt": "Öl, überhitzt",
    'a 6" hose': 'a 6" hose',
    "two\r\nlines": "two\nlines",
    " padded\u00a0": "padded",
    '="007"': "007",
    "泵": "泵",
    "": None,
}
REGULAR = ("csv", "semicolons", "tabs", "all quoted", "BOM")


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(encodings, "PIECE_BYTES", 601)
    monkeypatch.setattr(encodings, "SCAN_BYTES", 7)


@pytest.mark.parametrize("format", REGULAR)
@pytest.mark.parametrize("seed", range(4))
def test_any_rows_of_a_regular_file_are_read_again_as_meant(tmp_path, format, seed):
    chance = random.Random(seed)
    rows = [[f"J{n}", "P1", "2024-01-13", chance.choice(list(MEANT))] for n in range(80)]
    content = FORMATS[format]([["Orders", "", "", ""], HEADER, *rows[:40], [""] * 4, *rows[40:]])
    content = content if isinstance(content, bytes) else content.encode()
    extract = read(tmp_path, content.rstrip(b"\r\n") if seed % 2 else content)
    places = sorted({39, 79, *chance.sample(range(80), 15)})
    spans = spans_of(tmp_path / "stored", extract.sheet)[places]
    source = Source("orders.csv", extract.settings.for_extract("orders.csv"), MemoryBudget())
    records = as_json(cells_at(tmp_path / "stored", spans, HEADER, extract.sheet.grid.separator, source))
    meant = [dict(zip(HEADER, [*rows[n][:3], MEANT[rows[n][3]]], strict=True)) for n in places]
    assert [json.loads(record) for record in records] == meant
    assert records.equals(extract.cards["record"][places])


ROWS = [
    HEADER,
    ["J1", "P1", "2024-01-13", "Öl"],
    ["J2", "", "2024-01-14", "Öl"],
    ["J3", "P1", "2024-01-15", "x"],
]
OTHERS = {
    "a stray carriage return": as_text(ROWS).replace("Öl", '"Ö\rl"', 1),
    "doubled carriage returns": as_text(ROWS, line_end="\r\r\n"),
    "a stray quotation mark": as_text(ROWS).replace("Öl", '6" hose', 1),
    "a blank line": as_text(ROWS).replace("J2", "\nJ2"),
    "an empty first column": as_text([["", *row] for row in ROWS]),
}


@pytest.mark.parametrize("way", [*FORMATS, *OTHERS])
def test_a_quarantined_row_shows_its_cells_however_the_file_was_saved(tmp_path, way):
    content = OTHERS[way] if way in OTHERS else FORMATS[way](ROWS)
    content = content if isinstance(content, bytes) else content.encode()
    work = build(tmp_path, {"orders.csv": content}, upto="current_cards")
    record = json.loads(work.read("quarantine")["record"].item())
    assert record == {"job_id": "J2", "asset_id": None, "occurred_at": "2024-01-14", "description": "Öl"}
    [kept] = (work.folder / "extracts").glob("*.cells.parquet")
    assert (pl.read_parquet(kept).columns == HEADER) == (way not in (*REGULAR, "pipes"))


@pytest.mark.parametrize("job_id", ["x^0", "x^2", "x\x01W2"])
def test_a_row_that_begins_as_compressed_data_does_is_still_text(tmp_path, job_id):
    rows = [*ROWS[:2], [job_id, "", "2024-01-14", "leak"], ROWS[3]]
    work = build(tmp_path, {"orders.csv": as_text(rows).encode()}, upto="current_cards")
    assert json.loads(work.read("quarantine")["record"].item())["job_id"] == job_id.replace("\x01", "")
