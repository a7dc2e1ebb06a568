"""What is kept of a run: its row of `runs`, and its inputs and advice in the store."""

from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

import polars as pl

from bathtub.data_contracts.settings.parsing import without_secrets
from bathtub.data_contracts.tables.bookkeeping import OUTCOMES, RUNS
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.execution.fingerprint import fingerprint
from bathtub.warehouse.plant import Plant, read_text


def run_record(build: Build, run_id: str) -> dict[str, Any]:
    totals = build.cache.read("extracts").select(pl.col("rows_read", *OUTCOMES).sum()).row(0, named=True)
    return {
        "run_id": run_id,
        "finished_at": datetime.now(UTC).isoformat(timespec="microseconds"),
        "data_as_of": build.cache.read("data_span")["as_of"].item().isoformat(timespec="microseconds"),
        "rows_read": totals["rows_read"],
        **{f"rows_{outcome}": totals[outcome] for outcome in OUTCOMES},
        "fingerprint": fingerprint(build.cache, build.settings),
        "version": version("bathtub"),
    }


def runs_table(records: list[dict[str, Any]]) -> pl.DataFrame:
    runs = pl.DataFrame([{name: record.get(name) for name in RUNS.schema} for record in records])
    return RUNS.conform(runs.with_columns(pl.col("finished_at", "data_as_of").str.to_datetime("%+")))


def remember(build: Build, run: dict[str, Any]) -> None:
    """Record the run and its advice, with the stored file behind each input."""
    store = build.plant.store
    as_of = build.cache.read("data_span")["as_of"].item()
    schedule = build.cache.read("schedule").with_columns(data_as_of=as_of)
    build.plant.advice.record(run["fingerprint"], schedule, build.cache.read("advice_history"))
    files = dict(build.cache.read("side_files").select("name", "checksum").rows()) | _kept_texts(build.plant)
    extracts = build.cache.read("extracts").filter(status="read")["checksum"].to_list()
    last_arrival = build.cache.read("stored_extracts")["arrival"].max()
    store.record_run(run | {"files": files, "extracts": extracts, "last_arrival": last_arrival})


def _kept_texts(plant: Plant) -> dict[str, str]:
    paths = [plant.folder / "vocabulary.toml", *sorted(plant.folder.glob("systems/*.toml"))]
    kept = {
        path.relative_to(plant.folder).as_posix(): plant.store.keep(path) for path in paths if path.is_file()
    }
    if (settings := plant.settings_file).is_file():
        copy = plant.work / settings.name
        copy.write_bytes(without_secrets(read_text(settings, settings.name)).encode())
        kept[settings.name] = plant.store.keep(copy)
    return kept
