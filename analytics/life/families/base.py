"""What a family of distributions must say about itself for the shared likelihood and solver to fit it.

To add one, subclass `Family`; `BirnbaumSaunders` is a short model. Give `name`, `parameters`, `log_density`,
`log_survival`, `service_beyond`, `age_at`, `starts` and `is_degenerate`, and name the parameters after columns of
`life_fits`. List it in `FAMILIES`, and in `FamilyName` in `data_contracts/settings/fits.py`. Give it a truth and its
SciPy twin in `tests/support/scipy_lives.py`, and the tests of every family then cover it.

Override `density_jet` and `survival_jet`, or their sums `density_total` and `survival_total`, only for speed. A
family with sufficient statistics can subclass `Summarised`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.life.derivatives import Jet, by_differences, compose


class Parameter(NamedTuple):
    """An engineer's parameter, and how it maps to the unbounded working one that the solver moves."""

    name: str
    link: str = "log"
    """One of log, minus_log, logit and identity."""
    at_most: float | None = None

    def to_working(self, value: Floats) -> Floats:
        if self.link == "identity":
            return value
        logarithm = np.log(value / (1 - value) if self.link == "logit" else value)
        return -logarithm if self.link == "minus_log" else logarithm

    def from_working(self, value: Floats) -> Floats:
        if self.link == "identity":
            return value
        if self.link == "logit":
            share: Floats = 1 / (1 + np.exp(-value))
            return share
        return np.exp(-value if self.link == "minus_log" else value)


@dataclass(frozen=True)
class Ages:
    """Ages in consecutive runs, each of which belongs to one column of the parameters."""

    time: Floats
    log_time: Floats
    run_lengths: Integers
    upper: Floats | None = None
    """For intervals, where each ends."""
    weight: Floats | None = None
    """How many items each stands for, if not one."""

    def where(self, keep: Flags) -> "Ages":
        lengths = np.diff(np.append(0, np.cumsum(keep))[np.append(0, np.cumsum(self.run_lengths))])
        return Ages(
            self.time[keep], self.log_time[keep], lengths, None if self.upper is None else self.upper[keep]
        )

    def ends(self) -> "Ages":
        upper = self.time if self.upper is None else self.upper
        return Ages(upper, np.log(upper), self.run_lengths)

    def each(self, per_run: Floats) -> Floats:
        return per_run.repeat(self.run_lengths, axis=-1)

    def weighted(self, per_item: Floats) -> Floats:
        return per_item if self.weight is None else per_item * self.weight

    def sum(self, values: Floats) -> Floats:
        """Over the rows of each run, none of which may be empty."""
        return np.add.reduceat(values, self._firsts, axis=-1)

    def total(self, per_item: Floats) -> Floats:
        """Over the items of each run."""
        return self.sum(self.weighted(per_item))

    def mean(self, per_item: Floats) -> Floats:
        return self.total(per_item) / self.items

    @cached_property
    def items(self) -> Floats:
        return self.run_lengths.astype(np.float64) if self.weight is None else self.sum(self.weight)

    @cached_property
    def _firsts(self) -> Integers:
        return np.cumsum(self.run_lengths) - self.run_lengths


class InitialGuess(NamedTuple):
    """Rough figures for each group, from which a family picks its starting point."""

    shape: Floats
    scale: Floats
    """With `shape`, a Weibull that is near the data."""
    mean: Floats
    """The time in service for each failure."""
    longest: Floats
    first_failure: Floats
    """The least age by which a failure is known to have happened."""

    def take(self, groups: Integers) -> "InitialGuess":
        return InitialGuess(*(each[groups] for each in self))


class Distribution(ABC):
    """Every method takes working parameters `theta`, whose first axis runs over the parameters.

    The other axes broadcast against the times. Derivatives come from differences unless a family, for
    speed, gives them itself.
    """

    @abstractmethod
    def log_density(self, theta: Floats, time: Floats) -> Floats: ...

    @abstractmethod
    def log_survival(self, theta: Floats, time: Floats) -> Floats:
        """ln R(t), to full relative precision in both tails."""

    def units(self, theta: Floats) -> Floats:
        """For each parameter, a change that moves the distribution by about its own width."""
        return np.ones_like(theta)

    def density_jet(self, theta: Floats, ages: Ages) -> Jet:
        return by_differences(
            lambda at: self.log_density(at, ages.time), ages.each(theta), ages.each(self.units(theta))
        )

    def survival_jet(self, theta: Floats, ages: Ages) -> Jet:
        return by_differences(
            lambda at: self.log_survival(at, ages.time), ages.each(theta), ages.each(self.units(theta))
        )

    def interval_jet(self, theta: Floats, ages: Ages) -> Jet:
        """ln(R(a) − R(b)) = ln R(a) + ln(1 − e^d), with d = ln R(b) − ln R(a). From 0, it is ln F(b)."""
        jet, drop = self.survival_jet(theta, ages), self.survival_jet(theta, ages.ends())
        jet[:, ages.time == 0] = 0
        drop -= jet
        drop[1:, drop[0] < -600] = 0
        failing = -np.expm1(drop[0])
        odds = np.exp(drop[0]) / failing
        jet += compose(drop, np.log(failing), -odds, -odds * (1 + odds))
        return jet

    def density_total(self, theta: Floats, ages: Ages) -> Jet:
        """The sum of `density_jet` over each run."""
        return ages.total(self.density_jet(theta, ages))

    def survival_total(self, theta: Floats, ages: Ages) -> Jet:
        return ages.total(self.survival_jet(theta, ages))

    def interval_total(self, theta: Floats, ages: Ages) -> Jet:
        return ages.total(self.interval_jet(theta, ages))


class HasSufficientStatistics(Distribution):
    """Its likelihood of exact failures depends only on their number and on one or two means."""

    @abstractmethod
    def log_equivalent_ages(self, ages: Ages) -> Floats:
        """The logarithms of a few ages that have the same means as each run: (few, runs)."""


class Family(Distribution):
    name: str
    parameters: tuple[Parameter, ...]
    can_be_negative = False
    """It gives negative lives some chance, so bounds on its B10 and mean are not taken in logarithms."""
    can_be_a_spike = True
    """It can put all its mass at any one age, so lives that all agree with one age have no best fit."""

    @abstractmethod
    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        """The integral of R from t to infinity."""

    @abstractmethod
    def age_at(self, theta: Floats, cumulative_hazard: Floats) -> Floats:
        """The age at which −ln R reaches a given value."""

    @abstractmethod
    def starts(self, guess: InitialGuess) -> list[Floats]:
        """Where to begin the search: several places if the likelihood can have several peaks."""

    @abstractmethod
    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        """The parameters have run so far towards an edge of the family that no maximum lies ahead."""

    def service_within(self, theta: Floats, time: Floats) -> Floats:
        """The integral of R from 0 to t."""
        return self.service_beyond(theta, np.zeros(1)) - self.service_beyond(theta, time)

    def mean(self, theta: Floats) -> Floats:
        return self.service_beyond(theta, np.zeros(1))

    def canonical(self, theta: Floats) -> Floats:
        """Where several parameter sets give one distribution, the one that is reported."""
        return theta

    def displaced(self, theta: Floats, step: Floats) -> Floats:
        """The parameters a step away, along a path that keeps close to the likelihood's ridge."""
        return theta + step
