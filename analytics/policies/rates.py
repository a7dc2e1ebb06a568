"""What a policy makes happen per unit of time, apart from what each event costs."""

from dataclasses import dataclass
from typing import Protocol

from bathtub.analytics.life.arrays import Floats


class Life(Protocol):
    """What a policy needs of a batch of life distributions. Times have a row for each member."""

    def __len__(self) -> int: ...
    def cumulative_hazard(self, time: Floats, /) -> Floats: ...
    def age_at(self, cumulative_hazard: Floats, /) -> Floats: ...
    def restricted_mean(self, time: Floats, /) -> Floats: ...
    def mean(self) -> Floats: ...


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
