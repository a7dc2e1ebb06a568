"""Families in which z = (y − μ)/σ has a fixed distribution, y being the life or its logarithm.

The working parameters are μ and ln σ. Meeker and Escobar (1998), chapters 4 and 8.
"""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.life.derivatives import Jet
from bathtub.analytics.life.families.base import Ages, Family, InitialGuess, Parameter

Curve = tuple[Floats, Floats, Floats]
"""A function of z, with its first and second derivatives."""

LOG_ROOT_TWO_PI = 0.5 * float(np.log(2 * np.pi))


class LocationScale(Family):
    in_log_time: bool

    @abstractmethod
    def standard_log_density(self, z: Floats) -> Curve: ...

    @abstractmethod
    def standard_log_survival(self, z: Floats) -> Curve: ...

    @abstractmethod
    def standard_age_at(self, cumulative_hazard: Floats) -> Floats: ...

    def standardise(self, theta: Floats, time: Floats) -> Floats:
        z: Floats = ((np.log(time) if self.in_log_time else time) - theta[0]) * np.exp(-theta[1])
        return z

    def log_density(self, theta: Floats, time: Floats) -> Floats:
        value: Floats = self.standard_log_density(self.standardise(theta, time))[0] - theta[1]
        return value - np.log(time) if self.in_log_time else value

    def log_survival(self, theta: Floats, time: Floats) -> Floats:
        return self.standard_log_survival(self.standardise(theta, time))[0]

    def age_at(self, theta: Floats, cumulative_hazard: Floats) -> Floats:
        y: Floats = theta[0] + np.exp(theta[1]) * self.standard_age_at(cumulative_hazard)
        return np.exp(y) if self.in_log_time else y

    def units(self, theta: Floats) -> Floats:
        return np.stack([np.exp(theta[1]), np.ones_like(theta[1])])

    def displaced(self, theta: Floats, step: Floats) -> Floats:
        """Straight in μ and σ, so that a quantile which the data pin down stays where it is."""
        return np.stack([theta[0] + step[0] * special.exprel(step[1]), theta[1] + step[1]])

    def density_jet(self, theta: Floats, ages: Ages) -> Jet:
        jet = self._jet(self.standard_log_density, theta, ages)
        jet[0] -= ages.each(theta[1])
        jet[2] -= 1
        if self.in_log_time:
            jet[0] -= ages.log_time
        return jet

    def survival_jet(self, theta: Floats, ages: Ages) -> Jet:
        return self._jet(self.standard_log_survival, theta, ages)

    def _jet(self, curve: Callable[[Floats], Curve], theta: Floats, ages: Ages) -> Jet:
        z_per_location = ages.each(-np.exp(-theta[1]))
        z = (ages.each(theta[0]) - (ages.log_time if self.in_log_time else ages.time)) * z_per_location
        value, slope, curvature = curve(z)
        turn = curvature * z + slope
        gradient = slope * z_per_location, slope * -z
        return np.stack([value, *gradient, curvature * z_per_location**2, turn * -z_per_location, turn * z])


class SmallestExtremeCurves(LocationScale):
    """R = exp(−e^z)."""

    def standard_log_density(self, z: Floats) -> Curve:
        log_survival = -np.exp(z)
        return z + log_survival, 1 + log_survival, log_survival

    def standard_log_survival(self, z: Floats) -> Curve:
        log_survival = -np.exp(z)
        return log_survival, log_survival, log_survival

    def standard_age_at(self, cumulative_hazard: Floats) -> Floats:
        return np.log(cumulative_hazard)


class NormalCurves(LocationScale):
    """R = Φ(−z)."""

    def standard_log_density(self, z: Floats) -> Curve:
        return -0.5 * z * z - LOG_ROOT_TWO_PI, -z, np.full_like(z, -1)

    def standard_log_survival(self, z: Floats) -> Curve:
        log_survival = special.log_ndtr(-z)
        hazard = np.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - log_survival)
        return log_survival, -hazard, hazard * (z - hazard)

    def standard_age_at(self, cumulative_hazard: Floats) -> Floats:
        return -special.ndtri_exp(-cumulative_hazard)


class InPlainTime(LocationScale):
    """A location-scale family of the life itself. As a model of lives it is cut off at zero."""

    in_log_time = False
    can_be_negative = True
    parameters = (Parameter("location", "identity"), Parameter("scale"))

    def starts(self, guess: InitialGuess) -> list[Floats]:
        # Wide enough that the long tail of a falling hazard does not overflow e^z.
        width = guess.scale / guess.shape * np.maximum(1, 4 ** (1 / guess.shape - 1))
        location, width = np.minimum([guess.scale, width], 3 * guess.longest)
        return [np.stack([location, np.log(width)])]

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        """A curve far wider than the ages seen is closing in on an exponential, as late entry allows."""
        far: Flags = (theta[1] > np.log(100 * guess.longest)) | (theta[1] < np.log(guess.first_failure) - 25)
        far |= theta[0] < -30 * np.exp(theta[1])
        return far
