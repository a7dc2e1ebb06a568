"""Continuous monitoring, and inspection at random moments, as Markov models. Sherwin (1979), section 16.

Both take only the mean of the life. A stop costs its fixed price plus `downtime_cost_rate` for its downtime,
and `cost_rate` is per unit of all time, stops included.
"""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.policies.inspection import intervals_to_scan
from bathtub.analytics.policies.problem import LifeInput, Problem, Terms, check_problem
from bathtub.analytics.policies.rates import Rates
from bathtub.analytics.policies.search import last_within, minimise


@dataclass(frozen=True)
class Monitor:
    failure_rate: Floats
    repair_time: Floats


@np.errstate(all="ignore")
def monitoring(
    life: LifeInput = None,
    *,
    warning_time: ArrayLike,
    planning_delay: ArrayLike = 0,
    monitor_cost_rate: ArrayLike = 0,
    monitor_mtbf: ArrayLike | None = None,
    monitor_repair_time: ArrayLike = 0,
    downtime_cost_rate: ArrayLike | None = None,
    **terms: Unpack[Terms],
) -> pl.DataFrame:
    """A monitor shows each defect at once, unless it has failed itself. Sections 16.3 and 16.5."""
    if {"interval", "max_risk"} & set(terms):
        raise ValueError("monitoring has no interval, so it takes neither interval nor max_risk")
    problem = _check_problem(
        life,
        terms,
        (),
        warning_time=warning_time,
        planning_delay=planning_delay,
        monitor_cost_rate=monitor_cost_rate,
        monitor_mtbf=monitor_mtbf,
        monitor_repair_time=monitor_repair_time,
        downtime_cost_rate=downtime_cost_rate,
    )
    mean, warning, delay = _times(problem)
    monitor = Monitor(1 / problem.term("monitor_mtbf", np.inf), problem.term("monitor_repair_time"))
    rates = monitoring_rates(mean, warning, delay, monitor, problem.term("failure_downtime", 0))
    figures = _figures(problem, rates, problem.term("monitor_cost_rate"))
    figures["mean_time_to_first_stop"] = _time_to_first_stop(mean, warning, delay, monitor)
    return problem.frame(figures)


@np.errstate(all="ignore")
def random_inspection(
    life: LifeInput = None,
    *,
    warning_time: ArrayLike,
    planning_delay: ArrayLike = 0,
    downtime_cost_rate: ArrayLike | None = None,
    **terms: Unpack[Terms],
) -> pl.DataFrame:
    """Inspections at exponential gaps of mean `interval`: the monitor's rival in sections 16.4 and 16.5."""
    problem = _check_problem(
        life,
        terms,
        ("inspection",),
        warning_time=warning_time,
        planning_delay=planning_delay,
        downtime_cost_rate=downtime_cost_rate,
    )
    mean, warning, delay = _times(problem)

    def rates(interval: Floats) -> Rates:
        found = warning / (warning + interval)
        caught = found * warning / (warning + delay)
        cycle = mean - warning * caught
        return Rates((1 - caught) / cycle, caught / cycle, 1 / interval)

    def figures(interval: Floats) -> dict[str, Floats]:
        return _figures(problem, rates(interval), problem.term("inspection_cost", 0) / interval)

    def curve(interval: Floats) -> Floats:
        return figures(interval)["cost_rate"] if problem.aim == "cost" else -figures(interval)["availability"]

    if "interval" in problem.terms:
        given = problem.terms["interval"]
        return problem.frame({"interval": given, **figures(given)})
    grid = intervals_to_scan(warning, mean)
    best, never = minimise(curve, grid), np.full(mean.shape, np.inf)
    interval = np.where(~best.at_edge & (best.value < curve(never)), best.at, never)
    longest = never
    if "max_risk" in problem.terms:
        allowed = -np.log1p(-problem.term("max_risk"))
        longest = last_within(
            lambda t: rates(t).failures * t, allowed, grid[:, :1] * 1e-6, 1e3 * grid[:, -1:]
        )
    is_capped, interval = longest < interval, np.minimum(interval, longest)
    is_set = np.isfinite(interval)
    columns = {"interval": np.where(is_set, interval, np.nan), **figures(interval)}
    return problem.frame(columns, is_set, is_capped)


def monitoring_rates(
    mean: Floats, warning: Floats, delay: Floats, monitor: Monitor, repair_time: Floats
) -> Rates:
    """The steady state, from the time in each running state for a unit of time sound and watched.

    A warning is lost if the monitor fails before the renewal. Unwatched, the item fails at 1 / mean.
    """
    defects = 1 / (mean - warning)
    leaving = 1 + delay * (1 / warning + monitor.failure_rate)
    warned = defects * delay / leaving
    still_out = np.nan_to_num(monitor.repair_time / (monitor.repair_time + repair_time))
    outage = monitor.repair_time / (1 + monitor.repair_time * (1 - still_out) / mean)
    unwatched = monitor.failure_rate * (1 + warned) * outage
    running = 1 + warned + unwatched
    return Rates((warned / warning + unwatched / mean) / running, defects / leaving / running)


def _time_to_first_stop(mean: Floats, warning: Floats, delay: Floats, monitor: Monitor) -> Floats:
    defects, lost = 1 / (mean - warning), monitor.failure_rate
    warned = delay / (1 + delay * (1 / warning + lost))
    outage = monitor.repair_time / (1 + monitor.repair_time / mean)
    watched = (1 + defects * warned) / (defects + lost)
    time: Floats = watched * (1 + lost * outage) / (1 - watched * lost * (1 - outage / mean))
    return time


def _check_problem(life: LifeInput, terms: Terms, priced: tuple[str, ...], **more: object) -> Problem:
    by_downtime = more["downtime_cost_rate"] is not None
    if by_downtime and "failure_downtime" not in terms:
        raise ValueError("downtime_cost_rate needs failure_downtime")
    return check_problem(life, terms, priced if by_downtime else ("failure", "preventive", *priced), **more)


def _times(problem: Problem) -> tuple[Floats, Floats, Floats]:
    mean, warning = problem.life.mean()[:, None], problem.term("warning_time")
    if (warning >= mean).any():
        raise ValueError("warning_time is part of the life, and must be shorter than its mean")
    return mean, warning, problem.term("planning_delay")


def _figures(problem: Problem, rates: Rates, standing_cost: Floats) -> dict[str, Floats]:
    def cost_and_availability(rates: Rates) -> tuple[Floats, Floats]:
        def total(measure: str) -> Floats:
            failure, renewal = (problem.term(f"{event}_{measure}", 0) for event in ("failure", "preventive"))
            return failure * rates.failures + renewal * rates.renewals

        down = total("downtime") + problem.term("inspection_downtime", 0) * rates.inspections
        return (total("cost") + problem.term("downtime_cost_rate", 0) * down) / (1 + down), 1 / (1 + down)

    cost, availability = cost_and_availability(rates)
    without, _ = cost_and_availability(problem.baseline)
    return {
        "cost_rate": cost + standing_cost,
        "cost_rate_over_run_to_failure": (cost + standing_cost) / without,
        "failure_rate": rates.failures,
        "renewal_rate": np.asarray(rates.renewals),
        "miss_probability": rates.failures / (rates.failures + rates.renewals),
        **({"availability": availability} if "failure_downtime" in problem.terms else {}),
    }
