"""Small plants for tests, written from text."""

import os
import shutil
import textwrap
from unittest.mock import patch

from bathtub.assets.stages import STEPS, TABLES
from bathtub.data_contracts.suites import Validation, validate
from bathtub.warehouse.execution.build import Build
from bathtub.warehouse.plant import Plant


def write(path, text):
    """Write a file that finished arriving long ago."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).lstrip("\n").encode())
    os.utime(path, (1e9, 1e9))
    return path


def make_plant(folder, jobs=None, settings=None, **side_files):
    """`jobs` is an extract's text or a dict of them by file name; `assets="..."` is assets.csv, and so on."""
    plant = Plant(folder)
    for name, text in (jobs if isinstance(jobs, dict) else {"jobs.csv": jobs} if jobs else {}).items():
        write(plant.inbox / name, text)
    if settings is not None:
        write(plant.settings_file, settings)
    for stem, text in side_files.items():
        write(plant.folder / f"{stem}.csv", text)
    return plant


def _as_polars_found(table, rows, height, suspected):
    return Validation(suspected, 0, None)


def built(plant, upto=None, settings=None, *, with_suites=False):
    """Builds and checks every table, or those that `upto` needs, as a run does but without Dagster's log.

    Polars checks each rule on every row. Great Expectations, which takes a third of the time to say the same, judges
    the inputs, and the derived tables only `with_suites`.
    """
    run = Build(STEPS, plant, settings or plant.settings())
    judge = validate if with_suites else _as_polars_found
    with plant.locked(), patch("bathtub.warehouse.execution.build.validate", judge):
        run.update(*([upto] if upto else TABLES))
    return run


def build_tables(plant, upto=None, settings=None, *, with_suites=False):
    return built(plant, upto, settings, with_suites=with_suites).cache


def build(folder, jobs=None, settings=None, upto=None, **side_files):
    return build_tables(make_plant(folder, jobs, settings, **side_files), upto=upto)


def copy_plant(plant, folder):
    return Plant(shutil.copytree(plant.folder, folder, dirs_exist_ok=True))


def notices(cache):
    """Every message of the steps that have run, as one text."""
    tables = filter(None, map(cache.find, sorted(TABLES)))
    return "\n".join(notice["message"] for table in tables for notice in table.notices)
