"""One run from the command line: the Dagster job in this process, with its progress shown."""

import errno
import os
import shutil
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from bathtub.assets.stages import STAGES
from bathtub.cli.questions import ask_and_record, questions_of
from bathtub.cli.summary import show_summary
from bathtub.cli.terminal import complain, say
from bathtub.data_contracts.errors import NoExportError, RunError, UnreadExportsError
from bathtub.pipelines.dagster_home import path_problem
from bathtub.pipelines.launch import execute_job
from bathtub.pipelines.webhook import send_failure_notice
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.publish.publish import OUTPUTS
from bathtub.warehouse.publish.renaming import in_use_warnings


def run_plant(plant: Plant, extracts: Sequence[Path] = (), *, rebuild: bool = False) -> None:
    plant.create()
    with plant.locked():
        run_id = str(uuid.uuid4())
        try:
            plant.settings()  # Broken settings stop the run before it touches anything.
            for extract in extracts:
                plant.deliver(extract)
            if rebuild:
                shutil.rmtree(plant.work, ignore_errors=True)
            if problem := path_problem(plant):
                complain(problem)
            if sys.stdin and sys.stdin.isatty() and sys.stdout.isatty():
                ask_and_record(plant)
            with _progress() as announce:
                is_new = execute_job(plant, run_id, announce)
        except (KeyboardInterrupt, typer.Abort):
            raise RunError("The run was interrupted. Nothing is lost, and the next one carries on.") from None
        except Exception as error:
            if problem := send_failure_notice(plant, run_id, str(error)):
                complain(problem)
            if isinstance(error, UnreadExportsError):
                _show_result(plant)
            if isinstance(error, UnreadExportsError | NoExportError):
                for question in questions_of(plant):
                    complain(f"\n{question.in_full()}\n", "")
            if isinstance(error, OSError | pl.exceptions.ComputeError | RunError):
                cause = _cause(error, plant)
                raise RunError(f"The run failed, and the last published output stands. {cause}") from error
            raise
    if not is_new:
        say("Nothing has changed since the last run.")
    _show_result(plant)


def _show_result(plant: Plant) -> None:
    show_summary(plant)
    for warning in in_use_warnings(plant.output, OUTPUTS):
        complain(warning)


def _cause(error: Exception, plant: Plant) -> str:
    """Each library has its own words for a full disk, and Polars' sound like a damaged file."""
    if any(words in str(error) for words in (os.strerror(errno.ENOSPC), "disk is full")):
        return f"The disk is full. Make room for {plant.folder}, and run again."
    return str(error)


@contextmanager
def _progress() -> Iterator[Callable[[str], None]]:
    """A bar on a terminal; in a log, a line for each stage. Both go to standard error."""
    console = Console(stderr=True)
    total = len(STAGES) + 1
    columns = (TextColumn("{task.description:<24}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("starting", total=total)

        def announce(name: str) -> None:
            bar.update(task, description=name, advance=1)
            if not console.is_terminal:
                console.out(f"[{bar.tasks[0].completed:.0f}/{total}] {name}", highlight=False)

        yield announce
