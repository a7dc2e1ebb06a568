"""The identity of a run's inputs, under which its advice is recorded."""

from importlib.metadata import version

from bathtub.data_contracts.settings import Settings
from bathtub.warehouse.execution.cache import TableCache
from bathtub.warehouse.plant.files import digest


def fingerprint(cache: TableCache, settings: Settings) -> str:
    """Comments in plant.toml, withdrawn extracts and the way the job is operated are no part of it."""
    return digest(
        version("bathtub"),
        settings.model_dump(mode="json", exclude={"operations", "report"}),
        sorted(cache.read("stored_extracts").filter(withdrawn=False)["checksum"]),
        cache.read("side_files").select("table", "checksum").rows(),
        cache.read("system_models").rows(),
        cache.read("vocabulary").rows(),
    )
