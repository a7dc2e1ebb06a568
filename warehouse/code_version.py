"""Which code built a table, so that an upgrade never reuses an older version's cache."""

import hashlib
from functools import cache
from pathlib import Path

_FOLDERS = ("analytics", "data_contracts", "warehouse", "reporting")


@cache
def code_digest() -> str:
    content = hashlib.sha256()
    for name in _FOLDERS:
        for path in sorted((Path(__file__).parents[1] / name).rglob("*.*")):
            if path.is_file() and "__pycache__" not in path.parts:
                content.update(path.read_bytes())
    return content.hexdigest()
