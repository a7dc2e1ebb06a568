"""The engine for state models: any Markov or semi-Markov process.

On entering a state, each transition out of it starts its own clock, and the first to ring is taken. Long-run
shares and mean times to failure then depend only on the chance of each move and the mean stay, so they are
those of a Markov chain with the rates pᵢⱼ/mᵢ. Kumar and Bhatia (2011) solve one such model by hand.
"""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.special import gammaincinv

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.significance import tail_of
from bathtub.analytics.systems.first_failure import MarkovFailure
from bathtub.analytics.systems.markov import mean_time_to_leave, stationary
from bathtub.analytics.systems.process import Process, reachable
from bathtub.analytics.systems.results import (
    HOURS,
    MONEY_PER_HOUR,
    SHARE,
    Estimate,
    Evaluation,
    curve_hours,
    curve_rows,
    point_estimate,
)
from bathtub.analytics.systems.sampling import SampledFailures
from bathtub.analytics.systems.schema import StateModel

_RESAMPLES, _HISTORIES, _MOST_WORK = 400, 4000, 30_000
_COUNTED = "counted: rates from the recorded states"
_UNITS = {"availability": SHARE, "cost": MONEY_PER_HOUR, "time": HOURS}


@dataclass(frozen=True)
class _Solution:
    process: Process
    frequencies: Floats
    """How often each transition is taken, for each hour spent in the state that it leaves."""

    @property
    def rates(self) -> Floats:
        rates = np.zeros((len(self.process.names),) * 2)
        np.add.at(rates, self.process.sources, self.frequencies[:, None] * self.process.targets)
        return rates

    def time_shares(self) -> Floats:
        """Where the process can end in several closed sets of states, each counts by the chance of it."""
        rates = self.rates
        reach = reachable(rates)
        is_recurrent = np.asarray((reach <= reach.T).all(axis=1))
        entry = np.eye(len(rates))[0]
        if not is_recurrent[0]:
            restarting = np.where(is_recurrent[:, None], entry, rates)
            entry = _stationary_within(restarting, reachable(restarting)[0])
            entry = entry * is_recurrent / (entry @ is_recurrent)
        shares = np.zeros(len(rates))
        for closed in np.unique(reach[entry > 0], axis=0):
            shares += entry[closed].sum() * _stationary_within(rates, closed)
        return shares

    def before(self, ends: Flags) -> tuple[Floats, Floats] | None:
        """The chain until it enters one of these states, and its rates of doing so; None if it may never."""
        rates = self.rates * ~ends[:, None]
        reach = reachable(rates)
        visited = reach[0] & ~ends
        if ends[0] or not reach[visited][:, ends].any(axis=1).all():
            return None
        return rates[np.ix_(visited, visited)], rates[np.ix_(visited, ends)].sum(axis=1)

    def measures(self) -> dict[str, float]:
        process, shares = self.process, self.time_shares()
        found = {
            "availability": min(shares @ process.is_up, 1),
            "throughput_availability": min(shares @ process.outputs, 1),
        }
        ends = {"mean_time_to_failure": process.is_failed}
        if (~process.is_up & ~process.is_failed).any():
            ends["mean_time_to_failure_or_rest"] = ~process.is_up
        for name, states in ends.items():
            if chain := self.before(states):
                found[name] = mean_time_to_leave(*chain)
        if process.hourly_costs.any() or process.move_costs.any():
            moves = shares[process.sources] * self.frequencies
            found["cost_per_hour"] = shares @ process.hourly_costs + moves @ process.move_costs
        return {name: float(value) for name, value in found.items()}


def _stationary_within(rates: Floats, members: Flags) -> Floats:
    shares = np.zeros(len(rates))
    shares[members] = stationary(rates[np.ix_(members, members)])
    return shares


def evaluate_states(model: StateModel) -> Evaluation:
    process = Process(model)
    solution = _Solution(process, process.frequencies())
    result = Evaluation(structure=process.structure())
    method = "exact: Markov chain" if process.is_markov else "exact: semi-Markov process"
    resampled, tail = _bootstrap(solution, model), tail_of(model.confidence)
    for name, value in solution.measures().items():
        estimate = Estimate(value, method)
        if resampled:
            lower, upper = np.quantile(
                [each[name] for each in resampled], [tail, 1 - tail], method="hazen"
            ).tolist()
            estimate = Estimate(value, _COUNTED, min(lower, value), max(upper, value))
        result.add(name, estimate, next(unit for word, unit in _UNITS.items() if word in name))
    result.add_shares("time_by_state", zip(process.names, solution.time_shares(), strict=True))
    if unreached := list(compress(process.names, ~reachable(solution.rates)[0])):
        result.notes.append(f"No transition leads from {process.names[0]!r} to {', '.join(unreached[:10])}.")
    if chain := solution.before(process.is_failed):
        _add_survival(result, process, chain, model)
    else:
        result.notes.append(
            f"There is no time to failure: from {process.names[0]!r} a failure is not certain to come."
        )
    return result


def _bootstrap(solution: _Solution, model: StateModel) -> list[dict[str, float]]:
    """The measures under rates that the counts could as well have come from: gamma, of shape the count."""
    counts = solution.process.counts
    if not counts.any() or not solution.process.is_markov:
        return []
    random, shapes = np.random.default_rng(model.simulation.seed), np.maximum(counts, 1)
    draws = _RESAMPLES if len(solution.process.names) <= 20 else _RESAMPLES // 10
    strata = random.permuted(np.tile((np.arange(draws)[:, None] + 0.5) / draws, len(counts)), axis=0)
    factors = np.where(counts > 0, gammaincinv(shapes, strata) / shapes, 1)
    return [replace(solution, frequencies=solution.frequencies * each).measures() for each in factors]


def _add_survival(
    result: Evaluation, process: Process, chain: tuple[Floats, Floats], model: StateModel
) -> None:
    hours = curve_hours(3 * (result["mean_time_to_failure"] or 0), model.mission_time)
    failure: MarkovFailure | SampledFailures
    if process.is_markov and not model.simulation.always:
        failure = MarkovFailure(chain[0], chain[1][:, None])
    else:
        failure = simulate_to_failure(process, model, float(hours[-1]))
    survival, lower, upper = failure.curve(hours)
    result.curve = curve_rows(hours, model.hours_per_day, survival=survival, lower=lower, upper=upper)
    if model.mission_time is not None:
        at_mission = failure.curve(np.array([model.mission_time]))
        result.add("reliability", point_estimate(at_mission, failure.method), SHARE)


def simulate_to_failure(process: Process, model: StateModel, horizon: float) -> SampledFailures:
    """Simulate the process until it fails. If the moves run out first, the horizon is as far as all have come."""
    random, count = np.random.default_rng(model.simulation.seed), model.simulation.histories or _HISTORIES
    state, now = np.zeros(count, dtype=np.intp), np.zeros(count)
    ladders, work = process.targets.cumsum(axis=1), 0
    while len(walking := np.flatnonzero(~process.is_failed[state] & (now < horizon))):
        if work > _MOST_WORK:
            horizon = float(now[walking].min())
            break
        here = state[walking]
        for source in np.unique(here):
            rows, exits = walking[here == source], np.flatnonzero(process.sources == source)
            waits = np.array([process.clocks[each].draw(random, (len(rows),)) for each in exits])
            ladder = ladders[exits[waits.argmin(axis=0)]]
            state[rows] = (random.random((len(rows), 1)) * ladder[:, -1:] >= ladder).sum(axis=1)
            now[rows] += waits.min(axis=0)
            work += len(exits) * (1 + len(rows) // 1000)
    times = np.where(process.is_failed[state] & (now <= horizon), now, np.inf)
    return SampledFailures(times, horizon, "simulation of the states", model.confidence)
