"""How far a fit may be from the truth: models near it, for the delta method and for drawing."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import polars as pl
from scipy import special

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.life.model import LifeModel, models_from_fits

NUDGE = 1e-4


def covariances(fits: pl.DataFrame, parameters: int) -> Floats:
    """The covariance of each row's working parameters, (G, k, k); zero where it has none."""
    entries = fits["covariance"].cast(pl.String).str.json_decode(pl.List(pl.Float64))
    matrices = np.zeros((fits.height, parameters, parameters))
    known = entries.drop_nulls().list.to_array(parameters**2).to_numpy()
    matrices[entries.is_not_null().to_numpy()] = known.reshape(-1, parameters, parameters)
    return matrices


def nudged_models(fits: pl.DataFrame) -> list[LifeModel]:
    """For each parameter, the fits moved by `NUDGE` standard errors along one independent direction."""
    fitted = models_from_fits(fits)
    directions = _roots(covariances(fits, len(fitted.theta))).transpose(2, 1, 0)
    return [replace(fitted, theta=fitted.theta + NUDGE * direction) for direction in directions]


def standard_error(value: Floats, nudged: Iterable[Floats]) -> Floats:
    """The delta method, from a function's value on the fits and on each of their `nudged_models`."""
    return np.sqrt(sum((each - value) ** 2 for each in nudged), dtype=np.float64) / NUDGE


def draw_models(fits: pl.DataFrame, draws: int) -> LifeModel:
    """Distributions that each fit's data could as well have come from. Row g has members g·draws onward.

    Every row uses the same quasi-random normal numbers, so its draws depend on nothing but its own fit, and
    move smoothly as that does.
    """
    fitted = models_from_fits(fits)
    size = len(fitted.theta)
    spread = np.einsum("gij,jd->igd", _roots(covariances(fits, size)), _normal_points(size, draws))
    theta = fitted.distribution.displaced(fitted.theta[:, :, None], spread)
    return LifeModel(fitted.distribution, theta.reshape(size, -1), np.repeat(fitted.floor, draws))


def _roots(covariance: Floats) -> Floats:
    """The symmetric root of each correlation matrix, scaled back: continuous, and free of the units."""
    deviation = np.sqrt(np.einsum("gii->gi", covariance))
    divisor = np.where(deviation > 0, deviation, 1)
    values, vectors = np.linalg.eigh(covariance / divisor[:, :, None] / divisor[:, None, :])
    roots: Floats = (vectors * np.sqrt(np.maximum(values, 0))[:, None, :]) @ vectors.transpose(0, 2, 1)
    roots *= deviation[:, :, None]
    return roots


def _normal_points(dimensions: int, count: int) -> Floats:
    """A shifted Kronecker sequence, re-spaced so that each dimension has each normal quantile once."""
    steps = np.sqrt([1.25, 2, 3, 7, 11])[:dimensions, None] + 0.5
    points = (np.random.default_rng(0).random((dimensions, 1)) + steps * np.arange(count)) % 1
    points[-1] = np.arange(count)
    return special.ndtri((points.argsort(axis=1).argsort(axis=1) + 0.5) / count)
