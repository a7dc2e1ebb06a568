"""The simulation engine: from the parts' events to the system's output, its failures and their causes."""

from collections.abc import Sequence

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.recurrence.segments import sum_by
from bathtub.analytics.systems.events import Run, simulate_events
from bathtub.analytics.systems.stores import Delivery, deliver
from bathtub.analytics.systems.system import ROUNDING, Store, System

_CELLS_AT_ONCE = 1 << 24
_SPELLS_AT_ONCE = 1 << 17


class Shortfalls:
    """The spells in which the demand is not met. They are few, and hold every loss.

    Each has a `history`, an `output`, a `bottleneck` stage and a `spell` between the parts' events.
    `since` is the share of each history that is passed over, as its warm-up.
    """

    def __init__(self, delivery: Delivery) -> None:
        self.histories, width = delivery.ends.shape
        self.horizon = float(delivery.ends[0, -1])
        self.history, step = np.divmod(np.flatnonzero(delivery.outputs < 1 - ROUNDING), width)
        at, before = (self.history, step), (self.history, step - 1)
        self.output, self.bottleneck = delivery.outputs[at], delivery.bottlenecks[at]
        self.spell = delivery.spells[at]
        self._start, self._end = np.where(step > 0, delivery.ends[before], 0), delivery.ends[at]
        self._output_before = delivery.outputs[before]

    def lengths(self, since: float) -> Floats:
        """As shares of the rest of the history."""
        start = np.maximum(self._start, since * self.horizon)
        return np.asarray((self._end - start).clip(min=0) / ((1 - since) * self.horizon))

    def losses(self, since: float) -> Floats:
        return self.lengths(since) * (1 - self.output)

    def failures(self, system: System, since: float) -> Flags:
        """The spells with which a system failure begins."""
        begins = system.is_failed(self.output) & ~system.is_failed(self._output_before)
        return begins & (since * self.horizon < self._start) & (self._start < self.horizon)

    def by_history(self, amounts: Floats | Flags) -> Floats:
        return sum_by(self.history, amounts, self.histories)


class Histories:
    """Each stage's capacity in each spell between events. With `apportion`, also who holds it down."""

    def __init__(self, system: System, run: Run, *, apportion: bool = False) -> None:
        self.system, self.events = system, simulate_events(system, run)
        spells = self.events.times.shape[1]
        self.capacities = np.empty((len(system.stages), run.histories, spells))
        self._regained: list[tuple[Integers, Integers, Floats]] = []
        batch = max(min(_CELLS_AT_ONCE // len(system.part_of_fault), _SPELLS_AT_ONCE) // spells, 1)
        for first in range(0, run.histories, batch):
            faults = _standing_faults(self.events.faults[first : first + batch], len(system.part_of_fault))
            outputs = system.outputs(faults)
            self.capacities[:, first : first + batch] = outputs.reshape(len(outputs), -1, spells)
            if apportion:
                self._apportion(faults, outputs, first * spells)

    def _apportion(self, faults: Flags, outputs: Floats, offset: int) -> None:
        """Note what share of a stage's shortfall each standing fault's repair would regain, spell by spell."""
        short = np.flatnonzero(outputs.min(axis=0) < 1 - ROUNDING)
        standing = faults.take(short, axis=1)
        stride = 1 + 4 * int(np.count_nonzero(standing)) * len(faults) // _CELLS_AT_ONCE
        sampled = short[::stride]
        fault, place = np.divmod(np.flatnonzero(standing[:, ::stride]), len(sampled))
        spell = sampled[place]
        before = np.minimum(outputs[:, spell], 1)
        after = np.minimum(self.system.outputs(with_one_repaired(faults, fault, spell)), 1)
        shares = stride * (after - before).clip(min=0) / (1 - before).clip(min=ROUNDING)
        self._regained.append((fault, spell + offset, shares))

    def delivery(self, stores: Sequence[Store] | None = None) -> Delivery:
        return deliver(self.events.times, self.capacities, self.system.stores if stores is None else stores)

    def regained_by_part(self, short: Shortfalls, losses: Floats) -> Floats:
        """The output that repairing each part at once would have regained, of what each shortfall lost."""
        stages, histories, spells = self.capacities.shape
        cells = (short.bottleneck * histories + short.history) * spells + short.spell
        by_stage = np.bincount(cells, losses, self.capacities.size).reshape(stages, -1)
        fault, spell, shares = (np.concatenate(each, axis=-1) for each in zip(*self._regained, strict=True))
        amounts = (shares * by_stage[:, spell]).sum(axis=0)
        return sum_by(self.system.part_of_fault[fault], amounts, len(self.system.parts))

    def first_failures(self) -> tuple[Floats, Integers]:
        """When each history first fails (infinite if it does not), and the part that sets that off."""
        delivery = self.delivery()
        is_failed = self.system.is_failed(delivery.outputs)
        everyone, first = np.arange(len(is_failed)), is_failed.argmax(axis=1)
        times = np.where(is_failed[everyone, first], delivery.ends[everyone, first - 1], np.inf)
        capacity = self.capacities[delivery.bottlenecks[everyone, first], everyone]
        events = np.arange(capacity.shape[1] - 1)
        is_cause = (capacity[:, 1:] < capacity[:, :-1]) & (events < delivery.spells[everyone, first, None])
        last_cause = np.where(is_cause, events, 0).max(axis=1, initial=0)
        return times, self.system.part_of_fault.take(self.events.faults[everyone, last_cause], mode="clip")


def with_one_repaired(faults: Flags, fault: Integers, column: Integers) -> Flags:
    """Those columns, each with one fault repaired."""
    cases = faults.take(column, axis=1)
    cases[fault, np.arange(len(column))] = False
    return cases


def _standing_faults(toggles: Integers, count: int) -> Flags:
    """Which faults stand before each event: a running exclusive-or, on eight faults at a time."""
    standing = np.empty((count, toggles.size), dtype=bool)
    word = np.zeros(toggles.shape, dtype=np.uint8)
    groups, bits = (
        (toggles[:, :-1] >> 3).astype(np.int16),
        np.uint8(1) << (toggles[:, :-1] & 7).astype(np.uint8),
    )
    for fault in range(count):
        if fault % 8 == 0:
            np.bitwise_xor.accumulate(bits * (groups == fault // 8), axis=1, out=word[:, 1:])
        np.not_equal(word.ravel() & np.uint8(1 << fault % 8), 0, out=standing[fault])
    return standing
