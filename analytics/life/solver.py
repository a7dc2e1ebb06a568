"""Newton's method on many likelihoods at once. Each ends with a status of its own, and none raises."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.life.derivatives import unpack
from bathtub.analytics.life.families.base import Family, InitialGuess
from bathtub.analytics.life.likelihood import Likelihood

MOST_STEPS = 80
LONGEST_STEP = 2.0
TOLERANCE = 1e-6
"""In the family's units. The last step is still taken, which squares the error."""
RIDGE_VARIANCE = 1e3
"""Also in those units. Two variances of this geometric mean mark a level ridge, curved only by rounding."""


class Status(IntEnum):
    ok = 0
    no_finite_maximum = 1
    not_converged = 2
    too_few_failures = 3
    no_failures = 4


@dataclass(frozen=True, eq=False)
class Maximum:
    """The last axis of each array runs over the groups. All are NaN where the status is not ok."""

    status: Integers
    theta: Floats
    log_likelihood: Floats
    covariance: Floats

    @classmethod
    def none(cls, status: Integers, parameters: int) -> "Maximum":
        shapes = ((parameters,), (), (parameters, parameters))
        theta, value, covariance = (np.full((*shape, len(status)), np.nan) for shape in shapes)
        return cls(status, theta, value, covariance)

    def put(self, places: Integers, other: "Maximum", chosen: Integers) -> None:
        for name in ("status", "theta", "log_likelihood", "covariance"):
            getattr(self, name)[..., places] = getattr(other, name)[..., chosen]


def times(matrices: Floats, vectors: Floats) -> Floats:
    """(k, k, n) by (k, n)."""
    product: Floats = (matrices * vectors).sum(axis=1)
    return product


def positive_inverse(matrices: Floats) -> tuple[Floats, Flags]:
    """The inverses of symmetric (k, k, n) matrices, and which are positive definite.

    The others have their eigenvalues made positive first, so that a Newton step still climbs.
    """
    inverse = matrices.copy()
    is_definite = np.ones(matrices.shape[-1], dtype=bool)
    for index in range(len(matrices)):
        pivot, column = inverse[index, index].copy(), inverse[:, index].copy()
        is_definite &= pivot > 1e-13 * np.abs(matrices[index, index])
        inverse[:, index], inverse[index, index], column[index] = 0, 1, 0
        inverse[index] /= pivot
        inverse -= column[:, None] * inverse[index]
    if len(others := np.flatnonzero(~is_definite & np.isfinite(matrices).all(axis=(0, 1)))):
        values, vectors = np.linalg.eigh(matrices[..., others].transpose(2, 0, 1))
        values = np.maximum(np.abs(values), 1e-12 * np.abs(values).max(axis=1, keepdims=True) + 1e-100)
        inverse[..., others] = np.einsum("nik,nk,njk->ijn", vectors, 1 / values, vectors)
    return inverse, is_definite


def maximise(likelihood: Likelihood, family: Family, guess: InitialGuess, status: Integers) -> Maximum:
    """Fit the groups whose status is ok so far. Of several starts, the highest peak that is reached wins."""
    groups = np.flatnonzero(status == Status.ok)
    starts = family.starts(guess.take(groups))
    found = _newton(likelihood, family, guess, np.hstack(starts), np.tile(groups, len(starts)))
    height = np.where(found.status == Status.ok, found.log_likelihood, -1e300 * found.status)
    best = height.reshape(len(starts), -1).argmax(axis=0) * len(groups) + np.arange(len(groups))
    maximum = Maximum.none(status.copy(), len(family.parameters))
    maximum.put(groups, found, best)
    return maximum


def _newton(
    likelihood: Likelihood, family: Family, guess: InitialGuess, theta: Floats, groups: Integers
) -> Maximum:
    """Newton steps within a radius, which shrinks when a step loses height and grows when one gains."""
    found = Maximum.none(np.full(len(groups), Status.not_converged), len(theta))
    places, radius = np.arange(len(groups)), np.full(len(groups), LONGEST_STEP / 2)
    jet = likelihood(theta, groups)
    for _ in range(MOST_STEPS):
        units = family.units(theta)
        value, gradient, hessian = unpack(jet, units)
        inverse, is_peak = positive_inverse(-hessian)
        step = times(inverse, gradient)
        length, gain = np.abs(step).max(axis=0, initial=0), (step * gradient).sum(axis=0) / 2
        # Next to a peak, rounding in the gradient can keep the step from shrinking any further.
        arrived = is_peak & ((length < TOLERANCE) | ((length < 1e-3) & (gain < 1e-14))) & np.isfinite(value)
        is_level = (gain < 1e-9) & ((length > 0.05) | ~is_peak)
        on_ridge = arrived & (len(theta) == 2) & (np.diagonal(inverse).prod(axis=1) > RIDGE_VARIANCE**2)
        adrift = family.is_degenerate(theta, guess.take(groups)) | (is_level & ~arrived) | on_ridge
        covariance = inverse * units * units[:, None]
        peak = Maximum(np.zeros_like(places), theta + step * units, value + gain, covariance)
        done = np.flatnonzero(arrived & ~adrift)
        found.put(places[done], peak, done)
        found.status[places[adrift]] = Status.no_finite_maximum
        going = np.flatnonzero(~arrived & ~adrift & np.isfinite(length + value) & (radius > 1e-12))
        if not len(going):
            break
        taken = np.minimum(length, radius)
        trial = family.canonical(family.displaced(theta, step * units * (taken / length))[:, going])
        places, groups = places[going], groups[going]
        theta, jet, radius, taken = (each[..., going] for each in (theta, jet, radius, taken))
        new = likelihood(trial, groups)
        is_better = np.isfinite(new).all(axis=0) & (new[0] >= jet[0] - 1e-10 * (1 + np.abs(jet[0])))
        theta, jet = np.where(is_better, trial, theta), np.where(is_better, new, jet)
        radius = np.where(is_better, np.clip(2 * taken, radius, LONGEST_STEP), taken / 4)
    return found
