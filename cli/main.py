"""The `bathtub` command. Each module of `commands` holds the command of its name."""

import gc
import importlib
import io
import os
import pkgutil
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from bathtub.cli import commands
from bathtub.cli.terminal import complain, say
from bathtub.data_contracts.errors import InputError, RunError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)

for _module in pkgutil.iter_modules(commands.__path__):
    app.command()(getattr(importlib.import_module(f"{commands.__name__}.{_module.name}"), _module.name))


def _show_version(asked: bool) -> None:
    if asked:
        say(f"bathtub {version('bathtub')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    """What fails, what that costs, and which maintenance intervals should change, from work orders."""


def main() -> None:
    # The fits use no large matrices, and idle BLAS threads would spin on the cores that Polars needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Polars hands freed memory back within half a second, and the next step would have to fault it in again.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:2000,muzzy_decay_ms:0")
    # Dagster and Great Expectations make a million lasting objects as they load, which would be searched over and over.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="bathtub")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except (RunError, OSError) as error:
        complain(str(error))
        sys.exit(1)
