"""One-dimensional searches that run for all groups at once. Arrays have a row for each group."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats

Curve = Callable[[Floats], Floats]

_GOLDEN = (np.sqrt(5) - 1) / 2


@dataclass(frozen=True)
class Minimum:
    at: Floats
    value: Floats
    at_edge: Flags
    """The curve is still falling where the grid ends, so `at` is no true minimum."""


def minimise(curve: Curve, grid: Floats, steps: int = 32) -> Minimum:
    """The least of `curve`: scan the rising, positive `grid`, then narrow down around its best point.

    The scan guards against curves with several dips, as block replacement has.
    """
    values = _defined(curve(grid))
    best = values.argmin(axis=1, keepdims=True)
    lower, on_grid, upper = (
        np.take_along_axis(grid, np.clip(best + shift, 0, grid.shape[1] - 1), axis=1) for shift in (-1, 0, 1)
    )
    at, value = golden_section(curve, lower, upper, steps)
    least = values.min(axis=1, keepdims=True)
    at, value = np.where(least <= value, on_grid, at), np.minimum(least, value)
    at_edges = np.minimum(values[:, :1], values[:, -1:])
    return Minimum(at, value, at_edges <= value + 1e-12 * np.abs(value))


def golden_section(curve: Curve, lower: Floats, upper: Floats, steps: int) -> tuple[Floats, Floats]:
    """Golden-section search on a log scale. Five steps gain a digit."""
    near, far = np.log(lower), np.log(upper)
    best = far - _GOLDEN * (far - near)
    least = _defined(curve(np.exp(best)))
    for _ in range(steps):
        trial = near + _GOLDEN * (far - near)
        value = _defined(curve(np.exp(trial)))
        better = value < least
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, least = np.where(better, trial, best), np.where(better, value, least)
    return np.exp(best), least


def last_within(curve: Curve, limit: Floats, inside: Floats, outside: Floats, steps: int = 40) -> Floats:
    """The point nearest to `outside` at which `curve` is within `limit`, by bisection on a log scale."""
    for _ in range(steps):
        middle = np.sqrt(inside * outside)
        within = curve(middle) <= limit
        inside, outside = np.where(within, middle, inside), np.where(within, outside, middle)
    return inside


def _defined(values: Floats) -> Floats:
    return np.where(np.isnan(values), np.inf, values)
