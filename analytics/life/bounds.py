"""Confidence bounds on functions of a fit's parameters. Meeker and Escobar (1998), sections 8.3 and 8.4."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.life.derivatives import STEP, Jet, by_differences, jet_rows, unpack
from bathtub.analytics.life.families.base import Family, InitialGuess, Parameter
from bathtub.analytics.life.likelihood import Likelihood
from bathtub.analytics.life.solver import LONGEST_STEP, Maximum, positive_inverse, times

MOST_STEPS = 40
PATIENCE = 8
"""Steps for which a bound is sought even among parameters that would be no credible fit."""


@dataclass(frozen=True)
class Quantity:
    """Something to bound, on the working scale of its `parameter`."""

    parameter: Parameter
    source: int | Callable[[Floats, Integers], Floats]
    """The row of theta that it is, or a function of theta and of each column's group."""

    def value(self, theta: Floats, groups: Integers) -> Floats:
        if isinstance(self.source, int):
            row: Floats = theta[self.source]
            return row
        return self.parameter.to_working(self.source(theta, groups))

    def gradient(self, theta: Floats, units: Floats, groups: Integers) -> Floats:
        if isinstance(self.source, int):
            return np.broadcast_to(np.eye(len(theta))[:, [self.source]], theta.shape)
        shifts = np.eye(len(theta))[:, :, None] * STEP * units
        rises = [self.value(theta + shift, groups) - self.value(theta - shift, groups) for shift in shifts]
        return np.stack(rises) / (2 * STEP * units)

    def jet(self, theta: Floats, units: Floats, groups: Integers) -> Jet:
        if not isinstance(self.source, int):
            return by_differences(lambda at: self.value(at, groups), theta, units)
        jet = np.zeros((jet_rows(len(theta)), len(groups)))
        jet[0], jet[1 + self.source] = theta[self.source], 1
        return jet


def wald_bounds(family: Family, fit: Maximum, quantities: Sequence[Quantity], z: float) -> Floats:
    """The estimate less and plus z standard errors by the delta method: (quantities, 2, groups)."""
    groups, units = np.arange(len(fit.status)), family.units(fit.theta)
    bounds = np.empty((len(quantities), 2, len(groups)))
    for pair, quantity in zip(bounds, quantities, strict=True):
        gradient = quantity.gradient(fit.theta, units, groups)
        error = np.sqrt((gradient * times(fit.covariance, gradient)).sum(axis=0))
        pair[:] = quantity.value(fit.theta, groups) + np.array([[-z], [z]]) * error
    return bounds


def likelihood_bounds(
    likelihood: Likelihood,
    family: Family,
    guess: InitialGuess,
    fit: Maximum,
    quantities: Sequence[Quantity],
    groups: Integers,
    root: Floats,
) -> Floats:
    """Where each quantity's profile likelihood has fallen by root²/2: (quantities, 2, len(groups)).

    Every bound of every group is sought at once, much as by Venzon and Moolgavkar (1988). A step both climbs
    to the ridge on which the quantity is held fixed, and moves along it by Newton's method on the square root
    of the fall, which is nearly linear. A bound is NaN where the likelihood never falls that far.
    """
    shape = (len(quantities), 2, len(groups))
    which, side, position = (index.ravel() for index in np.indices(shape))
    bounds, places = np.full(len(which), np.nan), np.arange(len(which))
    sign, group, root = 2.0 * side - 1, groups[position], root[position]
    theta = fit.theta[:, group]
    units = family.units(theta)
    slopes = np.stack(
        [each.gradient(fit.theta[:, groups], units[:, : len(groups)], groups) for each in quantities]
    )
    slope = slopes[which, :, position].T
    direction = times(fit.covariance[..., group], slope)
    step = sign * root * direction / np.sqrt((direction * slope).sum(axis=0)) / units
    fall, radius = np.zeros(len(group)), np.full(len(group), LONGEST_STEP)

    for attempt in range(MOST_STEPS if len(group) else 0):
        length = np.abs(step).max(axis=0)
        taken = np.minimum(length, radius)
        trial = family.displaced(theta, step * family.units(theta) * (taken / length))
        units = family.units(trial)
        jet = likelihood(trial, group)
        new_fall = fit.log_likelihood[group] - jet[0]
        target = np.empty_like(jet)
        for index, quantity in enumerate(quantities):
            if (mine := slice(*np.searchsorted(which, [index, index + 1]))).stop > mine.start:
                target[:, mine] = quantity.jet(trial[:, mine], units[:, mine], group[mine])
        new_step, bound, is_close = _profile_step(jet, target * sign, units, new_fall, root)
        is_usable = np.isfinite(new_step).all(axis=0) & (new_fall <= np.maximum(fall, root**2 + 1))
        theta, step = np.where(is_usable, trial, theta), np.where(is_usable, new_step, step)
        fall = np.where(is_usable, new_fall, fall)
        radius = np.where(is_usable, np.clip(2 * taken, radius, LONGEST_STEP), taken / 3)
        arrived = is_usable & is_close
        bounds[places[arrived]] = (sign * bound)[arrived]
        # A bound that is reached only at the family's edge is still a bound.
        is_short = 2 * fall < 0.98 * root**2
        is_open = family.is_degenerate(theta, guess.take(group)) & is_short & (attempt >= PATIENCE)
        going = np.flatnonzero(~arrived & ~is_open & (radius > 1e-9))
        if not len(going):
            break
        places, which, group = places[going], which[going], group[going]
        sign, root, fall, radius = sign[going], root[going], fall[going], radius[going]
        theta, step = theta[:, going], step[:, going]
    # Where the likelihood has several peaks, the search can cross to another and end on the wrong side.
    bounds = bounds.reshape(shape)
    estimates = np.stack([each.value(fit.theta[:, groups], groups) for each in quantities])
    return np.where((bounds - estimates[:, None]) * [[-1], [1]] > 0, bounds, np.nan)


def _profile_step(
    jet: Jet, target: Jet, units: Floats, fall: Floats, root: Floats
) -> tuple[Floats, Floats, Flags]:
    """The step towards the target's upper bound, the bound that it predicts, and whether that is final."""
    _, gradient, hessian = unpack(jet, units)
    value, normal, bend = unpack(target, units)
    size = np.sqrt((normal**2).sum(axis=0))
    normal, bend = normal / size, bend / size
    curvature = (gradient * normal).sum(axis=0) * bend - hessian
    # Only curvature across the normal matters. Adding some along it makes the matrix definite.
    inverse, _ = positive_inverse(
        curvature + 100 * np.abs(curvature).max(axis=(0, 1)) * normal * normal[:, None]
    )
    free, along = times(inverse, gradient), times(inverse, normal)
    along /= (along * normal).sum(axis=0)
    climb = free - along * (free * normal).sum(axis=0)
    gain, slope = (climb * gradient).sum(axis=0) / 2, (along * gradient).sum(axis=0)
    reached = np.sqrt(2 * np.maximum(fall - gain, 0))
    advance = np.where(
        (slope < 0) & (reached > 0), (reached - root) * reached / slope, np.sign(root - reached)
    )
    advance = np.where(gain > 0.5, 0, np.clip(advance, -LONGEST_STEP, LONGEST_STEP))
    is_close = (np.abs(reached - root) < 1e-3) & (gain < 1e-5) & (slope < 0)
    return climb + along * advance, value + advance * size, is_close
