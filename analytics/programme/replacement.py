"""When to replace an asset whose yearly cost grows with age (Sherwin, 1979, sections 13.3 and 14.4.5).

Its successors are taken to cost what it does at the same age: if it is dear, that may be its duty.
"""

import numpy as np
from scipy import special

from bathtub.analytics.life.arrays import Floats, Integers

STEP = 0.25
AGES = STEP * (np.arange(480) + 0.5)
"""The middle of each quarter, over 120 years."""
_LONGEST = len(AGES) // 2


def replacement(
    costs: Floats, age: Floats, price: Floats, rate: float, horizon: float | None
) -> tuple[Floats, Floats]:
    """The age at which to replace each asset (NaN for never), and its repair limit.

    `costs` is (assets, AGES), for a year. The limit is what replacing it now would cost more than the best plan that
    keeps it. With no discounting and no horizon, that is Drinkwater and Hastings's gap between curve and tangent.
    """
    quarters = _LONGEST if horizon is None else max(round(horizon / STEP), 1)
    now = np.minimum(np.round(age / STEP).astype(np.intp), _LONGEST - 1)
    discount = (1 + rate) ** (-STEP * np.arange(quarters + 1))
    weights = STEP * np.sqrt(discount[:-1] * discount[1:])

    def running(first: Integers) -> Floats:
        """The present cost of keeping each for 0, 1, … quarters from that age."""
        ahead = np.take_along_axis(costs, first[:, None] + np.arange(quarters), axis=1)
        return np.pad((ahead * weights).cumsum(axis=1), ((0, 0), (1, 0)))

    own, new = running(now), price[:, None] + running(np.zeros_like(now))
    if horizon is None:
        annuity = np.pad(weights.cumsum(), (1, 0))
        yearly = (new[:, 1:] / annuity[1:]).min(axis=1, keepdims=True)
        plans = own - yearly * annuity
    else:
        # The least cost of the last n quarters, from the purchase of a new one.
        least = np.zeros((len(age), quarters + 1))
        for left in range(1, quarters + 1):
            least[:, left] = (new[:, 1 : left + 1] + discount[1 : left + 1] * least[:, left - 1 :: -1]).min(
                axis=1
            )
        plans = own + discount * least[:, ::-1]
    best = plans.argmin(axis=1)
    ever = new[:, 1:] / np.cumsum(weights)
    # One that is past its economic life is given that of a new one, where that is sooner.
    life = np.where(best > 0, age + STEP * best, np.minimum(age, STEP * (ever.argmin(axis=1) + 1)))
    return np.where(best < quarters, life, np.nan), plans[:, 0] - plans.min(axis=1)


def break_even_price(costs: Floats, age: Floats, rate: float, horizon: float | None) -> Floats:
    """The greatest price at which a new one, kept for its best time, costs less a year than this one does now."""
    quarters = _LONGEST if horizon is None else max(round(horizon / STEP), 1)
    now = np.minimum(np.round(age / STEP).astype(np.intp), _LONGEST - 1)
    saved = np.take_along_axis(costs, now[:, None], axis=1) - costs[:, :quarters]
    price: Floats = (saved * STEP * (1 + rate) ** -AGES[:quarters]).cumsum(axis=1).max(axis=1).clip(0)
    return price


def failures_per_year(shape: Floats, scale: Floats, age_left: Floats) -> Floats:
    """(groups, AGES) under Kijima's first model: one failure in each mean life that remains at the virtual age."""
    shape, scale = shape[:, None], scale[:, None]
    hazard = (age_left[:, None] * AGES / scale) ** shape
    remaining = scale / shape * special.hyperu(1 - 1 / shape, 1 - 1 / shape, np.maximum(hazard, 1e-12))
    rates: Floats = 1 / remaining
    return rates
