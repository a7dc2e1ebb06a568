"""Settings for life distributions."""

from typing import Annotated, Literal, get_args

from pydantic import Field, PositiveFloat

from bathtub.data_contracts.settings.section import Section

FamilyName = Literal[
    "exponential",
    "weibull",
    "lognormal",
    "gamma",
    "normal",
    "smallest_extreme_value",
    "largest_extreme_value",
    "birnbaum_saunders",
    "hyper_exponential",
    "weibull_3",
    "weibull_mixture",
]
FAMILY_NAMES: tuple[str, ...] = get_args(FamilyName)
_Shape = Annotated[float, Field(ge=0.3, le=12)]


class Fits(Section):
    """Which life distributions are fitted."""

    families: list[FamilyName] = Field(default=["exponential", "weibull", "lognormal", "gamma"])
    """The families fitted to every class and mode. The Weibull is fitted whether listed or not."""
    repair_families: list[FamilyName] = Field(default=["exponential", "weibull", "lognormal"], min_length=1)
    """The families fitted to repair times."""
    try_mixture: bool = True
    """Also try a mixture of two Weibulls where one fits badly or early failures are flagged."""
    min_failures: int = Field(default=5, ge=1)
    """With fewer failures no shape is estimated: the group gets a constant rate and a fixed-shape fit."""
    assumed_shape: PositiveFloat = 2.0
    """The Weibull shape of a fixed-shape fit."""
    assumed_shapes: dict[str, PositiveFloat] = Field(default={})
    """That shape for particular modes or classes, as in `{ "bearing / worn" = 1.3 }`. A mode's wins."""
    known_shapes: dict[str, _Shape | tuple[_Shape, _Shape]] = Field(default={})
    """What you know of a component's or a mode's shape, as bounds or one figure: `{ bearing = [1.2, 2], belt = 3 }`.
    Where a group's own failures leave wear in doubt, the advice rests on this and on them."""
    steady_state: list[str] = Field(default=[])
    """Classes that had run for several lives, with no planned renewal, before the records begin.
    Their first intervals, of unknown age, are used and not left out."""
