"""`bathtub check`: how a file would be read."""

from pathlib import Path
from typing import Annotated

import typer


def check(
    file: Annotated[Path, typer.Argument(help="An extract in any format, or a side table such as plan.csv.")],
    plant: Annotated[
        Path | None,
        typer.Option(help="The plant whose settings apply; by default, the one that holds FILE."),
    ] = None,
    rows: Annotated[int, typer.Option(min=1, help="How many sample rows and problems to show.")] = 5,
) -> None:
    """Show how a file would be read: its columns, job types, sample rows and problems. Writes nothing."""
    from bathtub.cli.file_preview import preview_file

    preview_file(file, plant, rows)
