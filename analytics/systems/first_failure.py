"""The time from now to a system's first failure, given its parts' present ages. Doron, sections 3 to 5."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.systems.chain import Chain, is_memoryless
from bathtub.analytics.systems.diagram import Diagram, part_values
from bathtub.analytics.systems.events import FOR_EVER, Run
from bathtub.analytics.systems.histories import Histories
from bathtub.analytics.systems.markov import Transient, mean_time_to_leave
from bathtub.analytics.systems.quadrature import area_under, first_reaching, integrate_over_time
from bathtub.analytics.systems.results import Estimate, NotExact
from bathtub.analytics.systems.sampling import SampledFailures
from bathtub.analytics.systems.schema import ModelSpec
from bathtub.analytics.systems.system import System

_TIMES_AT_ONCE = 400


class _Exact(ABC):
    method: str

    @abstractmethod
    def _chances(self, hours: Floats) -> tuple[Floats, Floats]:
        """Of survival and of failure. Each is summed apart, since one less the other would lose a tail."""

    def curve(self, hours: Floats) -> tuple[Floats, Floats, Floats]:
        """Survival, and NaN for its lower and upper bounds."""
        no_bound = np.full(len(hours), np.nan)
        return self._chances(hours)[0].clip(0, 1), no_bound, no_bound

    def time_at(self, survival: float) -> Estimate:
        return Estimate(first_reaching(lambda hours: self._chances(hours)[1], 1 - survival), self.method)


class _ByDiagram(_Exact):
    method = "exact: block structure"

    def __init__(self, system: System) -> None:
        self._parts = system.parts
        self._diagram = Diagram(
            system, {index: part_values(system, index) for index in range(len(system.parts))}
        )
        self._is_failed = system.is_failed(self._diagram.outputs)
        self._modes = [
            np.array([1 - share, share] if (share := part.spec.short_share) else [1]) for part in system.parts
        ]

    def _part_chances(self, hours: Floats) -> list[Floats]:
        hazards = (part.life_left.cumulative_hazard(hours) for part in self._parts)
        return [
            np.vstack([np.exp(-hazard), modes[:, None] * -np.expm1(-hazard)])
            for hazard, modes in zip(hazards, self._modes, strict=True)
        ]

    def _chances(self, hours: Floats) -> tuple[Floats, Floats]:
        leaves = np.hstack([self._diagram.leaf_chances(self._part_chances(each)) for each in _batches(hours)])
        return leaves[~self._is_failed].sum(axis=0), leaves[self._is_failed].sum(axis=0)

    def mean(self) -> Estimate:
        return Estimate(area_under(lambda hours: self._chances(hours)[0]), self.method)

    def causes(self, hours: float) -> Floats:
        """For each part, the chance that its failure brings the system down within these hours.

        It is ∫ fᵢ(t)·Bᵢ(t) dt, with B the chance that part i is critical: Barlow and Proschan's importance.
        """

        def rates(times: Floats) -> Floats:
            slopes = self._diagram.sensitivities(
                self._part_chances(times), self._is_failed.astype(np.float64)
            )
            return np.array(
                [
                    part.life_left.density(times) * (modes @ slope[1:] - slope[0]).clip(min=0)
                    for part, modes, slope in zip(self._parts, self._modes, slopes, strict=True)
                ]
            )

        edges = hours * np.exp(-np.array([200, 100, 50, 25, 12, 6, 3, 1.5, 0.5, 0]))
        return integrate_over_time(lambda times: np.hstack([rates(each) for each in _batches(times)]), edges)


def _batches(hours: Floats) -> list[Floats]:
    return np.array_split(hours, 1 + len(hours) // _TIMES_AT_ONCE)


class MarkovFailure(_Exact):
    """A chain of up states, with the rate from each at which each cause brings failure."""

    def __init__(self, rates: Floats, exits: Floats) -> None:
        self.method = f"exact: Markov chain of {len(rates):,} working states"
        self._rates, self._exits = rates, exits
        self._transient = Transient(
            np.block([[rates, exits], [np.zeros((exits.shape[1], sum(exits.shape)))]])
        )

    def _chances(self, hours: Floats) -> tuple[Floats, Floats]:
        shares = self._transient.at(hours)
        return shares[:, : len(self._rates)].sum(axis=1), shares[:, len(self._rates) :].sum(axis=1)

    def mean(self) -> Estimate:
        return Estimate(mean_time_to_leave(self._rates, self._exits.sum(axis=1)), self.method)

    def causes(self, hours: float) -> Floats:
        return np.asarray(self._transient.at(np.array([hours]))[0, len(self._rates) :])


class _BySimulation(SampledFailures):
    def __init__(self, system: System, run: Run, reason: NotExact, confidence: float) -> None:
        times, culprits = Histories(system, run).first_failures()
        super().__init__(times, run.horizon, f"simulation, because {reason}", confidence)
        self._failures, self._parts = (times, culprits), len(system.parts)

    def causes(self, hours: float) -> Floats:
        times, culprits = self._failures
        return np.bincount(culprits[times <= hours], minlength=self._parts) / len(times)


FirstFailure = _ByDiagram | MarkovFailure | _BySimulation


def _exactly(system: System, options: ModelSpec, *, is_repaired: bool) -> FirstFailure:
    if options.simulation.always:
        raise NotExact("the model asks for it")
    if system.stores:
        raise NotExact("stores drain and refill")
    if not (is_repaired or system.standby_blocks):
        return _ByDiagram(system)
    if not is_memoryless(system):
        linked = "repaired" if is_repaired else "on standby"
        raise NotExact(f"redundant parts are {linked}, and the times are not all exponential")
    if len(system.parts) > 200:
        raise NotExact("it has too many parts for a Markov chain")
    chain = Chain(system, until_failure=True)
    return MarkovFailure(chain.rates, chain.exits)


def without_repair(system: System, options: ModelSpec) -> FirstFailure:
    system = system.unrepaired()
    try:
        return _exactly(system, options, is_repaired=False)
    except NotExact as reason:
        affordable = max(min(200_000_000 // len(system.parts) ** 2, 500_000 // len(system.parts)), 100)
        histories = min(max(options.simulation.histories or 0, 20_000), affordable)
        return _BySimulation(
            system, Run(histories, FOR_EVER, options.simulation.seed, True), reason, options.confidence
        )


def repair_matters(system: System) -> bool:
    """Whether the system outlives the failure of any part that is repaired."""
    is_repaired = np.array([system.parts[part].repair is not None for part in system.part_of_fault])
    if not is_repaired.any() or system.stores:
        return bool(is_repaired.any())
    return not system.is_failed(system.outputs(np.eye(len(is_repaired), dtype=bool))[0, is_repaired]).all()


def with_repair(system: System, options: ModelSpec, guess: float) -> FirstFailure:
    """`guess` is about the mean, or less. Histories are lengthened until nearly all of them fail."""
    try:
        return _exactly(system, options, is_repaired=True)
    except NotExact as why:
        reason = why
    asked = options.simulation
    rate = sum(1 / (part.life.mean + part.mean_downtime) for part in system.parts)
    steps_one_by_one = system.stores or system.standby_blocks or system.lacks_crews
    longest = asked.failures * (3 if steps_one_by_one else 25) / rate
    budget = min((asked.histories or 500) * asked.failures, 20_000_000 // len(system.parts), 5_000_000)
    run = Run(0, 2 * guess, asked.seed, from_present=True)
    while True:
        horizon = min(3 * run.horizon, longest)
        run = replace(run, histories=int(np.clip(budget / (1 + rate * horizon), 50, 10_000)), horizon=horizon)
        failures = _BySimulation(system, run, reason, options.confidence)
        if failures.unfinished <= 0.01 or horizon == longest:
            return failures
