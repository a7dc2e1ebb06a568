"""Correcting job cards in corrections.csv, and mending or dismissing quarantined rows."""

import json
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import flask
import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.faults import row_faults
from bathtub.data_contracts.table import INSTANT
from bathtub.data_contracts.tables.common import ALL_MODES
from bathtub.data_contracts.tables.jobs import CORRECTIONS, JOB_CARDS, JOBS, QUARANTINE
from bathtub.data_contracts.tables.schedule import SCHEDULE
from bathtub.reporting.blocks import Row
from bathtub.reporting.frames import first
from bathtub.reporting.published import Published
from bathtub.warehouse.edits.side_tables import UsersTable, Value
from bathtub.warehouse.ingest.side_tables import SIDE_TABLES
from bathtub.workbench.forms import (
    MOST_ROWS,
    changed_values,
    columns_of,
    done,
    page,
    plant,
    published,
    shown,
    typed,
    whole_number,
)

pages = flask.Blueprint("cards", __name__)
_FIELDS = columns_of(
    CORRECTIONS,
    *("asset_id", "job_type", "description", "component", "failure_mode", "position", "scope"),
    *(
        "occurred_at",
        "started_at",
        "finished_at",
        "restarted_at",
        "downtime_hours",
        "labour_hours",
        "cost",
        "note",
    ),
)
_TIMES = [each for each in _FIELDS if each.type == INSTANT]


@pages.get("/cards")
def show() -> str:
    tables, words = published(), flask.request.args.get("words", "")
    text = pl.concat_str(
        "job_id", "asset_id", "description", "failure_mode", separator=" ", ignore_nulls=True
    )
    found = tables.scan(JOBS).filter(
        True, *(text.str.to_lowercase().str.contains(word, literal=True) for word in words.lower().split())
    )
    corrections = UsersTable.of(plant(), "corrections").rows
    quarantined, total = tables.head(tables.scan(QUARANTINE), MOST_ROWS)
    return page(
        "cards.html",
        "Cards",
        words=words,
        cards=found.sort("occurred_at", "job_id", descending=True).head(MOST_ROWS).collect().to_dicts(),
        quarantined=quarantined.to_dicts(),
        total=total,
        corrected=set(corrections["job_id"]),
        dismissed=corrections.filter("exclude").tail(MOST_ROWS).reverse().to_dicts(),
    )


def _card(tables: Published, corrections: UsersTable, job_id: str) -> tuple[Row, Row, Row, dict[str, str]]:
    """The job, its quarantined row and its correction, each if there is one; and what the form shows."""
    job, bad = (first(tables.scan(each).filter(job_id=job_id).collect()) for each in (JOBS, QUARANTINE))
    own = first(corrections.rows.filter(job_id=job_id).tail(1))
    if not any(each["job_id"] for each in (job, bad, own)):
        flask.abort(404, f"The last run has no job {job_id}.")
    zone, cleared = ZoneInfo(tables.settings.time_zone), (own["clear"] or "").replace(",", " ").split()
    given = {
        name: each.astimezone(zone) if isinstance(each, datetime) else each for name, each in own.items()
    }
    values = (job if bad["job_id"] is None else {}) | dict.fromkeys(cleared)
    values |= {name: each for name, each in given.items() if each is not None}
    return job, bad, own, {column.name: shown(values.get(column.name)) for column in _FIELDS}


@pages.get("/card")
def card() -> str:
    job_id, corrections = flask.request.args["job"], UsersTable.of(plant(), "corrections")
    job, bad, own, values = _card(tables := published(), corrections, job_id)
    modes = tables.read(SCHEDULE).filter(pl.col("equipment_class").eq_missing(job["equipment_class"]))
    return page(
        "card.html",
        f"Job {job_id}",
        job=job,
        bad=bad,
        record={name: cell for name, cell in json.loads(bad["record"] or "{}").items() if cell},
        modes=[each for each in modes.sort("cost_rank")["failure_mode"] if each != ALL_MODES],
        is_excluded=own["exclude"],
        columns=_FIELDS,
        values=values,
        version=corrections.version,
    )


@pages.post("/card")
def correct() -> flask.Response:
    form, job_id = flask.request.form, flask.request.args["job"]
    corrections = UsersTable.of(plant(), "corrections")
    *_, own, before = _card(published(), corrections, job_id)
    values: dict[str, Value] = changed_values(_FIELDS)
    _require_order({each.name: values.get(each.name, typed(each, before[each.name])) for each in _TIMES})
    cleared = {*(own["clear"] or "").replace(",", " ").split(), *values} - {"note"}
    cleared -= {name for name, value in values.items() if value is not None}
    if cleared or own["clear"]:
        values["clear"] = " ".join(sorted(cleared))
    if "exclude" in form:
        values["exclude"] = form["exclude"]
    if not values:
        raise InputError("Nothing was changed.")
    corrections.save([(own["source_row"], {"job_id": job_id} | values)], form["version"])
    did = {"yes": "dismissed", "no": "taken back"}.get(form.get("exclude", ""), "corrected")
    return done(f"Job {job_id} is {did}, in corrections.csv.", flask.url_for(".show"))


def _require_order(times: dict[str, Value]) -> None:
    """Or the next run would quarantine a job that counts today."""
    instants = {
        name: at and datetime.fromisoformat(str(at)).replace(tzinfo=UTC) for name, at in times.items()
    }
    faults = row_faults(JOB_CARDS, JOB_CARDS.complete(pl.DataFrame([instants])).lazy())
    for rule in JOB_CARDS.rules:
        if rule.name in faults:
            raise InputError(f"Nothing was saved: by these dates, {rule.message}.")


def _side_row() -> tuple[UsersTable, int, dict[str, str]]:
    name, row = flask.request.args["table"], whole_number("row")
    if name not in SIDE_TABLES:
        flask.abort(404)
    table = UsersTable.of(plant(), name)
    return table, row, {column: shown(cell) for column, cell in table.cells(row).items()}


@pages.get("/row")
def side_row() -> str:
    """A row of one of the user's own tables is mended where it stands."""
    table, row, cells = _side_row()
    return page(
        "row.html",
        f"{table.path.name}, row {row}",
        problem=first(table.rows.filter(source_row=row))["problem"],
        columns=columns_of(table.table, *cells),
        values=cells,
        version=table.version,
    )


@pages.post("/row")
def mend() -> flask.Response:
    table, row, cells = _side_row()
    form = flask.request.form
    if "remove" in form:
        table.remove(row, form["version"])
    else:
        table.save([(row, changed_values(columns_of(table.table, *cells)))], form["version"])
    did = "removed" if "remove" in form else "saved"
    return done(f"Row {row} of {table.path.name} is {did}.", flask.url_for(".show"))
