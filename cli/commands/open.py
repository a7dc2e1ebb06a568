"""`bathtub open`."""

from pathlib import Path
from typing import Annotated

import typer

from bathtub.cli.terminal import say


def open(
    plant: Annotated[Path, typer.Argument(help="The plant's folder. It is created if it is new.")],
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port on 127.0.0.1; 0 takes a free one.")
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the workbench: add exports, answer questions, mend cards, price failures and decide on advice."""
    import webbrowser

    from bathtub.warehouse.plant import Plant
    from bathtub.workbench.server import serve

    def announce(address: str) -> None:
        say(address)
        say("That is the workbench's address, for you alone. Stop it with Ctrl+C.")
        if not no_browser:
            webbrowser.open(address)

    serve(Plant(plant), port, announce)
