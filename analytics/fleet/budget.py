"""What each class's work will cost in the coming months."""

import numpy as np

from bathtub.analytics.fleet.clock import ratio
from bathtub.analytics.fleet.forecast import gamma_bounds, memory_of_mix
from bathtub.analytics.fleet.rates import Rates, Record
from bathtub.analytics.life.arrays import Floats

LARGE = 10
"""A loss beyond so many times its class's mean is too rare to say anything of a trend, and so does not fade."""


def monthly_costs(
    record: Record, rates: Rates, failures: Floats, days: Floats, spent: Floats, confidence: float
) -> dict[str, Floats]:
    """(classes, months), from the `failures` forecast for months of so many `days`.

    `spent` is (2, 3, classes, periods): up to `LARGE` and beyond, the cost of repairs, of other work, and squared.
    Failures cost what they have of late, and other work goes on at its recent cost for a day of service. The bounds
    are a gamma's, with the scatter of past months about their year's mean, and the drift of the class's rate.
    """
    calendar = record.calendar
    fading = np.exp(np.minimum(calendar.edges[1:], 0) / memory_of_mix(record, 0)[:, None])
    weights, (repairs, others, squares) = np.stack([fading, np.ones_like(fading)]), spent.swapaxes(0, 1)
    past_failures = calendar.counts(record.kind[record.asset], record.at, record.classes)

    def per(amounts: Floats, base: Floats) -> Floats:
        each: Floats = ratio((weights * amounts).sum(axis=2), (weights * base).sum(axis=2)).sum(axis=0)
        return each.clip(0)[:, None]

    service = record.by_class(record.pace * record.in_service(0))[:, None] * days
    of_failures, of_others = failures * per(repairs, past_failures), service * per(others, rates.service)
    total, mean = repairs + others, of_failures + of_others
    usual = rates.service * ratio(calendar.by_year(total[0], 0), calendar.by_year(rates.service, 0))
    off = np.stack([(total[0] - usual) ** 2 * 12 / 11, squares[1]])
    scatter = np.maximum(per(off, total.sum(axis=0)), per(squares, total.sum(axis=0)))
    lower, upper = gamma_bounds(ratio(scatter, mean) + rates.drift[:, None], confidence)
    return {
        "expected_failures": failures,
        "failure_cost": of_failures,
        "other_cost": of_others,
        "expected_cost": mean,
        "cost_lower": mean * lower,
        "cost_upper": mean * upper,
    }
