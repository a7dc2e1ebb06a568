"""Checking a state model, and putting it into arrays."""

from itertools import combinations

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.systems.documents import suggestion
from bathtub.analytics.systems.durations import Duration, competing_risks, duration_from, exponential
from bathtub.analytics.systems.results import ModelError, Row
from bathtub.analytics.systems.schema import StateModel, TransitionSpec

_MOST_COMPETING = 12


class Process:
    """States are numbered with the start first. A transition with a rate of 0 is left out."""

    def __init__(self, model: StateModel) -> None:
        if model.history is not None:
            raise ModelError("history: the rates come from a warehouse. Add --plant with the plant's folder.")
        if not model.states:
            raise ModelError('states: there are none. Write each as [states.running], with kind = "up".')
        start = next(iter(model.states)) if model.start is None else model.start
        if start not in model.states:
            raise ModelError(f"start: no state is called {start!r}. {suggestion(start, model.states)}")
        self.names = list(dict.fromkeys([start, *model.states]))
        states = [model.states[name] for name in self.names]
        for name, state in model.states.items():
            if state.kind is None:
                raise ModelError(f'states.{name}.kind: give one of "up", "failed" and "resting".')
        self._kinds = [state.kind for state in states]
        self.is_up: Flags = np.array([kind == "up" for kind in self._kinds])
        self.is_failed: Flags = np.array([kind == "failed" for kind in self._kinds])
        self.outputs = np.array(
            [each.kind == "up" if each.output is None else each.output for each in states], float
        )
        self.hourly_costs = np.array([state.cost_per_hour for state in states], float)
        self._number = {name: number for number, name in enumerate(self.names)}
        checked = {name: self._check(f"transitions.{name}", spec) for name, spec in model.transitions.items()}
        self._moves = {name: spec for name, spec in model.transitions.items() if checked[name][1]}
        self.sources = np.array([self._number[spec.leaves] for spec in self._moves.values()], dtype=np.intp)
        self.targets = np.array([checked[name][0] for name in self._moves]).reshape(-1, len(states))
        """For each transition, the chance of each state that it leads to."""
        self.clocks = [clock for _, clock in checked.values() if clock]
        self.move_costs = np.array([spec.cost for spec in self._moves.values()], float)
        self.counts = np.array([spec.observed or 0 for spec in self._moves.values()], float)
        self.is_markov = all(clock.is_exponential for clock in self.clocks)

    def _check(self, place: str, spec: TransitionSpec) -> tuple[Floats, Duration | None]:
        branches = {spec.to: 1.0} if isinstance(spec.to, str) else spec.to
        for key, name in (("from", spec.leaves), *(("to", name) for name in branches)):
            if name not in self._number:
                raise ModelError(
                    f"{place}.{key}: no state is called {name!r}. {suggestion(name, self.names)}"
                )
        if abs((total := sum(branches.values())) - 1) > 1e-6:
            raise ModelError(f"{place}.to: the probabilities add up to {total:.6g}. They must add up to 1.")
        if (spec.rate is None) == (spec.after is None):
            raise ModelError(f"{place}: give either rate or after, the distribution of the time until it.")
        if spec.rate and spec.rate < 1e-15:
            raise ModelError(f"{place}.rate: {spec.rate:g} is too small to tell from 0. Write 0.")
        targets = np.zeros(len(self.names))
        targets[[self._number[name] for name in branches]] = np.array(list(branches.values())) / total
        if spec.after is not None:
            return targets, duration_from(spec.after, f"{place}.after")
        return targets, exponential(1 / spec.rate) if spec.rate else None

    def frequencies(self) -> Floats:
        """For each transition, its chance of being the next over the mean stay in the state that it leaves."""
        frequencies, names = np.zeros(len(self.clocks)), list(self._moves)
        for source in np.unique(self.sources):
            exits = np.flatnonzero(self.sources == source)
            clocks = [self.clocks[each] for each in exits]
            if len(exits) > _MOST_COMPETING and not all(clock.is_exponential for clock in clocks):
                raise ModelError(
                    f"states.{self.names[source]}: over {_MOST_COMPETING} transitions leave it, not all of them at a "
                    "rate. Join some, with to = { state = probability }."
                )
            fixed = [each for each in exits if self.clocks[each].model is None]
            for first, second in combinations(fixed, 2):
                if self.clocks[first].mean == self.clocks[second].mean:
                    raise ModelError(
                        f"transitions.{names[second]}.after: it comes at the same moment as {names[first]!r}. "
                        "Join the two, with to = { state = probability }."
                    )
            chances, stay = competing_risks(clocks)
            frequencies[exits] = np.where(chances > 1e-100, chances, 0) / stay
        return frequencies

    def structure(self) -> list[Row]:
        rows: list[Row] = [
            {"name": name, "kind": "state", "capacity": float(output), "label": kind}
            for name, kind, output in zip(self.names, self._kinds, self.outputs, strict=True)
        ]
        rows += [
            {"parent": spec.leaves, "name": self.names[target], "kind": "transition", "label": name}
            for (name, spec), targets in zip(self._moves.items(), self.targets, strict=True)
            for target in np.flatnonzero(targets)
        ]
        return [row | {"position": position} for position, row in enumerate(rows, 1)]


def reachable(rates: Floats) -> Flags:
    """Whether each state leads, in any number of moves, to each other."""
    reach = (rates > 0) | np.eye(len(rates), dtype=bool)
    for _ in range(len(rates).bit_length()):
        reach = reach.astype(np.float32) @ reach.astype(np.float32) > 0
    return reach
