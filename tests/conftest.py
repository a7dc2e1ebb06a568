import gc
import os
from pathlib import Path

import pytest

# As the command does, before numpy and Polars load: see `main` in cli/main.py.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("_RJEM_MALLOC_CONF", "dirty_decay_ms:2000,muzzy_decay_ms:0")
gc.set_threshold(100_000)

pytest_plugins = ["finished_plants", "webhooks"]

SHARED = Path(__file__).resolve().parents[2] / "shared"
LONGEST = (
    *("test_faults.py", "test_run.py", "test_dagster.py", "test_users_files.py", "test_docs.py"),
    "test_whole_path.py",
    *(
        "test_partitions.py",
        "test_postgres.py",
        "test_nights.py",
        "test_cases.py",
        "test_tbf.py",
        "test_advice.py",
    ),
)


def pytest_collection_modifyitems(items):
    """Workers take whole files in this order. One that began a long file last would finish alone."""
    items.sort(key=lambda item: LONGEST.index(item.path.name) if item.path.name in LONGEST else len(LONGEST))


@pytest.fixture(scope="session")
def shared():
    """The folder of public logs and reference figures that lies beside the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the reference data in ../shared is not there")
    return SHARED
