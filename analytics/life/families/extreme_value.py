"""The two Gumbel distributions: of the weakest of many links, and of the strongest."""

import numpy as np
from scipy import special

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.life.families.location_scale import Curve, InPlainTime, SmallestExtremeCurves


def log_one_minus_exp(x: Floats) -> Floats:
    """ln(1 − e^(−x)), precise for small and for large x."""
    return np.where(x < 0.7, np.log(-np.expm1(-x)), np.log1p(-np.exp(-x)))


class SmallestExtremeValue(SmallestExtremeCurves, InPlainTime):
    """R(t) = exp(−e^z), with z = (t − location)/scale."""

    name = "smallest_extreme_value"

    def mean(self, theta: Floats) -> Floats:
        mean: Floats = theta[0] - np.euler_gamma * np.exp(theta[1])
        return mean

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        z = self.standardise(theta, time)
        value: Floats = np.exp(theta[1]) * np.where(z < -40, -z - np.euler_gamma, special.exp1(np.exp(z)))
        return value


class LargestExtremeValue(InPlainTime):
    """F(t) = exp(−e^(−z)), with z = (t − location)/scale."""

    name = "largest_extreme_value"

    def standard_log_density(self, z: Floats) -> Curve:
        tail = np.exp(-z)
        return -z - tail, tail - 1, -tail

    def standard_log_survival(self, z: Floats) -> Curve:
        tail = np.exp(-np.maximum(z, -700))
        hazard = 1 / special.exprel(tail)
        return np.where(z > 40, -z, log_one_minus_exp(tail)), -hazard, hazard * (1 - tail - hazard)

    def standard_age_at(self, cumulative_hazard: Floats) -> Floats:
        return -np.log(-log_one_minus_exp(cumulative_hazard))

    def mean(self, theta: Floats) -> Floats:
        mean: Floats = theta[0] + np.euler_gamma * np.exp(theta[1])
        return mean

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        z = self.standardise(theta, time)
        tail = np.exp(-z)
        series = tail * (1 - tail / 4 + tail**2 / 18 - tail**3 / 96 + tail**4 / 600)
        value: Floats = np.where(tail < 0.01, series, special.exp1(tail) - z + np.euler_gamma)
        service: Floats = value * np.exp(theta[1])
        return service
