"""How a forecast that was made earlier has done.

It is made again at four earlier dates for each horizon, from the failures known by then. Only the Weibull curves, the
age of renewal and each asset's use are tonight's.
"""

import numpy as np

from bathtub.analytics.fleet.clock import ratio, sums
from bathtub.analytics.fleet.forecast import Outlook, count_bounds
from bathtub.analytics.fleet.rates import Rates, Record
from bathtub.analytics.life.arrays import Floats


def score(
    record: Record, rates: Rates, outlook: Outlook, horizon: float, confidence: float
) -> dict[str, Floats]:
    """For each class, over the assets that were in service when it was made.

    Its yardstick gives every asset the class's average rate until then.
    """
    kind, by_class, is_live = record.kind, record.by_class, record.in_service(rates.now)
    seen = record.failures(rates.now, rates.now + horizon) * is_live
    assets, failures, expected = by_class(is_live), by_class(seen), by_class(outlook.expected)
    covered = record.calendar.service(
        np.zeros(1, np.intp), np.array([rates.now]), np.array([rates.now + horizon]), np.ones(1), 1
    ).sum()
    error, average_error = (
        by_class(is_live * (chance - (seen > 0)) ** 2)
        for chance in (outlook.chance, -np.expm1(-rates.average * covered)[kind])
    )
    order = np.lexsort((-outlook.expected.round(9), -outlook.chance.round(9), ~is_live, kind))
    place = np.arange(len(order)) - np.searchsorted(kind[order], kind[order])
    in_top = (assets[kind[order]] / 10 - place).clip(0, 1)
    top_failures = np.where(assets >= 10, sums(kind[order], seen[order] * in_top, record.classes), np.nan)
    lower, upper = count_bounds(expected, rates.drift, confidence)
    return {
        "assets": assets,
        "failures": failures,
        "expected_failures": expected,
        "failures_lower": lower,
        "failures_upper": upper,
        "brier": error,
        "brier_of_average": average_error,
        "skill": 1 - ratio(error, average_error, np.nan),
        "top_tenth_share": ratio(top_failures, failures, np.nan),
    }
