"""Changing cells of a side table such as plan.csv, or adding rows to it.

The user's other rows, columns and separator stay. An edit is saved only if the file is still as it was seen, and if it
then reads as was meant.
"""

import csv
import io
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.faults import faults_of
from bathtub.data_contracts.rules import VALUES_ARE_READABLE
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import Table
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.reading.encodings import decode, encoding_of
from bathtub.warehouse.ingest.reading.side_tables import SideTable, scan_side_table
from bathtub.warehouse.ingest.reading.source import Source
from bathtub.warehouse.ingest.reading.words import squeezed
from bathtub.warehouse.ingest.side_tables import SIDE_TABLES
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import checksum, replacing
from bathtub.warehouse.plant.spreadsheet import as_text, without_text_marks

Value = str | float | date | None
Edit = tuple[int | None, Mapping[str, Value]]
"""A row's number in the file, or None for a new row; and its new values by our names."""
_VALUES = pl.exclude("source_row", "problem", "attributes")


class EditedMeanwhile(InputError):
    """Saving would overwrite what somebody else has done."""


@dataclass(frozen=True)
class UsersTable:
    path: Path
    table: Table
    settings: Settings
    version: str
    """The file's checksum; empty if there is no file."""
    rows: pl.DataFrame
    """Typed, with `source_row`, and the `problem` for which a run would quarantine the row."""
    read: SideTable | None = None

    @classmethod
    def of(cls, plant: Plant, name: str) -> "UsersTable":
        files = plant.files_called(name)
        own = [each for each in files if not plant.store.is_template(checksum(each))]
        if len(own) > 1:
            raise InputError(
                f"There is both {own[0].name} and {own[1].name}. Keep the one that should count."
            )
        path = next(iter(own or files), plant.folder / f"{name}.csv")
        return cls._read(path, path, SIDE_TABLES[name], plant.settings())

    @classmethod
    def _read(cls, file: Path, path: Path, table: Table, settings: Settings) -> "UsersTable":
        if not (version := _version(file)):
            none = table.empty().with_columns(source_row=pl.lit(0, pl.Int64), problem=pl.lit("", pl.String))
            return cls(path, table, settings, version, none)
        read = scan_side_table(file, path.name, table, settings, MemoryBudget())
        rows = without_text_marks(read.rows).collect()
        faults, line = faults_of(table, rows.lazy()), pl.int_range(pl.len())
        broken = (
            pl.when(line.is_in(faults[rule.name])).then(pl.lit(rule.message))
            for rule in table.all_rules
            if rule.name in faults and rule != VALUES_ARE_READABLE
        )
        rows = rows.with_columns(problem=pl.coalesce("problem", *broken))
        return cls(path, table, settings, version, rows, read)

    def cells(self, row: int) -> dict[str, str]:
        """As they are written, by our names."""
        if self.read is None or (place := self.read.sheet.rows.index_of(row)) is None:
            raise EditedMeanwhile(f"{self.path.name} no longer has a row {row}.")
        written = self.read.sheet.cells.slice(place, 1).collect().row(0, named=True)
        return {name: written[headers[0]] or "" for name, headers in self.read.matches.items() if headers}

    def save(self, edits: Sequence[Edit], seen: str | None = None) -> None:
        """`seen` is the `version` on which the user decided."""
        self._write(*self._edited(edits), lambda after: self._check(edits, after), seen)

    def remove(self, row: int, seen: str) -> None:
        def check(after: pl.DataFrame) -> None:
            if not after.select(_VALUES).equals(
                self.rows.filter(pl.col("source_row") != row).select(_VALUES)
            ):
                raise self._misread()

        records, separator = self._records()
        self._write({line: each for line, each in records.items() if line != row}, separator, check, seen)

    def _misread(self) -> InputError:
        return InputError(
            f"{self.path.name} would not read as you meant, so nothing was saved. Make this change in the file."
        )

    def _write(
        self,
        records: dict[int, list[str]],
        separator: str,
        check: Callable[[pl.DataFrame], None],
        seen: str | None,
    ) -> None:
        name = self.path.name
        if any(self.path.with_name(lock).exists() for lock in (f"~${name}", f".~lock.{name}#")):
            raise EditedMeanwhile(
                f"{name} is open in a spreadsheet, so nothing was saved. Close it there first."
            )
        self._require(self.version if seen is None else seen)
        try:
            with replacing(self.path, durable=True) as private:
                with private.open("w", encoding="utf-8-sig", newline="") as file:
                    csv.writer(file, delimiter=separator).writerows(records.values())
                check(self._read(private, self.path, self.table, self.settings).rows)
                if self.version:
                    shutil.copymode(self.path, private)
                self._require(self.version)
        except PermissionError:
            raise EditedMeanwhile(
                f"{name} cannot be written. If it is open in Excel, close it there."
            ) from None

    def _require(self, version: str) -> None:
        if _version(self.path) != version:
            raise EditedMeanwhile(
                f"{self.path.name} was changed meanwhile, so nothing was saved. Reload, and make your change again."
            )

    def _records(self) -> tuple[dict[int, list[str]], str]:
        """Each by the line on which it begins, and the separator."""
        if self.read is None:
            return {1: []}, ","
        name, separator = self.path.name, self.read.sheet.grid.separator
        if not separator or self.path.suffix.lower() not in (".csv", ".tsv", ".txt"):
            raise InputError(f"Only a text file can be edited here. Save {name} as CSV in its place.")
        source = Source(name, self.settings.for_side_table(name), MemoryBudget())
        with self.path.open("rb") as file:
            text = "".join(decode(file, encoding_of(file, source), source)).removeprefix("\ufeff")
        reader, records, line = csv.reader(io.StringIO(text, newline=""), delimiter=separator), {}, 1
        for record in reader:
            records[line], line = record, reader.line_num + 1
        return records, separator

    def _edited(self, edits: Sequence[Edit]) -> tuple[dict[int, list[str]], str]:
        records, separator = self._records()
        top, matches = (self.read.sheet.header_row, self.read.matches) if self.read else (1, {})
        table = [record for line, record in records.items() if line >= top and record] or [records[top]]
        header = records[top]
        header += [""] * (max(map(len, table)) - len(header))
        places = {}
        for column in dict.fromkeys(name for _, values in edits for name in values):
            called = squeezed((matches.get(column) or [column])[0])
            if called not in map(squeezed, header):
                header.append(column)
            places[column] = next(
                n for n, each in enumerate(header) if squeezed(each) in (called, squeezed(column))
            )
        for record in table:
            record += [""] * (len(header) - len(record))
        for row, values in edits:
            record = records.setdefault(row or max(records) + 1, [""] * len(header))
            for column, value in values.items():
                record[places[column]] = _written(value, "," if separator == ";" else ".")
        return records, separator

    def _check(self, edits: Sequence[Edit], after: pl.DataFrame) -> None:
        count, new = self.rows.height, iter(range(self.rows.height, self.rows.height + len(edits)))
        places = [next(new) if row is None else self.rows["source_row"].index_of(row) for row, _ in edits]
        others = _VALUES.filter(~pl.int_range(pl.len()).is_in(places))
        if after.height != count + sum(row is None for row, _ in edits):
            raise self._misread()
        if not after.head(count).select(others).equals(self.rows.select(others)):
            raise self._misread()
        newly_broken = after["problem"].head(count).filter(self.rows["problem"].is_null()).drop_nulls()
        for place, (_, values) in zip(places, edits, strict=True):
            found = after.row(place or 0, named=True)
            if problem := found["problem"] or next(iter(newly_broken), None):
                raise InputError(f"Nothing was saved: {problem.rstrip('.')}.")
            numbers = {name: value for name, value in values.items() if isinstance(value, float)}
            if any(
                found[name] is None or not np.isclose(found[name], value) for name, value in numbers.items()
            ):
                raise self._misread()


def _version(path: Path) -> str:
    return checksum(path) if path.is_file() and path.stat().st_size else ""


def _written(value: Value, decimal_mark: str) -> str:
    """Three decimals get a fourth, or they could be read as thousands."""
    if isinstance(value, float):
        whole, _, decimals = np.format_float_positional(value, trim="-").partition(".")
        return decimal_mark.join(filter(None, [whole, decimals + "0" * (len(decimals) == 3)]))
    return as_text(value) if isinstance(value, str) else "" if value is None else str(value)
