"""The forms of r(p): the chance that an inspection misses a failure due within an interval of risk p.

Sherwin (1979), section 15.5. Parameters are numbers, or arrays with a value for each group.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from bathtub.analytics.life.arrays import Floats

MissProbability = Callable[[Floats], Floats]


def markov_miss(b: ArrayLike) -> MissProbability:
    """r = 1 / (1 + b/h), with h = −ln(1 − p) and b = θ₁θ₂/θ². The only form with a physical basis."""
    ratio = _column("b", b)
    return lambda risk: 1 / (1 - ratio / np.log1p(-risk))


def beta_miss(u: ArrayLike, v: ArrayLike) -> MissProbability:
    """r is the p-quantile of the beta distribution."""
    first, second = _column("u", u), _column("v", v)
    return lambda risk: np.asarray(betaincinv(first, second, risk), dtype=np.float64)


def cubic_miss(a: ArrayLike) -> MissProbability:
    """r = a·p² + (1 − a)·p³, for a from 0 to 3."""
    weight = _column("a", a, above=-np.inf)
    if ((weight < 0) | (weight > 3)).any():
        raise ValueError("a must be from 0 to 3")
    return lambda risk: weight * risk**2 + (1 - weight) * risk**3


def linear_miss(slope: ArrayLike, offset: ArrayLike = 0) -> MissProbability:
    """r = slope·p − offset, within 0 and 1. A negative offset is a share of failures that nothing prevents."""
    rise, drop = _column("slope", slope), _column("offset", offset, above=-np.inf)
    return lambda risk: np.clip(rise * risk - drop, 0, 1)


def power_miss(power: ArrayLike, factor: ArrayLike = 1, threshold: ArrayLike = 0) -> MissProbability:
    """r = factor·(p − threshold)^power, within 0 and 1."""
    exponent, size = _column("power", power), _column("factor", factor)
    start = _column("threshold", threshold, above=-np.inf)
    return lambda risk: np.minimum(size * np.maximum(risk - start, 0) ** exponent, 1)


def _column(name: str, value: ArrayLike, above: float = 0) -> Floats:
    column = np.asarray(value, dtype=np.float64).reshape(-1, 1)
    if not (np.isfinite(column) & (column > above)).all():
        raise ValueError(f"{name} must be a finite number{' above 0' if above == 0 else ''}")
    return column
