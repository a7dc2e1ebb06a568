"""Finding the files in the inbox that have finished arriving."""

import time
from pathlib import Path

from bathtub.warehouse.plant.files import stamp

_UNFINISHED_SUFFIXES = (".part", ".partial", ".filepart", ".crdownload", ".tmp")
_DESKTOP_FILES = ("thumbs.db", "desktop.ini")


def inbox_files(inbox: Path) -> list[Path]:
    """Every file at any depth, but for hidden ones, office lock files and those named as unfinished."""
    return sorted(
        path
        for path in inbox.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "~$")) for part in path.relative_to(inbox).parts)
        and not path.name.lower().endswith(_UNFINISHED_SUFFIXES)
        and path.name.lower() not in _DESKTOP_FILES
    )


def read_through(path: Path) -> None:
    """Raises for a file that cannot be read. While it is copied, that could not be told from a full disk."""
    with path.open("rb") as file:
        while file.read(2**20):
            pass


def settled(paths: list[Path], seconds: float) -> dict[Path, list[int]]:
    """The stamps of the files that stay unchanged for `seconds`, waiting as long as that takes to tell."""
    before = {path: found for path in paths if (found := stamp(path)) is not None}
    if before:
        youngest = max(modified for _, modified, _ in before.values()) / 1e9
        time.sleep(min(max(youngest + seconds - time.time(), 0), seconds))
    return {path: found for path, found in before.items() if stamp(path) == found}


def quiet_for(paths: list[Path], seconds: float) -> list[Path]:
    """The files that were last written at least that long ago, without waiting."""
    return [
        path
        for path in paths
        if (found := stamp(path)) and found[0] and abs(time.time() - found[1] / 1e9) >= seconds
    ]
