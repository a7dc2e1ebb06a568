"""Putting files in the store and taking them out, with as few checksums as it takes: each is a slow pass."""

import time
from pathlib import Path

from bathtub.warehouse.plant.files import TRUSTED_SECONDS, Checksums, stamp
from bathtub.warehouse.plant.folder import Plant
from bathtub.warehouse.plant.store import damaged

_FRESH_SECONDS = 3600


class StoredFiles(Checksums):
    def __init__(self, plant: Plant, trusted_seconds: float = TRUSTED_SECONDS) -> None:
        super().__init__(plant.checksums, trusted_seconds)
        self._store = plant.store

    def keep(self, path: Path) -> str:
        """The copy's checksum is the original's too, while that has the stamp that it had before the copying."""
        before = stamp(path)
        found = self._store.keep(path)
        copy = self._store.file(found)
        self._seen[str(path)] = (before, found, time.time())
        self._seen[str(copy)] = (stamp(copy), found, time.time())
        return found

    def is_whole(self, checksum: str) -> bool:
        copy = self._store.file(checksum)
        return copy.exists() and self.of(copy) == checksum


class VerifiedFiles:
    """The store's files for a step that reads them, which takes no checksum from an earlier night on trust."""

    def __init__(self, plant: Plant) -> None:
        self._plant, self._keeper = plant, StoredFiles(plant, _FRESH_SECONDS)

    def file(self, checksum: str, name: str) -> Path:
        path = self._plant.store.file(checksum)
        if not self._keeper.is_whole(checksum):
            # The next run then verifies every file, and mends what it can.
            self._plant.checksums.unlink(missing_ok=True)
            raise damaged(path, f"It is the copy of {name}. Run again, to have it mended from the original.")
        return path
