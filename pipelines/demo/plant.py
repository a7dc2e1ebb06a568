"""Writing the whole demo plant, a few areas at a time so that memory stays small."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from importlib.resources import files
from pathlib import Path

import numpy as np
import polars as pl
import tomlkit

from bathtub.data_contracts.errors import InputError
from bathtub.pipelines.demo import cards, side_files
from bathtub.pipelines.demo.catalogue import END, HORIZON, START, day_of, kinds
from bathtub.pipelines.demo.fleet import Layout, make_fleet
from bathtub.pipelines.demo.folder import prepare
from bathtub.pipelines.demo.truth import Truth, true_hours, true_modes

DEFAULT_JOBS = 6000
EXTRACT = "inbox/work_orders.csv"
SYSTEM = "systems/product_line.toml"

_JOBS_IN_A_STANDARD_AREA = 5200
_JOBS_IN_A_LARGE_AREA = 8500
"""With 17 modes to an area, a million jobs fall into 2,000 groups of class and mode."""
_SMALLEST_SIZE = 0.1
_AREAS_AT_ONCE = 40
_FILES = [
    "plant.toml",
    EXTRACT,
    "assets.csv",
    "plan.csv",
    "states.csv",
    "meters.csv",
    "parts.csv",
    "changes.csv",
]


def write_demo(folder: Path, jobs: int = DEFAULT_JOBS, seed: int = 0, until: datetime = END) -> Truth:
    """Write a simulated plant of about this many job cards, and return what is true of it.

    The same `jobs` and `seed` with a later `until` give the same plant on a later night.
    """
    until = until if until.tzinfo else until.replace(tzinfo=UTC)
    _check(jobs, seed, until)
    try:
        prepare(folder, {"jobs": jobs, "seed": seed}, until.astimezone(UTC).isoformat(), [*_FILES, SYSTEM])
        truth = _write_tables(folder, jobs, seed, day_of(until))
        (folder / "plant.toml").write_text(_settings(truth), encoding="utf-8")
        (folder / SYSTEM).write_text(_system_model(next(_layouts(jobs))), encoding="utf-8")
    except OSError as error:
        raise InputError(f"The demo cannot be written to {folder}: {error.strerror or error}.") from error
    return truth


def _check(jobs: int, seed: int, until: datetime) -> None:
    if jobs < 1:
        raise InputError(f"A demo needs at least one job, not {jobs}.")
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    if not START + timedelta(days=365) <= until <= HORIZON:
        raise InputError(
            f"The demo can end between {START + timedelta(days=365):%Y-%m-%d} and {HORIZON:%Y-%m-%d}."
        )


def _layouts(jobs: int) -> Iterator[Layout]:
    """A larger plant has more assets in an area, and then more areas; a tiny one has a shorter history."""
    areas = max(1, round(jobs / _JOBS_IN_A_LARGE_AREA))
    size = jobs / areas / _JOBS_IN_A_STANDARD_AREA
    first_day = np.floor(day_of(END) * (1 - min(1, max(size / _SMALLEST_SIZE, 0.02))))
    for first in range(0, areas, _AREAS_AT_ONCE):
        chosen = range(first, min(first + _AREAS_AT_ONCE, areas))
        yield Layout(chosen, max(size, _SMALLEST_SIZE), float(first_day), is_one_area=areas == 1)


def _write_tables(folder: Path, jobs: int, seed: int, last_day: float) -> Truth:
    rows, dirty_rows, next_number = 0, 0, 40_000_001
    modes, hours = [], []
    for layout in _layouts(jobs):
        random = np.random.default_rng([seed, layout.areas.start])
        fleets = [make_fleet(kind, layout, random) for kind in kinds()]
        work = [cards.fleet_jobs(fleet, random) for fleet in fleets]
        numbered = cards.number_cards(pl.concat(work, how="diagonal_relaxed"), next_number)
        extract, spoilt = cards.export(numbered, last_day)
        places = side_files.places(layout.areas, {kind.section for kind in kinds()})
        tables = {
            EXTRACT: [extract],
            "assets.csv": [*(side_files.register(fleet) for fleet in fleets), places],
            "plan.csv": [side_files.plan(fleet) for fleet in fleets],
            "states.csv": [side_files.states(fleet, last_day) for fleet in fleets],
            "meters.csv": [side_files.meters(fleet, last_day) for fleet in fleets],
            "changes.csv": [side_files.changes(fleet, last_day) for fleet in fleets],
            "parts.csv": [side_files.parts(numbered, last_day)],
        }
        for name, frames in tables.items():
            _append(folder / name, pl.concat(frames, how="diagonal_relaxed"))
        rows += extract.height
        dirty_rows += spoilt
        next_number += numbered.height
        modes += [true_modes(fleet) for fleet in fleets]
        hours += [true_hours(fleet, own, last_day) for fleet, own in zip(fleets, work, strict=True)]
    return Truth(rows, dirty_rows, pl.concat(modes, how="vertical_relaxed"), pl.concat(hours))


def _append(path: Path, rows: pl.DataFrame) -> None:
    with path.open("ab") as file:
        rows.write_csv(file, include_header=file.tell() == 0, datetime_format="%Y-%m-%d %H:%M:%S")


def _settings(truth: Truth) -> str:
    job_types: dict[str, list[str]] = {meaning: [code] for code, meaning in cards.JOB_TYPES.values()}
    clocks = {kind.unit: kind.time_base for kind in kinds() if kind.time_base != "calendar"}
    timed = truth.modes.filter(pl.col("unit").is_in(clocks)).select("equipment_class", "unit")
    settings = {
        "job_types": job_types,
        "analysis": {"time_base": {name: clocks[unit] for name, unit in timed.iter_rows()}},
    }
    return "# A simulated process plant, written by `bathtub demo`.\n\n" + tomlkit.dumps(settings)


def _system_model(layout: Layout) -> str:
    model = files(__package__).joinpath("product_line.toml").read_text(encoding="utf-8")
    return model if layout.is_one_area else model.replace('asset = "', 'asset = "1-')
