"""A plant too large for the memory limit gives the same tables, and leaves nothing behind."""

import errno
import json
import os
import random
import shutil

import polars as pl
import pytest
from plants import build, notices
from polars.testing import assert_frame_equal

from bathtub.data_contracts.errors import RunError
from bathtub.warehouse.ingest import memory_budget as spilling
from bathtub.warehouse.ingest.job_versions import set_aside

TABLES = (
    "current_cards",
    "quarantine",
    "superseded",
    "excluded",
    "extracts",
    "guesses",
    "data_span",
    "parts",
)
PARTS = "job_id,part,quantity\n" + "".join(f"{n},seal,{'some' if n % 17 == 3 else 1}\n" for n in range(60))


def overlapping_extracts(seed):
    """With edits, cancellations, bad and far-off dates, orders on two assets, and cards with no id or type."""
    chance, extracts = random.Random(seed), {}
    for number in range(3):
        lines = ["job_id,asset_id,job_type,description,status,occurred_at,finished_at,cost,changed_at"]
        for job in [*range(20 * number, 20 * number + 80), 45, 50]:
            day = f"2021-{job // 28 + 1:02}-{job % 28 + 1:02}"
            cells = [
                job if job % 7 else "",
                chance.choices([f"P{job % 3}", "P9"], [20, 1])[0],
                ["Z1", "Z2", ""][job % 3],
                ["leak", "inspect pump", "clean filter"][job % 3],
                chance.choices(["done", "cancelled", ""], [10, 1, 5])[0],
                chance.choices([day, "2021-02-30", "1971-01-01"], [60, 2, 1])[0],
                chance.choices([f"{day} 12:00", ""], [9, 1])[0],
                chance.choices([10, 20], [5, 1])[0],
                day if number == 0 and seed % 2 else "",
            ]
            lines.append(",".join(map(str, cells)))
        extracts[f"{number}.csv"] = "\n".join(lines) + "\n"
    return extracts


@pytest.fixture
def little_room(monkeypatch):
    def shrink():
        monkeypatch.setattr(spilling, "_ROWS_PER_GB", 8)
        monkeypatch.setattr(set_aside, "_RECORDS_AT_ONCE", 25)

    return shrink


@pytest.mark.parametrize("seed", range(2))
def test_the_tables_and_notices_do_not_depend_on_the_room(tmp_path, little_room, seed):
    whole = build(tmp_path / "a", overlapping_extracts(seed), upto="current_cards", parts=PARTS)
    little_room()
    spilt = build(tmp_path / "b", overlapping_extracts(seed), upto="current_cards", parts=PARTS)
    for table in TABLES:
        assert whole.read(table).height
        assert_frame_equal(spilt.read(table), whole.read(table))
    assert notices(spilt) == notices(whole)
    assert not list(spilt.folder.glob("spill/*"))


def test_each_record_is_that_of_its_own_row_even_if_the_cache_was_lost(tmp_path, little_room):
    little_room()
    extracts = overlapping_extracts(0)
    work = build(tmp_path, extracts, upto="source_rows", parts=PARTS)
    shutil.rmtree(work.folder / "extracts")
    work = build(tmp_path, upto="current_cards")
    files = {name: text.splitlines() for name, text in (extracts | {"parts.csv": PARTS}).items()}
    aside = pl.concat(work.read(name).select("source_file", "source_row", "record") for name in TABLES[1:4])
    assert set(aside.drop_nulls()["source_file"]) == set(files)
    for name, row, record in aside.drop_nulls().iter_rows():
        assert ",".join(cell or "" for cell in json.loads(record).values()) == files[name][row - 1]


def test_a_full_disk_is_not_blamed_on_the_extract(tmp_path, little_room, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    little_room()
    monkeypatch.setattr(pl.DataFrame, "write_parquet", full)
    with pytest.raises(RunError, match=os.strerror(errno.ENOSPC)):
        build(tmp_path, overlapping_extracts(0), upto="source_rows")


def test_spilt_rows_are_read_from_a_named_file_as_windows_needs(tmp_path, little_room):
    little_room()
    spilt = spilling.MemoryBudget(1, tmp_path).stacked([pl.DataFrame({"n": range(100)})])
    [file] = tmp_path.iterdir()
    pl.DataFrame({"n": [7]}).write_parquet(file)
    assert spilt.collect()["n"].to_list() == [7]
