"""Putting finished outputs in place of the old ones."""

import ctypes
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from bathtub.warehouse.publish.users_files import carry_over

_AT_FDCWD = -100
_RENAME_EXCHANGE = 2


def put_in_place(new: Path, target: Path) -> bool:
    """Windows refuses to rename over an open file, so the new output is then kept beside the old."""
    beside = _beside(target)
    was_kept = _mark(beside).exists() and beside.exists()
    for old in (target, beside) if was_kept else (target,):
        if new.is_dir() and old.is_dir():
            carry_over(old, new)
    if was_kept:
        shutil.rmtree(beside) if beside.is_dir() else beside.unlink()
    _mark(beside).unlink(missing_ok=True)
    try:
        # DuckDB would replay onto the new file whatever someone left unfinished in the old one.
        target.with_name(f"{target.name}.wal").unlink(missing_ok=True)
        _swap_in(new, target)
    except PermissionError:
        if beside.exists():
            raise
        _mark(beside).touch()
        new.replace(beside)
        return False
    return True


def in_use_warnings(output: Path, names: Sequence[str]) -> list[str]:
    return [
        f"{name} is open in another program and still holds the last run. "
        f"This run's is {path}; close that program before the next."
        for name in names
        if (path := _beside(output / name)).exists() and _mark(path).exists()
    ]


def _beside(target: Path) -> Path:
    return target.with_name(f"{target.stem}.new{target.suffix}")


def _mark(beside: Path) -> Path:
    """A user may well give an edited copy the same name."""
    return beside.with_name(f".{beside.name}.bathtub")


def _swap_in(new: Path, target: Path) -> None:
    """Rename a file or folder over the old one, which is left beside `new` to be cleared away."""
    if not new.is_dir() or not target.exists():
        new.replace(target)
    elif not _exchange(new, target):
        old = target.replace(new.with_name(f"{new.name}.old"))
        try:
            new.replace(target)
        except OSError:
            old.replace(target)
            raise


def _exchange(one: Path, other: Path) -> bool:
    """Linux can swap two folders in one step. Elsewhere the folder is absent between two renames."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    return (
        rename is not None
        and rename(_AT_FDCWD, os.fsencode(one), _AT_FDCWD, os.fsencode(other), _RENAME_EXCHANGE) == 0
    )
