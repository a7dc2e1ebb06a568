"""The choice of each task's policy and interval, over the uncertainty of its fits.

A new replacement interval needs the codes `wears` and `steady`, and any change needs `fits`. A new inspection meets
`max_risk` only if it also halves the failures. A task is dropped or exchanged only for what beats it at its best
interval, however many steps away that is, and a renewal only once most of a life has been seen.
"""

import numpy as np
import polars as pl

from bathtub.analytics.advice.codes import surely
from bathtub.analytics.advice.groups import INSPECTION, MONITORING, REPLACEMENTS, RUN_TO_FAILURE, TIMED, Rules
from bathtub.analytics.advice.ladder import rungs_around
from bathtub.analytics.advice.optima import near_best, share_of_cap
from bathtub.analytics.advice.tasks import Outcome, Tasks, column, policy_codes, select
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.names import GROUP
from bathtub.analytics.policies.search import last_within

LIFE_IS_SEEN = 1.5
"""The cumulative hazard, some 78% failed, that the ages seen must reach before a renewal is dropped."""
_LEFT_BY_A_CURE = 0.5
"""Any inspection meets a cap on the risk per interval if it is done often enough. A new one must halve the failures."""
_ROUNDING = 1.03
"""Gaps on record that are this much shorter than the interval still keep to it."""
_MEMBERS_AT_ONCE = 20_000

_policy, _today, _interval = pl.col("policy"), pl.col("priced_policy"), pl.col("interval")


def choose(tasks: Tasks, rows: pl.DataFrame, optima: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A row for each task. `policy` is null where today's should stand; the rest says why, or what is gained.

    A change must save `material_gain` of today's cost, with a lower bound clear of zero. Advice that already
    stands needs only half that gain and a bound above zero, and yields only to a materially better rival. So a
    night's data seldom tip it either way.
    """
    rows = _with_standing_of_today(tasks, rows)
    rivals = (
        optima.filter("applies", pl.col("missing").is_null())
        .drop("missing")
        .join(rows, on="task_number", maintain_order="left")
    )
    rivals = _with_limits(tasks, rivals, rules)
    candidates = _unless_steps_do_better(tasks, _priced(tasks, _candidates(rivals, rules)), rivals)
    gain, today, material = pl.col("gain"), pl.col("objective_today"), rules.material_gain
    left = pl.when(_policy == INSPECTION, _policy != _today).then(_LEFT_BY_A_CURE).otherwise(0.999)
    is_needed = pl.col("breaks_cap") & (pl.col("failures") < left * pl.col("failures_today"))
    candidates = _over_draws(tasks, candidates.filter(is_needed | (gain > material / 2 * today)), rules)

    is_standing = (_policy == pl.col("standing_priced")) & _interval.eq_missing(pl.col("standing_interval"))
    is_standing = is_standing.fill_null(False)
    is_sure = pl.col("gain_lower") > pl.when(is_standing).then(0).otherwise(material / 5 * today)
    is_material = is_standing | (gain >= material * today)
    has_best = pl.col("best_interval").is_not_null()
    favour = (1 - material * is_standing) * (1 - material * ((_policy == _today) & has_best))
    chosen = (
        candidates.filter(is_needed | (is_sure & is_material))
        .sort(pl.col("expected") * favour, "policy", "interval")
        .unique("task_number", keep="first")
        .sort("task_number")
    )
    doubted = (
        candidates.filter(is_material)
        .sort("expected", "policy", "interval")
        .unique("task_number", keep="first")
    )
    doubted = doubted.select(
        "task_number", doubted_policy="policy", doubted_interval="interval", doubted_gain=gain / today
    )
    is_untried = (_today == INSPECTION) & (pl.col("tried_interval") < 0.9 * pl.col("current_interval"))
    return (
        rows.select("task_number", "breaks_cap", is_untried=is_untried, task_oldest_age="oldest_age")
        .join(_with_rounding(tasks, chosen), on="task_number", how="left", maintain_order="left")
        .join(doubted, on="task_number", how="left", maintain_order="left")
        .join(_unhindered_gain(tasks, rivals, rules), on="task_number", how="left", maintain_order="left")
    )


def _with_standing_of_today(tasks: Tasks, rows: pl.DataFrame) -> pl.DataFrame:
    interval = tasks.of_task("current_interval")
    over_cap = pl.Series(share_of_cap(tasks, policy_codes(rows["priced_policy"]), interval)[:, 0] > 1)
    reached = tasks.life.cumulative_hazard(column(rows, "oldest_age")[tasks.task_of_member])
    standing = pl.col("standing_policy")
    return rows.with_columns(
        breaks_cap=pl.when(_today == RUN_TO_FAILURE).then("must_cap").otherwise(over_cap),
        life_is_seen=pl.Series(np.minimum.reduceat(reached, tasks.first)[:, 0] >= LIFE_IS_SEEN),
        standing_priced=pl.when(standing == pl.col("current_policy")).then(_today).otherwise(standing),
    )


def _with_limits(tasks: Tasks, rivals: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Add whether each policy `is_allowed`, and the `longest` interval that it may have."""
    now, renews, is_same = pl.col("current_interval"), _policy.is_in(REPLACEMENTS), _policy == _today
    beyond_seen = rules.longest_step * pl.col("oldest_age")
    gives_up_renewal = _today.is_in(REPLACEMENTS) & ~renews
    may_ease = pl.col("easing_gate") == "allowed"
    may_switch = (_today == RUN_TO_FAILURE) | (may_ease & (~gives_up_renewal | pl.col("life_is_seen")))
    rivals = rivals.with_columns(
        is_allowed=(is_same | may_switch)
        & (pl.col("records_gate") == "fits")
        & (~renews | ((pl.col("stability_gate") == "steady") & (pl.col("wears") | is_same)))
        & ~((_policy == RUN_TO_FAILURE) & pl.col("has_cap")),
        shortest=pl.when(renews & ~pl.col("wears"))
        .then(now)
        .otherwise(pl.max_horizontal("resolution", pl.when(renews).then("booking_period"))),
        longest=pl.when(is_same & ~may_ease)
        .then(now)
        .when(is_same & (_policy == INSPECTION))
        .then(
            pl.max_horizontal(
                now, rules.longest_step * pl.min_horizontal(now, _ROUNDING * pl.col("tried_interval"))
            )
        )
        .when(renews)
        .then(pl.max_horizontal(beyond_seen, pl.when(_today.is_in(REPLACEMENTS)).then(now))),
    )
    is_capped = (rivals["has_cap"] & rivals["policy"].is_in(TIMED)).arg_true()
    if is_capped.is_empty():
        return rivals
    capped, codes = select(tasks, rivals[is_capped])
    life = capped.mean[capped.first]
    within = last_within(
        lambda at: share_of_cap(capped, codes, at), np.ones(1), life * 1e-9, life * 100, steps=24
    )
    limit = pl.repeat(None, rivals.height, dtype=pl.Float64, eager=True).scatter(is_capped, within[:, 0])
    return rivals.with_columns(longest=pl.min_horizontal("longest", limit))


def _candidates(rivals: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """The planner's intervals around each allowed optimum, the standing advice, and the untimed policies."""
    allowed = rivals.filter("is_allowed").with_columns(target=pl.min_horizontal("best_interval", "longest"))
    has_reason = pl.col("best_interval").is_not_null() | (_policy == _today) | pl.col("breaks_cap")
    timed = allowed.filter(_policy.is_in(TIMED), pl.col("target").is_not_null(), has_reason)
    rungs = rungs_around(column(timed, "target"), timed["unit"].to_list(), rules.intervals)
    rounded = timed[np.repeat(np.arange(timed.height), rungs.shape[1])].with_columns(interval=rungs.ravel())
    standing = timed.filter(_policy == pl.col("standing_priced")).with_columns(interval="standing_interval")
    is_new = (_policy != _today) | ((_interval / pl.col("current_interval") - 1).abs() > 0.02)
    within = (_interval >= pl.col("shortest")) & (_interval <= pl.col("longest") * (1 + 1e-9)).fill_null(True)
    untimed = allowed.filter(_policy.is_in([RUN_TO_FAILURE, MONITORING]), _policy != _today)
    return pl.concat(
        [
            pl.concat([rounded, standing]).filter(is_new, within),
            untimed.with_columns(interval=pl.lit(None, pl.Float64)),
        ]
    ).unique(["task_number", "policy", "interval"], keep="first", maintain_order=True)


def _priced(tasks: Tasks, candidates: pl.DataFrame) -> pl.DataFrame:
    selected, codes = select(tasks, candidates)
    outcome = selected.price(codes, column(candidates, "interval"))
    return candidates.with_columns(
        objective=outcome.objective[:, 0],
        gain=pl.col("objective_today") - pl.Series(outcome.objective[:, 0]),
        failures=outcome.failures[:, 0],
    ).filter(pl.col("gain").is_finite())


def _unless_steps_do_better(tasks: Tasks, candidates: pl.DataFrame, rivals: pl.DataFrame) -> pl.DataFrame:
    """A task that is only done too often is eased by steps. A rival must beat where they lead, not just the first."""
    stepping = rivals.filter(
        _policy == _today, pl.col("best_interval") > pl.col("longest"), ~pl.col("has_cap")
    )
    goals = _priced(tasks, stepping.with_columns(interval="best_interval")).select(
        "task_number", goal="objective"
    )
    return (
        candidates.join(goals, on="task_number", how="left", maintain_order="left")
        .filter((_policy == _today) | (pl.col("objective") < pl.col("goal")).fill_null(True))
        .drop("goal")
    )


def _drawn(tasks: Tasks, rows: pl.DataFrame, policy: str, interval: str) -> tuple[Floats, Floats]:
    """The objective and the cost of each row's policy, with a column for each draw."""
    outcomes: list[Outcome] = []
    for chunk in rows.select("task_number", policy, interval).iter_slices(
        max(_MEMBERS_AT_ONCE // tasks.draws, 1)
    ):
        selected, codes = select(tasks, chunk, policy)
        at = np.repeat(column(chunk, interval), tasks.draws, axis=0)
        outcomes.append(selected.over_draws().price(np.repeat(codes, tasks.draws), at))
    objective, cost = np.hstack([np.empty((2, 0, 1)), *((each.objective, each.cost) for each in outcomes)])
    return objective.reshape(-1, tasks.draws), cost.reshape(-1, tasks.draws)


@np.errstate(invalid="ignore")
def _over_draws(tasks: Tasks, candidates: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Today's plan and its rival meet the same draw, so what they share cancels."""
    distinct = candidates.unique("task_number").sort("task_number")
    own = np.searchsorted(distinct["task_number"].to_numpy(), candidates["task_number"].to_numpy())
    objective_today, cost_today = _drawn(tasks, distinct, "priced_policy", "current_interval")
    objective, cost = _drawn(tasks, candidates, "policy", "interval")
    saving_lower, saving_upper = np.quantile(cost_today[own] - cost, rules.tails, axis=1)
    return candidates.with_columns(
        expected=objective.mean(axis=1),
        gain_lower=np.quantile(objective_today[own] - objective, rules.tails[0], axis=1),
        saving_lower=saving_lower,
        saving_upper=saving_upper,
    ).filter(pl.col("expected").is_finite())


def _with_rounding(tasks: Tasks, chosen: pl.DataFrame) -> pl.DataFrame:
    selected, codes = select(tasks, chosen)
    unrounded = selected.price(codes, column(chosen, "target")).objective[:, 0]
    return chosen.select(
        "task_number",
        "policy",
        "interval",
        "saving_lower",
        "saving_upper",
        rounding_loss=pl.when(_interval.is_not_null()).then(
            (pl.col("objective") / pl.Series(unrounded) - 1).clip(lower_bound=0)
        ),
    )


def _unhindered_gain(tasks: Tasks, rivals: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """The share of today's cost that the best policy would save if nothing held it back, and whether by easing."""
    free = rivals.filter(~_policy.is_in(TIMED) | pl.col("best_interval").is_not_null())
    free = (
        _priced(tasks, free.with_columns(interval="best_interval"))
        .sort("objective", "policy")
        .unique("task_number", keep="first")
    )
    gain = pl.col("gain") / pl.col("objective_today")
    eases = (_today != RUN_TO_FAILURE) & (
        (_policy != _today) | surely(_interval > pl.col("current_interval"))
    )
    return free.select("task_number", free_gain=gain, would_ease=eases & (gain >= rules.material_gain))


def by_group(tasks: Tasks, rows: pl.DataFrame, chosen: pl.DataFrame) -> pl.DataFrame:
    """Each task's choice, and its figures against today's, shared out over its modes."""

    def figures(policy: pl.Series, interval: Floats) -> list[pl.Series]:
        return [
            pl.Series(each[:, 0], nan_to_null=True)
            for each in tasks.shared_out(policy_codes(policy), interval)
        ]

    cost, downtime, failures = figures(rows["priced_policy"], column(rows, "current_interval"))
    new_cost, new_downtime, new_failures = figures(
        chosen["policy"].fill_null(rows["priced_policy"]), column(chosen, "interval")
    )
    return (
        tasks.groups.select(*GROUP, "task_number", "share", "priced_policy", "current_policy")
        .join(chosen, on="task_number", maintain_order="left")
        .with_columns(
            (pl.col("saving_lower", "saving_upper") * pl.col("share")).fill_nan(None),
            policy=pl.when(_policy == _today).then("current_policy").otherwise(_policy),
            current_cost_per_year=cost,
            current_failures_per_year=failures,
            cost_per_year=new_cost,
            failures_per_year=new_failures,
            chosen_saving=cost - new_cost,
            downtime_saved_hours_per_year=downtime - new_downtime,
        )
        .rename({name: f"chosen_{name}" for name in ("policy", "interval", "saving_lower", "saving_upper")})
        .drop("priced_policy", "current_policy")
    )


def with_ranges(tasks: Tasks, advised: pl.DataFrame, optima: pl.DataFrame) -> pl.DataFrame:
    """For each task's `policy`: its `best_interval`, and the range around that which costs little more."""
    solved = advised.join(optima, on=["task_number", "policy"], maintain_order="left").drop_nulls(
        "best_interval"
    )
    lower, upper = near_best(*select(tasks, solved), column(solved, "best_interval"))
    return solved.select(
        "task_number", "best_interval", interval_lower=pl.Series(lower), interval_upper=pl.Series(upper)
    )
