"""False-discovery control and exact bounds, shared by the analyses that test many groups at once."""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betaincinv, gammaincinv


def q_values(p_values: ArrayLike) -> NDArray[np.float64]:
    """By Benjamini-Hochberg: the tests with q ≤ a have a false-discovery rate of at most a.

    NaN stands for a test not made: it stays NaN and does not count among the tests.
    """
    from scipy.stats import false_discovery_control  # Slow to load.

    values = np.array(p_values, dtype=np.float64)
    made = ~np.isnan(values)
    values[made] = false_discovery_control(values[made])
    return values


def poisson_rate_bounds(
    events: ArrayLike, exposure: ArrayLike = 1.0, confidence: float = 0.95
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Exact two-sided bounds on a constant rate, from n events in a fixed exposure T (Garwood, 1936).

    They are χ²(a; 2n)/2T and χ²(1 − a; 2n + 2)/2T with a = (1 − confidence)/2, so their reciprocals are
    the chi-square bounds on an MTBF. With no events the lower bound is 0; with no exposure both are NaN.
    """
    tail = tail_of(confidence)
    n = np.asarray(events, dtype=np.float64)
    time = np.asarray(exposure, dtype=np.float64)
    if np.any(n < 0) or np.any(time < 0):
        raise ValueError("events and exposure must not be negative")
    time = np.where(time > 0, time, np.nan)
    # Counts repeat a great deal, and the inverse is slow.
    counts, index = np.unique(n, return_inverse=True)
    lower = np.where(counts == 0, 0.0, gammaincinv(counts, tail))
    return lower[index] / time, gammaincinv(counts + 1, 1 - tail)[index] / time


def share_bounds(
    hits: ArrayLike, trials: ArrayLike, confidence: float = 0.95
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Exact two-sided bounds on a binomial share (Clopper and Pearson, 1934); 0 and 1 with no trials."""
    tail = tail_of(confidence)
    k = np.asarray(hits, dtype=np.float64)
    misses = np.asarray(trials, dtype=np.float64) - k
    if np.any(k < 0) or np.any(misses < 0):
        raise ValueError("hits must lie between 0 and the number of trials")
    return (
        np.where(k == 0, 0.0, betaincinv(k, misses + 1, tail)),
        np.where(misses == 0, 1.0, betaincinv(k + 1, misses, 1 - tail)),
    )


def tail_of(confidence: float) -> float:
    """The chance that each of two-sided bounds leaves outside."""
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence}")
    return (1 - confidence) / 2
