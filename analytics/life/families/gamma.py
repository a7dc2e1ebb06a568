"""The gamma: density ∝ t^(shape − 1)·exp(−t/scale)."""

import numpy as np
from scipy import special

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.life.derivatives import STEP, Jet
from bathtub.analytics.life.families.base import (
    Ages,
    Family,
    HasSufficientStatistics,
    InitialGuess,
    Parameter,
)

_NODES, _WEIGHTS = (each[:, None] / 2 for each in np.polynomial.legendre.leggauss(5))


def log_upper_gamma(shape: Floats, x: Floats) -> Floats:
    """ln Q(shape, x), the regularised upper incomplete gamma function, precise in both tails."""
    shape, x = np.broadcast_arrays(shape, x)
    value = np.empty(x.shape)
    low = x < shape + 1
    value[low] = np.log1p(-special.gammainc(shape[low], x[low]))
    value[~low] = np.log(special.gammaincc(shape[~low], x[~low]))
    if (tiny := (value < -600) & np.isfinite(x) & ~low).any():
        a, far = shape[tiny], x[tiny]
        fraction = far + 1 - a + (a - 1) / (far + 3 - a + 2 * (a - 2) / (far + 5 - a))
        value[tiny] = a * np.log(far) - far - special.gammaln(a) - np.log(fraction)
    return value


class Gamma(Family, HasSufficientStatistics):
    name = "gamma"
    parameters = (Parameter("scale"), Parameter("shape"))

    def log_density(self, theta: Floats, time: Floats) -> Floats:
        shape, x = np.exp(theta[1]), time * np.exp(-theta[0])
        value: Floats = (shape - 1) * np.log(x) - x - special.gammaln(shape) - theta[0]
        return value

    def log_survival(self, theta: Floats, time: Floats) -> Floats:
        return log_upper_gamma(np.exp(theta[1]), time * np.exp(-theta[0]))

    def mean(self, theta: Floats) -> Floats:
        mean: Floats = np.exp(theta[0] + theta[1])
        return mean

    def service_within(self, theta: Floats, time: Floats) -> Floats:
        of_failures: Floats = special.gammainc(np.exp(theta[1]) + 1, time * np.exp(-theta[0]))
        return self.mean(theta) * of_failures + time * np.exp(self.log_survival(theta, time))

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        of_survivors = np.exp(log_upper_gamma(np.exp(theta[1]) + 1, time * np.exp(-theta[0])))
        return self.mean(theta) * of_survivors - time * np.exp(self.log_survival(theta, time))

    def age_at(self, theta: Floats, cumulative_hazard: Floats) -> Floats:
        shape, hazard = np.broadcast_arrays(np.exp(theta[1]), cumulative_hazard)
        x = np.empty(hazard.shape)
        low = hazard < 7
        x[low] = special.gammaincinv(shape[low], -np.expm1(-hazard[low]))
        x[~low] = special.gammainccinv(shape[~low], np.exp(-hazard[~low]))
        age: Floats = x * np.exp(theta[0])
        return age

    def density_jet(self, theta: Floats, ages: Ages) -> Jet:
        per_run = np.exp(theta[1])
        shape, log_x = ages.each(per_run), ages.log_time - ages.each(theta[0])
        x = np.exp(log_x)
        jet = np.empty((6, len(x)))
        jet[0] = shape * log_x - x - ages.each(special.gammaln(per_run)) - ages.log_time
        jet[1] = x - shape
        jet[2] = shape * (log_x - ages.each(special.digamma(per_run)))
        jet[3] = -x
        jet[4] = -shape
        jet[5] = jet[2] - ages.each(per_run**2 * special.zeta(2, per_run))
        return jet

    def survival_jet(self, theta: Floats, ages: Ages) -> Jet:
        """The derivatives in the scale are exact; those in the shape have no closed form."""
        per_run = np.exp(theta[1])
        shape, log_x = ages.each(per_run), ages.log_time - ages.each(theta[0])
        x = np.exp(log_x)
        step = STEP / np.sqrt(1 + shape)
        below, value, above = log_upper_gamma(
            np.stack([shape * np.exp(-step), shape, shape * np.exp(step)]), x
        )
        hazard = np.exp(shape * log_x - x - ages.each(special.gammaln(per_run)) - value)
        slope = (above - below) / (2 * step)
        return np.stack(
            [
                value,
                hazard,
                slope,
                hazard * (x - shape - hazard),
                hazard * (shape * (log_x - ages.each(special.digamma(per_run))) - slope),
                (above + below - 2 * value) / step**2,
            ]
        )

    def interval_jet(self, theta: Floats, ages: Ages) -> Jet:
        """Over a day the density hardly bends, and quadrature is as exact as Q and twenty times quicker."""
        width = ages.ends().log_time - ages.log_time
        log_middle = ages.log_time + width / 2
        middles = Ages(np.exp(log_middle), log_middle, ages.run_lengths)
        shape, x = ages.each(np.exp(theta[1])), middles.time * ages.each(np.exp(-theta[0]))
        # Moments of u = ln(t/middle) and v = e^u − 1, under the density relative to that at the middle.
        u = _NODES * width
        v = np.expm1(u)
        mass = _WEIGHTS * np.exp(shape * u - x * v)
        total = mass.sum(axis=0)
        mass /= total
        mass_u, mass_v = mass * u, mass * v
        mean_u, mean_v = mass_u.sum(axis=0), mass_v.sum(axis=0)
        jet = self.density_jet(theta, middles)
        jet[0] += log_middle + np.log(total * width)
        jet[1] += x * mean_v
        jet[2] += shape * mean_u
        jet[3] += x * (x * ((mass_v * v).sum(axis=0) - mean_v**2) - mean_v)
        jet[4] += x * shape * ((mass_v * u).sum(axis=0) - mean_u * mean_v)
        jet[5] += shape * (shape * ((mass_u * u).sum(axis=0) - mean_u**2) + mean_u)
        if (is_wide := ~(width * (np.abs(shape - x) + np.sqrt(x) + 1) < 1.5)).any():
            jet[:, is_wide] = super().interval_jet(theta, ages.where(is_wide))
        return jet

    def log_equivalent_ages(self, ages: Ages) -> Floats:
        """Two with the means of t and of ln t: cosh(spread) is the arithmetic mean over the geometric."""
        centre = ages.mean(ages.log_time)
        away = ages.log_time - ages.each(centre)
        spread = 2 * np.arcsinh(np.sqrt(np.abs(ages.mean(np.expm1(away) - away)) / 2))
        return np.stack([centre - spread, centre + spread])

    def starts(self, guess: InitialGuess) -> list[Floats]:
        log_shape = np.log(guess.shape) * np.where(guess.shape > 1, 1.7, 1.3)
        log_mean = np.log(guess.scale) + special.gammaln(1 + np.minimum(1 / guess.shape, 3))
        return [np.stack([log_mean - log_shape, log_shape])]

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        far: Flags = (theta[1] < np.log(2e-3)) | (theta[1] > np.log(1e9))
        return far
