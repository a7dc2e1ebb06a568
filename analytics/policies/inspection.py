"""Inspection at equal intervals, by the delay-time model: a defect shows for a while before it fails."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Unpack

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.policies.problem import LifeInput, Terms, check_problem
from bathtub.analytics.policies.rates import Life, Rates
from bathtub.analytics.policies.search import last_within
from bathtub.analytics.policies.solution import best_interval, policy_table

INSPECTION_EVENTS = ("failure", "preventive", "inspection")
_EXACT_INTERVALS = 8


@dataclass(frozen=True)
class Signs:
    """How a coming failure shows itself. Each field is a column with a row for each group."""

    warning_time: Floats
    """The mean of the exponential time from the first sign to the failure."""
    planning_delay: Floats
    """The mean of the exponential time from a find to the renewal."""
    detection: Floats
    """The share of failures that give any sign."""
    many_parts: Flags
    """The life is the gap between failures of many parts, so mending one does not delay the next."""

    @property
    def mended_in_time(self) -> Floats:
        """The chance that a find leads to a renewal before the failure."""
        return self.warning_time / (self.warning_time + self.planning_delay)


def equal_interval_inspection(
    life: LifeInput = None,
    *,
    warning_time: ArrayLike,
    planning_delay: ArrayLike = 0,
    detection: ArrayLike = 1,
    many_parts: bool = False,
    **terms: Unpack[Terms],
) -> pl.DataFrame:
    """Inspect every t after a renewal, and renew what shows a defect: Christer's delay-time model.

    The warning is exponential, with the mean w. An inspection catches the share
    c = (w/t)(1 − e^(−t/w)) · `detection` · w / (w + `planning_delay`). With `many_parts`, defects arrive at random,
    and the cost is C_I / t + (c·C_M + (1 − c)·C_F) / θ. For one part, the time to the first sign has the life's own
    distribution, shrunk to the mean θ − w, and a find ends the life early. Sherwin (1979), section 17.5.
    """
    problem = check_problem(
        life,
        terms,
        INSPECTION_EVENTS,
        warning_time=warning_time,
        planning_delay=planning_delay,
        detection=detection,
    )
    model, baseline = problem.life, problem.baseline
    warning, mean = problem.term("warning_time"), model.mean()[:, None]
    signs = Signs(
        warning, problem.term("planning_delay"), problem.term("detection"), many_parts | (warning >= mean)
    )

    def rates(interval: Floats) -> Rates:
        return inspection_rates(model, mean, signs, interval)

    def risk(interval: Floats) -> Floats:
        return -np.expm1(-rates(interval).failures * interval)

    scan = partial(intervals_to_scan, warning, mean)
    interval, is_capped = best_interval(problem, rates, scan, risk, baseline)
    at_best = rates(interval)
    missed = at_best.failures / (at_best.failures + at_best.renewals)
    at_risk = -np.expm1(-at_best.failures * interval)
    return policy_table(
        problem, interval, is_capped, at_best, baseline, risk=at_risk, miss_probability=missed
    )


def intervals_to_scan(warning_time: Floats, mean: Floats) -> Floats:
    near_warning = warning_time * np.array([1e-6, 1e-4, 1e-3, 0.01, 0.04, 0.15, 0.4, 1, 2, 4])
    return np.hstack([near_warning, np.maximum(10 * warning_time, 3 * mean)])


def share_found(interval_over_warning: Floats) -> Floats:
    """The chance that a defect born at a random moment lasts until the next inspection: (1 − e⁻ˣ) / x."""
    return -np.expm1(-interval_over_warning) / interval_over_warning


@np.errstate(all="ignore")
def inspection_rates(life: Life, mean: Floats, signs: Signs, interval: Floats) -> Rates:
    """Christer's delay-time model, with the mean life θ split into θ₁ to the first sign and θ₂ of warning.

    The time to the first sign has the life's distribution, shrunk to the mean θ₁. A cycle that ends in failure
    with chance r lasts θ₁ + r·θ₂, since the warning has no memory. With `many_parts`, defects arrive at
    random at the rate 1 / θ and the inspections keep to the calendar.
    """
    warning, x = signs.warning_time, interval / signs.warning_time
    caught = share_found(x) * signs.detection * signs.mended_in_time
    pooled = Rates((1 - caught) / mean, caught / mean, 1 / interval)
    if signs.many_parts.all():
        return pooled
    to_sign = mean - warning
    found, into_interval = _phase_of_first_sign(life, interval * mean / to_sign, x)
    caught = found * signs.detection * signs.mended_in_time
    cycle = to_sign + warning * (1 - caught)
    unseen_inspections = (1 - signs.detection) * found / -np.expm1(-x)
    inspections = (
        np.maximum(to_sign / interval - into_interval, 0) + signs.detection * found + unseen_inspections
    )
    return Rates(
        np.where(signs.many_parts, pooled.failures, (1 - caught) / cycle),
        np.where(signs.many_parts, pooled.renewals, caught / cycle),
        np.where(signs.many_parts, pooled.inspections, inspections / cycle),
    )


def _phase_of_first_sign(life: Life, interval: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The chance that a defect lasts to the next inspection, and how far into its interval it is born.

    The density is taken as linear within an interval. The first few are summed singly, the first of all in
    four parts; for the rest, the masses add up to R and the slopes to minus the density.
    """
    found, phase, surviving = np.zeros(x.shape), np.zeros(x.shape), np.ones(x.shape)
    edges = np.array([0, 1 / 16, 1 / 4, 1 / 2, *range(1, _EXACT_INTERVALS + 1)])
    middles, afters = (
        np.moveaxis(np.exp(-life.cumulative_hazard(interval[..., None] * at)), -1, 0)
        for at in ((edges[:-1] + edges[1:]) / 2, edges[1:])
    )
    whole = _cell_weights(x)
    for (start, end), middle, after in zip(pairwise(edges), middles, afters, strict=True):
        width, offset = end - start, start % 1
        mass = surviving - after
        slope = np.clip(4 * (2 * middle - surviving - after), -2 * mass, 2 * mass)
        level, tilt = whole if width == 1 else _cell_weights(x * width)
        found += (mass * level + slope * tilt) * (1 if width == 1 else np.exp(-x * (1 - end)))
        phase += mass * (offset + width / 2) + slope * width / 12
        surviving = after
    slopes = -np.clip(mass + slope / 2, 0, 2 * surviving)
    return found + surviving * whole[0] + slopes * whole[1], phase + surviving / 2 + slopes / 12


def _cell_weights(x: Floats) -> tuple[Floats, Floats]:
    """The means of e^(−x(1 − u)) and of (u − ½) times it, for u uniform on (0, 1)."""
    level = share_found(x)
    return level, np.where(x < 1e-4, x / 12, (1 - level) / x - level / 2)


def warning_time_from_finds(share_caught: Floats, interval: Floats) -> Floats:
    """The mean warning time at which inspections so far apart would find this share of the defects."""
    bounds = np.full(share_caught.shape, 1e-6), np.full(share_caught.shape, 1e6)
    return interval / last_within(lambda x: -share_found(x), -share_caught, *bounds)


@np.errstate(all="ignore")
def break_even_warning_time(mean_life: Floats, inspection_cost: Floats, saved_by_a_find: Floats) -> Floats:
    """The least warning time at which inspection can pay: θ₂ = θ·C_I / (C_F − C_M)."""
    return np.where(saved_by_a_find > 0, mean_life * inspection_cost / saved_by_a_find, np.nan)
