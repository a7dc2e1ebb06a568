"""The tables that users keep beside plant.toml, such as plan.csv."""

from contextlib import suppress

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import SIDE_QUARANTINE
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.quarantine import faults
from bathtub.warehouse.ingest.spellings import in_one_spelling
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.lost_files import last_used, lost
from bathtub.warehouse.plant.spreadsheet import without_text_marks
from bathtub.warehouse.plant.stored_files import VerifiedFiles
from bathtub.warehouse.step import step

FILE_STEMS: dict[str, str] = {}
"""The name of each side table's file, without its suffix."""
_TABLES: dict[str, Table] = {}


def side_table(table: Table, file_stem: str | None = None) -> None:
    """Have this table read from the plant's file of its name. It is empty where there is no such file."""
    _TABLES[table.name] = table
    FILE_STEMS[table.name] = file_stem or table.name
    step(SIDE_QUARANTINE, *(_TABLES[name] for name in sorted(_TABLES)))(_side_tables)


def side_table_called(file_name: str) -> Table | None:
    """The table that a file of this name beside plant.toml would hold."""
    stem = file_name.lower().partition(".")[0]
    return next((_TABLES[name] for name, own in FILE_STEMS.items() if own == stem), None)


def _side_tables(
    side_files: pl.DataFrame, plant: Plant, settings: Settings, notices: Notices
) -> tuple[pl.DataFrame | pl.LazyFrame, ...]:
    from bathtub.warehouse.ingest.reading import scan_side_table

    tables = {name: table.empty().lazy() for name, table in sorted(_TABLES.items())}
    quarantined = [SIDE_QUARANTINE.empty()]
    budget = MemoryBudget(settings.operations.memory_limit_gb, plant.spill)
    stored = VerifiedFiles(plant)
    filled = set()
    for name, file_name, checksum in side_files.iter_rows():
        read = scan_side_table(stored.file(checksum, file_name), file_name, _TABLES[name], settings, budget)
        if _has_rows(read.rows):
            filled.add(name)
        for notice in read.notices:
            notices.warn("reading", notice, file_name)
        names = tuple(column for column in ("equipment_class", "part") if column in _TABLES[name].schema)
        rows = in_one_spelling(without_text_marks(read.rows), notices, names)
        found = faults(rows, _TABLES[name])
        rows, is_bad = rows.with_row_index("line"), pl.col("line").is_in(found["line"].implode())
        tables[name] = rows.filter(~is_bad)
        if found.height:
            bad = read.with_records(rows.filter(is_bad).collect().hstack(found.drop("line")))
            bad = bad.with_columns(source_file=pl.lit(file_name), source_table=pl.lit(FILE_STEMS[name]))
            quarantined.append(SIDE_QUARANTINE.complete(bad))
            row, message = bad.select("source_row", "message").row(0)
            notices.warn(
                "quarantine",
                f"{file_name}: {bad.height:,} row(s) are quarantined and not used. Row {row}: {message}.",
                file_name,
            )
    for name in sorted(tables.keys() - filled):
        if used := last_used(plant, FILE_STEMS[name]):
            # What can no longer be read cannot be shown to have been empty.
            with suppress(InputError, OSError):
                if not _has_rows(scan_side_table(used[1], used[0], _TABLES[name], settings, budget).rows):
                    continue
            raise lost(*used)
    return pl.concat(quarantined), *tables.values()


def _has_rows(rows: pl.LazyFrame) -> bool:
    return not rows.select("source_row").head(1).collect().is_empty()
