"""The normal, and the two families that are normal in a function of the life."""

import numpy as np
from scipy import special

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.life.families.base import (
    Ages,
    Family,
    HasSufficientStatistics,
    InitialGuess,
    Parameter,
)
from bathtub.analytics.life.families.location_scale import LOG_ROOT_TWO_PI, InPlainTime, NormalCurves


def _bell(z: Floats) -> Floats:
    return np.exp(-0.5 * z * z - LOG_ROOT_TWO_PI)


def _near_weibull(guess: InitialGuess) -> Floats:
    """The log median and the log of the deviation of log life that go with the guessed Weibull."""
    return np.stack([np.log(guess.scale) - 0.45 / guess.shape, np.log(1.3 / guess.shape)])


class Normal(NormalCurves, InPlainTime):
    name = "normal"

    def mean(self, theta: Floats) -> Floats:
        mean: Floats = theta[0]
        return mean

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        z = self.standardise(theta, time)
        value: Floats = np.exp(theta[1]) * (_bell(z) - z * special.ndtr(-z))
        return value


class Lognormal(NormalCurves, HasSufficientStatistics):
    """ln t is normal, with mean ln(scale) and standard deviation `shape`."""

    name = "lognormal"
    parameters = (Parameter("scale"), Parameter("shape"))
    in_log_time = True

    def mean(self, theta: Floats) -> Floats:
        mean: Floats = np.exp(theta[0] + np.exp(2 * theta[1]) / 2)
        return mean

    def service_within(self, theta: Floats, time: Floats) -> Floats:
        z, sigma = self.standardise(theta, time), np.exp(theta[1])
        of_failures: Floats = np.exp(theta[0] + sigma**2 / 2 + special.log_ndtr(z - sigma))
        return of_failures + time * special.ndtr(-z)

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        z = self.standardise(theta, time)
        value: Floats = self.mean(theta) * special.ndtr(np.exp(theta[1]) - z) - time * special.ndtr(-z)
        return value

    def log_equivalent_ages(self, ages: Ages) -> Floats:
        """Two with the mean and the variance of ln t."""
        centre = ages.mean(ages.log_time)
        spread = np.sqrt(ages.mean((ages.log_time - ages.each(centre)) ** 2))
        return np.stack([centre - spread, centre + spread])

    def starts(self, guess: InitialGuess) -> list[Floats]:
        return [_near_weibull(guess)]

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        is_power_law = theta[0] < np.log(guess.first_failure) - 10 * np.exp(theta[1])
        far: Flags = (theta[1] > np.log(60)) | (theta[1] < -21) | (is_power_law & (theta[1] > 0))
        return far


class BirnbaumSaunders(Family):
    """Fatigue life: (√(t/scale) − √(scale/t))/shape is standard normal. Birnbaum and Saunders (1969)."""

    name = "birnbaum_saunders"
    parameters = (Parameter("scale"), Parameter("shape"))

    def _difference_and_sum(self, theta: Floats, time: Floats) -> tuple[Floats, Floats]:
        half_log, factor = (np.log(time) - theta[0]) / 2, 2 * np.exp(-theta[1])
        return factor * np.sinh(half_log), factor * np.cosh(half_log)

    def log_density(self, theta: Floats, time: Floats) -> Floats:
        z, total = self._difference_and_sum(theta, time)
        return np.log(total / (2 * time)) - z * z / 2 - LOG_ROOT_TWO_PI

    def log_survival(self, theta: Floats, time: Floats) -> Floats:
        return special.log_ndtr(-self._difference_and_sum(theta, time)[0])

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        z, total = self._difference_and_sum(theta, time)
        scale, shape = np.exp(theta)
        survival = special.ndtr(-z)
        edge = 2 * np.sqrt(time / scale) / shape + np.sqrt(np.pi / 2) * special.erfcx(total / np.sqrt(2))
        value: Floats = (scale - time) * survival + scale * shape**2 / 2 * (survival + edge * _bell(z))
        return value

    def age_at(self, theta: Floats, cumulative_hazard: Floats) -> Floats:
        z = -special.ndtri_exp(-cumulative_hazard)
        age: Floats = np.exp(theta[0] + 2 * np.arcsinh(np.exp(theta[1]) * z / 2))
        return age

    def units(self, theta: Floats) -> Floats:
        return np.stack([np.minimum(np.exp(theta[1]), 1), np.ones_like(theta[1])])

    def starts(self, guess: InitialGuess) -> list[Floats]:
        return [_near_weibull(guess)]

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        far: Flags = (theta[1] > 6 + 3 / guess.shape) | (theta[1] < -21)
        return far
