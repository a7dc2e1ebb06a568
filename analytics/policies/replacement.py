"""Policies that renew by the clock. Sherwin (1979), section 14.

Each function takes a life and `Terms`, and returns a row for each group: `status`, `interval`, `cost_rate`,
its ratio to that of running to failure, and the rates of failure and renewal, all per unit of running time.
"""

from collections.abc import Callable
from functools import partial
from typing import Unpack

import numpy as np
import polars as pl

from bathtub.analytics.life import LifeModel
from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.policies.problem import LifeInput, Problem, Terms, check_problem
from bathtub.analytics.policies.rates import Life, Rates, chance_of_failing
from bathtub.analytics.policies.solution import best_interval, policy_table
from bathtub.analytics.policies.weibull_age import NEVER_REACHED, best_cumulative_hazard

RENEWAL_EVENTS = ("failure", "preventive")
_HAZARDS = np.array([1e-12, 1e-8, 1e-5, 1e-3, 0.01, 0.04, 0.1, 0.2, 0.4, 0.7, 1.1, 2, 4, 9, NEVER_REACHED])
_SERIES_CELLS = 24
_RENEWAL_CELLS = 20
SETTLED_AFTER = 4.0
"""After so many mean lives, failures come at the steady rate of one per mean life."""


def run_to_failure(life: LifeInput = None, **terms: Unpack[Terms]) -> pl.DataFrame:
    """C_F / mean life."""
    problem = check_problem(life, terms, ("failure",))
    rates = problem.baseline
    figures = {"cost_rate": rates.priced(problem.prices("cost")), "failure_rate": rates.failures}
    if "failure_downtime" in problem.terms:
        figures["availability"] = 1 / (1 + rates.priced(problem.prices("downtime")))
    return problem.frame(figures)


def age_replacement(life: LifeInput = None, **terms: Unpack[Terms]) -> pl.DataFrame:
    """Renew at failure or at age t, whichever comes first: (C_M·R(t) + C_F·F(t)) / ∫₀ᵗ R.

    No age is best where the hazard does not rise, or where C_F ≤ C_M.
    """
    problem = check_problem(life, terms, RENEWAL_EVENTS)
    model, is_free = problem.life, not {"interval", "max_risk"} & set(problem.terms)
    if is_free and isinstance(model, LifeModel) and model.family == "weibull" and not model.floor.any():
        return _weibull_age_replacement(problem, model)
    return _solve(problem, age_rates, ages_to_scan, problem.baseline)


@np.errstate(all="ignore")
def _weibull_age_replacement(problem: Problem, model: LifeModel) -> pl.DataFrame:
    shape, scale = (model.parameters[name][:, None] for name in ("shape", "scale"))
    ratio = problem.objective.failure / problem.objective.renewal
    hazard = best_cumulative_hazard(shape[:, 0], ratio[:, 0])[:, None]
    age, failed = scale * hazard ** (1 / shape), -np.expm1(-hazard)
    service = (failed + 1 / (ratio - 1)) * age / (shape * hazard)  # The optimum's own condition gives ∫R.
    rates = Rates(failed / service, (1 - failed) / service)
    return policy_table(problem, age, False, rates, problem.baseline, risk=failed)


def block_replacement(life: LifeInput = None, **terms: Unpack[Terms]) -> pl.DataFrame:
    """Renew every t whatever the age, and at each failure: (C_M + C_F·M(t)) / t, M the renewal function."""
    problem = check_problem(life, terms, RENEWAL_EVENTS)
    return _solve(problem, block_rates, ages_to_scan, problem.baseline)


def overhaul(life: LifeInput = None, **terms: Unpack[Terms]) -> pl.DataFrame:
    """Renew every t, with repairs between that leave the age as it was: (C_M + C_F·H(t)) / t.

    The life is that to the first failure. Without overhauls such an item has no steady cost, so there is no
    comparison with running to failure.
    """
    return _solve(check_problem(life, terms, RENEWAL_EVENTS), overhaul_rates, overhaul_ages_to_scan, None)


def _solve(
    problem: Problem,
    rates_of: Callable[[Life, Floats], Rates],
    scan: Callable[[Life], Floats],
    baseline: Rates | None,
) -> pl.DataFrame:
    rates, risk = partial(rates_of, problem.life), partial(chance_of_failing, problem.life)
    interval, is_capped = best_interval(problem, rates, partial(scan, problem.life), risk, baseline)
    return policy_table(problem, interval, is_capped, rates(interval), baseline, risk=risk(interval))


def ages_to_scan(life: Life) -> Floats:
    """From nearly new to surely failed, whatever the life's unit and spread."""
    return np.maximum(life.age_at(_HAZARDS[None]), 1e-12 * life.mean()[:, None])


def overhaul_ages_to_scan(life: Life) -> Floats:
    ages = ages_to_scan(life)
    return np.hstack([ages, ages[:, -1:] * 4.0 ** np.arange(1, 6)])


def age_rates(life: Life, age: Floats) -> Rates:
    hazard, service = life.cumulative_hazard(age), life.restricted_mean(age)
    return Rates(-np.expm1(-hazard) / service, np.exp(-hazard) / service)


def renewal_function(life: Life, time: Floats) -> Floats:
    """M(t), the failures expected by time t, from F(t) = ∫₀ᵗ R(t − x) dM(x) with M linear within each cell.

    R enters as its average over a cell, which keeps the long-run slope at 1 / mean whatever the cell's width.
    The error is under 0.1% up to one mean life where the hazard rises, and about 1% beyond or where it falls.
    """
    mean = life.mean()[:, None]
    solved_to = np.minimum(time, SETTLED_AFTER * mean)
    width = solved_to / _RENEWAL_CELLS
    hazards = life.cumulative_hazard(width[..., None] * np.arange(1, _RENEWAL_CELLS + 0.5, 0.5))
    hazards = np.ascontiguousarray(np.moveaxis(hazards, -1, 0))
    failed, middle = -np.expm1(-hazards[::2]), np.exp(-hazards[1::2])
    # A falling hazard is infinite at age 0, which Simpson's rule cannot follow.
    first = life.restricted_mean(width) / width
    average = np.concatenate([first[None], (2 - failed[:-1] - failed[1:] + 4 * middle) / 6])
    added = np.empty_like(failed)
    for cell in range(_RENEWAL_CELLS):
        earlier = np.einsum("i...,i...->...", added[:cell], average[cell:0:-1])
        added[cell] = (failed[cell] - earlier) / average[0]
    expected: Floats = added.sum(axis=0) + (time - solved_to) / mean
    return expected


def block_rates(life: Life, interval: Floats) -> Rates:
    return Rates(renewal_function(life, interval) / interval, 1 / interval)


def overhaul_rates(life: Life, interval: Floats) -> Rates:
    return Rates(life.cumulative_hazard(interval) / interval, 1 / interval)


@np.errstate(invalid="ignore", divide="ignore")
def series_age_rates(life: Life, age: Floats, first: Integers, other_renewals: Floats) -> Rates:
    """Age replacement of modes that are renewed together, by the plan or by a failure of any of them.

    Consecutive rows form an item, and `first` holds each item's first row. The item survives with the product
    of its modes' R, and is also renewed at random at the rate `other_renewals`. Each row gets its own
    failures, and the item's planned renewals. An infinite age is running to failure.
    """
    item = np.repeat(np.arange(len(first)), np.diff(first, append=len(life)))
    horizon = np.minimum(life.age_at(np.full((1, 1), 12.0)), 12 / other_renewals)
    end = np.minimum(age, np.minimum.reduceat(horizon, first)[item])
    failures, service, survival = np.zeros(end.shape), np.zeros(end.shape), np.ones(end.shape)
    before, own_before = np.zeros(end.shape), np.zeros(end.shape)
    for cell in range(1, _SERIES_CELLS + 1):
        after = end * (cell / _SERIES_CELLS) ** 2
        own_after = life.cumulative_hazard(after)
        own = own_after - own_before
        hazard = np.add.reduceat(own, first)[item] + other_renewals * (after - before)
        average = survival * np.where(hazard > 0, -np.expm1(-hazard) / hazard, 1)
        failures += average * own
        service += average * (after - before)
        survival *= np.exp(-hazard)
        before, own_before = after, own_after
    return Rates(failures / service, np.where(end < age, 0, survival) / service)
