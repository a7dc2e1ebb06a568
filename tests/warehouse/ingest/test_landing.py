"""The inbox and the store."""

import hashlib
import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from plants import build, build_tables, make_plant, notices, write

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.warehouse.ingest import readings
from bathtub.warehouse.plant import Plant, files, inbox, store

JOBS = "job_id,asset_id,occurred_at\n1,P1,2021-01-01\n"


def stored(work):
    return work.read("stored_extracts")["name"].to_list()


def test_a_file_that_is_still_being_copied_waits_for_the_next_run(tmp_path, monkeypatch):
    plant = make_plant(tmp_path, {"done.csv": JOBS, "~$open.xlsx": "lock", "big.csv.crdownload": "half"})
    growing = plant.inbox / "growing.csv"
    growing.write_text(JOBS + "2,P1,2021-01")
    monkeypatch.setattr(inbox.time, "sleep", lambda seconds: growing.write_text(JOBS + "2,P1,2021-01-02\n"))
    work = build_tables(plant, upto="stored_extracts")
    assert stored(work) == ["done.csv"]
    assert "growing.csv is still being copied" in notices(work)
    monkeypatch.setattr(inbox.time, "sleep", lambda seconds: None)
    assert stored(build_tables(plant, upto="stored_extracts")) == ["done.csv", "growing.csv"]


def test_a_new_extract_is_hashed_once_and_never_again(tmp_path, monkeypatch):
    hashed, checksum = [], files.checksum
    for module in (files, store):
        monkeypatch.setattr(module, "checksum", lambda path: hashed.append(path) or checksum(path))
    build(tmp_path, JOBS, upto="stored_extracts")
    work = build(tmp_path, upto="stored_extracts")
    assert [path.parent for path in hashed] == [tmp_path / "store" / "files"]
    original = (tmp_path / "inbox" / "jobs.csv").read_bytes()
    assert work.read("stored_extracts")["checksum"].item() == hashlib.sha256(original).hexdigest()


def test_a_new_extract_as_long_as_an_old_one_is_kept(tmp_path):
    build(tmp_path, JOBS, upto="stored_extracts")
    more = {"other.csv": JOBS.replace("P1", "P2"), "same.csv": JOBS}
    assert stored(build(tmp_path, more, upto="stored_extracts")) == ["jobs.csv", "other.csv"]


def test_a_file_that_changes_while_it_is_stored_waits_for_the_next_run(tmp_path, monkeypatch):
    copy, longer = shutil.copyfile, JOBS + "2,P1,2021-01-02\n"
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "copyfile", lambda source, to: (copy(source, to), source.write_text(longer)))
        assert stored(build(tmp_path, JOBS, upto="stored_extracts")) == []
    assert build(tmp_path, upto="source_rows").read("source_rows").height == 2


def test_a_file_that_cannot_be_read_waits_for_the_next_run(tmp_path, monkeypatch):
    plant, opened = make_plant(tmp_path, {"jobs.csv": JOBS, "locked.csv": JOBS + "\n"}), Path.open

    def refuse(path, *given, **named):
        if path.name == "locked.csv":
            raise PermissionError(13, "Permission denied")
        return opened(path, *given, **named)

    monkeypatch.setattr(Path, "open", refuse)
    work = build_tables(plant, upto="stored_extracts")
    assert stored(work) == ["jobs.csv"]
    assert "locked.csv is left for the next run: Permission denied" in notices(work)


def test_two_exports_of_one_name_are_both_kept(tmp_path):
    plant = make_plant(tmp_path / "plant")
    plant.create()
    for text in (JOBS, JOBS + "2,P1,2021-01-02\n", JOBS):
        plant.deliver(write(tmp_path / "orders.csv", text))
    assert sorted(path.name for path in plant.inbox.iterdir()) == ["orders (2).csv", "orders.csv"]
    assert (plant.inbox / "orders.csv").read_text() == JOBS


def test_the_store_alone_rebuilds_the_jobs(tmp_path):
    before = build(tmp_path, JOBS, upto="jobs").read("jobs")
    for folder in ("inbox", "work"):
        shutil.rmtree(tmp_path / folder)
    assert build(tmp_path, upto="jobs").read("jobs").equals(before)


def test_only_new_files_are_parsed(tmp_path, monkeypatch):
    build(tmp_path, JOBS, upto="source_rows")
    parsed, read = [], readings.read_extract
    monkeypatch.setattr(
        readings, "read_extract", lambda *given, **named: parsed.append(given[1]) or read(*given, **named)
    )
    work = build(tmp_path, {"new.csv": JOBS + "2,P1,2021-01-02\n"}, upto="source_rows")
    assert parsed == ["new.csv"]
    assert work.read("source_rows").height == 3


def test_a_damaged_file_in_the_store_is_mended_from_the_inbox_or_reported(tmp_path):
    build(tmp_path, JOBS, upto="stored_extracts")
    (kept,) = (tmp_path / "store" / "files").iterdir()
    kept.write_text(JOBS.replace("P1", "P7"))
    build(tmp_path, upto="stored_extracts")
    assert kept.read_text() == JOBS
    kept.write_text(JOBS.replace("P1", "P7"))
    (tmp_path / "inbox" / "jobs.csv").unlink()
    with pytest.raises(RunError, match=r"damaged.*jobs\.csv"):
        build(tmp_path, upto="stored_extracts")


@pytest.mark.parametrize(
    ("spoilt", "deleted"),
    [("inbox/jobs.csv", ("extracts",)), ("assets.csv", ())],
    ids=["an extract parsed again", "a side table"],
)
def test_a_file_that_the_disk_spoilt_is_never_read_and_the_next_run_mends_it(
    tmp_path, monkeypatch, spoilt, deleted
):
    build(tmp_path, JOBS + "2,P1,never\n", upto="jobs", assets="asset_id\nP1")
    original = (tmp_path / spoilt).read_bytes()
    kept = tmp_path / "store" / "files" / hashlib.sha256(original).hexdigest()
    before, stamp, tomorrow = files.stamp(kept), files.stamp, files.time.time() + 86_400
    kept.write_bytes(original.replace(b"P1", b"P7"))
    monkeypatch.setattr(files, "stamp", lambda path: before if path == kept else stamp(path))
    monkeypatch.setattr(files, "time", SimpleNamespace(time=lambda: tomorrow))
    for folder in deleted:
        shutil.rmtree(Plant(tmp_path).work / folder)
    with pytest.raises(RunError, match=f"damaged.*{Path(spoilt).name}"):
        build(
            tmp_path, {"new.csv": JOBS.replace("1,P1", "3,P1")}, upto="jobs", changes="asset_id,date,kind\n"
        )
    work = build(tmp_path, upto="jobs")
    assert kept.read_bytes() == original
    assert json.loads(work.read("quarantine")["record"].item())["asset_id"] == "P1"


def test_a_store_from_a_later_version_is_refused(tmp_path):
    write(tmp_path / "store" / "format.json", json.dumps({"format": 99}))
    with pytest.raises(InputError, match=r"format 99.*Upgrade"):
        build(tmp_path, JOBS, upto="stored_extracts")


def test_two_files_for_one_side_table_are_refused(tmp_path):
    write(tmp_path / "Assets.xlsx", "anything")
    with pytest.raises(InputError, match=r"Assets\.xlsx and assets\.csv"):
        build(tmp_path, JOBS, upto="stored_extracts", assets="asset_id\nP1")


def test_a_users_settings_are_never_written_over(tmp_path):
    build(tmp_path, "Asset,Date\nP1,2021-01-01\n", upto="jobs")
    guessed = (tmp_path / "plant.toml").read_text()
    assert "time_zone" in guessed
    build(tmp_path, {"more.csv": "Machine,Date\nP1,2021-01-02\n"}, guessed + "# mine\n", "jobs")
    assert (tmp_path / "plant.toml").read_text() == guessed + "# mine\n"


def test_naming_a_withdrawn_extract_again_says_how_to_put_it_back(tmp_path):
    plant, extract = make_plant(tmp_path / "plant"), write(tmp_path / "orders.csv", JOBS)
    plant.deliver(extract)
    [kept] = plant.store.extracts()
    plant.store.set_withdrawn(kept.checksum, True)
    with pytest.raises(InputError, match=f"orders.csv was withdrawn.* {kept.checksum[:12]} --undo"):
        plant.deliver(extract)


@pytest.mark.parametrize("damage", ["", "[1]", "{"])
def test_a_damaged_cache_of_checksums_is_ignored(tmp_path, damage):
    write(Plant(tmp_path).checksums, damage)
    assert stored(build(tmp_path, JOBS, upto="stored_extracts")) == ["jobs.csv"]
