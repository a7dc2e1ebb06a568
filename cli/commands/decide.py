"""`bathtub decide`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from bathtub.cli.terminal import say


def decide(
    plant: Annotated[Path, typer.Argument(help="The plant's folder.")],
    task: Annotated[str, typer.Argument(help="A task_id from schedule_changes.csv.")],
    decision: Annotated[
        Literal["accepted", "rejected", "deferred"], typer.Argument(help="What was decided.")
    ],
    on: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], help="The day from which it holds. By default the data's date."),
    ] = None,
    equipment_class: Annotated[
        str | None, typer.Option("--class", help="The class, where several have a task of that id.")
    ] = None,
    note: Annotated[str | None, typer.Option(help="Who decided, or why.")] = None,
) -> None:
    """Record in decisions.csv that the change advised for a task was accepted, rejected or deferred."""
    from bathtub.data_contracts.tables.plan import DEFERRED_DAYS
    from bathtub.warehouse.edits.decisions import record_decision
    from bathtub.warehouse.plant import Plant

    rows = record_decision(Plant(plant), task, decision, on and on.date(), equipment_class, note)
    first = rows.row(0, named=True)
    interval = f" at {first['interval']:g}" if first["interval"] else ""
    say(
        f"{decision.capitalize()} from {first['decided_on']}: {first['policy']}{interval} for "
        f"{first['equipment_class']}: {'; '.join(rows['failure_mode'])}."
    )
    if decision == "accepted":
        say("Once the CMMS has it, enter it in plan.csv. Later runs follow it up in decision_outcomes.")
    else:
        until = f"for {DEFERRED_DAYS} days of data" if decision == "deferred" else "until the advice changes"
        say(f"The next run leaves it out of schedule_changes.csv, {until}.")
