"""`bathtub run`."""

from pathlib import Path
from typing import Annotated

import typer

from bathtub.data_contracts.errors import InputError


def run(
    plant: Annotated[Path, typer.Argument(help="The plant's folder. It is created if it is new.")],
    extracts: Annotated[list[Path] | None, typer.Argument(help="Work-order exports to add.")] = None,
    rebuild: Annotated[
        bool, typer.Option("--rebuild", help="Build every table again from the store.")
    ] = False,
) -> None:
    """Load new extracts, rebuild what they change, and publish the warehouse and the report."""
    from bathtub.cli.nightly import run_plant
    from bathtub.warehouse.plant import Plant

    for extract in extracts or []:
        if not extract.is_file():
            raise InputError(f"{extract}: there is no such file. Name the exported files themselves.")
    folder = Plant(plant)
    if not extracts:
        folder.require()
    run_plant(folder, extracts or [], rebuild=rebuild)
