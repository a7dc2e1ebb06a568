"""Assembles a run's outputs from work/, refuses stale tables, and renames the outputs into place."""

import shutil
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import NOTICES, RUNS
from bathtub.data_contracts.tables.dimensions import as_published
from bathtub.warehouse.execution.build import Runner
from bathtub.warehouse.execution.cache import Receipt
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import digest, read_cached_json, stamp, write_json
from bathtub.warehouse.plant.spreadsheet import csv_text
from bathtub.warehouse.publish.duckdb_file import load, opened
from bathtub.warehouse.publish.postgres import holds_run, publish_to_postgres
from bathtub.warehouse.publish.renaming import swap_in
from bathtub.warehouse.publish.run_records import remember, run_record, runs_table
from bathtub.warehouse.publish.staging import Staging, cleared_folder
from bathtub.warehouse.publish.users_files import carry_over, claim_names
from bathtub.warehouse.step import all_steps, all_tables

WriteReport = Callable[[Path, Path, Settings], None]
"""Writes the report from a folder of Parquet tables into another folder."""
_OUTPUTS = ("warehouse.duckdb", "parquet", "schedule_changes.csv", "report")
_COPIED_UP_TO_BYTES = 200_000_000
"""A larger warehouse takes too long to copy for the sake of one row."""


@dataclass(frozen=True)
class Publication:
    run: dict[str, Any]
    warnings: list[str]
    unread: list[str]
    """Why each export that could not be read was left out."""


def published_tables() -> list[Table]:
    built = (table for table in all_tables().values() if table.published)
    return [as_published(table) for table in sorted((*built, NOTICES, RUNS), key=lambda table: table.name)]


def is_published(runner: Runner) -> bool:
    """Whether the output already holds exactly what building every step would give."""
    try:
        return _is_marked(runner, _fresh_receipts(runner))
    except RunError:
        return False


def publish(runner: Runner, run_id: str, write_report: WriteReport) -> Publication:
    runner.on_step("publish")
    plant, receipts = runner.plant, _fresh_receipts(runner)
    schema = runner.settings.operations.postgres_schema
    unchanged = _is_marked(runner, receipts) and (
        not schema or holds_run(schema, plant.store.runs()[-1]["run_id"])
    )
    run = run_record(runner, run_id)
    runs = runs_table([*plant.store.runs(), run])
    if unchanged and not runner.staging:
        in_place = _publish_runs(plant, runs, schema)
    else:
        in_place = _publish_all(runner, receipts, runs, write_report)
    remember(runner, run)
    write_json(runner.work.folder / "published.json", _marker(runner, receipts) if in_place else None)
    said = (notice for receipt in receipts for notice in receipt.notices)
    unread = [str(notice["message"]) for notice in said if notice["topic"] == "unreadable"]
    return Publication(run, in_use_warnings(plant), unread)


def in_use_warnings(plant: Plant) -> list[str]:
    """Windows refuses to rename over an open file, so the new output is then kept beside the old."""
    return [
        f"{name} is open in another program and still holds the last run. "
        f"This run's is {path}; close that program before the next."
        for name in _OUTPUTS
        if (path := _beside(plant.output / name)).exists()
    ]


def _fresh_receipts(runner: Runner) -> list[Receipt]:
    receipts = []
    for step in all_steps():
        receipt = runner.work.receipt(step.name)
        if receipt is None or receipt.key != runner.key(step):
            raise RunError(
                f"The table {step.name} is missing or older than its inputs. Run it and what follows it."
            )
        if any(table.breaches is None for table in receipt.tables.values()):
            runner.check(step, receipt)
        runner.refuse_breaches(step, receipt)
        receipts.append(receipt)
    return receipts


def _is_marked(runner: Runner, receipts: list[Receipt]) -> bool:
    published: str | None = read_cached_json(runner.work.folder / "published.json")
    return _marker(runner, receipts) == published


def _marker(runner: Runner, receipts: list[Receipt]) -> str:
    outputs = runner.plant.output.glob("[!.]*")
    files = sorted(path for output in outputs for path in (output, *output.rglob("*")) if path.is_file())
    return digest([(each.key, each.notices) for each in receipts], [(path, stamp(path)) for path in files])


def _publish_all(
    runner: Runner, receipts: list[Receipt], runs: pl.DataFrame, write_report: WriteReport
) -> bool:
    plant, settings = runner.plant, runner.settings
    begun = nullcontext(runner.staging) if runner.staging else Staging(plant, runner.work)
    with begun as staging:
        for table in all_tables().values():
            staging.add(table)
        notices = pl.DataFrame([each for receipt in receipts for each in receipt.notices], NOTICES.schema)
        staging.add(NOTICES, notices.sort("severity", descending=True, maintain_order=True))
        staging.add(RUNS, runs)
        changes = csv_text(runner.work.read("schedule_changes"))
        (staging.folder / "schedule_changes.csv").write_bytes(changes.encode("utf-8-sig"))
        (staging.folder / "report").mkdir()
        staging.finish(lambda: write_report(staging.parquet, staging.folder / "report", settings))
        claim_names(plant, staging.folder)
        if schema := settings.operations.postgres_schema:
            publish_to_postgres(published_tables(), staging.parquet, schema)
        in_place = [_put_in_place(staging.folder / name, plant.output / name) for name in _OUTPUTS]
    return all(in_place)


def _publish_runs(plant: Plant, runs: pl.DataFrame, schema: str | None) -> bool:
    """A night with nothing new changes only `runs`."""
    folder = cleared_folder(plant)
    parquet, copy = folder / "runs.parquet", folder / plant.warehouse.name
    try:
        runs.write_parquet(parquet, compression="snappy")
        if schema:
            publish_to_postgres([RUNS], folder, schema)
        in_place = plant.warehouse.stat().st_size > _COPIED_UP_TO_BYTES and _loaded_in_place(plant, parquet)
        if not in_place:
            with opened(shutil.copyfile(plant.warehouse, copy)) as database:
                load(database, RUNS, parquet)
            in_place = _put_in_place(copy, plant.warehouse)
        return _put_in_place(parquet, plant.output / "parquet" / parquet.name) and in_place
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _loaded_in_place(plant: Plant, runs: Path) -> bool:
    """DuckDB refuses while another program has the file open, and shuts others out for a moment if none has."""
    if plant.warehouse.with_name(f"{plant.warehouse.name}.wal").exists():
        return False
    try:
        with opened(plant.warehouse) as database:
            load(database, RUNS, runs)
    except RunError:
        return False
    return True


def _beside(target: Path) -> Path:
    return target.with_name(f"{target.stem}.new{target.suffix}")


def _put_in_place(new: Path, target: Path) -> bool:
    beside = _beside(target)
    for old in (target, beside):
        if new.is_dir() and old.is_dir():
            carry_over(old, new)
    if new.is_dir() and beside.is_dir():
        shutil.rmtree(beside)
    try:
        # DuckDB would replay onto the new file whatever someone left unfinished in the old one.
        target.with_name(f"{target.name}.wal").unlink(missing_ok=True)
        swap_in(new, target)
    except PermissionError:
        new.replace(beside)
        return False
    beside.unlink(missing_ok=True)
    return True
