"""Repair or renew? Drinkwater and Hastings's rule, as in Sherwin (1979), section 14.4.5."""

from typing import Unpack

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.policies.problem import LifeInput, Terms, check_problem
from bathtub.analytics.policies.rates import Life, Prices, Rates
from bathtub.analytics.policies.replacement import RENEWAL_EVENTS, overhaul_ages_to_scan, overhaul_rates
from bathtub.analytics.policies.search import minimise
from bathtub.analytics.policies.solution import policy_table

_CELLS = 24
_NODES, _WEIGHTS = np.polynomial.laguerre.laggauss(6)


@np.errstate(all="ignore")
def repair_limit(
    life: LifeInput = None,
    *,
    repair_cost: ArrayLike | None = None,
    age: ArrayLike | None = None,
    **terms: Unpack[Terms],
) -> pl.DataFrame:
    """At each failure, renew if the estimate for the repair exceeds a limit that falls with age.

    The cumulative cost is C_M + C_F·H(t), with C_M the price of a new item and repairs that leave the age as
    it was. Its tangent from the origin touches at `interval`, past which the next failure ends the item. Until
    then the `limit` at an `age` is the gap between curve and tangent. `repair_cost` is the mean bill within
    C_F, all of it by default, and bills are taken as exponential.
    """
    if terms.get("aim", "cost") != "cost" or "max_risk" in terms:
        raise ValueError("the repair limit weighs money only: it takes no other aim, and no max_risk")
    problem = check_problem(life, terms, RENEWAL_EVENTS, repair_cost=repair_cost, age=age)
    model, prices = problem.life, problem.objective
    bill = problem.terms.get("repair_cost", prices.failure)
    if (bill > prices.failure).any():
        raise ValueError("repair_cost is part of failure_cost, and cannot exceed it")
    life_span = problem.terms["interval"] if "interval" in problem.terms else economic_life(model, prices)
    columns = {}
    if age is not None:
        columns["limit"] = limit_at(model, prices, life_span, problem.term("age"))
    rates = repair_limit_rates(model, prices, bill, life_span)
    return policy_table(problem, life_span, False, rates, None, **columns)


def economic_life(life: Life, prices: Prices) -> Floats:
    """The age at which the tangent touches; NaN where repairs never come faster."""
    best = minimise(lambda age: overhaul_rates(life, age).priced(prices), overhaul_ages_to_scan(life))
    return np.where(best.at_edge, np.nan, best.at)


def limit_at(life: Life, prices: Prices, life_span: Floats, age: Floats) -> Floats:
    slope = overhaul_rates(life, life_span).priced(prices)
    gap = prices.renewal + prices.failure * life.cumulative_hazard(age) - slope * age
    return np.where(age < life_span, np.maximum(gap, 0), 0)


def repair_limit_rates(life: Life, prices: Prices, bill: Floats, life_span: Floats) -> Rates:
    """A failure at age t ends the item with chance q = exp(−limit / bill), which saves a bill of limit + mean."""
    slope = overhaul_rates(life, life_span).priced(prices)
    width = life_span / _CELLS
    failures, saved, service, before = (np.zeros(slope.shape) for _ in range(4))
    kept = np.ones(slope.shape)
    for cell in range(_CELLS):
        middle, after = (life.cumulative_hazard(width * (cell + part)) for part in (0.5, 1))
        limit = np.maximum(prices.renewal + prices.failure * middle - slope * width * (cell + 0.5), 0)
        scrapped = np.exp(-limit / bill) * (after - before)
        kept_after = kept * np.exp(-scrapped)
        average = np.where(scrapped > 1e-9, (kept - kept_after) / scrapped, kept)
        failures += average * (after - before)
        saved += (kept - kept_after) * (limit + bill)
        service += average * width
        kept, before = kept_after, after
    last_life = sum(
        weight * life.age_at(before + node) for node, weight in zip(_NODES, _WEIGHTS, strict=True)
    )
    service += kept * (last_life - life_span)
    return Rates((failures + kept) / service, 1 / service, credit=(saved + kept * bill) / service)
