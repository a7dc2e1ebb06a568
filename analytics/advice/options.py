"""Every policy side by side for each priced group, and the curves of cost against interval."""

import numpy as np
import polars as pl

from bathtub.analytics.advice.advising import Advice
from bathtub.analytics.advice.codes import first
from bathtub.analytics.advice.equal_risks import alone
from bathtub.analytics.advice.gates.pricing import IS_PROOF_TESTED
from bathtub.analytics.advice.gates.wear import WEARS
from bathtub.analytics.advice.groups import AGE, INSPECTION, OVERHAUL, TIMED
from bathtub.analytics.advice.tasks import Tasks, column, select
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.names import GROUP
from bathtub.analytics.policies.rates import Rates
from bathtub.analytics.policies.repair_or_renew import economic_life, repair_limit_rates

_FIGURES = ("cost_per_year", "downtime_hours_per_year", "failures_per_year")
_CURVE = 2.0 ** np.linspace(-2.5, 2.5, 21)
_policy = pl.col("policy")


def policy_options(advice: Advice) -> pl.DataFrame:
    """The rows of `policy_options`, with a code for each one's `note`."""
    tasks, best = advice.tasks, pl.col("best_interval")
    is_fair = (_policy == OVERHAUL) == (pl.col("priced_policy") == OVERHAUL)
    note = first(
        ("missing_input", pl.col("missing").is_not_null()),
        ("no_finite_interval", _policy.is_in(TIMED) & best.is_null()),
        ("repairs_renew", ~is_fair & (_policy == OVERHAUL)),
        ("repairs_do_not_renew", ~is_fair),
        ("shared_task", (_policy == AGE) & ~pl.col("applies")),
        otherwise="ok",
    )
    status = (
        pl.when(note.is_in(["ok", "missing_input", "no_finite_interval"]))
        .then(note)
        .otherwise(pl.lit("not_applicable"))
    )
    rows = advice.optima.join(
        advice.plans.select("task_number", "priced_policy"), on="task_number", maintain_order="left"
    )
    rows = rows.with_columns(status=status, interval_length=best, note=note)
    solved = rows.filter(pl.col("status").is_in(["ok", "not_applicable"]))
    figures = _by_member(tasks, solved, column(solved, "best_interval"))
    members = tasks.groups.select(*GROUP, "task_number")
    options = pl.concat(
        [
            members.join(
                rows.select("task_number", "policy", "status", "interval_length", "note", "missing"),
                on="task_number",
            ).join(figures.drop("interval_length"), on=[*GROUP, "policy"], how="left"),
            _repair_limits(tasks),
            _constant_risks(advice),
            _proof_tests(advice.schedule),
        ],
        how="diagonal_relaxed",
    )
    policy = pl.when(IS_PROOF_TESTED & (_policy == INSPECTION)).then(pl.lit("proof_test")).otherwise(_policy)
    advised = advice.schedule.select(*GROUP, "unit", "current_cost_per_year", advised=policy)
    return options.join(advised, on=GROUP).with_columns(
        saving_per_year=pl.when(status="ok").then(pl.col("current_cost_per_year") - pl.col("cost_per_year")),
        is_advised=_policy.eq_missing(pl.col("advised")),
    )


def cost_curves(advice: Advice) -> pl.DataFrame:
    """Around each fair policy's best interval; with none, around today's interval or the mean life."""
    tasks = advice.tasks
    plans = advice.plans.select("task_number", "priced_policy", "current_interval").with_columns(
        life=tasks.mean[tasks.first, 0]
    )
    today = pl.when(_policy == pl.col("priced_policy")).then("current_interval")
    rows = (
        advice.optima.filter("applies", _policy.is_in(TIMED), pl.col("missing").is_null())
        .join(plans, on="task_number", maintain_order="left")
        .with_columns(middle=pl.coalesce("best_interval", today, pl.col("life") / 2))
        .with_columns(today=pl.coalesce(today, "middle"))
    )
    intervals = np.hstack([column(rows, "middle") * _CURVE, column(rows, "today")])
    points = _by_member(tasks, rows, intervals).unique([*GROUP, "policy", "interval_length"], keep="first")
    return points.join(advice.schedule.select(*GROUP, "unit"), on=GROUP)


def _by_member(tasks: Tasks, rows: pl.DataFrame, intervals: Floats) -> pl.DataFrame:
    """Each row's policy at each of its intervals, for each mode of its task."""
    chosen, codes = select(tasks, rows)
    of_row, points = chosen.task_of_member, intervals.shape[1]
    figures = (intervals[of_row], *chosen.shared_out(codes, intervals))
    return (
        tasks.groups.select(GROUP)[np.repeat(chosen.row, points)]
        .with_columns(rows["policy"].gather(np.repeat(of_row, points)))
        .hstack(
            [
                pl.Series(name, each.ravel(), nan_to_null=True)
                for name, each in zip(("interval_length", *_FIGURES), figures, strict=True)
            ]
        )
    )


def _compared(
    tasks: Tasks, chosen: Tasks, policy: str, like: str, interval: Floats, rates: Rates
) -> pl.DataFrame:
    figures = np.where(np.isnan(interval), np.nan, chosen.figures(like, rates)[:3])[:, :, 0]
    solved = tasks.groups.select(GROUP)[chosen.row].hstack(
        [
            pl.Series(name, each, nan_to_null=True)
            for name, each in zip(("interval_length", *_FIGURES), (interval[:, 0], *figures), strict=True)
        ]
    )
    is_tried, is_set = pl.col("is_tried").fill_null(False), pl.col("interval_length").is_not_null()
    return (
        tasks.groups.select(GROUP)
        .join(solved.with_columns(is_tried=True), on=GROUP, how="left")
        .with_columns(
            policy=pl.lit(policy),
            status=first(("ok", is_set), ("no_finite_interval", is_tried), otherwise="not_applicable"),
            note=first((policy, is_set), ("no_finite_interval", is_tried), otherwise=f"no_{policy}"),
        )
    )


@np.errstate(all="ignore")
def _repair_limits(tasks: Tasks) -> pl.DataFrame:
    chosen = alone(tasks, WEARS & (pl.col("repair_cost") > 0))
    prices = chosen.prices(OVERHAUL, "cost")
    bill = np.fmin(chosen.term("repair_cost") * chosen.term("service_per_year"), prices.failure)
    life_span = economic_life(chosen.life, prices)
    rows = _compared(
        tasks,
        chosen,
        "repair_limit",
        OVERHAUL,
        life_span,
        repair_limit_rates(chosen.life, prices, bill, life_span),
    )
    overhauled = tasks.groups.select(*GROUP, is_fair=pl.col("priced_policy") == OVERHAUL)
    is_unfair = (pl.col("status") == "ok") & ~pl.col("is_fair")
    return rows.join(overhauled, on=GROUP).with_columns(
        status=pl.when(is_unfair).then(pl.lit("not_applicable")).otherwise("status")
    )


@np.errstate(all="ignore")
def _constant_risks(advice: Advice) -> pl.DataFrame:
    chosen, step, _, rates = advice.constant_risks
    return _compared(
        advice.tasks, chosen, "constant_risk_inspection", INSPECTION, chosen.life.age_at(step), rates
    )


def _proof_tests(groups: pl.DataFrame) -> pl.DataFrame:
    service, interval = pl.col("service_per_year"), pl.col("test_interval")
    failures = service * pl.col("failures") / pl.col("exposure")
    tests = service / pl.col("items_per_asset") / interval
    return groups.filter(IS_PROOF_TESTED).select(
        *GROUP,
        policy=pl.lit("proof_test"),
        status=pl.when(interval.is_null()).then(pl.lit("missing_input")).otherwise(pl.lit("ok")),
        interval_length=interval,
        cost_per_year=tests * pl.col("inspection_cost") + (failures * pl.col("failure_cost")).fill_null(0),
        failures_per_year=failures,
        note=pl.lit("proof_test"),
    )
