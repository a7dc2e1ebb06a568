from pathlib import Path

import pytest
from demo_fixture import demo  # noqa: F401

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of public logs and reference figures that lies beside the project."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the reference data in ../shared is not there")
    return SHARED
