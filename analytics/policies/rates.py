"""What a policy makes happen per unit of time, apart from what each event costs."""

from dataclasses import dataclass

import numpy as np

from bathtub.analytics.life import LifeModel
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.policies.mixed_lives import MixedLives

Life = LifeModel | MixedLives
"""A batch of life distributions. Times have a row for each member."""


@dataclass(frozen=True)
class Prices:
    """The price of each event: money for the least cost, downtime for the most availability."""

    failure: Floats
    renewal: Floats
    inspection: Floats
    money: Floats | float = 1.0
    """The price of a unit of money: 0 where only downtime counts."""


@dataclass(frozen=True)
class Rates:
    """Long-run events per unit of running time: a cycle's expected events over its expected length."""

    failures: Floats
    renewals: Floats | float = 0.0
    """Planned renewals, by the calendar or on condition."""
    inspections: Floats | float = 0.0
    credit: Floats | float = 0.0
    """Money that comes back: refunds, and repair bills that a renewal made unnecessary."""

    def priced(self, prices: Prices) -> Floats:
        return (
            prices.failure * self.failures
            + prices.renewal * self.renewals
            + prices.inspection * self.inspections
            - prices.money * self.credit
        )


def chance_of_failing(life: Life, age: Floats) -> Floats:
    return -np.expm1(-life.cumulative_hazard(age))
