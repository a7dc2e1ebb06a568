"""Small plants for tests, written from text."""

import os
import shutil
import textwrap

from bathtub.warehouse.execution.build import build_tables
from bathtub.warehouse.execution.cache import Work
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


def build(folder, jobs=None, settings=None, upto=None, **side_files):
    return build_tables(make_plant(folder, jobs, settings, **side_files), upto=upto)


def copy_plant(plant, folder):
    """Copying touches every table, so the receipts are renewed: else a run would build them all again."""
    copy = Plant(shutil.copytree(plant.folder, folder, dirs_exist_ok=True))
    original, work = Work(plant.work), Work(copy.work)
    for path in (plant.work / "receipts").glob("*.json"):
        if receipt := original.receipt(path.stem):
            for name, table in receipt.tables.items():
                table.stamps = work.stamps(name)
            work.save_receipt(path.stem, receipt)
    return copy


def notices(work):
    """Every message of the steps that have run, as one text."""
    receipts = (work.receipt(path.stem) for path in sorted((work.folder / "receipts").glob("*.json")))
    return "\n".join(notice["message"] for receipt in receipts if receipt for notice in receipt.notices)
