"""The exact engine for parts that depend on each other: a Markov chain of their faults and repair queue.

Lives and repairs must be exponential. Like parts in like places are counted, not told apart, so n of them
make n + 1 states. Sherwin (1979), 19.2.3 and 14.4.2.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.systems.results import NotExact
from bathtub.analytics.systems.system import System

MOST_STATES, MOST_UP_STATES = 2000, 400

_Outage = tuple[int, int]
"""A kind of unit, and which of its faults it has."""


@dataclass(frozen=True)
class _Kind:
    """Interchangeable units. A unit is a part, or a member of a standby block."""

    faults: list[tuple[int, ...]]
    """The faults of each unit."""
    failure_rates: tuple[float, ...]
    repair_rates: tuple[float, ...]
    standby_block: int | None


class _State(NamedTuple):
    queue: tuple[_Outage, ...]
    """Those under repair, then those that wait, in the order of their failure."""
    abandoned: tuple[_Outage, ...]
    running: tuple[int, ...]


class Chain:
    """The chain of one standby block, or of the whole system. State 0 has no fault.

    With `until_failure`, only states in which the system is up are kept, and `exits` holds the rate from each
    at which each part brings the system down.
    """

    def __init__(self, system: System, block: int | None = None, *, until_failure: bool = False) -> None:
        self._system, self._kinds = system, _kinds(system, block)
        self._crews = system.crews or len(system.parts)
        most = MOST_UP_STATES if until_failure else MOST_STATES
        start = self._start()
        index: dict[_State, int | None] = {start: 0}
        states, layer = [start], [start]
        moves: list[tuple[_State, float, _State, _Outage]] = []
        while layer:
            fresh: dict[_State, None] = {}
            for state in layer:
                for rate, target, outage in self._moves(state):
                    moves.append((state, rate, target, outage))
                    if target not in index:
                        fresh[target] = None
                if len(fresh) * len(self._kinds) > 1_000_000 or len(moves) > 30 * MOST_STATES:
                    raise NotExact("its Markov chain has too many transitions")
            layer = list(fresh)
            index.update(fresh)
            if until_failure and layer:
                failed = system.is_failed(system.outputs(self._faults(layer))[0])
                layer = [state for state, is_failed in zip(layer, failed, strict=True) if not is_failed]
            index.update({state: place for place, state in enumerate(layer, len(states))})
            states += layer
            if len(states) > most:
                raise NotExact(f"its Markov chain has over {most:,} states")
        self.faults = self._faults(states)
        """A column for each state, which shows one of the like cases that it stands for."""
        self.rates = np.zeros((len(states), len(states)))
        exits = np.zeros((len(system.part_of_fault), len(states)))
        for state, rate, target, (kind, fault) in moves:
            if index[target] is None:
                exits[self._kinds[kind].faults[0][fault], index[state]] += rate
            else:
                self.rates[index[state], index[target]] += rate
        self.exits = self.by_part(exits).T

    def by_part(self, of_faults: Floats) -> Floats:
        """Amounts for each fault, shared equally among like units and summed for each part."""
        total = np.zeros((len(self._system.parts), *of_faults.shape[1:]))
        for kind in self._kinds:
            for like in zip(*kind.faults, strict=True):
                total[self._system.part_of_fault[list(like)]] += of_faults[list(like)].mean(axis=0)
        return total

    def _faults(self, states: list[_State]) -> Flags:
        faults = np.zeros((len(self._system.part_of_fault), len(states)), dtype=bool)
        for column, state in enumerate(states):
            taken: dict[int, int] = {}
            for kind, fault in state.queue + state.abandoned:
                taken[kind] = taken.get(kind, -1) + 1
                faults[self._kinds[kind].faults[taken[kind]][fault], column] = True
        return faults

    def _start(self) -> _State:
        wanted = {node: block.need or 1 for node, block in self._system.standby_blocks.items()}
        running = []
        for kind in self._kinds:
            running.append(len(kind.faults))
            if kind.standby_block is not None:
                running[-1] = min(running[-1], wanted[kind.standby_block])
                wanted[kind.standby_block] -= running[-1]
        return _State((), (), tuple(running))

    def _moves(self, state: _State) -> Iterator[tuple[float, _State, _Outage]]:
        for number, kind in enumerate(self._kinds):
            for fault, rate in enumerate(kind.failure_rates):
                if total := rate * state.running[number]:
                    failed = self._taken_out(_with_running(state, number, -1), (number, fault))
                    yield from self._changeovers(total, failed, (number, fault))
        for place, (number, fault) in enumerate(state.queue[: self._crews]):
            kind = self._kinds[number]
            mended = state._replace(queue=self._in_order(state.queue[:place] + state.queue[place + 1 :]))
            if kind.standby_block is None or self._is_short_handed(state, kind.standby_block):
                mended = _with_running(mended, number, +1)
            yield kind.repair_rates[fault], mended, (number, fault)

    def _changeovers(
        self, rate: float, state: _State, outage: _Outage
    ) -> Iterator[tuple[float, _State, _Outage]]:
        """Spares are tried in turn. One that fails to start has its first part failed."""
        block = self._kinds[outage[0]].standby_block
        while block is not None and rate > 0 and (spare := self._spare(state, block)) is not None:
            if starts := self._system.block(block).switch:
                yield rate * starts, _with_running(state, spare, +1), outage
            outage = (spare, 0)
            rate, state = rate * (1 - starts), self._taken_out(state, outage)
        if rate > 0:
            yield rate, state, outage

    def _spare(self, state: _State, block: int) -> int | None:
        out = [kind for kind, _ in state.queue + state.abandoned]
        for number, kind in enumerate(self._kinds):
            if kind.standby_block == block and state.running[number] + out.count(number) < len(kind.faults):
                return number
        return None

    def _is_short_handed(self, state: _State, block: int) -> bool:
        counts = zip(self._kinds, state.running, strict=True)
        return sum(n for kind, n in counts if kind.standby_block == block) < (
            self._system.block(block).need or 1
        )

    def _taken_out(self, state: _State, outage: _Outage) -> _State:
        if self._kinds[outage[0]].repair_rates[outage[1]] > 0:
            return state._replace(queue=self._in_order((*state.queue, outage)))
        return state._replace(abandoned=tuple(sorted((*state.abandoned, outage))))

    def _in_order(self, queue: tuple[_Outage, ...]) -> tuple[_Outage, ...]:
        """Among those that have a crew, order does not matter."""
        return (*sorted(queue[: self._crews]), *queue[self._crews :])


def _with_running(state: _State, kind: int, change: int) -> _State:
    running = state.running
    return state._replace(running=(*running[:kind], running[kind] + change, *running[kind + 1 :]))


def is_memoryless(system: System, block: int | None = None) -> bool:
    parts = (
        system.parts
        if block is None
        else [system.parts[i] for unit in system.block(block).units for i in unit]
    )
    return all(part.life.is_exponential and (not part.repair or part.repair.is_exponential) for part in parts)


def _kinds(system: System, only_block: int | None) -> list[_Kind]:
    def kind_of(faults: tuple[int, ...], block: int | None) -> _Kind:
        parts = [system.parts[system.part_of_fault[fault]] for fault in faults]
        shares = [
            part.spec.short_share if fault >= len(system.parts) else 1 - part.spec.short_share
            for part, fault in zip(parts, faults, strict=True)
        ]
        failure_rates = tuple(share / part.life.mean for share, part in zip(shares, parts, strict=True))
        return _Kind([faults], failure_rates, tuple(1 / part.mean_downtime for part in parts), block)

    kinds: dict[object, _Kind] = {}

    def add(kind: _Kind, place: object) -> None:
        if (like := kinds.setdefault((kind.failure_rates, kind.repair_rates, place), kind)) is not kind:
            like.faults.extend(kind.faults)

    places: dict[int, list[tuple[int, float]]] = {index: [] for index in range(len(system.parts))}
    for node, block in enumerate(system.blocks, len(system.parts)):
        for position, member in enumerate(block.members):
            if member in places:
                places[member].append((node, block.limits[position] if block.limits else np.inf))
    for node, block in system.standby_blocks.items():
        units = [kind_of(unit, node) for unit in block.units]
        are_alike = len({(unit.failure_rates, unit.repair_rates) for unit in units}) == 1
        for position, unit in enumerate(units):
            if only_block in (None, node):
                add(unit, (node, 0 if are_alike else position))
            for part in unit.faults[0]:
                del places[part]
    for part, where in places.items() if only_block is None else ():
        faults = (part, system.short_faults[part]) if part in system.short_faults else (part,)
        add(kind_of(faults, None), (system.parts[part].capacity, tuple(where)))
    return list(kinds.values())
