"""Lands the inbox and the side files in the store, and verifies what the store holds."""

from pathlib import Path

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.bookkeeping import SIDE_FILES, STORED_EXTRACTS, SYSTEM_MODELS, VOCABULARY
from bathtub.warehouse.ingest.side_tables import SIDE_TABLES
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.plant import Plant, read_text
from bathtub.warehouse.plant.files import remove_unfinished, stamp
from bathtub.warehouse.plant.inbox import inbox_files, read_through, settled
from bathtub.warehouse.plant.lost_files import last_used, lost
from bathtub.warehouse.plant.store import damaged
from bathtub.warehouse.plant.stored_files import StoredFiles
from bathtub.warehouse.step import step

_FIRST_SETTINGS = """\
# The settings of this plant. Every key is optional, and docs/settings.md lists them all.
# `bathtub check FILE` shows how an export is read. What you set here overrides that.

# Times without an offset are taken in this zone, such as "Europe/Berlin".
# time_zone = "UTC"
"""


@step(STORED_EXTRACTS, SIDE_FILES, SYSTEM_MODELS, VOCABULARY)
def landing(plant: Plant, settings: Settings, notices: Notices) -> tuple[pl.DataFrame, ...]:
    plant.create()
    remove_unfinished(plant.store.folder)
    remove_unfinished(plant.work)
    _require_texts_of_last_run(plant)
    plant.write_if_missing("plant.toml", _FIRST_SETTINGS)
    stored_files = StoredFiles(plant)
    in_inbox = _land_inbox(plant, stored_files, settings.operations.settle_seconds, notices)
    plant.store.require_extracts_of_last_run()
    extracts = plant.store.extracts()
    for extract in extracts:
        if not extract.withdrawn and not stored_files.is_whole(extract.checksum):
            raise damaged(
                plant.store.file(extract.checksum),
                f"It is the extract {extract.name}: put the original in the inbox, or restore it from a backup.",
            )
    side_files = [
        (table.name, path.name, _keep(stored_files, path))
        for stem, table in SIDE_TABLES.items()
        if (path := _side_file(plant, stored_files, stem))
    ]
    vocabulary = [path for path in [plant.folder / "vocabulary.toml"] if path.exists()]
    models = []
    for path in sorted((plant.folder / "systems").glob("[!.]*.toml")):
        try:
            models.append((path.stem, read_text(path, f"systems/{path.name}")))
        except InputError as error:
            notices.warn("systems", str(error), path.stem)
    stored_files.save()
    return (
        pl.DataFrame([vars(each) | {"in_inbox": each.checksum in in_inbox} for each in extracts]),
        pl.DataFrame(side_files, schema=SIDE_FILES.schema, orient="row"),
        pl.DataFrame(models, schema=SYSTEM_MODELS.schema, orient="row"),
        pl.DataFrame({"text": [read_text(path, path.name) for path in vocabulary]}),
    )


def _require_texts_of_last_run(plant: Plant) -> None:
    for path in (plant.settings_file, plant.folder / "vocabulary.toml"):
        if not _has_text(path) and (used := last_used(plant, path.stem)) and _has_text(used[1]):
            raise lost(*used)


def _has_text(path: Path) -> bool:
    return path.exists() and bool(read_text(path, path.name).strip())


def _land_inbox(plant: Plant, stored_files: StoredFiles, settle_seconds: float, notices: Notices) -> set[str]:
    """Returns the checksums of the extracts that it holds."""
    known = {extract.checksum for extract in plant.store.extracts()}
    sizes = {found[0] for checksum in known if (found := stamp(plant.store.file(checksum)))}
    new, held = [], set()
    for path in inbox_files(plant.inbox):
        try:
            # A size that no stored extract has shows a file to be new, without a checksum.
            if path.stat().st_size not in sizes:
                read_through(path)
                new.append(path)
            elif stored_files.of(path) not in known or not stored_files.is_whole(stored_files.of(path)):
                new.append(path)
            else:
                held.add(stored_files.of(path))
        except OSError as error:
            notices.warn("unreadable", f"{path.name} is left for the next run: {error.strerror}.", path.name)
    stamps = settled(new, settle_seconds)
    for path in new:
        stored = stored_files.keep(path) if path in stamps and path.stat().st_size else None
        if stored and stamp(path) == stamps[path]:
            plant.store.add_extract(path.name, stored)
            held.add(stored)
        elif path in stamps and not stored:
            notices.warn("unreadable", f"{path.name} is empty. Export it again, or delete it.", path.name)
        else:
            notices.warn(
                "inbox", f"{path.name} is still being copied; it is left for the next run.", path.name
            )
    return held


def _keep(stored_files: StoredFiles, path: Path) -> str:
    return stored_files.of(path) if stored_files.is_whole(stored_files.of(path)) else stored_files.keep(path)


def _side_file(plant: Plant, stored_files: StoredFiles, stem: str) -> Path | None:
    found = [
        path
        for path in plant.files_called(stem)
        if path.stat().st_size and not plant.store.is_template(stored_files.of(path))
    ]
    if len(found) > 1:
        raise InputError(
            f"{plant.folder} holds both {found[0].name} and {found[1].name}. Keep the one that should count."
        )
    return found[0] if found else None
