"""A step: a plain function from tables to tables."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeVar

import polars as pl

from bathtub.data_contracts.table import Table

Frame = pl.DataFrame | pl.LazyFrame
Transform = Callable[..., Frame | tuple[Frame, ...]]
_Transform = TypeVar("_Transform", bound=Transform)
By = Literal["asset", "class", "group"]

SUPPLIED = ("settings", "notices", "plant", "as_of", "earlier_advice")
"""Parameters that name no table."""


@dataclass(frozen=True, eq=False)
class Step:
    transform: Transform
    outputs: tuple[Table, ...]
    by: By | None
    whole: tuple[str, ...]
    reads: tuple[str, ...]

    @staticmethod
    def of(transform: Transform) -> "Step":
        declared: Step = vars(transform)["step"]
        return declared

    @property
    def name(self) -> str:
        return self.outputs[0].name

    @cached_property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return dict(inspect.signature(self.transform).parameters)

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        tables = [name for name in self.parameters if name not in SUPPLIED]
        implied = {"data_span": "as_of" in self.parameters, "partitions": self.by is not None}
        return tuple(dict.fromkeys([*tables, *(name for name, needed in implied.items() if needed)]))


def step(
    *outputs: Table, by: By | None = None, whole: tuple[str, ...] = (), reads: tuple[str, ...] = ()
) -> Callable[[_Transform], _Transform]:
    """Declare that a function builds these tables, which it returns in this order. `assets/stages.py` lists it.

    Each parameter names an input table, and gets it as the `pl.DataFrame` or `pl.LazyFrame` that its annotation
    asks for. The names in `SUPPLIED` are no tables; `as_of` is the plant's "now" in UTC. The function stays an
    ordinary one, to be called directly in tests.

    `reads` names the settings that the tables depend on, as sections or keys: "costs", "analysis.confidence".
    `settings` holds no others, but for `operations`, which changes how a table is built and not what it holds.

    With `by`, a large plant is built one partition at a time, perhaps on other machines, and the results are
    stacked. Each input is then cut to the partition's assets, classes, or classes and modes, as far as it has
    those columns and is not named in `whole`. A row that leaves them empty goes to every partition. Such a step
    takes no `plant`. Without `by` the step is plant-wide, and its lazy inputs come in no promised order.
    """

    def declare(transform: _Transform) -> _Transform:
        vars(transform)["step"] = Step(transform, outputs, by, whole, reads)
        return transform

    return declare
