"""The plant's own Dagster instance, which the command line and the UI share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from bathtub.cli.terminal import complain
from bathtub.data_contracts.errors import InputError, RunError
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import replacing

if TYPE_CHECKING:
    from dagster import DagsterInstance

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


def dagster_home(plant: Plant) -> Path:
    """Dagster takes this path for a URL and for a glob. It would miss its settings there, and report its usage."""
    path = str(plant.dagster_home)
    if "?" in path or "[" in path or unquote(path) != path:
        raise InputError(
            f"Dagster cannot keep a history of runs under {plant.folder}, since the path holds ?, [ or %. "
            "Rename the folder to use the UI."
        )
    configuration = plant.dagster_home / "dagster.yaml"
    if not configuration.exists():
        with replacing(configuration) as private:
            private.write_text(_CONFIGURATION, encoding="utf-8")
    return plant.dagster_home


@contextmanager
def command_line_instance(plant: Plant) -> Iterator["DagsterInstance"]:
    from sqlalchemy.exc import DBAPIError

    try:
        with _instance(plant) as instance:
            yield instance
    except DBAPIError as error:
        raise RunError(
            f"Dagster cannot keep its history in {plant.dagster_home} ({error.orig}). "
            "If the disk has room and may be written to, delete that folder: it holds only the log of runs."
        ) from error


def close_dead_runs(instance: "DagsterInstance", tag: str) -> None:
    """For the holder of the plant's lock. A run with this tag takes the lock first, so an unfinished one was killed."""
    from dagster import DagsterRunStatus, RunsFilter

    unfinished = [DagsterRunStatus.NOT_STARTED, DagsterRunStatus.STARTED]
    for run in instance.get_runs(RunsFilter(statuses=unfinished, tags={tag: "true"})):
        instance.report_run_failed(run, "The run was killed before it could finish.")


def _instance(plant: Plant) -> "DagsterInstance":
    """Where the user has chosen another storage in dagster.yaml, that is used as it is."""
    from dagster import DagsterInstance

    try:
        home = dagster_home(plant)
    except InputError as error:
        complain(str(error))
        return DagsterInstance.ephemeral()
    chosen = (home / "dagster.yaml").read_text(encoding="utf-8")
    if "storage:" in chosen or "compute_logs:" in chosen:
        return DagsterInstance.from_config(str(home))
    event_log = {
        "module": "bathtub.pipelines.event_log",
        "class": "OpenEventLog",
        "config": {"base_dir": str(home / "history" / "runs")},
    }
    # To keep a copy of the terminal's output, Dagster starts processes that each print a traceback at Ctrl-C.
    no_copy = {"module": "dagster._core.storage.noop_compute_log_manager", "class": "NoOpComputeLogManager"}
    overrides = {"event_log_storage": event_log, "compute_logs": no_copy}
    return DagsterInstance.local_temp(str(home), overrides=overrides)
