"""Adding a decision to decisions.csv, with the predictions against which it will be followed up."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.plan import DECISIONS
from bathtub.warehouse.edits.side_tables import UsersTable
from bathtub.warehouse.notices import some_of
from bathtub.warehouse.plant.folder import Plant
from bathtub.warehouse.plant.spreadsheet import csv_text

_YEARS_BACK, _YEARS_AHEAD = 10, 2


def record_decision(
    plant: Plant, task: str, decision: str, day: date | None, equipment_class: str | None, note: str | None
) -> pl.DataFrame:
    """Decide on the published advice, which is what the planner saw. Gives the rows that were added."""
    plant.require()
    published = plant.output / "parquet"
    with plant.locked():
        if not (published / "schedule.parquet").exists():
            raise InputError(f"{plant.folder} has no advice yet. Run `bathtub run` on it first.")
        advice = _of_task(pl.read_parquet(published / "schedule.parquet", glob=False), task, equipment_class)
        day = _checked_day(plant, day)

        def rate(name: str) -> pl.Expr:
            return (pl.col(name) / pl.col("service_per_year")).round_sig_figs(6)

        rows = advice.select(
            *GROUP,
            decision=pl.lit(decision),
            decided_on=day,
            policy="policy",
            interval="interval_length",
            predicted_failure_rate=rate("failures_per_year"),
            predicted_cost_rate=rate("cost_per_year"),
            previous_failure_rate=rate("current_failures_per_year"),
            note=pl.lit(note, pl.String),
        )
        try:
            UsersTable.of(plant, DECISIONS.name).save([(None, row) for row in rows.iter_rows(named=True)])
        except InputError as error:
            raise InputError(f"{error} The rows to add are:\n{csv_text(rows)}") from None
    return rows


def _checked_day(plant: Plant, day: date | None) -> date:
    """The latest decision counts, so one with a mistyped year could outrank all that follow."""
    zone = ZoneInfo(plant.settings().time_zone)
    runs = pl.read_parquet(plant.output / "parquet" / "runs.parquet", glob=False)
    as_of: date = runs.sort("finished_at")["data_as_of"][-1].astimezone(zone).date()
    first, last = as_of.year - _YEARS_BACK, max(as_of.year, datetime.now(zone).year) + _YEARS_AHEAD
    if day and not first <= day.year <= last:
        raise InputError(
            f"--on {day} is far from the data's date, {as_of}. Give a day from {first} to {last}."
        )
    return day or as_of


def _of_task(schedule: pl.DataFrame, task: str, equipment_class: str | None) -> pl.DataFrame:
    changes = schedule.filter("changes_plan").sort("interval_length", *GROUP)
    rows = changes
    for name, typed in (("task_id", task), ("equipment_class", equipment_class)):
        if typed is not None:
            rows = rows.filter(pl.col(name).str.to_lowercase() == typed.strip().lower())
    if rows.is_empty():
        within = f" in the class {equipment_class}" if equipment_class else ""
        others = some_of(changes["task_id"].unique().sort()) if changes.height else "no task"
        raise InputError(f"No change is advised for the task {task}{within}. There is one for {others}.")
    if len(classes := rows["equipment_class"].unique().sort()) > 1:
        raise InputError(f"The task {task} is changed for {some_of(classes)}. Name one with --class.")
    return rows
