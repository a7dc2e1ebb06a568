"""Whether a count of failures is in keeping with a prediction."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import pdtr, pdtrc

from bathtub.analytics.life.arrays import Floats


def two_sided_poisson(count: ArrayLike, expected: ArrayLike) -> Floats:
    """Twice the smaller tail. Failures of wearing items vary less than this, so it errs towards silence."""
    seen, mean = np.asarray(count, dtype=np.float64), np.asarray(expected, dtype=np.float64)
    at_least = np.where(seen > 0, pdtrc(seen - 1, mean), 1)
    chance: Floats = np.minimum(2 * np.minimum(pdtr(seen, mean), at_least), 1)
    return chance
