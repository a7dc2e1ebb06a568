"""Settings for the accounts of money and spare parts."""

from typing import Literal

from pydantic import Field, NonNegativeFloat

from bathtub.data_contracts.settings.section import Section


class Costs(Section):
    """What failures and work cost. Money is in the extract's own currency."""

    labour_rate: NonNegativeFloat | None = None
    """The cost of an hour of labour, for cards that give hours and no labour cost."""
    labour_rates: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """That rate by crew or trade, as in `{ electrical = 95 }`. It wins over `labour_rate`."""
    overhead_factor: NonNegativeFloat | None = None
    """Overhead as a multiple of `overhead_on`: 0.3 adds 30%. Without it, overhead is unknown."""
    overhead_on: Literal["labour", "materials", "invoice"] = "invoice"
    """What overhead is charged on."""
    downtime_rate: NonNegativeFloat | None = None
    """The margin lost in an hour of any asset's downtime. Without a rate, lost production is unknown."""
    downtime_rates: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """That rate by class, as in `{ pump = 400 }`. An asset's own `downtime_rate` in assets.csv wins."""
    service_level: float = Field(default=0.95, gt=0, lt=1)
    """The chance that the stock of a part lasts until an order arrives."""
    lead_time_days: NonNegativeFloat | None = None
    """The days from order to delivery, for parts that have none in parts.csv."""
