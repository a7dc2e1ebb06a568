"""`bathtub ui`."""

from pathlib import Path
from typing import Annotated

import typer


def ui(
    plant: Annotated[Path, typer.Argument(help="The plant's folder.")],
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Instead of operations.ui_port.")] = None,
) -> None:
    """Serve the Dagster UI on 127.0.0.1, with the nightly schedule and the inbox sensor running."""
    from bathtub.cli.ui import serve_ui
    from bathtub.warehouse.plant import Plant

    folder = Plant(plant)
    folder.require()
    serve_ui(folder, port)
