"""Deciding on the advice, in decisions.csv, and downloading the plan."""

import flask
import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.plan import DECIDED, DEFERRED_DAYS
from bathtub.data_contracts.tables.schedule import SCHEDULE
from bathtub.reporting.blocks import Row
from bathtub.warehouse.edits.decisions import record_decision
from bathtub.warehouse.edits.pending import changed_since_last_run
from bathtub.warehouse.edits.side_tables import EditedMeanwhile, UsersTable
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.plant.files import digest
from bathtub.warehouse.transforms.advice.schedule_codes import with_decisions
from bathtub.workbench.forms import MOST_ROWS, done, page, plant, published, runner, whole_number

pages = flask.Blueprint("advice", __name__)
_TASK = ("equipment_class", "task_id")


def _changes() -> dict[str, Row]:
    """Each task to change, with what decisions.csv says of it now, under a key that changes with the advice."""
    tables = published()
    schedule, decisions = tables.read(SCHEDULE), UsersTable.of(plant(), "decisions").rows
    rows = schedule.filter("changes_plan").drop("decision").with_columns(task="task_id")
    if rows.is_empty():
        return {}
    decisions = spelt_as(decisions.filter(pl.col("problem").is_null()), schedule, schedule)
    tasks = (
        with_decisions(rows, decisions, tables.span["as_of"].date())
        .sort("interval_length", "cost_rank")
        .group_by(_TASK)
        .agg(
            pl.first("policy", "interval_length", "current_policy", "current_interval", "unit", "reason"),
            pl.first("decision", "decision_note", "consequence"),
            modes="failure_mode",
            saving=pl.sum("saving_per_year"),
        )
        .sort(pl.col("decision").is_not_null(), -pl.col("saving"), *_TASK)
    )
    return {
        digest([row[name] for name in (*_TASK, "policy", "interval_length")]): row
        for row in tasks.iter_rows(named=True)
    }


@pages.get("/advice")
def show() -> str:
    changes, start = _changes(), whole_number("from")
    return page(
        "advice.html",
        "Advice",
        changes=list(changes.items())[start : start + MOST_ROWS],
        total=len(changes),
        following=start + MOST_ROWS,
        undecided=sum(row["decision"] is None for row in changes.values()),
        has_plan=(plant().output / "maintenance_plan.csv").exists(),
        deferred_days=DEFERRED_DAYS,
    )


@pages.post("/advice")
def decide() -> flask.Response:
    form = flask.request.form
    decision, note = form["decision"], form.get("note", "").strip()
    if decision not in DECIDED or not note:
        raise InputError("Give a reason, and then accept, reject or defer.")
    with runner().alone():
        if (task := _changes().get(form["advice"])) is None:
            raise EditedMeanwhile("That advice has changed since this page was opened. Reload it.")
        record_decision(plant(), task["task_id"], decision, None, task["equipment_class"], note)
    return done(f"{task['task_id']} is {decision}, in decisions.csv.")


@pages.get("/download/<any(maintenance_plan, schedule_changes, fmea):name>.csv")
def download(name: str) -> flask.Response:
    if pending := changed_since_last_run(plant()):
        raise EditedMeanwhile(f"The plan does not yet reflect {', '.join(pending)}. Run first.")
    return flask.send_from_directory(plant().output, f"{name}.csv", as_attachment=True)
