"""A function's value with its gradient and Hessian, at many points at once."""

from collections.abc import Callable
from functools import cache
from math import isqrt

import numpy as np

from bathtub.analytics.life.arrays import Floats, Integers

Jet = Floats
"""A column for each point. Its rows: the value, the gradient, then the Hessian's lower triangle by rows."""

STEP = 1e-4
"""Central differences of this size, in a parameter's natural unit, balance rounding against truncation."""


def jet_rows(parameters: int) -> int:
    return (parameters + 1) * (parameters + 2) // 2


@cache
def triangle(parameters: int) -> tuple[Integers, Integers]:
    """The two parameters behind each Hessian row of a jet."""
    first, second = np.tril_indices(parameters)
    return first, second


def split(jet: Jet) -> tuple[Floats, Floats, Floats]:
    """Views of the value, the gradient and the Hessian's triangle."""
    parameters = (isqrt(8 * len(jet) + 1) - 3) // 2
    return jet[0], jet[1 : parameters + 1], jet[parameters + 1 :]


def unpack(jet: Jet, units: Floats) -> tuple[Floats, Floats, Floats]:
    """The value, the gradient (k, n) and the Hessian (k, k, n), with each parameter measured in `units`."""
    value, gradient, lower = split(jet)
    first, second = triangle(len(gradient))
    hessian = np.empty((len(gradient), *gradient.shape))
    hessian[first, second] = hessian[second, first] = lower * units[first] * units[second]
    return value, gradient * units, hessian


def compose(inner: Jet, value: Floats, slope: Floats, curvature: Floats) -> Jet:
    """The chain rule: the jet of f(inner), given f, f′ and f″ at the inner value."""
    outer = inner * slope
    outer[0] = value
    gradient, hessian = split(inner)[1], split(outer)[2]
    bent = gradient * curvature
    for row, first, second in zip(hessian, *triangle(len(gradient)), strict=True):
        row += bent[first] * gradient[second]
    return outer


def by_differences(function: Callable[[Floats], Floats], theta: Floats, units: Floats) -> Jet:
    """The jet of a function of `theta` (k, n) by central differences. It is called once, on (k, points, n)."""
    size, steps = len(theta), STEP * units
    first, second = triangle(size)
    is_cross = first != second
    axes = np.eye(size)
    moves = np.hstack([axes, axes[:, first[is_cross]] + axes[:, second[is_cross]]])
    values = function(
        theta[:, None] + np.hstack([np.zeros((size, 1)), moves, -moves])[..., None] * steps[:, None]
    )
    above, below = np.split(values[1:], 2)
    along = above + below - 2 * values[0]
    bends = along[first]
    bends[is_cross] = (along[size:] - along[first[is_cross]] - along[second[is_cross]]) / 2
    gradient = (above[:size] - below[:size]) / (2 * steps)
    return np.vstack([values[:1], gradient, bends / (steps[first] * steps[second])])
