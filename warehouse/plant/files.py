"""Writing files so that a crash leaves the old content or the new, and telling what a file holds."""

import hashlib
import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

TRUSTED_SECONDS = 30 * 86_400


@contextmanager
def replacing(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """A private path to write to, which becomes `path` if all goes well. `durable` outlasts a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    private = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        yield private
        if durable:
            with private.open("r+b") as written:
                os.fsync(written.fileno())
        private.replace(path)
    finally:
        private.unlink(missing_ok=True)


def remove_unfinished(folder: Path) -> None:
    """Clear away what `replacing` was writing when a run was killed. Only the lock's holder may."""
    for path in folder.rglob(f".*.{'[0-9a-f]' * 8}.tmp"):
        path.unlink(missing_ok=True)


def write_json(path: Path, value: object, *, durable: bool = False) -> None:
    with replacing(path, durable=durable) as private:
        private.write_text(json.dumps(value, indent=1, default=str), encoding="utf-8")


def read_cached_json(path: Path) -> Any:
    """What a cache file holds, or None where it is missing or damaged."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()


def stamp(path: Path) -> list[int] | None:
    """Changes whenever the file is written. None where there is no file."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def size_and_time(path: Path) -> list[int] | None:
    """The part of the stamp that stays when the file is renamed, or copied with its folder."""
    return (found := stamp(path)) and found[:2]


class Checksums:
    """Files' checksums, computed again once a file is written, and monthly: a failing disk leaves no stamp."""

    def __init__(self, cache: Path, trusted_seconds: float = TRUSTED_SECONDS) -> None:
        self._cache, self._trusted_seconds = cache, trusted_seconds
        known = read_cached_json(cache)
        self._known: dict[str, Any] = known if isinstance(known, dict) else {}
        self._seen: dict[str, Any] = {}

    def of(self, path: Path) -> str:
        now = stamp(path)
        match self._seen.get(str(path)) or self._known.get(str(path)):
            case [then, str(value), float(at)] if (
                now and then == now and abs(time.time() - at) < self._trusted_seconds
            ):
                pass
            case _:
                value, at = checksum(path), time.time()
        self._seen[str(path)] = (now, value, at)
        return value

    def save(self) -> None:
        write_json(self._cache, self._seen)
