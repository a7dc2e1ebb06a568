"""Plants that are built once for all the tests, on whichever worker asks first. Tests must leave them unchanged."""

import os
import pickle
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from filelock import FileLock
from network import watching_the_network
from nights import deliver, publish_tables, small_plant
from plants import build_tables, copy_plant
from programs import bathtub
from reports import Report, reported

from bathtub.pipelines.demo import Truth, write_demo
from bathtub.warehouse.execution.cache import TableCache
from bathtub.warehouse.plant import Plant


@dataclass(frozen=True)
class Demo:
    plant: Plant
    truth: Truth
    work: TableCache

    def read(self, table):
        return self.work.read(table)


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Gives the folder that `fill` has filled, and what `fill` returned."""
    own = tmp_path_factory.getbasetemp()
    common = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own

    def filled(name, fill):
        record = common / f"{name}.pickle"
        with FileLock(common / f"{name}.lock"):
            if not record.exists():
                folder = Path(tempfile.mkdtemp(prefix=name, dir=common))
                record.write_bytes(pickle.dumps((folder, fill(folder))))
        return pickle.loads(record.read_bytes())

    return filled


@pytest.fixture(scope="session")
def demo(once):
    def fill(folder):
        truth = write_demo(folder)
        return truth, build_tables(Plant(folder), with_suites=True)

    folder, (truth, work) = once("demo", fill)
    return Demo(Plant(folder), truth, work)


@pytest.fixture(scope="session")
def demo_report(once, demo):
    def fill(folder):
        reported(copy_plant(demo.plant, folder))

    return Report(Plant(once("demo_report", fill)[0]))


@pytest.fixture(scope="session")
def excavator_run(once, shared):
    """`bathtub run` on a public log: its plant, a copy, and what it printed. Only test_run.py may use the original.

    The folder's name would upset SQL, a glob or a URL, and every Python process is watched for connections.
    """
    name = "Société d'été [2] 100% a=b #1"

    def fill(home):
        log = shared / "data/logs/excavators.csv"
        said = bathtub("run", home / name, log, env=watching_the_network(home), cwd=home)
        copy_plant(Plant(home / name), home / "copy")
        return said

    home, said = once("excavators", fill)
    return Plant(home / name), Plant(home / "copy"), said


@pytest.fixture(scope="session")
def yesterday(once):
    """A small plant after its first night, with the second night's extract waiting."""

    def fill(folder):
        plant = small_plant(folder)
        build_tables(plant, with_suites=True)
        publish_tables(plant)
        deliver(plant, 1)

    return Plant(once("yesterday", fill)[0])


@pytest.fixture(scope="session")
def unpublished(once, yesterday):
    """Yesterday's plant, with the second night's tables built and the first night's still published."""

    def fill(folder):
        build_tables(copy_plant(yesterday, folder), with_suites=True)

    return Plant(once("unpublished", fill)[0])
