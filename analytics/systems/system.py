"""A checked block model, in the form that every engine reads, and its output in any state.

Outputs are shares of the demand. A node is a part or a block; parts are numbered first, and each block
comes after its members. A fault is a part's open failure, under the part's own number, or a short one.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.systems.durations import Duration
from bathtub.analytics.systems.schema import PartSpec

ROUNDING = 1e-9
"""Outputs that differ by less are equal: three thirds meet the demand."""


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    type: str
    life: Duration
    repair: Duration | None
    """The whole time down, with any delay."""
    age: float
    capacity: float
    spec: PartSpec

    @cached_property
    def life_left(self) -> Duration:
        return self.life.left_at(self.age)

    @property
    def mean_downtime(self) -> float:
        return np.inf if self.repair is None else self.repair.mean


@dataclass(frozen=True, eq=False)
class Block:
    """A series delivers the least of its members' outputs, and any other block their sum."""

    name: str
    members: tuple[int, ...]
    capacity: float
    need: int | None = None
    """None for a series."""
    least: int = 1
    """With fewer members delivering, it delivers nothing."""
    limits: tuple[float, ...] = ()
    """The most that it takes from each member."""
    units: tuple[tuple[int, ...], ...] = ()
    """For a standby block, the parts of each member."""
    switch: float = 1


@dataclass(frozen=True)
class Store:
    name: str
    hours: float
    always_full: bool


@dataclass(frozen=True, eq=False)
class System:
    parts: tuple[Part, ...]
    blocks: tuple[Block, ...]
    stages: tuple[int, ...]
    """The nodes before, between and after the stores: only the top, where there is no store."""
    stores: tuple[Store, ...]
    threshold: float
    crews: int | None

    def block(self, node: int) -> Block:
        return self.blocks[node - len(self.parts)]

    def with_parts(self, change: Callable[[Part], Part]) -> "System":
        return replace(self, parts=tuple(change(part) for part in self.parts))

    def unrepaired(self) -> "System":
        return self.with_parts(lambda part: replace(part, repair=None))

    def is_failed(self, output: Floats) -> Flags:
        return output < self.threshold - ROUNDING

    @cached_property
    def standby_blocks(self) -> dict[int, Block]:
        return {node: block for node, block in enumerate(self.blocks, len(self.parts)) if block.units}

    @cached_property
    def lacks_crews(self) -> bool:
        return self.crews is not None and self.crews < sum(part.repair is not None for part in self.parts)

    @cached_property
    def short_faults(self) -> dict[int, int]:
        """The number of the short fault of each part that can have one."""
        parts = [index for index, part in enumerate(self.parts) if part.spec.short_share > 0]
        return {part: fault for fault, part in enumerate(parts, len(self.parts))}

    @cached_property
    def part_of_fault(self) -> Integers:
        return np.array([*range(len(self.parts)), *self.short_faults], dtype=np.intp)

    @cached_property
    def _is_all_or_nothing(self) -> bool:
        """Then outputs can be flags, which are several times faster than numbers."""
        sizes = {each.capacity for each in self.parts} | {each.capacity for each in self.blocks}
        return sizes.union(*(block.limits for block in self.blocks)) <= {1, np.inf}

    def outputs(self, faults: Flags, nodes: tuple[int, ...] | None = None) -> Floats:
        """A row for each stage, or given node, and a column for each column of `faults`."""
        flows: list[NDArray[Any]] = list(~faults[: len(self.parts)])
        if not self._is_all_or_nothing:
            flows = [works * part.capacity for works, part in zip(flows, self.parts, strict=True)]
        combined = _block_works if self._is_all_or_nothing else _block_output
        shorts = {part: faults[fault] for part, fault in self.short_faults.items()}
        for node, block in enumerate(self.blocks, len(self.parts)):
            members = [flows[member] for member in block.members]
            flows.append(combined(block, members, faults.shape[1]))
            shorted = [shorts[member] for member in block.members if member in shorts]
            needed = len(block.members) if block.need is None else block.least
            if shorted and len(shorted) >= needed:
                shorts[node] = np.sum(shorted, axis=0) >= needed
        chosen = [
            flows[node] * ~shorts[node] if node in shorts else flows[node] for node in nodes or self.stages
        ]
        return np.array(chosen, dtype=np.float64)


def _block_works(block: Block, members: list[Flags], cases: int) -> Flags:
    if block.need is None:
        return reduce(np.logical_and, members, np.ones(cases, dtype=bool))
    if block.least == 1:
        return reduce(np.logical_or, members)
    return np.asarray(np.sum(members, axis=0, dtype=np.int16) >= block.least)


def _block_output(block: Block, members: list[Floats], cases: int) -> Floats:
    if block.need is None:
        return reduce(np.minimum, members, np.full(cases, float(block.capacity)))
    total = np.zeros(cases)
    for flow, limit in zip(members, block.limits, strict=True):
        total += flow if limit == np.inf else np.minimum(flow, limit)
    if block.least > 1:
        total *= np.sum([flow > 0 for flow in members], axis=0, dtype=np.int16) >= block.least
    total[total > block.capacity - ROUNDING] = block.capacity
    return total
