"""Two kinds of life in one population."""

from abc import abstractmethod

import numpy as np
from scipy import special

from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.life.derivatives import Jet
from bathtub.analytics.life.families.base import Ages, Family, InitialGuess, Parameter
from bathtub.analytics.life.families.mixture_jets import mixture_jet
from bathtub.analytics.life.families.weibull import WEIBULL

STEEPEST_PART = 20.0
"""A part steeper than this has closed in on a few lives, where the likelihood grows without limit."""


class TwoWeibulls(Family):
    """R = p·R₁ + (1 − p)·R₂."""

    @abstractmethod
    def parts(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """The log odds of the first part, and the working parameters of each Weibull."""

    def log_density(self, theta: Floats, time: Floats) -> Floats:
        odds, first, second = self.parts(theta)
        both = np.logaddexp(odds + WEIBULL.log_density(first, time), WEIBULL.log_density(second, time))
        return both + special.log_expit(-odds)

    def log_survival(self, theta: Floats, time: Floats) -> Floats:
        odds, first, second = self.parts(theta)
        return _mixed_log_survival(
            odds, WEIBULL.log_survival(first, time), WEIBULL.log_survival(second, time)
        )

    def service_within(self, theta: Floats, time: Floats) -> Floats:
        odds, first, second = self.parts(theta)
        return _mixed(odds, WEIBULL.service_within(first, time), WEIBULL.service_within(second, time))

    def service_beyond(self, theta: Floats, time: Floats) -> Floats:
        odds, first, second = self.parts(theta)
        return _mixed(odds, WEIBULL.service_beyond(first, time), WEIBULL.service_beyond(second, time))

    def age_at(self, theta: Floats, cumulative_hazard: Floats) -> Floats:
        """Newton's method on ln H against ln t, kept between the ages at which the two parts get there."""
        odds, first, second = self.parts(theta)
        terms = np.array(np.broadcast_arrays(cumulative_hazard, odds, *first, *second))
        shape, terms = terms.shape[1:], terms.reshape(6, -1)
        low, high = np.sort(terms[2::2] + np.exp(terms[3::2]) * np.log(terms[0]), axis=0)
        log_age = (low + high) / 2
        going = np.flatnonzero(np.isfinite(log_age))
        terms, low, high = terms[:, going], low[going], high[going]
        for _ in range(100):
            if not len(going):
                break
            guess = log_age[going]
            hazard, slope = _hazard_and_slope(guess, terms[1], terms[2::2], terms[3::2])
            miss = np.log(hazard / terms[0])
            low, high = np.where(miss < 0, guess, low), np.where(miss < 0, high, guess)
            step, is_off = miss * hazard / slope, np.abs(miss) > 1e-14
            is_safe = (guess - step >= low) & (guess - step <= high) & (np.abs(step) < (high - low) / 2)
            log_age[going] = np.where(is_off, np.where(is_safe, guess - step, (low + high) / 2), guess)
            still = np.flatnonzero(is_off & (np.abs(step) > 1e-8))
            going, terms, low, high = going[still], terms[:, still], low[still], high[still]
        age: Floats = np.exp(log_age).reshape(shape)
        return age


def _hazard_and_slope(
    log_age: Floats, odds: Floats, log_scales: Floats, log_widths: Floats
) -> tuple[Floats, Floats]:
    """H, and its derivative in ln t. The last two arguments have a row for each part."""
    z = (log_age - log_scales) * np.exp(-log_widths)
    own = np.exp(z)
    hazard = -_mixed_log_survival(odds, -own[0], -own[1])
    first, second = np.exp(z - log_widths - own + hazard)
    return hazard, _mixed(odds, first, second)


def _mixed(odds: Floats, first: Floats, second: Floats) -> Floats:
    mixed: Floats = first / (1 + np.exp(-odds)) + second / (1 + np.exp(odds))
    return mixed


def _mixed_log_survival(odds: Floats, first: Floats, second: Floats) -> Floats:
    lost = _mixed(odds, np.expm1(first), np.expm1(second))
    # As np.logaddexp, which is four times slower. Where neither part can have lasted, the gap is NaN.
    first = first + odds
    greater = np.maximum(first, second)
    both = np.fmax(greater + np.log1p(np.exp(-np.abs(first - second))), greater)
    return np.where(lost > -0.5, np.log1p(lost), both - np.log1p(np.exp(odds)))


class WeibullMixture(TwoWeibulls):
    """A share of early failures, and the ordinary life of the rest. Sherwin (1979), appendix B."""

    name = "weibull_mixture"
    parameters = (
        *WEIBULL.parameters,
        Parameter("early_scale"),
        Parameter("early_shape", "minus_log"),
        Parameter("early_share", "logit"),
    )

    def parts(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        return theta[4], theta[2:4], theta[:2]

    def units(self, theta: Floats) -> Floats:
        return np.vstack([WEIBULL.units(theta[:2]), WEIBULL.units(theta[2:4]), np.ones_like(theta[4:])])

    def canonical(self, theta: Floats) -> Floats:
        swapped = np.vstack([theta[2:4], theta[:2], -theta[4:]])
        return np.where(theta[2] > theta[0], swapped, theta)

    def density_total(self, theta: Floats, ages: Ages) -> Jet:
        return mixture_jet(theta, ages, have_failed=True, is_summed=True)

    def survival_total(self, theta: Floats, ages: Ages) -> Jet:
        return mixture_jet(theta, ages, have_failed=False, is_summed=True)

    def survival_jet(self, theta: Floats, ages: Ages) -> Jet:
        return mixture_jet(theta, ages, have_failed=False, is_summed=False)

    def starts(self, guess: InitialGuess) -> list[Floats]:
        log_scale, log_width = WEIBULL.starts(guess)[0]
        width = np.exp(log_width)
        return [
            np.stack(
                [
                    log_scale + share * width,
                    log_width - 0.4,
                    np.maximum(log_scale + np.log(share / 2) * width, np.log(guess.first_failure)),
                    log_width - 0.3,
                    np.full_like(width, special.logit(share)),
                ]
            )
            for share in (0.1, 0.4)
        ]

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        log_widths = theta[[1, 3]]
        is_spike = log_widths.min(axis=0) < -np.log(STEEPEST_PART * np.maximum(guess.shape, 1))
        is_out_of_sight = np.abs(theta[[0, 2]] - np.log(guess.scale)).max(axis=0) > 10 + 10 / guess.shape
        far: Flags = is_spike | is_out_of_sight | (log_widths.max(axis=0) > 2.3) | (np.abs(theta[4]) > 8)
        return far


class HyperExponential(TwoWeibulls):
    """R(t) = k·exp(−2kt/θ) + (1 − k)·exp(−2(1 − k)t/θ), with k the shape and θ the scale and mean.

    k and 1 − k give the same curve, and k = ½ the exponential. Sherwin (1979), appendix B6.
    """

    name = "hyper_exponential"
    parameters = (Parameter("scale"), Parameter("shape", "logit", at_most=0.5))
    can_be_a_spike = False

    def parts(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        first, second = (theta[0] - np.log(2) - special.log_expit(sign * theta[1]) for sign in (1, -1))
        return theta[1], np.stack([first, np.zeros_like(first)]), np.stack([second, np.zeros_like(first)])

    def canonical(self, theta: Floats) -> Floats:
        return np.stack([theta[0], -np.abs(theta[1])])

    def starts(self, guess: InitialGuess) -> list[Floats]:
        by_moments = np.fmin(special.logit(hyper_exponential_shape(guess.shape)), -0.7)
        return [np.stack([np.log(guess.mean), np.maximum(by_moments, -5) - more]) for more in (0, 1.8)]

    def is_degenerate(self, theta: Floats, guess: InitialGuess) -> Flags:
        far: Flags = (np.abs(theta[1]) > 14) | (np.abs(theta[0] - np.log(guess.mean)) > 40)
        return far


def hyper_exponential_shape(weibull_shape: Floats) -> Floats:
    """The k with a Weibull's coefficient of variation c, from 1 + c² = 1/(2k(1 − k)). NaN for shapes above 1."""
    log_moment_ratio = special.gammaln(1 + 2 / weibull_shape) - 2 * special.gammaln(1 + 1 / weibull_shape)
    with np.errstate(invalid="ignore"):
        shape: Floats = (1 - np.sqrt(1 - 2 * np.exp(-log_moment_ratio))) / 2
    return shape
