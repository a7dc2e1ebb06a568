"""Which of the user's files the published results do not reflect yet."""

import hashlib

from bathtub.data_contracts.settings.parsing import without_secrets
from bathtub.warehouse.ingest.side_tables import SIDE_TABLES
from bathtub.warehouse.plant import Plant, read_text
from bathtub.warehouse.plant.files import Checksums
from bathtub.warehouse.plant.inbox import inbox_files

_VOCABULARY = "vocabulary.toml"


def changed_since_last_run(plant: Plant) -> list[str]:
    if not (runs := plant.store.runs()):
        return []
    used, checksums = plant.store.files_in_use(), Checksums(plant.checksums)
    files = [
        *(path for name in SIDE_TABLES for path in plant.files_called(name)),
        *plant.folder.glob(_VOCABULARY),
    ]
    now = {path.name: checksums.of(path) for path in files if path.stat().st_size or path.name == _VOCABULARY}
    now = {name: found for name, found in now.items() if not plant.store.is_template(found)}
    if (path := plant.settings_file).exists():
        now[path.name] = hashlib.sha256(without_secrets(read_text(path, path.name)).encode()).hexdigest()
    withdrawn = {
        each.name
        for each in plant.store.extracts()
        if each.withdrawn and each.checksum in runs[-1]["extracts"]
    }
    has_new_export = plant.unpublished([each for each in inbox_files(plant.inbox) if each.stat().st_size])
    changed = [
        name for name in now | used if used.get(name) != now.get(name) and not name.startswith("systems/")
    ]
    return [*changed, *(["the exports"] if has_new_export or withdrawn else [])]
