"""The demo's plant folder. It never overwrites anything but an earlier demo."""

import json
import shutil
from pathlib import Path

from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.plant import Plant

MARKER = ".bathtub-demo.json"
_MADE_BY_RUNS = ("store", "work", "output")


def prepare(folder: Path, recipe: dict[str, int], until: str, files: list[str]) -> None:
    """Make room for these files. Earlier runs stay if this is the same plant, and no earlier a night."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a new or empty folder for the demo.")
    earlier = _read_marker(folder)
    foreign = _foreign_files(folder, files if earlier else None)
    if foreign:
        raise InputError(
            f"{folder} holds {foreign[0]}, which is no part of a demo. Name a new or empty folder."
        )
    if earlier and (earlier.get("recipe") != recipe or str(earlier.get("until")) > until):
        plant = Plant(folder)
        if plant.store.runs() and plant.output.is_dir():
            plant.output_mark.touch()
        for made in filter(Path.exists, (plant.store.folder, plant.work)):
            shutil.rmtree(made)
    for name in files:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).unlink(missing_ok=True)
    (folder / MARKER).write_text(json.dumps({"recipe": recipe, "until": until}), encoding="utf-8")


def _read_marker(folder: Path) -> dict[str, object]:
    try:
        marker = json.loads((folder / MARKER).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return marker if isinstance(marker, dict) else {}


def _foreign_files(folder: Path, own_files: list[str] | None) -> list[str]:
    """What the folder holds that neither an earlier demo nor its runs wrote. Hidden files do not count."""
    if not folder.exists():
        return []
    if own_files is None:
        return sorted(
            path.name for path in folder.iterdir() if path.is_dir() or not path.name.startswith(".")
        )
    tops = [top for top in sorted(folder.glob("[!.]*")) if top.name not in _MADE_BY_RUNS]
    own = {*own_files, *(Path(name).parent.as_posix() for name in own_files)}
    names = (path.relative_to(folder).as_posix() for top in tops for path in (top, *top.glob("[!.]*")))
    return [name for name in names if name not in own]
