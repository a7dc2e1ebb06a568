"""The tables that users keep beside plant.toml, such as plan.csv."""

from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.reading import READING
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import SIDE_HEADERS, SIDE_QUARANTINE
from bathtub.data_contracts.tables.coding import REVIEWS
from bathtub.data_contracts.tables.jobs import CORRECTIONS
from bathtub.data_contracts.tables.parts import PARTS
from bathtub.data_contracts.tables.plan import DECISIONS, PLAN, SHUTDOWNS, STATED_TASKS
from bathtub.data_contracts.tables.register import CHANGES_AS_TYPED, METERS_AS_TYPED, REGISTER
from bathtub.data_contracts.tables.states import STATES_AS_TYPED
from bathtub.warehouse.ingest.memory_budget import MemoryBudget
from bathtub.warehouse.ingest.quarantine import bad_rows
from bathtub.warehouse.ingest.reading.side_tables import SideTable, scan_side_table
from bathtub.warehouse.ingest.spellings import in_one_spelling
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.lost_files import last_used, lost
from bathtub.warehouse.plant.spreadsheet import without_text_marks
from bathtub.warehouse.plant.stored_files import VerifiedFiles
from bathtub.warehouse.step import step

SIDE_TABLES = {
    "assets": REGISTER,
    "changes": CHANGES_AS_TYPED,
    "corrections": CORRECTIONS,
    "decisions": DECISIONS,
    "meters": METERS_AS_TYPED,
    "parts": PARTS,
    "plan": PLAN,
    "reviews": REVIEWS,
    "shutdowns": SHUTDOWNS,
    "states": STATES_AS_TYPED,
}
"""By the name of its file, without the suffix. A table is empty where there is no such file."""


def side_table_called(file_name: str) -> Table | None:
    """The table that a file of this name beside plant.toml would hold."""
    return SIDE_TABLES.get(file_name.lower().partition(".")[0])


@step(SIDE_QUARANTINE, SIDE_HEADERS, STATED_TASKS, *SIDE_TABLES.values(), reads=READING)
def side_tables(
    side_files: pl.DataFrame, plant: Plant, settings: Settings, notices: Notices
) -> tuple[pl.LazyFrame, ...]:
    budget, stored = MemoryBudget(settings.operations.memory_limit_gb, plant.spill), VerifiedFiles(plant)
    files = {table: (name, checksum) for table, name, checksum in side_files.iter_rows()}
    good, quarantined, headers = {}, [SIDE_QUARANTINE.empty()], []
    for stem, table in SIDE_TABLES.items():
        rows, height = table.empty().lazy(), 0
        plant.validation(table.name).unlink(missing_ok=True)
        if table.name in files:
            name, checksum = files[table.name]
            file, was_used = stored.file(checksum, name), checksum in plant.store.files_in_use().values()
            read = scan_side_table(file, name, table, settings, budget, is_inherited=was_used)
            height = _height(read)
            ours = {header: column for column, matched in read.matches.items() for header in matched}
            headers += [(stem, header, ours.get(header)) for header in read.sheet.headers]
            rows, bad = _judged(read, name, table, plant, notices)
            quarantined.append(SIDE_QUARANTINE.complete(bad.with_columns(source_table=pl.lit(stem))))
        if not height and (used := last_used(plant, stem)) and _had_rows(*used, table, settings, budget):
            raise lost(*used)
        good[stem] = rows
    is_of_a_task = (
        pl.col("failure_mode").str.to_lowercase().eq_missing("task " + pl.col("task_id").str.to_lowercase())
    )
    tasks, good["plan"] = good["plan"].filter(is_of_a_task), good["plan"].filter(~is_of_a_task)
    return (
        pl.concat(quarantined).lazy(),
        pl.LazyFrame(headers, SIDE_HEADERS.schema, orient="row"),
        tasks,
        *good.values(),
    )


def _judged(
    read: SideTable, name: str, table: Table, plant: Plant, notices: Notices
) -> tuple[pl.LazyFrame, pl.DataFrame]:
    """The file's good rows, and its bad ones."""
    for notice in read.notices:
        notices.warn("reading", notice, name)
    names = tuple(column for column in ("equipment_class", "part") if column in table.schema)
    rows = in_one_spelling(without_text_marks(read.rows), notices, names)
    found = bad_rows(rows, _height(read), table, plant.validation(table.name))
    rows, is_bad = rows.with_row_index("line"), pl.col("line").is_in(found["line"].implode())
    if found.is_empty():
        return rows, found
    bad = read.with_records(rows.filter(is_bad).collect().hstack(found.drop("line")))
    row, message = bad.select("source_row", "message").row(0)
    notices.warn(
        "quarantine",
        f"{name}: {bad.height:,} row(s) are quarantined and not used. Row {row}: {message}.",
        name,
    )
    return rows.filter(~is_bad), bad.with_columns(source_file=pl.lit(name))


def _had_rows(name: str, copy: Path, table: Table, settings: Settings, budget: MemoryBudget) -> bool:
    """What can no longer be read cannot be shown to have been empty."""
    try:
        return _height(scan_side_table(copy, name, table, settings, budget)) > 0
    except (InputError, OSError):
        return True


def _height(read: SideTable) -> int:
    return read.sheet.not_data.null_count()
