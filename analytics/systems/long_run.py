"""A repaired system in the long run: availability, throughput, and who loses the output.

Sherwin (1979), 19.2. The simplest engine that is exact for the model is used, and simulation where none is.

Independent parts are solved by a decision diagram. Standby or too few crews need a Markov chain of up to 2,000
states, with every time exponential. Stores are simulated, but for one part before an `always_full` store.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.systems.chain import Chain, is_memoryless
from bathtub.analytics.systems.diagram import Diagram, Value, part_values
from bathtub.analytics.systems.events import Run
from bathtub.analytics.systems.histories import Histories, Shortfalls, with_one_repaired
from bathtub.analytics.systems.markov import stationary
from bathtub.analytics.systems.results import Estimate, ModelError, NotExact
from bathtub.analytics.systems.sampling import mean_with_gamma_bounds
from bathtub.analytics.systems.schema import ModelSpec
from bathtub.analytics.systems.system import Store, System

_HISTORIES, _MOST_FAILURES, _WARM_UP = 400, 5_000_000, 0.1
_UNSETTLED = "The simulation had not settled, so its bounds may miss the long run. Raise simulation.failures."


@dataclass(frozen=True)
class LongRun:
    unavailability: Estimate
    lost_output: Estimate
    failure_rate: Estimate
    """System failures an hour."""
    outputs: Floats
    time_shares: Floats
    """The share of time at each of `outputs`, which may repeat."""
    regained: Floats
    """For each part, the output that would be regained if its repairs took no time."""
    notes: tuple[str, ...] = ()


def long_run(system: System, options: ModelSpec) -> LongRun:
    try:
        if options.simulation.always:
            raise NotExact("the model asks for it")
        if system.stores:
            return _always_full_store(system)
        return _by_chain(system) if system.lacks_crews else _by_diagram(system)
    except NotExact as reason:
        histories = Histories(system, plan_long_run(system, options), apportion=True)
        return _by_simulation(histories, f"simulation, because {reason}", options.confidence)


def _exact(
    system: System, method: str, outputs: Floats, shares: Floats, rate: float, regained: Floats
) -> LongRun:
    amounts = np.minimum([shares[system.is_failed(outputs)].sum(), shares @ (1 - outputs)], 1)
    down, lost, failures = (Estimate(float(amount), f"exact: {method}") for amount in (*amounts, rate))
    return LongRun(down, lost, failures, outputs, shares, regained)


@dataclass(frozen=True)
class _Component:
    """A part or a standby block, as seen from outside."""

    values: list[Value]
    chances: Floats
    flux: Floats
    """The long-run rate of moves from each value to each other."""
    mends: dict[int, Floats]
    """For each part: the chance of having one value, and of another if that part were repaired."""


def _part(system: System, index: int) -> _Component:
    part, values = system.parts[index], part_values(system, index)
    cycle = part.life.mean + part.mean_downtime
    failing = np.array([0, 1 - part.spec.short_share, part.spec.short_share][: len(values)]) / cycle
    chances, flux, mends = failing * part.mean_downtime, *np.zeros((2, len(values), len(values)))
    flux[0], mends[:, 0] = failing, chances
    chances[0] = part.life.mean / cycle
    return _Component(values, chances, flux, {index: mends})


def _standby_block(system: System, node: int) -> _Component:
    if not is_memoryless(system, node):
        raise NotExact(f"{system.block(node).name!r} has parts on standby whose times are not exponential")
    chain = Chain(system, node)
    shares, (fault, state) = stationary(chain.rates), np.nonzero(chain.faults)
    outputs = system.outputs(
        np.hstack([chain.faults, with_one_repaired(chain.faults, fault, state)]), (node,)
    )[0]
    levels, level = np.unique(outputs.round(12), return_inverse=True)
    member = np.eye(len(levels))[level[: len(shares)]]
    mends = np.zeros((len(chain.faults), len(levels), len(levels)))
    np.add.at(mends, (fault, level[state], level[len(shares) :]), shares[state])
    by_part = chain.by_part(mends)
    return _Component(
        [(float(each), False) for each in levels],
        shares @ member,
        member.T @ (shares[:, None] * chain.rates) @ member,
        {part: by_part[part] for unit in system.block(node).units for part in unit},
    )


def _by_diagram(system: System) -> LongRun:
    """An independent part is up for mean life/(mean life + mean downtime), whatever its distributions."""
    holder = {
        part: node for node, block in system.standby_blocks.items() for unit in block.units for part in unit
    }
    components = {
        node: _standby_block(system, node) if node in system.standby_blocks else _part(system, node)
        for node in dict.fromkeys(holder.get(part, part) for part in range(len(system.parts)))
    }
    diagram = Diagram(system, {node: each.values for node, each in components.items()})
    chances = [each.chances[:, None].repeat(2, axis=1) for each in components.values()]
    scores = np.column_stack([system.is_failed(diagram.outputs), 1 - diagram.outputs])
    rate, regained = 0.0, np.zeros(len(system.parts))
    for each, slopes in zip(components.values(), diagram.sensitivities(chances, scores), strict=True):
        failing, losing = slopes.T
        rate += float((each.flux * (failing - failing[:, None]).clip(min=0)).sum())
        for part, mends in each.mends.items():
            regained[part] = (mends * (losing[:, None] - losing).clip(min=0)).sum()
    method = "block structure" + (" with Markov chains for standby" if holder else "")
    return _exact(system, method, diagram.outputs, diagram.leaf_chances(chances)[:, 0], rate, regained)


def _by_chain(system: System) -> LongRun:
    if not is_memoryless(system):
        raise NotExact("parts wait for crews, and their times are not all exponential")
    chain = Chain(system)
    shares, outputs = stationary(chain.rates), system.outputs(chain.faults)[0]
    failed = system.is_failed(outputs)
    fault, state = np.nonzero(chain.faults)
    gains = (system.outputs(with_one_repaired(chain.faults, fault, state))[0] - outputs[state]).clip(min=0)
    regained = chain.by_part(np.bincount(fault, shares[state] * gains, len(chain.faults)).astype(np.float64))
    rate = float((shares * ~failed) @ chain.rates @ failed)
    return _exact(system, f"Markov chain of {len(shares):,} states", outputs, shares, rate, regained)


def _always_full_store(system: System) -> LongRun:
    """One part feeds a store that is full at each failure: only the downtime beyond its cover is lost.

    U = E[(D − s)⁺]/(MTBF + MTTR), so exponential repairs lose e^(−s/MTTR) of it. Sherwin (1979), 20.2.8,
    whose eq. 20.11 overstates the gain.
    """
    part, store = system.parts[0], system.stores[0]
    is_simple = (
        len(system.parts) == len(system.stores) == 1 and system.outputs(np.zeros((1, 1), bool)).min() >= 1
    )
    if not (is_simple and store.always_full and part.repair and not system.block(system.stages[-1]).members):
        raise NotExact("stores drain and refill")
    cycle, cover = part.life.mean + part.repair.mean, np.array([store.hours])
    lost = max(part.repair.mean - float(part.repair.mean_up_to(cover)[0]), 0) / cycle
    rate = float(part.repair.survival(cover)[0]) / cycle
    outputs, shares = np.array([1.0, 0]), np.array([1 - lost, lost])
    return _exact(system, "a store that is always full", outputs, shares, rate, np.ones(1))


def plan_long_run(system: System, options: ModelSpec) -> Run:
    """Long enough for queues and stores to forget their start, at the cost of fewer histories if need be."""
    asked = options.simulation
    if (asked.histories or _HISTORIES) * asked.failures > _MOST_FAILURES:
        raise ModelError(
            f"simulation: histories times failures is over {_MOST_FAILURES:,}. Lower one of them."
        )
    downtimes = np.array([part.mean_downtime for part in system.parts])
    rates = 1 / (downtimes + [part.life.mean for part in system.parts])
    memory = downtimes.max() + sum(each.hours for each in system.stores if not each.always_full) / (
        rates @ downtimes
    )
    stretch = float(np.clip(3 * memory / _WARM_UP * rates.sum() / asked.failures, 1, 10))
    histories = max(int((asked.histories or _HISTORIES) / stretch), 10)
    return Run(histories, stretch * asked.failures / float(rates.sum()), asked.seed, from_present=False)


def _one_outage(system: System, short: Shortfalls) -> float:
    """A generous share of one history for one outage, to bound what was too rare to be seen."""
    return 2 * max(part.mean_downtime for part in system.parts) / short.horizon


def simulated_loss(histories: Histories, stores: Sequence[Store]) -> float:
    """The share of output that these histories of the parts lose with other stores."""
    short = Shortfalls(histories.delivery(stores))
    return float(short.losses(_WARM_UP).sum() / short.histories)


def _by_simulation(histories: Histories, method: str, confidence: float) -> LongRun:
    system, short = histories.system, Shortfalls(histories.delivery())
    lengths, losses, hours = short.lengths(_WARM_UP), short.losses(_WARM_UP), (1 - _WARM_UP) * short.horizon
    down, one_outage = lengths * system.is_failed(short.output), _one_outage(system, short)
    shares = lengths[lengths > 0] / short.histories
    return LongRun(
        mean_with_gamma_bounds(short.by_history(down), one_outage, method, confidence, most=1),
        mean_with_gamma_bounds(short.by_history(losses), one_outage, method, confidence, most=1),
        mean_with_gamma_bounds(
            short.by_history(short.failures(system, _WARM_UP)) / hours, 1 / hours, method, confidence
        ),
        np.append(1, short.output[lengths > 0]),
        np.append(1 - shares.sum(), shares),
        histories.regained_by_part(short, losses) / short.histories,
        () if _has_settled(system, short) else (_UNSETTLED,),
    )


def _has_settled(system: System, short: Shortfalls) -> bool:
    """Histories that still remember their start lose more or less in their later half than in their whole."""
    drift = short.by_history(short.losses(0.55) - short.losses(_WARM_UP))
    is_level = abs(drift.mean()) <= 4 * drift.std() / np.sqrt(len(drift))
    return bool(is_level) and _one_outage(system, short) < _WARM_UP
