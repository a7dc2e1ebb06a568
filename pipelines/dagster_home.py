"""The plant's own Dagster instance, which the command line and the UI share."""

from pathlib import Path

from bathtub.warehouse.files import replacing
from bathtub.warehouse.plant import Plant

_CONFIGURATION = """\
# Written by bathtub. Plant data is private, so Dagster reports nothing.
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 1
"""


def dagster_home(plant: Plant) -> Path:
    configuration = plant.dagster_home / "dagster.yaml"
    if not configuration.exists():
        with replacing(configuration) as private:
            private.write_text(_CONFIGURATION, encoding="utf-8")
    return plant.dagster_home
