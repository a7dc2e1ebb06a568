"""Checking a block model's names and structure, and building the `System` that it describes."""

from collections import Counter
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

import numpy as np

from bathtub.analytics.systems.documents import suggestion
from bathtub.analytics.systems.parts import expand_parts, make_parts
from bathtub.analytics.systems.results import ModelError, Row
from bathtub.analytics.systems.schema import BlockModel, BlockSpec
from bathtub.analytics.systems.system import ROUNDING, Block, Store, System

_MOST_MEMBERS = 20_000
_UNLIKELY_SURPLUS = 5


class Layout:
    """The `system` of a model, the rows that describe its `structure`, and `notes` on what looks unmeant."""

    def __init__(self, model: BlockModel) -> None:
        self._model = model
        self._copies = expand_parts(model)
        self._members = self._check_names()
        order = self._under_top()
        self._parts = make_parts(model, [name for name in order if name not in self._members])
        self._uses = Counter(member for name in order for member in self._members.get(name, ()))
        self._node = {part.name: index for index, part in enumerate(self._parts)}
        self._capacity = [part.capacity for part in self._parts]
        self._is_rated = [part.spec.capacity is not None for part in self._parts]
        self._blocks: list[Block] = []
        for name in order:
            if name in model.blocks and not (name == model.top and self._store_names):
                self._node[name] = self._add(name, model.blocks[name], self._members[name])
        self.system = self._line()
        self.structure = self._rows(order)
        self.notes = self._notes(order)

    @property
    def _store_names(self) -> list[str]:
        return [name for name in self._members.get(self._model.top, ()) if name in self._model.stores]

    def _check_names(self) -> dict[str, list[str]]:
        model = self._model
        numbered = [copy for name, copies in self._copies.items() for copy in copies if copy != name]
        known = Counter([*model.parts, *numbered, *model.blocks, *model.stores])
        if (twice := known.most_common(1)[0])[1] > 1:
            raise ModelError(f"{twice[0]!r} names two things. Give each part, block and store its own name.")
        if model.top not in known or model.top in model.stores:
            raise ModelError(
                f"top: no block or part is called {model.top!r}. {suggestion(model.top, model.blocks)}"
            )
        if self._copies.get(model.top, [model.top]) != [model.top]:
            raise ModelError(f"top: {model.top!r} has a count. Put it in a block, and make that the top.")
        members, total = {}, 0
        for name, block in model.blocks.items():
            for member in block.of:
                if member not in known:
                    raise ModelError(
                        f"blocks.{name}.of: nothing is called {member!r}. {suggestion(member, known)}"
                    )
                if member in model.stores and (
                    name != model.top or block.need or block.standby or block.partial
                ):
                    raise ModelError(
                        f"blocks.{name}.of: the store {member!r} must stand in the top block, and that be a series."
                    )
            members[name] = [copy for member in block.of for copy in self._copies.get(member, [member])]
            if (twice := Counter(members[name]).most_common(1)[0])[1] > 1:
                raise ModelError(
                    f"blocks.{name}.of: {twice[0]!r} is there twice. For like parts, give a count."
                )
            if (total := total + len(members[name])) > _MOST_MEMBERS:
                raise ModelError(
                    f"blocks.{name}.of: the blocks have over {_MOST_MEMBERS:,} members. Split the model."
                )
        try:
            TopologicalSorter(members).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            raise ModelError(f"blocks.{cycle[0]}.of: it contains itself: {' > '.join(cycle)}.") from None
        return members

    def _under_top(self) -> list[str]:
        """The parts and blocks in use, depth first, each after its members."""
        order: dict[str, None] = {}
        waiting = [(self._model.top, False)]
        while waiting:
            name, is_opened = waiting.pop()
            if is_opened:
                order[name] = None
            elif name not in order and name not in self._model.stores:
                waiting += [
                    (name, True),
                    *((member, False) for member in reversed(self._members.get(name, []))),
                ]
        return list(order)

    def _add(self, name: str, spec: BlockSpec, names: list[str]) -> int:
        members = tuple(self._node[member] for member in names)
        need = 1 if spec.standby and spec.need is None else spec.need
        if need is not None and need > len(members):
            raise ModelError(
                f"blocks.{name}.need: {need} are needed, but it has only {len(members)} members."
            )
        if spec.partial and need is None:
            raise ModelError(
                f"blocks.{name}.partial: also give need, the number of members that meet the demand."
            )
        if spec.switch < 1 and not spec.standby:
            raise ModelError(f"blocks.{name}.switch: only a standby block has one. Add standby = true.")
        has_rated_member = any(self._is_rated[member] for member in members)
        if need is None:
            block = Block(name, members, min((self._capacity[member] for member in members), default=1))
        else:
            limits = tuple(
                1 / need if spec.partial and not self._is_rated[each] else np.inf for each in members
            )
            shares = [
                min(self._capacity[member], limit) for member, limit in zip(members, limits, strict=True)
            ]
            units = self._units(name, names, shares) if spec.standby else ()
            total = need * shares[0] if units else sum(shares)
            least = 1 if spec.partial else need
            block = Block(
                name, members, total if has_rated_member else 1, need, least, limits, units, spec.switch
            )
        ceiling = np.inf if self._store_names else 1
        capacity = min(
            block.capacity, ceiling, spec.capacity / self._model.demand if spec.capacity else np.inf
        )
        self._blocks.append(replace(block, capacity=1 if abs(capacity - 1) < ROUNDING else capacity))
        self._capacity.append(self._blocks[-1].capacity)
        self._is_rated.append(has_rated_member or spec.capacity is not None)
        return len(self._capacity) - 1

    def _units(self, name: str, members: list[str], shares: list[float]) -> tuple[tuple[int, ...], ...]:
        place, units = f"blocks.{name}.of", []
        if max(shares) - min(shares) > ROUNDING:
            raise ModelError(f"{place}: the members of a standby block must have equal capacities.")
        for member in members:
            names = self._members.get(member, [member])
            is_series = (
                member not in self._members
                or self._blocks[self._node[member] - len(self._parts)].need is None
            )
            if not is_series or any(each in self._members for each in names):
                raise ModelError(
                    f"{place}: {member!r} is on standby, so it must be a part or a series of parts."
                )
            for each in (member, *names):
                if self._uses[each] > 1:
                    raise ModelError(f"{place}: {each!r} is on standby, so no other block may use it.")
            units.append(tuple(self._node[each] for each in names))
            if any(self._parts[part].spec.short_share for part in units[-1]):
                raise ModelError(f"{place}: {member!r} is on standby, so it cannot have a short_share.")
        return tuple(units)

    def _line(self) -> System:
        model, stages = self._model, []
        if self._store_names:
            runs: list[list[str]] = [[]]
            for name in self._members[model.top]:
                if name not in model.stores:
                    runs[-1].append(name)
                elif not runs[-1]:
                    raise ModelError(
                        f"blocks.{model.top}.of: the store {name!r} needs a part or block before it."
                    )
                else:
                    runs.append([])
            if any(part.spec.short_share for part in self._parts):
                raise ModelError("stores: a model with stores cannot have a part with a short_share.")
            stages = [self._add(model.top, model.blocks[model.top], run) for run in runs]
        elif model.top in model.blocks:
            stages = [self._node[model.top]]
        else:
            stages = [self._add(model.top, BlockSpec(of=[model.top]), [model.top])]
        if (most := min(self._capacity[stage] for stage in stages)) < model.output_threshold - ROUNDING:
            raise ModelError(
                f"top: with every part working, {model.top!r} meets only {most:.4g} of the demand. "
                "Raise the capacities, or lower demand or output_threshold."
            )
        stores = tuple(
            Store(name, model.stores[name].size / model.demand, model.stores[name].always_full)
            for name in self._store_names
        )
        return System(
            self._parts, tuple(self._blocks), tuple(stages), stores, model.output_threshold, model.crews
        )

    def _rows(self, order: list[str]) -> list[Row]:
        blocks = [name for name in reversed(order) if name in self._members]
        edges = [(None, self._model.top), *((name, each) for name in blocks for each in self._members[name])]
        return [
            {"position": position, "parent": parent, "name": name, **self._describe(name)}
            for position, (parent, name) in enumerate(edges, 1)
        ]

    def _describe(self, name: str) -> Row:
        model = self._model
        if name in model.stores:
            hours = model.stores[name].size / model.demand
            return {"kind": "store", "capacity": hours, "label": f"{hours:.4g} h"}
        if name not in model.blocks:
            part = self._parts[self._node[name]]
            label = part.spec.asset or part.spec.equipment_class
            return {
                "kind": "part",
                "capacity": (part.spec.capacity or model.demand) / model.demand,
                "label": label,
            }
        size = len(self._members[name]) - (len(self._store_names) if name == model.top else 0)
        block = self.system.block(self._node.get(name, self.system.stages[-1]))
        if block.need is None:
            return {"kind": "series", "need": size, "capacity": block.capacity}
        label = f"{block.need} of {size}{', standby' if block.units else ''}"
        kind = "standby" if block.units else "parallel"
        return {"kind": kind, "need": block.need, "capacity": block.capacity, "label": label}

    def _notes(self, order: list[str]) -> list[str]:
        model, notes = self._model, []
        used = {*order, *self._store_names}
        names = [*(copy for copies in self._copies.values() for copy in copies), *model.blocks, *model.stores]
        if unused := [name for name in names if name not in used]:
            notes.append(f"Left out, because {model.top!r} does not use them: {', '.join(unused[:10])}.")
        rated = [part.spec.capacity for part in self._parts if part.spec.capacity]
        if "demand" not in model.model_fields_set and max(rated, default=0) >= _UNLIKELY_SURPLUS:
            notes.append(
                f"No demand is given, so a capacity of {max(rated):g} is {max(rated):g} times the demand. "
                "Give demand in the capacities' unit."
            )
        for store, stage in zip(self.system.stores, self.system.stages, strict=False):
            if not store.always_full and store.hours > 0 and self._capacity[stage] <= 1:
                notes.append(
                    f"The stage before {store.name!r} has no capacity above the demand, so the store refills "
                    "only while a later stage is stopped."
                )
        return notes
