"""Inspections that each carry the same risk (Sherwin, 1979, section 15): the policy, and each item's dates."""

from datetime import date

import numpy as np
import polars as pl

from bathtub.analytics.advice.gates.wear import WEARS
from bathtub.analytics.advice.groups import INSPECTION, RUN_TO_FAILURE
from bathtub.analytics.advice.tasks import Tasks, column
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.names import GROUP
from bathtub.analytics.policies.constant_risk import ConstantRisk
from bathtub.analytics.policies.miss_probability import markov_miss
from bathtub.analytics.policies.rates import Rates

Solved = tuple[Tasks, Floats, Floats, Rates]
_DATES, _FURTHEST_DAYS = 3, 36_525


def alone(tasks: Tasks, condition: pl.Expr) -> Tasks:
    """The tasks of a single mode, with costs, that meet the condition."""
    has_costs = (pl.col("failure_cost") > 0) & (pl.col("preventive_cost") > 0)
    return tasks.take(
        tasks.groups.filter(condition, has_costs, members=1)["task_number"].to_numpy().astype(np.intp)
    )


@np.errstate(all="ignore")
def solved_constant_risks(tasks: Tasks) -> Solved:
    """The tasks that it applies to, their step in cumulative hazard (NaN if none pays), and the steps to a renewal."""
    chosen = alone(tasks, (pl.col("inspection_cost") > 0) & (pl.col("warning_time") < pl.col("mtbf") / 2))
    prices, share = (
        chosen.prices(INSPECTION, "cost"),
        np.minimum(chosen.term("warning_time") / chosen.life.mean()[:, None], 0.5),
    )
    policy = ConstantRisk(
        chosen.life, markov_miss(share * (1 - share)), chosen.term("refund") * prices.renewal
    )
    step, count = policy.best(prices, -np.log1p(-np.nan_to_num(chosen.term("max_risk"), nan=1)))
    rates = policy.cycle(step, count)[0]
    pays = rates.priced(prices) < chosen.price(RUN_TO_FAILURE, step).cost
    return chosen, np.where(pays, step, np.nan), count, rates


@np.errstate(all="ignore")
def inspection_dates(solved: Solved, items: pl.LazyFrame, today: date) -> pl.DataFrame:
    """The next three visits of each wearing item of known age, at the ages where H(t) = i × step."""
    tasks, step, count, _ = solved
    groups = tasks.groups[tasks.row].with_columns(step=step[:, 0], last=count[:, 0]).with_row_index("own")
    rows = (
        items.filter("age_known", pl.col("units_per_day") > 0)
        .join(
            groups.lazy()
            .filter(WEARS, pl.col("step").is_not_nan())
            .select(*GROUP, "unit", "own", "step", "last"),
            on=GROUP,
        )
        .collect()
    )
    life = tasks.life.take(rows["own"].to_numpy().astype(np.intp))
    step, last = column(rows, "step"), column(rows, "last")
    visit = np.minimum(np.floor(life.cumulative_hazard(column(rows, "age")) / step) + 1, last) + np.arange(
        _DATES
    )
    days = ((pl.col("at_age") - pl.col("age")) / pl.col("units_per_day")).floor()
    return (
        rows[np.repeat(np.arange(rows.height), _DATES)]
        .with_columns(visit=visit.ravel(), at_age=life.age_at(visit * step).ravel())
        .filter(pl.col("visit") <= pl.col("last"), days < _FURTHEST_DAYS)
        .with_columns(
            due_on=today + pl.duration(days=days.cast(pl.Int64)),
            is_renewal=pl.col("visit") == pl.col("last"),
            risk=1 - (-pl.col("step")).exp(),
        )
    )
