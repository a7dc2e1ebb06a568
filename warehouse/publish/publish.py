"""Assembles a run's outputs from the cache in a private folder, and renames them into place."""

import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.table import Table
from bathtub.data_contracts.tables.bookkeeping import NOTICES, RUNS
from bathtub.data_contracts.tables.dimensions import as_published
from bathtub.warehouse.code_version import code_digest
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import digest, read_cached_json, size_and_time, write_json
from bathtub.warehouse.plant.spreadsheet import csv_text
from bathtub.warehouse.publish.duckdb_file import load, opened
from bathtub.warehouse.publish.postgres import holds_run, publish_to_postgres
from bathtub.warehouse.publish.renaming import put_in_place
from bathtub.warehouse.publish.run_records import remember, run_record, runs_table
from bathtub.warehouse.publish.users_files import claim_names

WriteReport = Callable[[Path, Path, Settings], None]
"""Writes the report from a folder of Parquet tables into another folder."""
_SPREADSHEETS = ("schedule_changes", "maintenance_plan", "fmea", "phrases_to_review")
OUTPUTS = ("warehouse.duckdb", "parquet", *(f"{name}.csv" for name in _SPREADSHEETS), "report")
_PHRASES_TO_ANSWER = 500


@dataclass(frozen=True)
class Publication:
    run: dict[str, Any]
    is_new: bool
    """Whether anything but `runs` has changed."""
    unread: list[str]
    """Why each export that could not be read was left out, and each open question."""


def published_tables(built: Iterable[Table]) -> list[Table]:
    tables = (*(table for table in built if table.published), NOTICES, RUNS)
    return [as_published(table) for table in sorted(tables, key=lambda table: table.name)]


def publish(build: Build, run_id: str, write_report: WriteReport) -> Publication:
    """For a build whose tables are all up to date. What has not changed since the last run is not made again."""
    plant, tables, schema = (
        build.plant,
        published_tables(build.tables.values()),
        build.settings.operations.postgres_schema,
    )
    said = [notice for name in build.tables for notice in build.cache[name].notices]
    notices = pl.DataFrame(said, NOTICES.schema).sort("severity", descending=True, maintain_order=True)
    versions = {name: build.cache[name].checksum for name, table in build.tables.items() if table.published}
    versions[NOTICES.name] = digest(said)
    versions["report"] = digest(build.settings.model_dump(mode="json"))
    last = _last_publication(plant)
    changed = {name for name, version in versions.items() if version != last["versions"].get(name)}
    earlier_runs, run = plant.store.runs(), run_record(build, run_id)
    if schema and not changed and not (earlier_runs and holds_run(schema, earlier_runs[-1]["run_id"])):
        changed = set(versions)

    with _private_folder(plant) as folder:
        parquet = folder / "parquet"
        runs_table([*earlier_runs, run]).write_parquet(parquet / "runs.parquet", compression="snappy")
        if changed:
            for name in versions.keys() & build.tables.keys():
                shutil.copyfile(build.cache.path(name), parquet / f"{name}.parquet")
            notices.write_parquet(parquet / "notices.parquet", compression="snappy")
            for name, rows in _spreadsheets(build).items():
                (folder / f"{name}.csv").write_bytes(csv_text(rows).encode("utf-8-sig"))
            (folder / "report").mkdir()
            write_report(parquet, folder / "report", build.settings)
        _write_warehouse(plant, folder, tables, changed | {RUNS.name})
        claim_names(plant, folder)
        if schema:
            publish_to_postgres(tables if changed else [RUNS], parquet, schema)
        files = {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}
        outputs = OUTPUTS if changed else (plant.warehouse.name, "parquet/runs.parquet")
        in_place = [put_in_place(folder / name, plant.output / name) for name in outputs]
    remember(build, run)
    stamps = {
        name: size_and_time(plant.output / name) for name in files.union(() if changed else last["files"])
    }
    write_json(
        _record(plant),
        {"code": code_digest(), "versions": versions, "files": stamps} if all(in_place) else None,
    )
    return Publication(
        run,
        bool(changed),
        [*notices.filter(pl.col("topic").is_in(["unreadable", "question"]))["message"], *_unusable(build)],
    )


def _unusable(build: Build) -> list[str]:
    """Where every row of the latest export is quarantined, the data go as stale as if it could not be read."""
    arrivals = build.cache.read("stored_extracts").select("checksum", "arrival")
    in_use = build.cache.read("extracts").filter(status="read").join(arrivals, on="checksum")
    latest = in_use.filter(pl.col("arrival") == pl.max("arrival"), pl.col("arrival") > 0)
    return [
        f"{name}: none of its rows is usable. The report's page on data quality says why."
        for name in latest.filter(pl.col("quarantined") > 0, jobs=0, superseded=0)["name"]
    ]


def _write_warehouse(plant: Plant, folder: Path, tables: list[Table], changed: set[str]) -> None:
    """While the jobs are the same, so is the bulk of the last warehouse, and a copy of it is brought up to date."""
    new = folder / plant.warehouse.name
    if "jobs" not in changed:
        shutil.copyfile(plant.warehouse, new)
        tables = [table for table in tables if table.name in changed]
    with opened(new) as database:
        for table in tables:
            load(database, table, folder / "parquet" / f"{table.name}.parquet")


def _record(plant: Plant) -> Path:
    return plant.work / "published.json"


def _last_publication(plant: Plant) -> dict[str, Any]:
    """It counts only while this code made it, and each of its files is as it was left."""
    match last := read_cached_json(_record(plant)):
        case {"code": code, "versions": dict(), "files": dict(files)} if code == code_digest():
            if all(size_and_time(plant.output / name) == stamp for name, stamp in files.items()):
                return dict(last)
    return {"versions": {}}


@contextmanager
def _private_folder(plant: Plant) -> Iterator[Path]:
    folder = plant.output / ".staging"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "parquet").mkdir(parents=True)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            plant.output.rmdir()


def _spreadsheets(build: Build) -> dict[str, pl.DataFrame]:
    """The phrases come in the form of reviews.csv, to be answered."""
    unanswered = dict.fromkeys(("component", "failure_mode", "scope"), pl.lit(None, pl.String))
    note = pl.concat_str(pl.format("{} job(s)", "jobs"), "also_worded", separator="; ", ignore_nulls=True)
    phrases = build.cache.scan("phrases_to_review").head(_PHRASES_TO_ANSWER)
    return {
        "schedule_changes": build.cache.read("schedule_changes"),
        "maintenance_plan": build.cache.read("maintenance_plan"),
        "fmea": build.cache.read("criticality").sort("rank", nulls_last=True, maintain_order=True),
        "phrases_to_review": phrases.select("phrase", **unanswered, note=note).collect(),
    }
