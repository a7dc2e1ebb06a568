"""The best age of replacement for a Weibull life, without a search."""

import numpy as np
from scipy.special import gamma, gammainc

from bathtub.analytics.life.arrays import Floats

NEVER_REACHED = 30.0
"""A cumulative hazard that one item in 10¹³ survives: replacing beyond it is running to failure."""


def best_cumulative_hazard(shape: Floats, cost_ratio: Floats) -> Floats:
    """x = (age / scale)^shape at the best age, for `cost_ratio` = C_F / C_M; NaN where there is none.

    At the optimum, hazard · ∫R − F = 1 / (ratio − 1). In x that reads G(x) = 1 / ((ratio − 1)(shape − 1)),
    where G is the integral of S(x) = ∫R / age. Taking S as (1 + βx)^(−1/shape) gives a start that is
    exact to second order, from which Halley's method needs one or two steps.
    """
    best = np.full(shape.shape, np.nan)
    rows = np.flatnonzero((shape > 1) & (cost_ratio > 1) & np.isfinite(cost_ratio))
    shape = shape[rows]
    power, target = 1 / shape, 1 / ((cost_ratio[rows] - 1) * (shape - 1))
    beta = 1 / (1 + power)
    growth = np.log1p(target * beta * (1 - power)) / (1 - power)
    x = np.expm1(np.minimum(growth, np.log(NEVER_REACHED / 2))) / beta
    mean = gamma(1 + power)
    for _ in range(50):
        failed = -np.expm1(-x)
        slope = mean * gammainc(power, x) * x**-power
        bend = (1 - failed - slope) * power / x
        newton = (target - (shape * x * slope - failed) / (shape - 1)) / slope
        step = newton / np.maximum(1 + 0.5 * newton * bend / slope, 0.5)
        x = np.maximum(x + step, x / 4)
        best[rows] = np.where(x < NEVER_REACHED, x, np.nan)
        moving = np.flatnonzero((np.abs(step) > 1e-3 * x) & (x < 2 * NEVER_REACHED))
        if not moving.size:
            break
        rows = rows[moving]
        x, shape, power, target, mean = (each[moving] for each in (x, shape, power, target, mean))
    return best
