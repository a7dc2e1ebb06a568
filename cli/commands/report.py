"""`bathtub report`: the page of a group or an asset that the report left out."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    plant: Annotated[Path, typer.Argument(help="The plant's folder.", metavar="PLANT")],
    equipment_class: Annotated[
        str | None, typer.Option("--class", help="A class to write a page for.")
    ] = None,
    mode: Annotated[
        str | None, typer.Option(help="One of that class's failure modes; any failure without it.")
    ] = None,
    asset: Annotated[str | None, typer.Option(help="An asset to write a page for.")] = None,
) -> None:
    """Add the page of any class, mode or asset to the last run's report, or say where the report is."""
    from bathtub.cli.terminal import say
    from bathtub.data_contracts.errors import InputError, RunError
    from bathtub.data_contracts.tables.common import ALL_MODES
    from bathtub.reporting import write_asset_page, write_group_page
    from bathtub.warehouse.plant import Plant

    if mode is not None and equipment_class is None:
        raise InputError("--mode needs --class, since each class has its own modes.")
    home = Plant(plant)
    home.require()
    tables, folder, settings = home.output / "parquet", home.output / "report", home.settings()
    if not (tables.is_dir() and folder.is_dir()):
        raise InputError(f"{home.folder} has no report yet. Make one with `bathtub run PLANT`.")
    if equipment_class is None and asset is None:
        say(str(folder / "index.html"))
    try:
        if equipment_class is not None:
            say(str(write_group_page(tables, folder, settings, equipment_class, mode or ALL_MODES)))
        if asset is not None:
            say(str(write_asset_page(tables, folder, settings, asset)))
    except OSError as error:
        raise RunError(f"The page cannot be written to {folder}: {error.strerror or error}.") from error
