"""Pricing a failure: the cost curve at the typed prices, and saving them in plan.csv."""

from functools import lru_cache
from pathlib import Path

import flask
import polars as pl
from pydantic import TypeAdapter

from bathtub.analytics.advice import Rules
from bathtub.analytics.advice.groups import INSPECTION
from bathtub.analytics.advice.tasks import Tasks
from bathtub.analytics.advice.what_if import cost_curves_at, task_of
from bathtub.data_contracts.errors import InputError
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.plan import PLAN
from bathtub.data_contracts.tables.schedule import SCHEDULE, SCHEDULE_INPUTS
from bathtub.reporting import wording
from bathtub.reporting.blocks import Row
from bathtub.reporting.frames import first, listed
from bathtub.warehouse.edits.side_tables import UsersTable
from bathtub.warehouse.execution.cache import TableCache
from bathtub.warehouse.ingest.spellings import spelt_as
from bathtub.warehouse.transforms.advice.schedule_codes import groups_and_fits, rules_of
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
)

pages = flask.Blueprint("costs", __name__)
_PRICES = columns_of(PLAN, "failure_cost", "preventive_cost", "inspection_cost", "warning_time")
_TODAY = columns_of(PLAN, "policy", "interval", "task_id", "consequence")
_INPUTS = ("schedule_groups", "life_fits", "overhaul_fits", "shared_shapes")
_RULES = TypeAdapter(Rules)
_NO_CURVE = {
    "hidden": "A hidden failure is judged by its proof test, and not by cost.",
    "no_history": "No service of this mode is on record.",
    "out_of_service": "No asset of this class is still in service.",
    "too_few": "It has failed too seldom for a curve to be drawn.",
    "stands_by": "Its assets take turns on duty, so their lives cannot be read without running time.",
}


@pages.get("/costs")
def show() -> str:
    """A class's row for any failure is listed only where the advice is given there, and not for its modes."""
    words = flask.request.args.get("words", "")
    name = pl.format("{} {}", *GROUP).str.to_lowercase()
    is_worth_pricing = (pl.col("failure_mode") != ALL_MODES) | (pl.col("level_gate") == "counts_here")
    rows = published().read(SCHEDULE).filter(is_worth_pricing).sort("cost_rank")
    rows = rows.filter(True, *(name.str.contains(word, literal=True) for word in words.lower().split()))
    return page("costs.html", "Costs", words=words, groups=rows.head(MOST_ROWS).to_dicts(), total=rows.height)


def _group() -> dict[str, str]:
    return dict(zip(GROUP, (flask.request.args["class"], flask.request.args["mode"]), strict=True))


def _planned() -> tuple[Row, UsersTable, Row, dict[str, str]]:
    """The group's advice, the plan, its row there, and what the form shows of that."""
    schedule, plan = published().read(SCHEDULE), UsersTable.of(plant(), "plan")
    if (advice := first(schedule.filter(**_group())))["verdict"] is None:
        flask.abort(404, "The last run has no such class and mode.")
    own = first(spelt_as(plan.rows, schedule, schedule).filter(**_group()))
    return advice, plan, own, {column.name: shown(own[column.name]) for column in (*_PRICES, *_TODAY)}


@pages.get("/cost")
def price() -> str:
    advice, plan, _, values = _planned()
    return page(
        "cost.html",
        f"{wording.class_name(advice['equipment_class'])}, {advice['failure_mode']}",
        advice=advice,
        prices=_PRICES,
        today=_TODAY,
        values=values,
        estimates={name: f"estimated: {wording.number(value)}" for name, value in _estimates().items()},
        version=plan.version,
    )


@pages.post("/cost")
def save() -> flask.Response:
    _, plan, own, _ = _planned()
    if not (values := changed_values([*_PRICES, *_TODAY])):
        raise InputError("Nothing was changed.")
    row = own["source_row"]
    plan.save([(row, values if row else _group() | values)], flask.request.form["version"])
    return done(f"Saved in {plan.path.name}. The next run gives the advice.")


def _version() -> tuple[Path, tuple[str, ...], str]:
    """Of the last run's inputs to the advice, for one class. What is worked out from them is kept under it."""
    cache = TableCache(plant().work)
    return cache.folder, tuple(cache[name].checksum for name in _INPUTS), _group()["equipment_class"]


@lru_cache(maxsize=8)
def _inputs(folder: Path, checksums: tuple[str, ...], name: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    cache = TableCache(folder)
    return groups_and_fits(*(cache.scan(each).filter(equipment_class=name).collect() for each in _INPUTS))


def _estimates() -> dict[str, float]:
    rows = published().scan(SCHEDULE_INPUTS).filter(pl.col("input").is_in([each.name for each in _PRICES]))
    return dict(rows.filter(source="estimated", **_group()).select("input", "value").collect().rows())


@lru_cache(maxsize=32)
def _task(
    version: tuple[Path, tuple[str, ...], str], rules: bytes, mode: str, given: frozenset[str]
) -> tuple[Row, Tasks | None]:
    """The gates ask only which prices are given, so they need not be passed again for each figure typed."""
    groups, fits = _inputs(*version)
    stand_ins = (
        pl.when(failure_mode=mode)
        .then(1.0 if each.name in given else None)
        .otherwise(each.name)
        .alias(each.name)
        for each in _PRICES
    )
    own, task = task_of(groups.with_columns(stand_ins), fits, _RULES.validate_json(rules), mode)
    return first(own), task


@pages.get("/curve")
def curve() -> flask.Response:
    sent = {each.name: typed(each, flask.request.args.get(each.name, "")) for each in _PRICES}
    prices = _estimates() | {name: value for name, value in sent.items() if isinstance(value, float)}
    if any(value <= 0 for value in prices.values()):
        raise InputError("Each figure must be above 0. Leave it empty if it is not known.")
    mode, rules = _group()["failure_mode"], _RULES.dump_json(rules_of(plant().settings()))
    if _inputs(*_version())[0].filter(failure_mode=mode).is_empty():
        flask.abort(404, "The last run has no such class and mode.")
    own, task = _task(_version(), rules, mode, frozenset(prices))
    if task is None or own["pricing_gate"] != "priced":
        missing = f"Give {wording.words(own['missing']).replace(', ', ' and ')} to see the curve."
        return flask.jsonify(said=_NO_CURVE.get(own["pricing_gate"], missing), curves=[])
    untended, curves = cost_curves_at(task, mode, prices)
    paying = [each for each in curves if each.least_cost is not None]
    best = min(paying, key=lambda each: each.least_cost or 0, default=None)
    said = f"No interval costs less than running to failure, at {wording.number(untended)} a year."
    if best:
        policy = wording.policy(best.policy, float(f"{best.best_interval:.3g}"), own["unit"])
        said = (
            f"Least cost: {wording.in_a_sentence(policy)}, at {wording.number(best.least_cost)} a year. "
            f"Running to failure costs {wording.number(untended)}."
        )
        if best.policy != INSPECTION and own["wear_gate"] != "wears":
            said += " But wear is not shown, so no new renewal would be advised."
    return flask.jsonify(
        said=said,
        unit=wording.words(own["unit"]),
        untended=untended,
        today=own["current_interval"],
        best=best and [best.best_interval, best.least_cost],
        curves=[
            {
                "name": wording.policy(each.policy),
                "x": each.intervals.tolist(),
                "y": listed(pl.Series(each.costs, nan_to_null=True)),
            }
            for each in curves
        ],
    )
