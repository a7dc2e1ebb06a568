"""The store: the one part of a plant that cannot be rebuilt. It only grows.

format.json              the version of this layout
files/<checksum>         the original bytes of every extract, side table and settings file
extracts/<checksum>.json an extract's name, and its place in the order of arrival
withdrawals/<n>.json     an extract or a user's file taken out of use, or put back
templates/<checksum>     marks a file that bathtub wrote for the user to fill in
runs/<n>.json            a published run, with the checksums of its inputs
advice/<n>/              the advice of a published run whose inputs differed from the run before

Each record but the first carries a digest of its own content.
"""

import hashlib
import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.data_contracts.table import INSTANT, Table
from bathtub.warehouse.plant.files import checksum, digest, replacing, write_json

STORE_FORMAT = 1
_WITHOUT_A_BACKUP = {
    "runs": "delete it: only that run's row of `runs` is lost",
    "extracts": "delete it, and copy the file of that checksum from store/files into the inbox",
    "withdrawals": "delete it, and see with `bathtub withdraw` that the right extracts are in use",
    "advice": "delete its folder: advice is then compared with the run before it",
}


@dataclass(frozen=True)
class StoredExtract:
    name: str
    checksum: str
    withdrawn: bool
    arrival: int


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.fingerprint: str | None = None
        """That of the inputs in use, once they are known. `earlier` leaves out their own advice."""

    def open(self) -> None:
        """Start a new store, or make sure that this version can read the one that is there."""
        marker = self.folder / "format.json"
        if not marker.exists():
            write_json(marker, {"format": STORE_FORMAT}, durable=True)
        found = _parsed(marker, "format")["format"]
        if not isinstance(found, int) or found > STORE_FORMAT:
            raise InputError(
                f"{marker}: the store has format {found}, and this bathtub reads up to {STORE_FORMAT}. "
                "Upgrade bathtub."
            )

    def file(self, checksum: str) -> Path:
        return self.folder / "files" / checksum

    def files(self) -> list[Path]:
        return list((self.folder / "files").glob("[!.]*"))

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
            _write_record(record, {"name": name, "arrival": len(list(record.parent.glob("[!.]*.json"))) + 1})

    def extracts(self) -> list[StoredExtract]:
        decided = {
            event["checksum"]: event["withdrawn"]
            for event in self._log("withdrawals", "checksum", "withdrawn")
            if "file" not in event
        }
        records = {path.stem: _record(path, "name") for path in (self.folder / "extracts").glob("[!.]*.json")}
        found = (
            StoredExtract(record["name"], stored, decided.get(stored, False), record.get("arrival", 0))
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

    def mark_template(self, content: bytes) -> None:
        with replacing(self.folder / "templates" / hashlib.sha256(content).hexdigest()) as private:
            private.touch()

    def is_template(self, checksum: str) -> bool:
        return (self.folder / "templates" / checksum).exists()

    def runs(self) -> list[dict[str, Any]]:
        return self._log("runs", "run_id", "extracts")

    def record_run(self, run: dict[str, Any]) -> None:
        self._append("runs", run)

    def earlier(self, table: Table) -> pl.DataFrame:
        """The table as it was last published from other inputs than today's, with that run's `data_as_of`."""
        folder = self.earlier_advice()
        if folder is None:
            return table.empty().with_columns(data_as_of=pl.lit(None, INSTANT))
        rows = self._advice(folder, table.name)
        newer = {name: kind for name, kind in table.schema.items() if name not in rows.columns}
        return rows.with_columns(pl.lit(None, kind).alias(name) for name, kind in newer.items())

    def earlier_advice(self) -> Path | None:
        recorded = self._recorded_advice()
        return max(recorded[:-1] if self._is_recorded(recorded) else recorded, default=None)

    def record_advice(self, tables: dict[str, pl.DataFrame]) -> None:
        recorded = self._recorded_advice()
        if self._is_recorded(recorded):
            return
        folder = self.folder / "advice" / f"{_next_number(recorded):06d}"
        checksums = {}
        for name, frame in tables.items():
            with replacing(folder / f"{name}.parquet", durable=True) as private:
                frame.write_parquet(private)
                checksums[name] = checksum(private)
        _write_record(folder / "advice.json", {"fingerprint": self.fingerprint, "tables": checksums})

    def _recorded_advice(self) -> list[Path]:
        return sorted(path.parent for path in (self.folder / "advice").glob("*/advice.json"))

    def _is_recorded(self, recorded: list[Path]) -> bool:
        return (
            bool(recorded)
            and _record(recorded[-1] / "advice.json", "fingerprint")["fingerprint"] == self.fingerprint
        )

    def _advice(self, folder: Path, table: str) -> pl.DataFrame:
        path = folder / f"{table}.parquet"
        if not path.exists() or checksum(path) != _record(folder / "advice.json", "tables")["tables"].get(
            table
        ):
            raise damaged(path)
        return pl.read_parquet(path, glob=False)

    def _log(self, name: str, *keys: str) -> list[dict[str, Any]]:
        return [_record(path, *keys) for path in sorted((self.folder / name).glob("[0-9]*.json"))]

    def _append(self, name: str, record: dict[str, Any]) -> None:
        number = _next_number(sorted((self.folder / name).glob("[0-9]*.json")))
        _write_record(self.folder / name / f"{number:06d}.json", record)


def damaged(path: Path, cure: str | None = None) -> RunError:
    if cure is None:
        folder = path.parents[1] if path.parent.name.isdecimal() else path.parent
        cure = f"Restore it from a backup, or else {_WITHOUT_A_BACKUP.get(folder.name, 'delete it')}."
    return RunError(f"{path} in the store is missing or damaged. {cure}")


def _next_number(numbered: list[Path]) -> int:
    return int(numbered[-1].stem) + 1 if numbered else 1


def _write_record(path: Path, record: dict[str, Any]) -> None:
    write_json(path, record | {"digest": digest(record)}, durable=True)


def _record(path: Path, *keys: str) -> dict[str, Any]:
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
