"""The choice of a policy's interval, and the frame that reports it."""

from collections.abc import Callable

import numpy as np
import polars as pl

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.policies.problem import Problem
from bathtub.analytics.policies.rates import Rates
from bathtub.analytics.policies.search import last_within, minimise


@np.errstate(all="ignore")
def best_interval(
    problem: Problem,
    rates: Callable[[Floats], Rates],
    scan: Callable[[], Floats],
    risk: Callable[[Floats], Floats],
    baseline: Rates | None,
) -> tuple[Floats, Flags | bool]:
    """The best interval within the cap on risk, or NaN if the `baseline` does as well; and whether it is capped.

    A cap holds even where the policy does not pay, provided that it prevents failures. Renewing an item that
    does not wear would shorten the interval, and so the risk in it, and prevent nothing.
    """
    if "interval" in problem.terms:
        return problem.term("interval"), False
    prices, grid = problem.objective, scan()

    def curve(interval: Floats) -> Floats:
        return rates(interval).priced(prices)

    best = minimise(curve, grid)
    pays = ~best.at_edge if baseline is None else ~best.at_edge & (best.value < baseline.priced(prices))
    interval = np.where(pays, best.at, np.nan)
    if "max_risk" not in problem.terms:
        return interval, False
    cap, shortest, last = problem.term("max_risk"), grid[:, :1] * 1e-6, grid[:, -1:]
    longest = last_within(risk, cap, shortest, last, steps=50)
    without = rates(last) if baseline is None else baseline
    prevents = rates(longest).failures < without.failures * (1 - 1e-3)
    is_capped = prevents & ~(interval <= longest) & (risk(last) > cap)
    return np.where(is_capped, minimise(curve, np.minimum(grid, longest)).at, interval), is_capped


@np.errstate(all="ignore")
def policy_table(
    problem: Problem,
    interval: Floats,
    is_capped: Flags | bool,
    rates: Rates,
    baseline: Rates | None,
    **columns: Floats,
) -> pl.DataFrame:
    """The frame of a policy. Where there is no interval, its figures are those of the `baseline`."""
    is_set = ~np.isnan(interval)
    without = baseline or Rates(np.full(is_set.shape, np.nan), np.nan)
    costs, downtimes = problem.prices("cost"), problem.prices("downtime")
    cost_without = without.priced(costs)
    cost = np.where(is_set, rates.priced(costs), cost_without)
    figures = {
        "interval": interval,
        "cost_rate": cost,
        "cost_rate_over_run_to_failure": cost / cost_without,
        "failure_rate": np.where(is_set, rates.failures, without.failures),
        "renewal_rate": np.where(is_set, rates.renewals, without.renewals),
    }
    if "failure_downtime" in problem.terms:
        down = np.where(is_set, rates.priced(downtimes), without.priced(downtimes))
        figures["availability"] = 1 / (1 + down)
    figures |= {name: np.where(is_set, value, np.nan) for name, value in columns.items()}
    return problem.frame(figures, is_set, is_capped)
