"""Settings for the accounts of money and spare parts."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from bathtub.data_contracts.settings.section import Section


class Costs(Section):
    """What failures and work cost. Money is in the extract's own currency."""

    labour_rate: NonNegativeFloat | None = None
    """The cost of an hour of labour, for cards that give hours and no labour cost."""
    labour_rates: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """That rate by crew or trade, as in `{ electrical = 95 }`. It wins over `labour_rate`."""
    cost_includes_labour: bool = True
    """False where the extract's cost leaves out the plant's own labour, which is then added to it."""
    overhead_factor: NonNegativeFloat | None = None
    """Overhead as a multiple of `overhead_on`: 0.3 adds 30%. Without it, overhead is unknown."""
    overhead_on: Literal["labour", "materials", "invoice"] = "invoice"
    """What overhead is charged on."""
    downtime_rate: NonNegativeFloat | None = None
    """The margin lost in an hour of any asset's downtime. Without a rate, lost production is unknown."""
    downtime_rates: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """That rate by class, as in `{ pump = 400 }`. An asset's own `downtime_rate` in assets.csv wins."""
    replacement_costs: dict[str, PositiveFloat] = Field(default_factory=dict)
    """What a new asset costs, by class. An asset's own `replacement_cost` in assets.csv wins."""
    discount_rate: float = Field(default=0.07, ge=0, le=1)
    """The yearly rate, after inflation, at which the costs of keeping or replacing an asset are discounted."""
    horizon_years: float | None = Field(default=None, gt=0, le=60)
    """The years until the plant closes. Without it, the assets are needed for good."""
    service_level: float = Field(default=0.95, gt=0, lt=1)
    """The chance that the stock of a part lasts until an order arrives."""
    lead_time_days: NonNegativeFloat | None = None
    """The days from order to delivery, for parts that have none in parts.csv."""
    bad_actor_ratio: float = Field(default=1.5, ge=1)
    """A bad actor fails at least this many times as often as the rest of its class, and not by chance."""
    repeated_failures: int = Field(default=3, ge=2)
    """The failures of one mode, on two or more assets of a make, from which its supplier is to be told."""
