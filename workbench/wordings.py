"""Coding the wordings that settle the most cost, in reviews.csv."""

import flask
import polars as pl

from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.coding import PHRASES_TO_REVIEW, REVIEWS
from bathtub.data_contracts.tables.jobs import JOBS
from bathtub.warehouse.edits.side_tables import Edit, UsersTable
from bathtub.workbench.forms import changed_values, columns_of, done, page, plant, published, whole_number

pages = flask.Blueprint("wordings", __name__)
_ANSWER = columns_of(REVIEWS, "component", "failure_mode", "scope")
_AT_ONCE, _SUGGESTED = 20, 200


@pages.get("/wordings")
def show() -> str:
    tables, reviews = published(), UsersTable.of(plant(), "reviews")
    start = whole_number("from")
    left = tables.read(PHRASES_TO_REVIEW).sort("rank")
    left = left.join(reviews.rows, on="phrase", how="anti", maintain_order="left")
    known = {
        name: tables.scan(JOBS).select(pl.col(column).drop_nulls().value_counts(sort=True).head(_SUGGESTED))
        for name, column in (("component", "component"), ("failure_mode", "symptom"))
    }
    return page(
        "wordings.html",
        "Wordings",
        phrases=left.slice(start, _AT_ONCE).to_dicts(),
        total=left.height,
        following=start + _AT_ONCE,
        columns=_ANSWER,
        suggested={name: rows.collect().to_series().struct[0].to_list() for name, rows in known.items()},
    )


@pages.post("/wordings")
def save() -> flask.Response:
    """Answers are only added, so they cannot undo an edit of the file."""
    edits: list[Edit] = [
        (None, {"phrase": phrase} | values)
        for number, phrase in enumerate(flask.request.form.getlist("phrase"))
        if (values := changed_values(_ANSWER, f"{number}."))
    ]
    if not edits:
        raise InputError("Give a part, a mode or a scope for at least one wording.")
    UsersTable.of(plant(), "reviews").save(edits)
    return done(f"{len(edits)} wording(s) saved in reviews.csv.")
