"""The default demo plant, built once for all the tests that read it. They must leave it unchanged."""

from dataclasses import dataclass

import pytest

from bathtub.pipelines.demo import Truth, write_demo
from bathtub.warehouse.plant import Plant
from bathtub.warehouse.runner import build_tables
from bathtub.warehouse.work import Work


@dataclass(frozen=True)
class Demo:
    plant: Plant
    truth: Truth
    work: Work

    def read(self, table):
        return self.work.read(table)


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    plant = Plant(tmp_path_factory.mktemp("demo"))
    truth = write_demo(plant.folder)
    return Demo(plant, truth, build_tables(plant, check=False))
