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
    """The jet of a function of `theta` (k, n) by central differences, in k² + k + 1 calls."""
    size = len(theta)
    steps = STEP * units
    shifts = np.eye(size)[:, :, None] * steps
    jet = np.empty((jet_rows(size), theta.shape[1]))
    value, gradient, hessian = split(jet)
    value[:] = function(theta)
    bends = np.empty_like(gradient)
    for index, shift in enumerate(shifts):
        above, below = function(theta + shift), function(theta - shift)
        gradient[index] = (above - below) / (2 * steps[index])
        bends[index] = above + below - 2 * value
    for row, first, second in zip(hessian, *triangle(size), strict=True):
        bend = bends[first]
        if first != second:
            shift = shifts[first] + shifts[second]
            bend = (function(theta + shift) + function(theta - shift) - 2 * value - bend - bends[second]) / 2
        row[:] = bend / (steps[first] * steps[second])
    return jet
