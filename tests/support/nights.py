"""A small plant that gets a new extract each night, and what it has published."""

import hashlib
import uuid
from datetime import datetime, timedelta

import duckdb
import polars as pl
from plants import built, make_plant, write

from bathtub.warehouse.publish.publish import publish

JOBS_A_NIGHT = 30


def extract(night):
    """Thirty repairs on three pumps, following on from the night before."""
    rows = ["job_id,asset_id,equipment_class,job_type,occurred_at,description,cost"]
    for number in range(night * JOBS_A_NIGHT, (night + 1) * JOBS_A_NIGHT):
        at = datetime(2020, 1, 1) + timedelta(hours=200 * number + number**2 % 97, minutes=number)
        rows.append(f"J{number},P{number % 3},pump,urgent_repair,{at},seal leaking,{100 + number}")
    return "\n".join(rows) + "\n"


def small_plant(folder, settings=None):
    return make_plant(folder, {"night 0.csv": extract(0)}, settings)


def deliver(plant, night):
    write(plant.inbox / f"night {night}.csv", extract(night))


def publish_tables(plant, write_report=None):
    """A run with all its checks, but without Dagster's log and the report's pages."""
    with plant.locked():
        return publish(built(plant), str(uuid.uuid4()), write_report or _one_page)


def _one_page(parquet, folder, settings):
    (folder / "index.html").write_text(str(pl.read_parquet(parquet / "jobs.parquet", glob=False).height))


def query(plant, sql):
    with duckdb.connect(plant.warehouse, read_only=True) as database:
        return database.sql(sql).fetchall()


def published(plant):
    """Every table of the warehouse but `runs`."""
    with duckdb.connect(plant.warehouse, read_only=True) as database:
        names = [name for (name,) in database.sql("SHOW TABLES").fetchall() if name != "runs"]
        return {name: database.table(name).pl() for name in names}


def differing(one, other):
    assert one.keys() == other.keys()
    return [name for name in one if not one[name].equals(other[name])]


def checksums(folder):
    """Of the files that a user sees."""
    return {
        path.relative_to(folder).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in folder.rglob("*")
        if path.is_file() and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    }
