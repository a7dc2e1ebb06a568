"""What the assets are given: the plant, held for the length of a run."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from bathtub.assets.stages import STEPS
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.publish.postgres import postgres_address

_WAIT_FOR_ANOTHER_RUN_SECONDS = 3600


class PlantFolder(dg.ConfigurableResource[Build]):
    """A plant's folder. A run waits for any other run on it, and reads its settings once."""

    folder: str

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Build]:
        plant = Plant(self.folder)
        plant.create()
        with plant.locked(_WAIT_FOR_ANOTHER_RUN_SECONDS):
            settings = plant.settings()
            if settings.operations.postgres_schema:
                postgres_address()
            yield Build(STEPS, plant, settings)
