"""`bathtub demo`."""

from pathlib import Path
from typing import Annotated

import typer

from bathtub.cli.terminal import say


def demo(
    plant: Annotated[Path, typer.Argument(help="A new folder, or that of an earlier demo.")],
    jobs: Annotated[int | None, typer.Option(min=1, help="About how many job cards to write.")] = None,
    seed: Annotated[
        int, typer.Option(min=0, help="Another seed gives another history of the same plant.")
    ] = 0,
    run: Annotated[bool, typer.Option(help="Run the plant once it is written.")] = True,
) -> None:
    """Write a simulated process plant with a known truth, and run it."""
    from bathtub.cli.nightly import run_plant
    from bathtub.pipelines.demo import DEFAULT_JOBS, write_demo
    from bathtub.warehouse.plant import Plant

    truth = write_demo(plant, jobs or DEFAULT_JOBS, seed)
    say(f"Wrote a simulated plant of {truth.rows:,} job cards to {plant}.")
    if run:
        run_plant(Plant(plant))
