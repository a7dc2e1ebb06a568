"""What the assets are given: the plant, held for the length of a run."""

from collections.abc import Iterator
from contextlib import contextmanager

import dagster as dg

from bathtub.warehouse.execution.build import Runner
from bathtub.warehouse.plant import Plant

_WAIT_FOR_ANOTHER_RUN_SECONDS = 3600


class PlantFolder(dg.ConfigurableResource[Runner]):
    """A plant's folder. A run waits for any other run on it, and reads its settings once."""

    folder: str

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Runner]:
        plant = Plant(self.folder)
        plant.create()
        with plant.locked(_WAIT_FOR_ANOTHER_RUN_SECONDS):
            yield Runner(plant)
