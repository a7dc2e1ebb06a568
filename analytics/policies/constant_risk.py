"""Inspection at the ages where each interval carries the same risk. Sherwin (1979), section 15."""

from dataclasses import dataclass
from typing import Unpack

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.policies.inspection import (
    INSPECTION_EVENTS,
    Signs,
    inspection_rates,
    intervals_to_scan,
)
from bathtub.analytics.policies.miss_probability import MissProbability, markov_miss
from bathtub.analytics.policies.problem import LifeInput, Problem, Terms, check_problem
from bathtub.analytics.policies.rates import Life, Prices, Rates
from bathtub.analytics.policies.search import golden_section, minimise
from bathtub.analytics.policies.solution import policy_table

_NEVER = 40.0
"""A cumulative hazard at renewal that stands for no pre-emptive renewal at all."""
_STEPS_TO_SCAN = np.array([1e-9, 1e-6, 1e-4, 1e-3, 0.005, 0.02, 0.06, 0.15, 0.4, 1, 3, 12])
_RENEWALS_TO_SCAN = np.array([0.001, 0.01, 0.05, 0.15, 0.4, 1, 2.5, 6, 12])


@dataclass(frozen=True)
class ConstantRisk:
    """A schedule is a `step`, h = −ln(1 − p), and a `count` n of intervals before renewal."""

    life: Life
    miss: MissProbability
    refund: Floats
    """The refund on a renewal that fails its first inspection, in money."""

    def cycle(self, step: Floats, count: Floats) -> tuple[Rates, Floats]:
        """The rates, and the mean length of a cycle.

        With q = (1 − p)ⁿ, a cycle has (1 − q)/p inspections and r(1 − q) failures, and lasts
        (1 − r)·Σ p(1 − p)ⁱ⁻¹·tᵢ₋₁ + r·∫₀^tₙ t·f + q·tₙ. The thesis's own form for finite n overcharges.
        """
        risk, last = -np.expm1(-step), np.minimum(step * count, _NEVER)
        miss, survives = self.miss(risk), np.exp(-last)
        # The first six inspections from new, and from the renewal on: (lives, schedules, 2, 6).
        hazards = np.stack([0 * last, last], axis=-1)[..., None] + step[..., None, None] * np.arange(6)
        ages = self.life.age_at(hazards)
        tails, last_age = self._tails(step[..., None], hazards, ages), ages[..., 1, 0]
        found_at = risk * (tails[..., 0] - tails[..., 1])
        time = (1 - miss) * (found_at + survives * last_age) + miss * self.life.restricted_mean(last_age)
        failures = miss * (1 - survives)
        inspections, refunds = (1 - survives) / risk, risk * (1 - miss) * self.refund
        return Rates(failures / time, (1 - failures) / time, inspections / time, refunds / time), time

    def _tails(self, step: Floats, hazards: Floats, ages: Floats) -> Floats:
        """The sum of R·t over all inspections from the six on the last axis onward, less mean / step.

        Three terms are taken singly and the rest by Gregory's formula, since a small risk has thousands.
        """
        terms = np.moveaxis(np.exp(-hazards) * ages, -1, 0)
        integral = (terms[3] - self.life.restricted_mean(ages[..., 3])) / step
        slope = (8 * (terms[4] - terms[2]) - (terms[5] - terms[1])) / 12
        third = (terms[5] - terms[1]) / 2 - (terms[4] - terms[2])
        total: Floats = sum(terms[:3]) + integral + terms[3] / 2 - slope / 12 + third / 720
        return total

    @np.errstate(all="ignore")
    def best(self, prices: Prices, greatest_step: Floats) -> tuple[Floats, Floats]:
        """The step and count of least cost.

        The cost has a cusp wherever the best count changes, so the count is first taken as continuous. The
        whole numbers on either side then compete with one interval only, and with no renewal.
        """

        def cost(step: Floats, count: Floats) -> Floats:
            return self.cycle(step, count)[0].priced(prices)

        steps = np.minimum(_STEPS_TO_SCAN, greatest_step)
        never = np.full(greatest_step.shape, np.inf)
        open_ended = minimise(lambda step: cost(step, never), steps, 28)
        step = np.minimum(open_ended.at, 0.3)

        def at_renewal(last: Floats) -> Floats:
            return cost(step, np.maximum(last / step, 1))

        last = minimise(at_renewal, _RENEWALS_TO_SCAN + np.zeros_like(step), 8).at
        step, _ = golden_section(
            lambda h: cost(h, np.maximum(last / h, 1)), step / 8, np.minimum(4 * step, steps[:, -1:]), 10
        )
        last, _ = golden_section(at_renewal, last / 2, last * 2, 9)
        counts = np.floor(np.maximum(last / step, 1)) + np.array([0.0, 1.0])
        near, near_cost = golden_section(
            lambda h: cost(h, counts), last / counts / 2, np.minimum(2 * last / counts, steps[:, -1:]), 24
        )
        single = minimise(lambda step: cost(step, np.ones(1)), steps, 14)
        # Renewal must earn its place: it ties with none wherever it comes too late to matter.
        costs = np.hstack([open_ended.value * (1 - 1e-7), near_cost, single.value])
        winner = costs.argmin(axis=1, keepdims=True)
        return (
            np.take_along_axis(np.hstack([open_ended.at, near, single.at]), winner, axis=1),
            np.take_along_axis(np.hstack([never, counts, np.ones_like(never)]), winner, axis=1),
        )


@np.errstate(all="ignore")
def constant_risk_inspection(
    life: LifeInput = None,
    *,
    warning_time: ArrayLike | None = None,
    b: ArrayLike | None = None,
    miss: MissProbability | None = None,
    refund: ArrayLike = 0,
    risk: ArrayLike | None = None,
    inspections_before_renewal: ArrayLike | None = None,
    **terms: Unpack[Terms],
) -> pl.DataFrame:
    """Inspect when new and at the ages where R = (1 − p)ⁱ, and renew anyway after n intervals.

    Give one of `warning_time`, Sherwin's `b`, or a form of r(p) as `miss`. `refund` is the share of C_M that
    comes back when the first inspection rejects the new item. To price a schedule rather than seek the best,
    give its `risk`, and `inspections_before_renewal` if it has a limit. `interval` in the result is the first.

    With `warning_time`, the result also has the best `equal_interval` of the delay-time model, and
    `equal_interval_loss`: the share by which it costs more when both are priced with the same r(p).
    """
    if sum(each is not None for each in (warning_time, b, miss)) != 1:
        raise ValueError("give one of warning_time, b and miss")
    if "interval" in terms:
        raise ValueError("these intervals are not equal: give risk, rather than interval")
    if risk is None and inspections_before_renewal is not None:
        raise ValueError("inspections_before_renewal is part of a schedule to price: give its risk too")
    forms = 1 if miss is None else np.size(miss(np.full((1, 1), 0.5)))
    problem = check_problem(
        life,
        terms,
        INSPECTION_EVENTS,
        warning_time=warning_time,
        b=b,
        refund=refund,
        risk=risk,
        inspections_before_renewal=inspections_before_renewal,
        miss_number=np.arange(1, forms + 1),
    )
    model, prices, baseline = problem.life, problem.objective, problem.baseline
    policy = ConstantRisk(
        model,
        markov_miss(_sherwin_b(problem)) if miss is None else _for_each_life(miss, forms, problem),
        problem.term("refund") * problem.term("preventive_cost", 0),
    )
    if (problem.term("risk", 0) >= 1).any():
        raise ValueError("risk must be below 1")
    if (problem.term("inspections_before_renewal", 1) % 1).any():
        raise ValueError("inspections_before_renewal must be a whole number")
    greatest = -np.log1p(-problem.term("max_risk", 1))
    if risk is None:
        step, count = policy.best(prices, greatest)
    else:
        step, count = -np.log1p(-problem.term("risk")), problem.term("inspections_before_renewal", np.inf)
    rates, time = policy.cycle(step, count)
    is_set = (rates.priced(prices) < baseline.priced(prices)) | np.isfinite(greatest) | (risk is not None)
    first = np.where(is_set, model.age_at(step), np.nan)
    columns = {
        "first_interval": first,
        "risk": -np.expm1(-step),
        "miss_probability": policy.miss(-np.expm1(-step)),
        "inspections_before_renewal": np.where(np.isfinite(count), count, np.nan),
        "renewal_age": np.where(np.isfinite(count), model.age_at(step * count), np.nan),
        "mean_cycle_time": time,
    }
    if warning_time is not None:
        equal = _best_equal_interval(problem)
        columns["equal_interval"] = equal
        columns["equal_interval_loss"] = (
            _at_equal_intervals(policy, equal).priced(prices) / rates.priced(prices) - 1
        )
    is_capped = (step > 0.999 * greatest) & (risk is None)
    solved = policy_table(problem, first, is_capped, rates, baseline, **columns)
    return solved.with_columns(pl.col("inspections_before_renewal").cast(pl.Int64))


def _for_each_life(miss: MissProbability, forms: int, problem: Problem) -> MissProbability:
    """`miss` has parameters for so many lives, of which the problem keeps only those with a fit."""
    if forms in (1, len(problem.life)):
        return miss
    rows = problem.term("miss_number")[:, 0].astype(np.intp) - 1

    def of_those_kept(risk: Floats) -> Floats:
        padded = np.full((forms, risk.shape[1]), 0.5)
        padded[rows] = risk
        return miss(padded)[rows]

    return of_those_kept


def _sherwin_b(problem: Problem) -> Floats:
    if "b" in problem.terms:
        return problem.terms["b"]
    share = problem.term("warning_time") / problem.life.mean()[:, None]
    if (share >= 1).any():
        raise ValueError("warning_time is part of the life, and must be shorter than its mean")
    return share * (1 - share)


def _best_equal_interval(problem: Problem) -> Floats:
    life, warning = problem.life, problem.term("warning_time")
    mean = life.mean()[:, None]
    signs = Signs(warning, 0 * warning, np.ones_like(warning), warning >= mean)
    best = minimise(
        lambda interval: inspection_rates(life, mean, signs, interval).priced(problem.objective),
        intervals_to_scan(warning, mean),
        steps=20,
    )
    return np.where(best.at_edge, np.nan, best.at)


def _at_equal_intervals(policy: ConstantRisk, interval: Floats) -> Rates:
    """Each interval now has a risk of its own; average over the ages at which the failure would have come."""
    life = policy.life
    ages = life.age_at(-np.log1p(-(np.arange(64)[None] + 0.5) / 64))
    start = np.floor(ages / interval) * interval
    risk = -np.expm1(life.cumulative_hazard(start) - life.cumulative_hazard(start + interval))
    miss = policy.miss(np.minimum(risk, 1 - 1e-12))

    def average(values: Floats) -> Floats:
        return np.asarray(values.mean(axis=1, keepdims=True))

    mean = life.mean()[:, None]
    time = mean - average((1 - miss) * (ages - start))
    inspections = (mean - average(ages - start)) / interval + 1
    refunds = average((start == 0) * (1 - miss)) * policy.refund
    return Rates(average(miss) / time, average(1 - miss) / time, inspections / time, refunds / time)
