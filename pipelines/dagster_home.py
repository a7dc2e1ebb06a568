"""The plant's own Dagster instance, which the command line and the UI share."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import unquote

import dagster as dg
from sqlalchemy.exc import DBAPIError

from bathtub.data_contracts.errors import InputError, RunError
from bathtub.pipelines.sensors import is_from_command_line
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import replacing

CODE_LOCATION = "bathtub.pipelines.definitions"
_CONFIGURATION = """\
# Written by bathtub. Plant data is private, so Dagster reports nothing.
telemetry:
  enabled: false
nux:
  enabled: false
# Runs take turns by the plant's lock. A killed run would hold its place under a limit here for ever.
concurrency:
  runs:
    max_concurrent_runs: -1
"""


def path_problem(plant: Plant) -> str | None:
    """Dagster takes its path for a URL and for a glob. It would miss its settings there, and report its usage."""
    path = str(plant.dagster_home)
    if "?" in path or "[" in path or unquote(path) != path:
        return (
            f"Dagster cannot keep a history of runs under {plant.folder}, since the path holds ?, [ or %. "
            "Rename the folder to use the UI."
        )
    return None


def dagster_home(plant: Plant) -> Path:
    if problem := path_problem(plant):
        raise InputError(problem)
    configuration = plant.dagster_home / "dagster.yaml"
    if not configuration.exists():
        with replacing(configuration) as private:
            private.write_text(_CONFIGURATION, encoding="utf-8")
    return plant.dagster_home


@contextmanager
def plant_instance(plant: Plant) -> Iterator[dg.DagsterInstance]:
    # To keep a copy of the terminal's output, Dagster starts processes that each print a traceback at Ctrl-C.
    no_copy = {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"}
    events = {
        "module": "bathtub.pipelines.event_storage",
        "class": "ConnectedEventLog",
        "config": {"base_dir": str(plant.dagster_home / "history" / "runs")},
    }
    overrides = {"compute_logs": no_copy, "event_log_storage": events}
    try:
        with (
            dg.DagsterInstance.ephemeral()
            if path_problem(plant)
            else dg.DagsterInstance.local_temp(str(dagster_home(plant)), overrides=overrides)
        ) as instance:
            yield instance
    except DBAPIError as error:
        raise RunError(
            f"Dagster cannot keep its history in {plant.dagster_home} ({error.orig}). "
            "If the disk has room and may be written to, delete that folder: it holds only the log of runs."
        ) from error


def tidy_history(plant: Plant, instance: dg.DagsterInstance) -> None:
    """For the holder of the plant's lock: close the runs that were killed, and forget the oldest."""
    kept = plant.last_sound_settings().operations.dagster_runs_kept
    for place, run in enumerate(instance.get_runs()):
        # The command line takes the lock before it starts a run, so an unfinished one of its runs is dead.
        if is_from_command_line(run) and not run.is_finished:
            instance.report_run_failed(run, "The run was killed before it could finish.")
        elif place >= kept:
            instance.delete_run(run.run_id)
            # Dagster empties a run's files, and leaves them at their size.
            for file in (plant.dagster_home / "history" / "runs").glob(f"{run.run_id}.db*"):
                file.unlink()
            shutil.rmtree(plant.dagster_home / "storage" / run.run_id, ignore_errors=True)
