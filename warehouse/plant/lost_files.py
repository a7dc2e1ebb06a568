"""A file of the user's that the last run rested on may go only when the user says so."""

from pathlib import Path

from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.plant.folder import Plant


def last_used(plant: Plant, stem: str) -> tuple[str, Path] | None:
    """The name and stored copy of the file that the last published run used, unless it was withdrawn since."""
    for name, checksum in plant.store.files_in_use().items():
        if name.lower().partition(".")[0] == stem and not plant.store.is_template(checksum):
            return name, plant.store.file(checksum)
    return None


def lost(name: str, copy: Path) -> InputError:
    caveat = ", without any failure_webhook" if name == "plant.toml" else ""
    return InputError(
        f"{name} is missing or empty, and the last run used it. Nothing was published. Put it back (a copy is "
        f"{copy}{caveat}) or, to go on without it, run `bathtub withdraw PLANT {name}`."
    )
