"""The stock of a spare part that lasts until an order arrives."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import pdtr, pdtrik


def stock_needed(demand: ArrayLike, service_level: float, batch: ArrayLike = 1.0) -> NDArray[np.float64]:
    """The least stock S with P(use in a lead time ≤ S) ≥ the service level; NaN where the demand is.

    Each use is reordered at once. Uses come at random and `batch` parts at a time, with a mean of `demand`
    parts in a lead time, so their number is Poisson. Where batches vary, Σq²/Σq stands for their size,
    which keeps both the mean and the variance of the demand.

    It is never under one batch. A slow mover passes the test with no stock at all, yet every use would then
    wait for a whole lead time.
    """
    if not 0 < service_level < 1:
        raise ValueError(f"the service level must lie between 0 and 1, not {service_level}")
    size = np.asarray(batch, dtype=np.float64)
    uses = np.asarray(demand, dtype=np.float64) / size
    if np.any(uses < 0):
        raise ValueError("the demand must not be negative")
    covered = np.where(uses == 0, 0.0, np.ceil(pdtrik(service_level, uses)))
    fewer = np.maximum(covered - 1, 0)
    covered = np.where(pdtr(fewer, uses) >= service_level, fewer, covered)
    return np.ceil(np.round(np.maximum(covered, uses > 0) * size, 9))


def service_level_of(stock: ArrayLike, demand: ArrayLike, batch: ArrayLike = 1.0) -> NDArray[np.float64]:
    """The chance that this stock lasts a lead time, as in `stock_needed`. An empty shelf serves no use."""
    size = np.asarray(batch, dtype=np.float64)
    chance = pdtr(np.floor(np.round(np.divide(stock, size), 9)), np.divide(demand, size))
    return np.where(np.equal(stock, 0) & np.greater(demand, 0), 0.0, chance)
