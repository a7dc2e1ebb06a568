"""`bathtub withdraw`."""

from pathlib import Path
from typing import Annotated

import typer

from bathtub.cli.terminal import say
from bathtub.data_contracts.errors import InputError

_SHORT_CHECKSUM = 12


def withdraw(
    plant: Annotated[Path, typer.Argument(help="The plant's folder.")],
    extract: Annotated[str, typer.Argument(help="The file's name, or the start of its checksum.")],
    undo: Annotated[bool, typer.Option("--undo", help="Put a withdrawn extract back in use.")] = False,
) -> None:
    """Take an extract out of use, or let a side table go that was deleted or emptied. The store keeps its bytes."""
    from bathtub.warehouse.plant import Plant

    folder = Plant(plant)
    folder.require()
    with folder.locked():
        folder.store.open()
        if (name := Path(extract).name) in folder.store.files_in_use() and not undo:
            folder.store.withdraw_file(name)
            say(f"The next run may do without {name}, if it is missing or empty. The store keeps its copy.")
            return
        stored = folder.store.extracts()
        named = [each for each in stored if each.name == Path(extract).name]
        matching = named or [
            each for each in stored if len(extract) >= 6 and each.checksum.startswith(extract)
        ]
        matching = [each for each in matching if each.withdrawn == undo] or matching
        if len(matching) != 1:
            held = _contents(folder.output / "parquet" / "extracts.parquet")
            listed = "".join(
                f"\n  {each.checksum[:_SHORT_CHECKSUM]}  {each.name}  {held.get(each.checksum, '(not published)')}"
                for each in matching or stored
            )
            problem = "Several extracts are" if matching else "No extract is"
            raise InputError(f"{problem} called {extract}. Name one of these by its checksum:{listed}")
        folder.store.set_withdrawn(matching[0].checksum, not undo)
    say(
        f"{matching[0].name} is {'back in use' if undo else 'withdrawn'}. Run `bathtub run {plant}` to publish that."
    )


def _contents(published: Path) -> dict[str, str]:
    """Nightly extracts often share one name, and are told apart by what they hold."""
    import polars as pl

    if not published.exists():
        return {}
    to_its_end = pl.format("({} rows, to {})", "rows_read", pl.col("last_job_at").dt.date())
    said = pl.coalesce(to_its_end, pl.format("({})", "status"))
    return dict(pl.read_parquet(published, glob=False).select("checksum", said).iter_rows())
