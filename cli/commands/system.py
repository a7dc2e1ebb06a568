"""`bathtub system`: one system model, with what-if changes."""

from pathlib import Path
from typing import Annotated

import typer


def system(
    file: Annotated[Path, typer.Argument(help="A system model, in TOML.", metavar="FILE")],
    json: Annotated[bool, typer.Option("--json", help="Print the measures as JSON.")] = False,
    plant: Annotated[
        Path | None,
        typer.Option(
            help="A plant whose last run supplies the assets and classes that the model names. "
            "A file in a plant's systems folder needs none."
        ),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a value, as in parts.pump.life.scale=12000."),
    ] = None,
    sweeps: Annotated[
        list[str] | None,
        typer.Option(
            "--sweep", metavar="KEY=VALUES", help="Compare values: crews=1,2,3, or FIRST:LAST:STEP."
        ),
    ] = None,
) -> None:
    """Evaluate a system model: availability, time to failure, the inspection date, and what each part costs."""
    from bathtub.cli.what_if import run_model

    run_model(file, plant, changes or [], sweeps or [], as_json=json)
