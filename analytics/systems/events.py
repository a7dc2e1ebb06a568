"""Simulating when parts fail and are restored, in many histories at once.

A part ages whenever it is in service, even while the system is down, and a repair leaves it as good as
new. Each part has its own random stream, so that variants of a model differ by little else than the change.
"""

import zlib
from dataclasses import dataclass

import numpy as np

from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.systems.results import ModelError
from bathtub.analytics.systems.system import Block, System

FOR_EVER = 1e200
_JUST_AFTER = 1 + 4e-12
"""The least factor between two times that keeps them in order through `_merge`."""


@dataclass(frozen=True)
class Events:
    """A row for each history, in order of time. Rows are filled up with events of no fault at the horizon."""

    times: Floats
    faults: Integers
    """The fault that appears or is repaired."""
    horizon: float


@dataclass(frozen=True)
class Run:
    histories: int
    horizon: float
    """FOR_EVER is allowed where nothing is repaired."""
    seed: int
    from_present: bool
    """Parts start at their present ages, or else as at a random moment of a long run."""


def simulate_events(system: System, run: Run) -> Events:
    streams = [_Stream(system, index, run) for index in range(len(system.parts))]
    linked = {part for block in system.standby_blocks.values() for unit in block.units for part in unit}
    if system.lacks_crews:
        linked |= {index for index, part in enumerate(system.parts) if part.repair}
    batches = [batch for each in streams if each.index not in linked for batch in each.alone()]
    if linked:
        batches.append(_DependentParts(system, [streams[index] for index in sorted(linked)], run).events())
    return _merge(batches, run, len(system.part_of_fault))


_Batch = tuple[Integers | slice, Floats, Integers | int]
"""Some histories, the times of some of their events, and the faults of those."""


def _merge(batches: list[_Batch], run: Run, faults: int) -> Events:
    """The fault rides in the last bits of its time, because sorting is far faster than sorting indexes."""
    mask = (1 << faults.bit_length()) - 1
    end = int(np.float64(run.horizon).view(np.int64)) & ~mask
    keys = np.full((run.histories, 1 + sum(times.shape[1] for _, times, _ in batches)), end | mask)
    column = 0
    for rows, times, fault in batches:
        own = times.view(np.int64) & ~mask
        own |= fault
        keys[rows, column : column + times.shape[1]] = own
        column += times.shape[1]
    keys.sort(axis=1)
    width = int(np.searchsorted(keys.min(axis=0), end)) + 1
    keys = np.minimum(keys[:, :width], end | mask)
    fault_of_event = keys & mask
    keys ^= fault_of_event
    return Events(keys.view(np.float64), fault_of_event, float(np.int64(end).view(np.float64)))


class _Stream:
    """One part's lives, repair times and kinds of failure."""

    def __init__(self, system: System, index: int, run: Run) -> None:
        self.index, self.part, self._run = index, system.parts[index], run
        self._short = system.short_faults.get(index)
        self._random = np.random.default_rng([run.seed, zlib.crc32(self.part.name.encode())])
        if run.from_present:
            self.first_life = self.part.life_left.draw(self._random, (run.histories,))
        else:
            self.first_life = self.part.life.draw_remainder(self._random, run.histories)
        self.expected_cycles = run.horizon / (self.part.life.mean + self.part.mean_downtime)

    def cycles(self, shape: tuple[int, int]) -> tuple[Integers | int, Floats, Floats]:
        """For each failure: its fault, the time down, and the life that follows."""
        part, random = self.part, self._random
        faults: Integers | int = self.index
        if self._short is not None:
            faults = np.where(random.random(shape) < part.spec.short_share, self._short, self.index)
        if part.repair is None:
            return faults, np.full(shape, np.inf), np.full(shape, np.inf)
        return faults, part.repair.draw(random, shape), part.life.draw(random, shape)

    def alone(self) -> list[_Batch]:
        """The events of a part that waits for no other, drawn in rounds until the horizon is passed."""
        horizon, batches = self._run.horizon, []
        rows = np.flatnonzero(self.first_life < horizon)
        failure, count = self.first_life[rows], int(self.expected_cycles) + 1
        while len(rows):
            faults, downtimes, lives = self.cycles((len(rows), count))
            steps = np.empty((len(rows), 2 * count + 1))
            steps[:, 0], steps[:, 1::2], steps[:, 2::2] = failure, downtimes, lives
            times = steps.cumsum(axis=1)
            batch: _Batch = (
                rows,
                times[:, :-1],
                faults if isinstance(faults, int) else faults.repeat(2, axis=1),
            )
            batches.append(batch)
            unfinished = times[:, -1] < horizon
            rows, failure = rows[unfinished], times[unfinished, -1]
            count = int(np.sqrt(self.expected_cycles)) + 2 ** (len(batches) - 1)
            if len(batches) > 12:
                raise _too_erratic(self.part.name)
        return batches


def _too_erratic(name: str) -> ModelError:
    return ModelError(
        f"parts.{name}: its life and repair times vary too wildly to simulate. Check their shapes."
    )


class _DependentParts:
    """Parts that share crews or stand by for each other. Each step takes every history to its next event."""

    def __init__(self, system: System, streams: list[_Stream], run: Run) -> None:
        self._streams, self._run = streams, run
        self._random = np.random.default_rng([run.seed])
        self._crews = system.crews or len(streams)
        shape = (run.histories, len(streams))
        self._life = np.column_stack([stream.first_life for stream in streams])
        """The life that each part has left, kept up only while it is out of service."""
        self._due = self._life.copy()
        self._down = np.zeros(shape, dtype=bool)
        self._fault = np.zeros(shape, dtype=np.intp)
        self._downtime = np.zeros(shape)
        self._waiting_since = np.full(shape, np.inf)
        self._busy = np.zeros(run.histories, dtype=np.intp)
        column = {stream.index: place for place, stream in enumerate(streams)}
        self._sets = [_StandbySet(block, column, run.histories) for block in system.standby_blocks.values()]
        self._set_of = np.full(len(streams), -1)
        for number, each in enumerate(self._sets):
            self._set_of[each.unit_of >= 0] = number
            self._due[:, each.unit_of >= each.need] = np.inf
        self._stock = np.array([min(int(stream.expected_cycles), 100) + 4 for stream in streams])
        self._offset = self._stock.cumsum() - self._stock
        self._drawn = np.zeros((3, run.histories, self._stock.sum()))
        self._used = np.tile(self._stock, (run.histories, 1))

    def events(self) -> _Batch:
        everyone, times, faults = np.arange(self._run.histories), [], []
        most = 100 * sum(stream.expected_cycles + 10 for stream in self._streams)
        while True:
            next_part = self._due.argmin(axis=1)
            now = self._due[everyone, next_part]
            rows = np.flatnonzero(now < self._run.horizon)
            parts = next_part[rows]
            mends = self._down[rows, parts]
            self._fail(rows[~mends], parts[~mends], now)
            self._mend(rows[mends], parts[mends], now)
            times.append(now)
            faults.append(self._fault[everyone, next_part])
            if not len(rows):
                return slice(None), np.column_stack(times), np.column_stack(faults)
            if len(times) > most:
                raise _too_erratic(self._streams[parts[0]].part.name)

    def _fail(self, rows: Integers, parts: Integers, now: Floats) -> None:
        for part in np.unique(parts[self._used[rows, parts] == self._stock[parts]]):
            columns = slice(self._offset[part], self._offset[part] + self._stock[part])
            for drawn, fresh in zip(
                self._drawn, self._streams[part].cycles(self._drawn[0, :, columns].shape), strict=True
            ):
                drawn[:, columns] = fresh
            self._used[:, part] = 0
        at = rows, parts
        self._fault[at], self._downtime[at], self._life[at] = self._drawn[
            :, rows, self._offset[parts] + self._used[at]
        ]
        self._used[at] += 1
        self._down[at], self._due[at] = True, np.inf
        self._waiting_since[at] = np.where(self._downtime[at] < np.inf, now[rows], np.inf)
        self._send_crew(rows, now)
        for number, each in enumerate(self._sets):
            own = self._set_of[parts] == number
            self._change_over(each, rows[own], each.unit_of[parts[own]], now)

    def _mend(self, rows: Integers, parts: Integers, now: Floats) -> None:
        self._down[rows, parts] = False
        self._due[rows, parts] = np.where(
            self._set_of[parts] < 0, now[rows] + self._life[rows, parts], np.inf
        )
        self._busy[rows] -= 1
        self._send_crew(rows, now)
        for number, each in enumerate(self._sets):
            own = self._set_of[parts] == number
            histories, units = rows[own], each.unit_of[parts[own]]
            each.is_idle[histories, units] = True
            wanted = each.running[histories] < each.need
            self._start(each, histories[wanted], units[wanted], now)

    def _send_crew(self, rows: Integers, now: Floats) -> None:
        """A free crew takes the part that has waited longest."""
        first = self._waiting_since[rows].argmin(axis=1)
        goes = (self._busy[rows] < self._crews) & (self._waiting_since[rows, first] < np.inf)
        rows, first = rows[goes], first[goes]
        self._busy[rows] += 1
        self._waiting_since[rows, first] = np.inf
        self._due[rows, first] = now[rows] + self._downtime[rows, first]

    def _change_over(self, standby: "_StandbySet", rows: Integers, units: Integers, now: Floats) -> None:
        """Stop the rest of the failed unit, and start the first spare. One that fails to start fails at once."""
        standby.running[rows] -= 1
        place, parts = np.nonzero((standby.unit_of == units[:, None]) & ~self._down[rows])
        at = rows[place], parts
        self._life[at], self._due[at] = self._due[at] - now[at[0]], np.inf
        rows = rows[standby.is_idle[rows].any(axis=1)]
        spares = standby.is_idle[rows].argmax(axis=1)
        self._start(standby, rows, spares, now)
        fails = self._random.random(len(rows)) >= standby.switch
        self._due[rows[fails], standby.first_parts[spares[fails]]] = now[rows[fails]] * _JUST_AFTER

    def _start(self, standby: "_StandbySet", rows: Integers, units: Integers, now: Floats) -> None:
        standby.running[rows] += 1
        standby.is_idle[rows, units] = False
        place, parts = np.nonzero(standby.unit_of == units[:, None])
        self._due[rows[place], parts] = now[rows[place]] + self._life[rows[place], parts]


class _StandbySet:
    def __init__(self, block: Block, column: dict[int, int], histories: int) -> None:
        self.need, self.switch = block.need or 1, block.switch
        self.first_parts = np.array([column[unit[0]] for unit in block.units])
        self.unit_of = np.full(len(column), -1)
        for number, unit in enumerate(block.units):
            self.unit_of[[column[part] for part in unit]] = number
        self.running = np.full(histories, self.need)
        self.is_idle = np.tile(np.arange(len(block.units)) >= self.need, (histories, 1))
