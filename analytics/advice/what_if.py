"""One task's cost against its interval, at prices that an engineer is trying out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from bathtub.analytics.advice.advising import gated
from bathtub.analytics.advice.groups import RUN_TO_FAILURE, TASK, TIMED, Rules
from bathtub.analytics.advice.optima import optima
from bathtub.analytics.advice.tasks import Tasks, task_shapes
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.names import GROUP

_SHARES = np.geomspace(0.01, 1, 60)


@dataclass(frozen=True)
class Curve:
    """Costs are for a year, of all the task's modes."""

    policy: str
    intervals: Floats
    costs: Floats
    best_interval: float | None
    least_cost: float | None


def task_of(
    groups: pl.DataFrame, fits: pl.DataFrame, rules: Rules, mode: str
) -> tuple[pl.DataFrame, Tasks | None]:
    """The mode's row with its gates, and its task if that can be priced. `groups` are those of its class."""
    known, models = gated(groups.with_columns(aim=pl.lit("cost")), fits, rules)
    known = known.join(task_shapes(known, rules), on=GROUP)
    own = known.filter(failure_mode=mode)
    return own, Tasks.of(known.join(own, on=TASK, how="semi"), models, 1) if own["is_priced"].item() else None


def cost_curves_at(task: Tasks, mode: str, prices: Mapping[str, float]) -> tuple[float, list[Curve]]:
    """The cost of running to failure, and a curve for each timed policy that is a fair rival and can be priced."""
    task = task.at_prices(mode, prices)
    rivals = optima(task).filter("applies", pl.col("policy").is_in(TIMED), pl.col("missing").is_null())
    today = np.nan_to_num(task.of_task("current_interval").item())
    longest = 1.5 * max(task.mean.min(), today, *rivals["best_interval"].drop_nulls())
    curves = []
    for policy, best in rivals.select("policy", "best_interval").rows():
        intervals = np.append(longest * _SHARES, best or longest)
        costs = task.price(policy, intervals[None]).cost[0]
        curves.append(Curve(policy, intervals[:-1], costs[:-1], best, best and float(costs[-1])))
    return float(task.price(RUN_TO_FAILURE, np.ones((1, 1))).cost.item()), curves
