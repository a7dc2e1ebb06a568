"""A first look at each group: a Weibull to start from, and whether a maximum can exist at all."""

from dataclasses import replace

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.life.families.base import Sketch
from bathtub.analytics.life.likelihood import Sample, hazard_moments
from bathtub.analytics.life.lives import Lives


def sketch_of(sample: Sample) -> Sketch:
    lives = sample.lives
    from_new = sample.parts[0].lives
    # Dividing by the flag makes survivors infinite, and is much quicker than picking rows.
    first_failure = from_new.runs.reduce_in_blocks(
        np.fmin, lambda rows: from_new.ends[rows] / from_new.failed[rows]
    )
    service = lives.total(
        lambda rows: lives.middles[rows] - (0 if lives.entry is None else lives.entry[rows])
    )
    rounded = sample if lives.upper is None else Sample(replace(lives, time=lives.middles, upper=None))
    shape, scale = _weibull_without_entry(rounded)
    first_failure[from_new.failures == 0] = np.nan
    return Sketch(shape, scale, service / lives.failures, rounded.lives.longest, first_failure)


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


def agrees_with_one_age(lives: Lives, sketch: Sketch) -> Flags:
    """Every failure could have come at one age that no life outlasted: ever steeper curves fit ever better."""
    return lives.longest <= sketch.first_failure


def never_seen_working(lives: Lives) -> Flags:
    """Every item had failed when first looked at: ever shorter lives fit ever better."""
    entry = lives.entry
    never: Flags = (
        lives.longest if entry is None else lives.total(lambda rows: lives.time[rows] > entry[rows])
    ) == 0
    return never
