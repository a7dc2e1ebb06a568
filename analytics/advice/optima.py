"""The best interval of each policy for each task, at the fitted life."""

import numpy as np
import polars as pl

from bathtub.analytics.advice.gates.pricing import missing_inputs
from bathtub.analytics.advice.gates.wear import WEARS
from bathtub.analytics.advice.groups import (
    AGE,
    BLOCK,
    INSPECTION,
    OVERHAUL,
    POLICIES,
    RUN_TO_FAILURE,
    TASK,
    TIMED,
)
from bathtub.analytics.advice.tasks import Tasks, policy_codes
from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.policies.inspection import intervals_to_scan
from bathtub.analytics.policies.replacement import ages_to_scan, overhaul_ages_to_scan
from bathtub.analytics.policies.search import last_within, minimise

NEAR_BEST = 0.05


def task_rows(tasks: Tasks) -> pl.DataFrame:
    """A row for each task: today's plan with its `objective_today`, and all that limits the choice."""
    rows = tasks.groups.select(
        *("task_number", "unit", "current_policy", "priced_policy", "current_interval", "booking_period"),
        *(
            "records_gate",
            "stability_gate",
            "easing_gate",
            "tried_interval",
            "standing_policy",
            "standing_interval",
        ),
        pl.col("oldest_age").min().over(TASK),
        pl.col("resolution").max().over(TASK),
        pl.col("must_cap").any().over(TASK),
        has_cap=pl.col("max_risk").is_not_null().any().over(TASK),
        wears=WEARS.any().over(TASK),
    )[tasks.first]
    today = tasks.price(policy_codes(rows["priced_policy"]), tasks.of_task("current_interval"))
    return rows.with_columns(objective_today=today.objective[:, 0], failures_today=today.failures[:, 0])


def optima(tasks: Tasks) -> pl.DataFrame:
    """A row for each task and policy: what it is `missing`, whether it `applies`, and its `best_interval`."""
    frames = []
    for policy in POLICIES:
        rows = tasks.groups.group_by("task_number", maintain_order=True).agg(
            missing=missing_inputs(pl.lit(policy)).drop_nulls().first(), applies=_applies(policy).first()
        )
        best = np.full(len(tasks), np.nan)
        if (
            policy in TIMED
            and (solvable := rows["missing"].is_null().arg_true().to_numpy().astype(np.intp)).size
        ):
            best[solvable] = best_interval(tasks.take(solvable), policy)[:, 0]
        frames.append(
            rows.with_columns(policy=pl.lit(policy), best_interval=pl.Series(best, nan_to_null=True))
        )
    return pl.concat(frames)


def _applies(policy: str) -> pl.Expr:
    """Whether a policy is a fair rival to today's. Today's overhauls imply repairs that renew nothing."""
    today, one_clock = pl.col("priced_policy"), pl.col("has_one_clock")
    is_fair = (today == OVERHAUL) == (policy == OVERHAUL)
    return is_fair & {AGE: one_clock, BLOCK: (today == BLOCK) | ~one_clock}.get(policy, True)


def best_interval(tasks: Tasks, policy: str) -> Floats:
    """NaN where no interval does better than none."""
    is_shared = tasks.sizes > 1
    if is_shared.any() and not is_shared.all():  # Apart, so that no task's scan depends on its company.
        found = np.empty((len(tasks), 1))
        for rows in map(np.flatnonzero, (is_shared, ~is_shared)):
            found[rows] = best_interval(tasks.take(rows), policy)
        return found
    best = minimise(lambda interval: tasks.price(policy, interval).objective, scan(tasks, policy), steps=16)
    pays = ~best.at_edge
    if policy != OVERHAUL:
        pays &= best.value < tasks.price(RUN_TO_FAILURE, best.at).objective * (1 - 1e-4)
    return np.where(pays, best.at, np.nan)


def scan(tasks: Tasks, policy: str) -> Floats:
    """Intervals to try. For several modes, those of the mode that sets the pace, and one beyond them all."""
    if policy == INSPECTION:
        grid = intervals_to_scan(tasks.term("warning_time"), tasks.mean)
    else:
        grid = (overhaul_ages_to_scan if policy == OVERHAUL else ages_to_scan)(tasks.life)
    if len(tasks) == len(grid):
        return grid
    # A mode without wear reaches every hazard early, so the shortest ages alone would be too sparse.
    middle = np.exp(tasks.total(np.log(grid)) / tasks.sizes[:, None])
    shortest, longest = np.minimum.reduceat(grid, tasks.first), np.maximum.reduceat(grid, tasks.first)
    return np.sort(np.hstack([shortest[:, 4:], middle, longest[:, 4::2] * 1.01]), axis=1)


def near_best(tasks: Tasks, policy: Integers, best: Floats) -> tuple[Floats, Floats]:
    """The shortest and longest intervals that cost within 5% of the best; NaN where there is no limit."""
    limit, far = tasks.price(policy, best).objective * (1 + NEAR_BEST), best * np.array([1 / 64, 64])

    def curve(interval: Floats) -> Floats:
        return tasks.price(policy, interval).objective

    ends = np.where(curve(far) <= limit, np.nan, last_within(curve, limit, best + 0 * far, far, steps=13))
    return ends[:, 0], ends[:, 1]


@np.errstate(all="ignore")
def share_of_cap(tasks: Tasks, policy: Integers, interval: Floats) -> Floats:
    """The risk within one interval over its cap, for each task's worst mode; 0 with no cap."""
    at, inspects = (
        interval[tasks.task_of_member],
        policy[tasks.task_of_member, None] == POLICIES.index(INSPECTION),
    )
    failures = tasks.by_member(policy, interval)[2] / tasks.term("service_per_year")
    risk = -np.expm1(-np.where(inspects, failures * at, tasks.life.cumulative_hazard(at)))
    return np.maximum.reduceat(np.nan_to_num(risk / tasks.term("max_risk")), tasks.first)
