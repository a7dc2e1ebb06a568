"""A step: a plain function from tables to tables, and how the pipeline finds them all."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Literal, TypeVar

import polars as pl

from bathtub.data_contracts.table import Table

Frame = pl.DataFrame | pl.LazyFrame
Built = Frame | list[Path]
"""A table, or Parquet files that already hold it in its declared form."""
Build = Callable[..., Built | tuple[Built, ...]]
_Build = TypeVar("_Build", bound=Build)
By = Literal["asset", "class", "group"]

SUPPLIED = ("settings", "notices", "plant", "as_of")
"""Parameters that name no table."""


@dataclass(frozen=True, eq=False)
class Step:
    name: str
    outputs: tuple[Table, ...]
    build: Build
    by: By | None = None
    whole: tuple[str, ...] = ()

    @property
    def parameters(self) -> dict[str, inspect.Parameter]:
        return dict(inspect.signature(self.build).parameters)

    @property
    def inputs(self) -> tuple[str, ...]:
        tables = [name for name in self.parameters if name not in SUPPLIED]
        implied = {"data_span": "as_of" in self.parameters, "partitions": self.by is not None}
        return tuple(dict.fromkeys([*tables, *(name for name, needed in implied.items() if needed)]))

    @property
    def remembers(self) -> bool:
        """Whether it may read the history of advice, which makes that history one of its inputs."""
        return "plant" in self.parameters and self.outputs[0].layer not in ("landing", "records")


_STEPS: dict[str, Step] = {}


def step(*outputs: Table, by: By | None = None, whole: tuple[str, ...] = ()) -> Callable[[_Build], _Build]:
    """Declare that a function builds these tables, which it returns in this order.

    Each parameter names an input table, and gets it as the `pl.DataFrame` or `pl.LazyFrame` that its
    annotation asks for. Four names are supplied otherwise: `settings`, `notices`, `plant`, and `as_of`,
    the plant's "now" in UTC. The function stays an ordinary one, to be called directly in tests.

    With `by`, a large plant is built one partition at a time, perhaps on other machines, and the results are
    stacked. Each input is then cut to the partition's assets, classes, or classes and modes, as far as it has
    those columns and is not named in `whole`. A row that leaves them empty goes to every partition. Such a step
    takes no `plant`. Without `by` the step is plant-wide, and its lazy inputs come in no promised order.
    """

    def register(build: _Build) -> _Build:
        _STEPS[outputs[0].name] = Step(outputs[0].name, outputs, build, by, whole)
        return build

    return register


@cache
def all_steps() -> tuple[Step, ...]:
    """Every step under `warehouse/tables`, each after those whose tables it reads."""
    package = importlib.import_module("bathtub.warehouse")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
    builder = {table.name: name for name, each in _STEPS.items() for table in each.outputs}
    needs = {name: sorted(builder[table] for table in each.inputs) for name, each in sorted(_STEPS.items())}
    return tuple(_STEPS[name] for name in TopologicalSorter(needs).static_order())


@cache
def all_tables() -> dict[str, Table]:
    return {table.name: table for each in all_steps() for table in each.outputs}


@cache
def step_of(table: str) -> Step:
    return next(each for each in all_steps() if table in (output.name for output in each.outputs))


def steps_needed_for(table: str) -> list[Step]:
    needed = {step_of(table)}
    for each in reversed(all_steps()):
        if each in needed:
            needed.update(step_of(name) for name in each.inputs)
    return [each for each in all_steps() if each in needed]
