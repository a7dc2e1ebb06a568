"""Assembles a run's outputs from work/, refuses stale tables, and renames the outputs into place."""

import shutil
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import polars as pl

from bathtub.data_contracts.errors import RunError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import NOTICES, OUTCOMES, RUNS
from bathtub.data_contracts.tables.dimensions import added_keys, as_published
from bathtub.warehouse.files import digest, read_cached_json, stamp, write_json
from bathtub.warehouse.fingerprint import fingerprint
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.publishing.duckdb_file import load_tables
from bathtub.warehouse.publishing.postgres import holds_run, publish_to_postgres
from bathtub.warehouse.publishing.renaming import swap_in
from bathtub.warehouse.runner import Runner
from bathtub.warehouse.spreadsheet import csv_text
from bathtub.warehouse.step import all_steps, all_tables
from bathtub.warehouse.work import Receipt

WriteReport = Callable[[Path, Path, Settings], None]
"""Writes the report from a folder of Parquet tables into another folder."""


@dataclass(frozen=True)
class Publication:
    run: dict[str, Any]
    warnings: list[str]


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
    staging = plant.output / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    parquet = staging / "parquet"
    try:
        parquet.mkdir(parents=True)
        run = _run_record(runner, run_id)
        _runs([*plant.store.runs(), run]).write_parquet(parquet / "runs.parquet", compression="snappy")
        if unchanged:
            shutil.copyfile(plant.warehouse, staging / plant.warehouse.name)
            load_tables(staging / plant.warehouse.name, [RUNS], parquet)
            outputs = [plant.warehouse.name, "parquet/runs.parquet"]
        else:
            outputs = _stage(runner, receipts, staging, write_report)
        if schema:
            publish_to_postgres([RUNS] if unchanged else published_tables(), parquet, schema)
        in_place = [_put_in_place(staging / name, plant.output / name) for name in outputs]
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    _remember(runner, run)
    write_json(runner.work.folder / "published.json", _marker(runner, receipts) if all(in_place) else None)
    return Publication(run, in_use_warnings(plant))


def in_use_warnings(plant: Plant) -> list[str]:
    """Windows refuses to rename over an open file, so the new output is then kept beside the old."""
    return [
        f"{path.name.replace('.new', '')} is open in another program and still holds the last run. "
        f"This run's is {path}; close that program before the next."
        for path in sorted(plant.output.glob("*.new*"))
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
    files = sorted(path for path in runner.plant.output.rglob("*") if path.is_file())
    return digest([(each.key, each.notices) for each in receipts], [(path, stamp(path)) for path in files])


def _stage(runner: Runner, receipts: list[Receipt], staging: Path, write_report: WriteReport) -> list[str]:
    parquet = staging / "parquet"
    for table in all_tables().values():
        if not table.published:
            continue
        target = parquet / f"{table.name}.parquet"
        keys = added_keys(table, runner.settings.time_zone)
        if keys or runner.work.path(table.name).is_dir():
            keyed = runner.work.scan(table.name).with_columns(
                key.alias(column.name) for column, key in keys.items()
            )
            keyed.sink_parquet(target, compression="snappy")
        else:
            shutil.copyfile(runner.work.path(table.name), target)
    notices = pl.DataFrame(
        [notice for receipt in receipts for notice in receipt.notices], schema=NOTICES.schema
    )
    notices = notices.sort("severity", descending=True, maintain_order=True)
    notices.write_parquet(parquet / "notices.parquet", compression="snappy")

    changes = csv_text(runner.work.read("schedule_changes"))
    (staging / "schedule_changes.csv").write_bytes(changes.encode("utf-8-sig"))
    (staging / "report").mkdir()
    with ThreadPoolExecutor(1) as beside:
        loading = beside.submit(
            load_tables, staging / runner.plant.warehouse.name, published_tables(), parquet
        )
        write_report(parquet, staging / "report", runner.settings)
        loading.result()
    return [runner.plant.warehouse.name, "parquet", "schedule_changes.csv", "report"]


def _put_in_place(new: Path, target: Path) -> bool:
    beside = target.with_name(f"{target.stem}.new{target.suffix}")
    if beside.is_dir():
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


def _run_record(runner: Runner, run_id: str) -> dict[str, Any]:
    totals = runner.work.read("extracts").select(pl.col("rows_read", *OUTCOMES).sum()).row(0, named=True)
    return {
        "run_id": run_id,
        "finished_at": datetime.now(UTC).isoformat(timespec="microseconds"),
        "data_as_of": runner.work.read("data_span")["as_of"].item().isoformat(timespec="microseconds"),
        "rows_read": totals["rows_read"],
        **{f"rows_{outcome}": totals[outcome] for outcome in OUTCOMES},
        "fingerprint": fingerprint(runner.work, runner.settings),
        "version": version("bathtub"),
    }


def _runs(records: list[dict[str, Any]]) -> pl.DataFrame:
    runs = pl.DataFrame([{name: record.get(name) for name in RUNS.schema} for record in records])
    return RUNS.conform(runs.with_columns(pl.col("finished_at", "data_as_of").str.to_datetime("%+")))


def _remember(runner: Runner, run: dict[str, Any]) -> None:
    """Record the run and its advice, with the stored file behind each input."""
    store = runner.plant.store
    store.fingerprint = run["fingerprint"]
    as_of = runner.work.read("data_span")["as_of"].item()
    store.record_advice(
        {
            "schedule": runner.work.read("schedule").with_columns(data_as_of=as_of),
            "advice_history": runner.work.read("advice_history"),
        }
    )
    files = dict(runner.work.read("side_files").select("name", "checksum").rows()) | _kept_texts(runner.plant)
    extracts = runner.work.read("extracts").filter(status="read")["checksum"].to_list()
    store.record_run(run | {"files": files, "extracts": extracts})


def _kept_texts(plant: Plant) -> dict[str, str]:
    paths = [
        plant.settings_file,
        plant.folder / "vocabulary.toml",
        *sorted(plant.folder.glob("systems/*.toml")),
    ]
    return {
        path.relative_to(plant.folder).as_posix(): plant.store.keep(path) for path in paths if path.is_file()
    }
