"""The one likelihood that every family is fitted by. Meeker and Escobar (1998), sections 2.4 and 11.6.

A failure at t adds ln f(t), a survivor ln R(t), a failure in (a, b] ln(R(a) − R(b)), and entry at age e
takes off ln R(e). A life first seen at a random moment of a steady state adds the same terms for the
distribution of what remains: density R(t)/mean (Cox, 1962, section 5.2).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from bathtub.analytics.life.arrays import Floats, Integers
from bathtub.analytics.life.derivatives import Jet, jet_rows
from bathtub.analytics.life.families.base import Ages, Distribution, Family, HasSufficientStatistics
from bathtub.analytics.life.families.weibull import WEIBULL
from bathtub.analytics.life.lives import Lives
from bathtub.analytics.life.runs import Rows, Runs

Likelihood = Callable[[Floats, Integers], Jet]
"""From parameters (k, n) and the group that each column is for, to the jets of the log-likelihood."""


@dataclass(frozen=True, eq=False)
class Terms:
    """Rows that enter the likelihood in the same way."""

    runs: Runs
    time: Floats
    log_time: Floats
    weight: Floats | None
    upper: Floats | None = None

    @classmethod
    def of(cls, lives: Lives) -> "Terms":
        return cls(lives.runs, lives.time, np.log(lives.time), lives.count, lives.upper)

    def total(
        self,
        of_runs: Callable[[Floats, Ages], Floats],
        theta: Floats,
        groups: Integers,
        height: int | None = None,
    ) -> Jet:
        def sums(owners: Integers, rows: Rows, lengths: Integers) -> Floats:
            return of_runs(theta.take(owners, axis=1), self._ages(rows, lengths))

        return self.runs.total(sums, groups, height or jet_rows(len(theta)))

    def summarised(self, distribution: HasSufficientStatistics) -> "Terms":
        """Far fewer exact failures, with the same likelihood."""
        groups, parts = np.arange(len(self.runs.lengths)), []
        for owners, rows, lengths in self.runs.blocks(groups):
            ages = self._ages(rows, lengths)
            logs = distribution.log_equivalent_ages(ages)
            parts.append((owners.repeat(len(logs)), logs.T.ravel(), ages.items.repeat(len(logs)) / len(logs)))
        if not parts:
            return self
        group, log_time, weight = map(np.concatenate, zip(*parts, strict=True))
        return Terms(Runs.of(group, len(groups)), np.exp(log_time), log_time, weight)

    def _ages(self, rows: Rows, lengths: Integers) -> Ages:
        upper, weight = (None if each is None else each[rows] for each in (self.upper, self.weight))
        return Ages(self.time[rows], self.log_time[rows], lengths, upper, weight)


class Sample:
    """Lives sorted into the terms of the likelihood. Each kind is picked out once, when first needed."""

    def __init__(self, lives: Lives) -> None:
        self.lives = lives

    @cached_property
    def parts(self) -> tuple["Sample", "Sample | None"]:
        """The lives from new, and those from a steady state."""
        steady = self.lives.steady
        if steady is None:
            return self, None
        return Sample(self.lives.where(~steady)), Sample(self.lives.where(steady))

    @cached_property
    def points(self) -> Lives:
        """Exact failures and survivors. One of age 0 says nothing."""
        lives = self.lives
        return lives.where((lives.time > 0) & (lives.ends == lives.time))

    @cached_property
    def point_terms(self) -> Terms:
        return Terms.of(self.points)

    @cached_property
    def exact(self) -> Terms:
        return Terms.of(self.points.where(self.points.failed))

    @cached_property
    def survivors(self) -> Terms:
        return Terms.of(self.points.where(~self.points.failed))

    @cached_property
    def mean_log_failure(self) -> Floats:
        """Over the exact failures; 0 with none."""
        points = self.points
        return points.total(self.point_terms.log_time * points.failed) / np.maximum(points.failures, 1)

    @cached_property
    def intervals(self) -> Terms:
        return Terms.of(self.lives.where(self.lives.ends > self.lives.time))

    @cached_property
    def entries(self) -> Terms:
        late = self.lives.entries()
        return Terms(late.runs, late.time, np.log(late.time), -late.weight)

    def likelihood(self, family: Family) -> Likelihood:
        from_new, steady = self.parts
        sums = from_new._sums(family) + ([] if steady is None else steady._sums(RemainingLife(family)))
        return lambda theta, groups: sum(
            (each(theta, groups) for each in sums), np.zeros((jet_rows(len(theta)), len(groups)))
        )

    def _sums(self, distribution: Distribution) -> list[Likelihood]:
        sums: list[Likelihood] = [self._weibull_points]
        if distribution is not WEIBULL:
            exact = (
                self.exact.summarised(distribution)
                if isinstance(distribution, HasSufficientStatistics)
                else self.exact
            )
            sums = [
                partial(exact.total, distribution.density_total),
                partial(self.survivors.total, distribution.survival_total),
            ]
        if self.lives.upper is not None:
            sums.append(partial(self.intervals.total, distribution.interval_total))
        if self.lives.entry is not None:
            sums.append(partial(self.entries.total, distribution.survival_total))
        return sums

    def _weibull_points(self, theta: Floats, groups: Integers) -> Jet:
        """The same terms from three sums: the Weibull's ln f is linear in ln t but for ln R = −e^z."""
        plain, first, second = self.point_terms.total(hazard_moments, theta, groups, height=3)
        failures, mean_log = self.points.failures[groups], self.mean_log_failure[groups]
        shape = np.exp(-theta[1])
        z = (mean_log - theta[0]) * shape
        return np.stack(
            [
                failures * (z - theta[1] - mean_log) - plain,
                (plain - failures) * shape,
                first - failures * (z + 1),
                -plain * shape**2,
                (failures - plain - first) * shape,
                failures * z - first - second,
            ]
        )


def hazard_moments(theta: Floats, ages: Ages) -> Floats:
    """The totals of e^z, z·e^z and z²·e^z for a Weibull."""
    z = ages.log_time - ages.each(theta[0])
    z *= ages.each(np.exp(-theta[1]))
    term = ages.weighted(np.exp(z))
    plain = ages.sum(term)
    term *= z
    first = ages.sum(term)
    term *= z
    return np.stack([plain, first, ages.sum(term)])


@dataclass(frozen=True)
class RemainingLife(Distribution):
    """What is left of the life in progress at a random moment of a steady state."""

    family: Family

    def log_density(self, theta: Floats, time: Floats) -> Floats:
        return self.family.log_survival(theta, time) - np.log(self.family.service_beyond(theta, np.zeros(1)))

    def log_survival(self, theta: Floats, time: Floats) -> Floats:
        beyond = self.family.service_beyond
        return np.log(beyond(theta, time) / beyond(theta, np.zeros(1)))

    def units(self, theta: Floats) -> Floats:
        return self.family.units(theta)
