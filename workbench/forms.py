"""What every page shares: the plant, its published tables, and the values that are typed into forms."""

import math
from datetime import date, datetime
from typing import cast

import flask

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.table import DATE, INSTANT, INTEGER, NUMBER, Column, Table
from bathtub.reporting.published import Published
from bathtub.warehouse.edits.pending import changed_since_last_run
from bathtub.warehouse.edits.side_tables import Value
from bathtub.warehouse.plant import Plant
from bathtub.workbench.runner import Runner

MOST_ROWS = 50


def plant() -> Plant:
    return cast(Plant, flask.current_app.config["PLANT"])


def runner() -> Runner:
    return cast(Runner, flask.current_app.config["RUNNER"])


def published() -> Published:
    return Published(plant().output / "parquet", plant().settings())


def page(template: str, title: str, **values: object) -> str:
    return flask.render_template(template, title=title, pending=changed_since_last_run(plant()), **values)


def done(said: str, to: str | None = None) -> flask.Response:
    """The page's script shows `said`, on this page again or on the page `to`."""
    return flask.jsonify(said=said, to=to)


def columns_of(table: Table, *names: str) -> list[Column]:
    return [column for name in names for column in table.columns if column.name == name]


def shown(value: object) -> str:
    """As it stands in a form's field."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(":00").removesuffix(" 00:00")
    return (
        "" if value is None else f"{value:.10g}" if isinstance(value, float) else " ".join(str(value).split())
    )


def typed(column: Column, text: str) -> Value:
    """Numbers and dates have one form here, so nothing needs to be guessed."""
    if not (text := text.strip()):
        return None
    try:
        if column.type in (NUMBER, INTEGER):
            if not math.isfinite(number := float(text)):
                raise ValueError
            return number
        if column.type in (DATE, INSTANT):
            return (
                date.fromisoformat(text) if len(text) <= len("2024-03-31") else datetime.fromisoformat(text)
            )
    except ValueError:
        example = "1200.5" if column.type.is_numeric() else "2024-03-31 14:30, or only the day"
        raise InputError(f"{column.name}: {text!r} cannot be read. Type it like {example}.") from None
    return text


def changed_values(columns: list[Column], before: dict[str, str], prefix: str = "") -> dict[str, Value]:
    """Of the fields that were sent, those that differ from what was shown."""
    sent = {column: flask.request.form.get(prefix + column.name) for column in columns}
    return {
        column.name: typed(column, text)
        for column, text in sent.items()
        if text is not None and text.strip() != before.get(column.name, "")
    }
