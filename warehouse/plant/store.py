"""The store: the one part of a plant that cannot be rebuilt. It only grows.

format.json              the version of this layout
files/<checksum>         the original bytes of every extract, side table and settings file
extracts/<checksum>.json an extract's name, and its place in the order of arrival
profiles/<n>.json        how a source is read; its latest record counts
withdrawals/<n>.json     an extract or a user's file taken out of use, or put back
templates/<checksum>     marks a file that bathtub wrote for the user to fill in
runs/<n>.json            a published run, with the checksums of its inputs
advice/<n>/              see `advice_log.py`

Each record but the first carries a digest of its own content.
"""

import hashlib
import json
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.warehouse.plant.files import checksum, digest, replacing, write_json

STORE_FORMAT = 2
_WITHOUT_A_BACKUP = {
    "runs": "delete it: only that run's row of `runs` is lost",
    "extracts": "delete it, and copy the file of that checksum from store/files into the inbox",
    "withdrawals": "delete it, and see with `bathtub withdraw` that the right extracts are in use",
    "profiles": "delete it, and see with `bathtub check` that the source's files are still read right",
    "advice": "delete its folder: that run's changes of advice are then lost from the history",
}


@dataclass(frozen=True)
class StoredExtract:
    name: str
    checksum: str
    withdrawn: bool
    arrival: int
    is_inherited: bool
    """It was stored in format 1, when no questions were asked."""


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def open(self) -> None:
        """Start a new store, or take over one of this format or an earlier. Its files are read as they are."""
        marker = self.folder / "format.json"
        if not marker.exists():
            write_json(marker, {"format": STORE_FORMAT}, durable=True)
        found = _parsed(marker, "format")["format"]
        if not isinstance(found, int) or found > STORE_FORMAT:
            raise InputError(
                f"{marker}: the store has format {found}, and this bathtub reads up to {STORE_FORMAT}. "
                "Upgrade bathtub."
            )
        if found < STORE_FORMAT:
            write_json(marker, {"format": STORE_FORMAT}, durable=True)

    def file(self, checksum: str) -> Path:
        return self.folder / "files" / checksum

    def keep(self, source: Path) -> str:
        """Copy a file in, under the checksum of the bytes that were copied."""
        with replacing(self.file("incoming"), durable=True) as private:
            shutil.copyfile(source, private)
        found = checksum(self.file("incoming"))
        self.file("incoming").replace(self.file(found))
        return found

    def add_extract(self, name: str, checksum: str) -> None:
        record = self.folder / "extracts" / f"{checksum}.json"
        if not record.exists():
            arrival = self._arrival(checksum)
            write_record(record, {"name": name, "arrival": arrival, "format": STORE_FORMAT})

    def _arrival(self, checksum: str) -> int:
        """After all the others, unless the last run used it: a record that was lost takes its old place again."""
        last = [{"extracts": []}, *self.runs()][-1]
        taken, known = [each.arrival for each in self.extracts()], last.get("last_arrival") or 0
        free = set(range(taken.count(0) + 1, known + 1)).difference(taken)
        return min(free) if free and checksum in last["extracts"] else max(len(taken), known, *taken) + 1

    def extracts(self) -> list[StoredExtract]:
        decided = {
            event["checksum"]: event["withdrawn"]
            for event in self._log("withdrawals", "checksum", "withdrawn")
            if "file" not in event
        }
        records = {
            path.stem: read_record(path, "name") for path in (self.folder / "extracts").glob("[!.]*.json")
        }
        found = (
            StoredExtract(
                record["name"],
                stored,
                decided.get(stored, False),
                record.get("arrival", 0),
                "format" not in record,
            )
            for stored, record in records.items()
        )
        return sorted(found, key=lambda extract: (extract.name, extract.checksum))

    def require_extracts_of_last_run(self) -> None:
        """An extract's record may be lost in a partial restore, and its jobs would silently go with it."""
        for stored in [{"extracts": []}, *self.runs()][-1]["extracts"]:
            if not (record := self.folder / "extracts" / f"{stored}.json").exists():
                raise damaged(
                    record, f"Restore it from a backup, or copy {self.file(stored)} into the inbox."
                )

    def set_withdrawn(self, checksum: str, withdrawn: bool) -> None:
        self._append("withdrawals", {"checksum": checksum, "withdrawn": withdrawn})

    def files_in_use(self) -> dict[str, str]:
        """The checksum of each of the user's files that the last run used, but for those withdrawn since."""
        last = [{"run_id": None}, *self.runs()][-1]
        withdrawn = {
            event["file"]: event["withdrawn"]
            for event in self._log("withdrawals")
            if "file" in event and event["run_id"] == last["run_id"]
        }
        return {name: stored for name, stored in last.get("files", {}).items() if not withdrawn.get(name)}

    def withdraw_file(self, name: str) -> None:
        last = self.runs()[-1]
        event = {"checksum": last["files"][name], "withdrawn": True, "file": name, "run_id": last["run_id"]}
        self._append("withdrawals", event)

    def profiles(self) -> list[dict[str, Any]]:
        return list({tuple(each["layout"]): each for each in self._log("profiles", "layout")}.values())

    def keep_profile(self, profile: dict[str, Any]) -> None:
        self._append("profiles", profile)

    def mark_template(self, content: bytes) -> None:
        with replacing(self.folder / "templates" / hashlib.sha256(content).hexdigest()) as private:
            private.touch()

    def is_template(self, checksum: str) -> bool:
        return (self.folder / "templates" / checksum).exists()

    def runs(self) -> list[dict[str, Any]]:
        return self._log("runs", "run_id", "extracts")

    def record_run(self, run: dict[str, Any]) -> None:
        self._append("runs", run)

    def _log(self, name: str, *keys: str) -> list[dict[str, Any]]:
        return [read_record(path, *keys) for path in sorted((self.folder / name).glob("[0-9]*.json"))]

    def _append(self, name: str, record: dict[str, Any]) -> None:
        number = next_number(sorted((self.folder / name).glob("[0-9]*.json")))
        write_record(self.folder / name / f"{number:06d}.json", record)


def damaged(path: Path, cure: str | None = None) -> RunError:
    if cure is None:
        folder = path.parents[1] if path.parent.name.isdecimal() else path.parent
        cure = f"Restore it from a backup, or else {_WITHOUT_A_BACKUP.get(folder.name, 'delete it')}."
    return RunError(f"{path} in the store is missing or damaged. {cure}")


def next_number(numbered: Sequence[Path]) -> int:
    return int(numbered[-1].stem) + 1 if numbered else 1


def write_record(path: Path, record: dict[str, Any]) -> None:
    write_json(path, record | {"digest": digest(record)}, durable=True)


def read_record(path: Path, *keys: str) -> dict[str, Any]:
    record = _parsed(path, *keys, "digest")
    if record.pop("digest") != digest(record):
        raise damaged(path)
    return record


def _parsed(path: Path, *keys: str) -> dict[str, Any]:
    try:
        record = json.loads(path.read_text(encoding="utf-8"))
    except ValueError:
        raise damaged(path) from None
    if not isinstance(record, dict) or any(key not in record for key in keys):
        raise damaged(path)
    return record
