"""What every page shares: the plant, its published tables, and the values that are typed into forms."""

import math
import re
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
_THOUSANDS_OR_DECIMALS = re.compile(r"^[1-9]\d{0,2}\.\d{3}$")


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


def whole_number(name: str) -> int:
    return min(max(flask.request.args.get(name, 0, type=int), 0), 2**31 - 1)


def columns_of(table: Table, *names: str) -> list[Column]:
    return [column for name in names for column in table.columns if column.name == name]


def shown(value: object) -> str:
    """As it stands in a form's field."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(":00").removesuffix(" 00:00")
    if isinstance(value, float):
        return _THOUSANDS_OR_DECIMALS.sub(r"\g<0>0", f"{value:.10g}")
    return "" if value is None else " ".join(str(value).split())


def typed(column: Column, text: str) -> Value:
    """Numbers and dates have one form here, so nothing needs to be guessed."""
    if not (text := text.strip()):
        return None
    try:
        if column.type in (NUMBER, INTEGER):
            if _THOUSANDS_OR_DECIMALS.match(text) or not math.isfinite(number := float(text)):
                raise ValueError
            return number
        if column.type in (DATE, INSTANT):
            return (
                date.fromisoformat(text) if len(text) <= len("2024-03-31") else datetime.fromisoformat(text)
            )
    except ValueError:
        example = (
            "12500 or 12.5, with no mark for thousands" if column.type.is_numeric() else "2024-03-31 14:30"
        )
        raise InputError(f"{column.name}: {text!r} cannot be read surely. Type it like {example}.") from None
    return text


def changed_values(columns: list[Column], prefix: str = "") -> dict[str, Value]:
    """Of the fields that were sent, those that differ from what the page showed in them."""
    form = flask.request.form
    sent = {column: form.get(prefix + column.name) for column in columns}
    return {
        column.name: typed(column, text)
        for column, text in sent.items()
        if text is not None and text.strip() != form.get(f"was.{prefix}{column.name}", "")
    }
