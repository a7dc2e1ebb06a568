"""The Weibull, R(t) = exp(−(t/scale)^shape), and its near relations. Sherwin (1979), appendix A3."""

import numpy as np
from scipy import special

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.life.derivatives import Jet
from bathtub.analytics.life.families.base import (
    Ages,
    Family,
    HasSufficientStatistics,
    InitialGuess,
    Parameter,
)
from bathtub.analytics.life.families.location_scale import SmallestExtremeCurves

LEAST_SHAPE, GREATEST_SHAPE = 0.02, 1e9


class Weibull(SmallestExtremeCurves):
    name = "weibull"
    parameters = (Parameter("scale"), Parameter("shape", "minus_log"))
    in_log_time = True

    def mean(self, theta: Floats) -> Floats:
        mean: Floats = np.exp(theta[0] + special.gammaln(1 + np.exp(theta[1])))
        return mean

    def service_within(self, theta: Floats, time: Floats) -> Floats:
        hazard = -self.log_survival(theta, time)
        # Far below the scale of a steep curve the hazard underflows, and R is 1.
        return np.where(hazard < 1e-17, time, self.mean(theta) * special.gammainc(np.exp(theta[1]), hazard))

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        hazard, mean = -self.log_survival(theta, time), self.mean(theta)
        return np.where(hazard < 1e-17, mean - time, mean * special.gammaincc(np.exp(theta[1]), hazard))

    def starts(self, guess: InitialGuess) -> list[Floats]:
        return [np.stack([np.log(guess.scale), -np.log(guess.shape)])]

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        far: Flags = (theta[1] > -np.log(LEAST_SHAPE)) | (theta[1] < -np.log(GREATEST_SHAPE))
        return far


WEIBULL = Weibull()


class Exponential(Family, HasSufficientStatistics):
    """R(t) = exp(−t/scale): a constant hazard."""

    name = "exponential"
    parameters = (Parameter("scale"),)
    can_be_a_spike = False

    def log_density(self, theta: Floats, time: Floats) -> Floats:
        value: Floats = self.log_survival(theta, time) - theta[0]
        return value

    def log_survival(self, theta: Floats, time: Floats) -> Floats:
        value: Floats = -time * np.exp(-theta[0])
        return value

    def service_within(self, theta: Floats, time: Floats) -> Floats:
        value: Floats = -np.exp(theta[0]) * np.expm1(self.log_survival(theta, time))
        return value

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        value: Floats = np.exp(theta[0] + self.log_survival(theta, time))
        return value

    def age_at(self, theta: Floats, cumulative_hazard: Floats) -> Floats:
        value: Floats = np.exp(theta[0]) * cumulative_hazard
        return value

    def survival_jet(self, theta: Floats, ages: Ages) -> Jet:
        hazard = ages.time * ages.each(np.exp(-theta[0]))
        return np.stack([-hazard, hazard, -hazard])

    def density_jet(self, theta: Floats, ages: Ages) -> Jet:
        jet = self.survival_jet(theta, ages)
        jet[0] -= ages.each(theta[0])
        jet[1] -= 1
        return jet

    def log_equivalent_ages(self, ages: Ages) -> Floats:
        return np.log(ages.mean(ages.time))[None]

    def starts(self, guess: InitialGuess) -> list[Floats]:
        return [np.log(guess.mean)[None]]

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        far: Flags = np.abs(theta[0] - np.log(guess.mean)) > 40
        return far


class FixedShapeWeibull(Family):
    """A Weibull whose shape is assumed, leaving only the scale to fit: Abernethy's Weibayes."""

    name = "weibull_fixed_shape"
    parameters = (Parameter("scale"),)
    can_be_a_spike = False
    _SCALE_ROWS = (0, 1, 3)

    def __init__(self, shape: float) -> None:
        if not 0 < shape < np.inf:
            raise ValueError(f"a fixed shape must be above 0, not {shape}")
        self.shape = shape

    def _full(self, theta: Floats) -> Floats:
        return np.stack([theta[0], np.full_like(theta[0], -np.log(self.shape))])

    def log_density(self, theta: Floats, time: Floats) -> Floats:
        return WEIBULL.log_density(self._full(theta), time)

    def log_survival(self, theta: Floats, time: Floats) -> Floats:
        return WEIBULL.log_survival(self._full(theta), time)

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        return WEIBULL.service_beyond(self._full(theta), time)

    def age_at(self, theta: Floats, cumulative_hazard: Floats) -> Floats:
        return WEIBULL.age_at(self._full(theta), cumulative_hazard)

    def units(self, theta: Floats) -> Floats:
        return np.full_like(theta, 1 / self.shape)

    def density_jet(self, theta: Floats, ages: Ages) -> Jet:
        return WEIBULL.density_jet(self._full(theta), ages)[self._SCALE_ROWS, :]

    def survival_jet(self, theta: Floats, ages: Ages) -> Jet:
        return WEIBULL.survival_jet(self._full(theta), ages)[self._SCALE_ROWS, :]

    def starts(self, guess: InitialGuess) -> list[Floats]:
        """Right if all the service had been given by lives as long as the longest."""
        return [(np.log(guess.longest) + np.log(guess.mean / guess.longest) / self.shape)[None]]

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        far: Flags = np.abs(theta[0] - np.log(guess.mean)) > 40 * max(1, 1 / self.shape)
        return far


class ThreeParameterWeibull(Family):
    """A Weibull that begins at the age `location`.

    With exact times its likelihood is unbounded as the location nears the first failure and the shape falls
    below 1. The fit is the local maximum short of that edge, where there is one (Smith, 1985).
    """

    name = "weibull_3"
    parameters = (*WEIBULL.parameters, Parameter("location", "identity"))
    can_be_negative = True

    def log_density(self, theta: Floats, time: Floats) -> Floats:
        return np.where(time > theta[2], WEIBULL.log_density(theta, time - theta[2]), -np.inf)

    def log_survival(self, theta: Floats, time: Floats) -> Floats:
        return WEIBULL.log_survival(theta, np.maximum(time - theta[2], 0))

    def mean(self, theta: Floats) -> Floats:
        mean: Floats = theta[2] + WEIBULL.mean(theta)
        return mean

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        past: Floats = time - theta[2]
        return WEIBULL.service_beyond(theta, np.maximum(past, 0)) - np.minimum(past, 0)

    def age_at(self, theta: Floats, cumulative_hazard: Floats) -> Floats:
        age: Floats = theta[2] + WEIBULL.age_at(theta, cumulative_hazard)
        return age

    def units(self, theta: Floats) -> Floats:
        return np.vstack([WEIBULL.units(theta), [np.exp(theta[0] + np.minimum(theta[1], 0))]])

    def density_jet(self, theta: Floats, ages: Ages) -> Jet:
        jet, past = self._shifted(theta, ages, is_density=True)
        jet[3] += 1 / past
        jet[9] += 1 / past**2
        jet[0, past <= 0] = -np.inf
        return jet

    def survival_jet(self, theta: Floats, ages: Ages) -> Jet:
        jet, past = self._shifted(theta, ages, is_density=False)
        return np.where(past > 0, jet, 0)

    def _shifted(self, theta: Floats, ages: Ages, *, is_density: bool) -> tuple[Jet, Floats]:
        """Differences fail near the first failure, so use that z depends on ln(t − location) − μ alone."""
        past = ages.time - ages.each(theta[2])
        plain = WEIBULL.density_jet if is_density else WEIBULL.survival_jet
        jet = np.empty((10, len(past)))
        jet[[0, 1, 2, 4, 5, 6]] = plain(theta, Ages(past, np.log(past), ages.run_lengths))
        jet[[3, 7, 8]] = jet[[1, 4, 5]] / past
        jet[9] = (jet[4] + jet[1]) / past**2
        return jet, past

    def starts(self, guess: InitialGuess) -> list[Floats]:
        starts = []
        for share in (0, 0.7, 0.95):
            location = share * np.minimum(guess.first_failure, 0.99 * guess.scale)
            scale = guess.scale - location
            shape = np.maximum(guess.shape * scale / guess.scale, np.minimum(guess.shape, 1.2))
            starts.append(np.stack([np.log(scale), -np.log(shape), location]))
        return starts

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        at_first_failure = guess.first_failure - theta[2] < 1e-9 * np.exp(theta[0])
        is_extreme_value = (theta[2] < 0) & (theta[1] < -np.log(np.maximum(100, 10 * guess.shape)))
        far: Flags = at_first_failure | is_extreme_value | WEIBULL.is_degenerate(theta, guess)
        return far
