"""Rough figures for each group, from which the search for a maximum starts."""

from dataclasses import replace

import numpy as np

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.life.families.base import InitialGuess
from bathtub.analytics.life.likelihood import Sample, hazard_moments


def initial_guess(sample: Sample) -> InitialGuess:
    lives = sample.lives
    from_new = sample.parts[0].lives
    first_failure = from_new.runs.reduce(np.minimum, np.where(from_new.failed, from_new.ends, np.inf))
    service = lives.total(lives.middles if lives.entry is None else lives.middles - lives.entry)
    rounded = sample if lives.upper is None else Sample(replace(lives, time=lives.middles, upper=None))
    shape, scale = _weibull_without_entry(rounded)
    first_failure[from_new.failures == 0] = np.nan
    return InitialGuess(shape, scale, service / lives.failures, rounded.lives.longest, first_failure)


def _weibull_without_entry(sample: Sample) -> tuple[Floats, Floats]:
    """The Weibull fit to exact failures and survivors (Cohen, 1965).

    Given the shape, scale^shape = Σ t^shape / failures. That leaves shape·(E ln t − mean ln t of failures) = 1,
    where E weights each life by t^shape. The left side rises with the shape, and is solved by Newton's method.
    """
    points = sample.points
    top = np.log(points.longest)
    depth = top - sample.mean_log_failure
    has_root = (points.failures > 0) & (depth > 1e-12)
    shape, log_scale = np.where(has_root, 1.7 / depth, 1), top.copy()
    active = np.flatnonzero(has_root)
    for _ in range(40):
        if not len(active):
            break
        now = shape[active]
        theta = np.stack([top[active], -np.log(now)])
        total, first, second = sample.point_terms.total(hazard_moments, theta, active, height=3)
        mean = first / total
        variance, left = second / total - mean**2, now * depth[active] + mean
        step = np.where(left > 0.3, -np.log(left) * left / (left + variance), (1 - left) / (1 + variance))
        growth = np.expm1(np.clip(step, -1.5, 1.5))
        shape[active] = now * (1 + growth)
        log_total = np.log(total / points.failures[active]) + growth * (mean + growth * variance / 2)
        log_scale[active] = top[active] + log_total / shape[active]
        active = active[np.abs(step) > 1e-3]
    return shape, np.exp(log_scale)
