"""What each class's work will cost in the coming months."""

import numpy as np

from bathtub.analytics.fleet.clock import ratio
from bathtub.analytics.fleet.forecast import gamma_bounds, memory_of_mix
from bathtub.analytics.fleet.rates import Rates, Record
from bathtub.analytics.life.arrays import Floats


def monthly_costs(
    record: Record, rates: Rates, failures: Floats, days: Floats, spent: Floats, confidence: float
) -> dict[str, Floats]:
    """(classes, months), from the `failures` forecast for months of so many `days`.

    `spent` is (3, classes, periods): the cost of repairs, that of other work, and the sum of all the squares.
    Failures cost what they have of late, and other work goes on at its recent cost for a day of service. The bounds
    are a gamma's, with the scatter of past months about their year's mean, and the drift of the class's rate.
    """
    calendar, (repairs, others, squares) = record.calendar, spent
    weight = np.exp(np.minimum(calendar.edges[1:], 0) / memory_of_mix(record, 0)[:, None])
    past_failures = calendar.counts(record.kind[record.asset], record.at, record.classes)

    def per(amounts: Floats, base: Floats) -> Floats:
        return ratio((weight * amounts).sum(axis=1), (weight * base).sum(axis=1)).clip(0)[:, None]

    service = record.by_class(record.pace * record.in_service(0))[:, None] * days
    of_failures, of_others = failures * per(repairs, past_failures), service * per(others, rates.service)
    total, mean = repairs + others, of_failures + of_others
    usual = rates.service * ratio(calendar.by_year(total, 0), calendar.by_year(rates.service, 0))
    scatter = np.maximum(per((total - usual) ** 2 * 12 / 11, total), per(squares, total))
    lower, upper = gamma_bounds(ratio(scatter, mean) + rates.drift[:, None], confidence)
    return {
        "expected_failures": failures,
        "failure_cost": of_failures,
        "other_cost": of_others,
        "expected_cost": mean,
        "cost_lower": mean * lower,
        "cost_upper": mean * upper,
    }
