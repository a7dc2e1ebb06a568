"""Keeping what users have saved in output/, which may have been theirs before it was a plant's."""

import os
import re
import shutil
from pathlib import Path

from bathtub.data_contracts.errors import InputError
from bathtub.warehouse.plant import Plant

_PAGE_NAME = re.compile(r"systems\.html|(asset|group|system)(-[a-z0-9]+)*-[0-9a-f]{8}\.html")
_IN_EVERY_PAGE = b'src="static/pages.js"'


def claim_names(plant: Plant, new: Path) -> None:
    """Until bathtub has first published, a file in output/ under one of its names is somebody else's."""
    if not plant.output_mark.exists() and not plant.store.runs():
        targets = (plant.output / path.relative_to(new) for path in sorted(new.rglob("*")))
        for target in targets:
            if target.is_file():
                raise InputError(
                    f"bathtub did not write {target}, and needs that name. Move or rename the file."
                )
    plant.output_mark.touch()


def carry_over(old: Path, new: Path) -> None:
    """Give the new folder all that the old one holds, but for what it replaces and the pages that it drops."""

    def bathtubs(folder: str, names: list[str]) -> list[str]:
        within = Path(folder).relative_to(old)
        return [
            name for name in names if (new / within / name).is_file() or _is_page(old / within / name, old)
        ]

    shutil.copytree(old, new, symlinks=True, ignore=bathtubs, copy_function=_link, dirs_exist_ok=True)


def _is_page(path: Path, report: Path) -> bool:
    is_named_so = path.parent == report and _PAGE_NAME.fullmatch(path.name) is not None
    return is_named_so and path.is_file() and _IN_EVERY_PAGE in path.read_bytes()


def _link(source: str, target: str) -> None:
    """A link is the same file, also for a program that has it open. Some file systems have none."""
    try:
        os.link(source, target)
    except OSError:
        shutil.copy2(source, target)
