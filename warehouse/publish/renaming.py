"""Putting finished outputs in place of the old ones."""

import ctypes
import os
import sys
from pathlib import Path

_AT_FDCWD = -100
_RENAME_EXCHANGE = 2


def swap_in(new: Path, target: Path) -> None:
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
