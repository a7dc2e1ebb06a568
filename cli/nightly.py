"""One run from the command line: the Dagster job in this process, with its progress shown."""

import errno
import os
import shutil
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from bathtub.cli.summary import show_summary
from bathtub.cli.terminal import complain, say
from bathtub.data_contracts.errors import RunError, UnreadExportsError
from bathtub.pipelines.dagster_home import close_dead_runs, command_line_instance
from bathtub.pipelines.webhook import send_failure_notice
from bathtub.warehouse.checker import loading_quickly, second_process
from bathtub.warehouse.execution.build import Runner
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.plant.files import stamp
from bathtub.warehouse.plant.inbox import inbox_files
from bathtub.warehouse.publish.postgres import postgres_address
from bathtub.warehouse.publish.publish import in_use_warnings, is_published, publish
from bathtub.warehouse.publish.staging import Staging
from bathtub.warehouse.step import all_steps, step_of


def run_plant(plant: Plant, extracts: Sequence[Path] = (), *, rebuild: bool = False) -> None:
    plant.create()
    with plant.locked():
        run_id = str(uuid.uuid4())
        try:
            runner = Runner(plant)
            for extract in extracts:
                plant.deliver(extract)
            if rebuild:
                shutil.rmtree(plant.work, ignore_errors=True)
            _run(runner, run_id)
        except KeyboardInterrupt:
            raise RunError("The run was interrupted. Nothing is lost, and the next one carries on.") from None
        except Exception as error:
            if problem := send_failure_notice(plant, run_id, str(error)):
                complain(problem)
            if isinstance(error, UnreadExportsError):
                show_summary(plant)
            if isinstance(error, OSError | pl.exceptions.ComputeError | RunError):
                cause = _cause(error, plant)
                raise RunError(f"The run failed, and the last published output stands. {cause}") from error
            raise
    show_summary(plant)
    for warning in in_use_warnings(plant):
        complain(warning)


def _cause(error: Exception, plant: Plant) -> str:
    """Each library has its own words for a full disk, and Polars' sound like a damaged file."""
    if any(words in str(error) for words in (os.strerror(errno.ENOSPC), "disk is full")):
        return f"The disk is full. Make room for {plant.folder}, and run again."
    return str(error)


def _run(runner: Runner, run_id: str) -> None:
    if runner.settings.operations.postgres_schema:
        postgres_address()
    plant = runner.plant
    if not _surely_has_news(plant):
        runner.build(step_of("stored_extracts"))
        if is_published(runner):
            from bathtub.reporting import write_report

            say("Nothing has changed since the last run.")
            if unread := publish(runner, run_id, write_report).unread:
                raise UnreadExportsError(unread)
            return
    with (
        second_process(),
        _progress() as announce,
        Staging(plant, runner.work) as runner.staging,
    ):
        runner.on_step = announce
        with runner.building_ahead():
            _execute_job(runner, run_id)


def _surely_has_news(plant: Plant) -> bool:
    """Told from the files' sizes alone, so that the libraries can load while a new extract is stored."""
    stored = {0, *(path.stat().st_size for path in plant.store.files())}
    return any(found[0] not in stored for path in inbox_files(plant.inbox) if (found := stamp(path)))


def _execute_job(runner: Runner, run_id: str) -> None:
    with loading_quickly():
        from dagster import DagsterExecutionInterruptedError

        from bathtub.pipelines.definitions import COMMAND_LINE_TAG, JOB, plant_definitions

        job = plant_definitions(runner.plant.folder).resolve_job_def(JOB)
    runner.build(step_of("stored_extracts"))
    with command_line_instance(runner.plant) as instance:
        close_dead_runs(instance, COMMAND_LINE_TAG)
        try:
            job.execute_in_process(
                instance=instance,
                run_id=run_id,
                resources={"plant": runner},
                tags={COMMAND_LINE_TAG: "true"},
                run_config={"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
            )
        except DagsterExecutionInterruptedError:
            raise KeyboardInterrupt from None


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """A bar on a terminal; in a log, a line for each step. Both go to standard error."""
    console = Console(stderr=True)
    total = len(all_steps()) + 1
    columns = (TextColumn("{task.description:<24}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=total)

        def announce(name: str) -> None:
            bar.update(task, description=name, advance=1)
            if not console.is_terminal:
                console.out(f"[{bar.tasks[0].completed:.0f}/{total}] {name}", highlight=False)

        yield announce
