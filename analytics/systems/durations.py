"""One distribution of a length of time, on the model's clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from bathtub.analytics.life import LifeModel, life_model
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.systems.quadrature import Function, integrate, integrate_over_time
from bathtub.analytics.systems.results import ModelError
from bathtub.analytics.systems.schema import Distribution

_LANDMARKS = np.geomspace(1e-13, 50, 40)
"""Cumulative hazards whose ages mark out where a distribution lies."""
_COSTLY_TO_INVERT = ("gamma", "hyper_exponential", "weibull_mixture")
_LOG_HAZARDS = np.linspace(-16, 4, 4096)
_REMAINDER_HAZARDS = np.geomspace(1e-4, 60, 256)


@dataclass(frozen=True, eq=False)
class Duration:
    """shift + factor × X, where X follows the model. With no model, the shift alone: a fixed time."""

    model: LifeModel | None
    factor: float = 1
    shift: float = 0

    def scaled(self, factor: float) -> "Duration":
        return self if factor == 1 else Duration(self.model, self.factor * factor, self.shift * factor)

    def delayed(self, delay: float) -> "Duration":
        return self if delay == 0 else replace(self, shift=self.shift + delay)

    def left_at(self, age: float) -> "Duration":
        """What remains of a life that has lasted to this age."""
        if self.model is None or age == 0:
            return self
        survivor = self.model.given_survival_to((age - self.shift) / self.factor)
        return Duration(survivor, self.factor, self.shift - age)

    @cached_property
    def mean(self) -> float:
        return self.shift + (0 if self.model is None else self.factor * float(self.model.mean()[0]))

    @cached_property
    def is_exponential(self) -> bool:
        model = self.model
        if model is None or self.shift != 0 or model.floor[0] != 0:
            return False
        if model.family in ("weibull", "gamma"):
            return bool(model.parameters["shape"][0] == 1)
        return model.family == "exponential"

    def cumulative_hazard(self, hours: Floats) -> Floats:
        if self.model is None:
            return np.where(hours < self.shift, 0, np.inf)
        return self.model.cumulative_hazard((hours - self.shift) / self.factor)

    def survival(self, hours: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(hours))

    def density(self, hours: Floats) -> Floats:
        if self.model is None:
            return np.zeros_like(hours)
        return self.model.density((hours - self.shift) / self.factor) / self.factor

    def at_hazard(self, cumulative_hazard: Floats) -> Floats:
        if self.model is None:
            return np.full(cumulative_hazard.shape, float(self.shift))
        return np.maximum(self.shift + self.factor * self.model.age_at(cumulative_hazard), 0)

    def mean_up_to(self, hours: Floats) -> Floats:
        """The mean of the lesser of this duration and the hours."""
        fixed = np.minimum(hours, self.shift)
        if self.model is None:
            return fixed
        return fixed + self.factor * self.model.restricted_mean((hours - fixed) / self.factor)

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        hazards = random.standard_exponential(shape)
        if self.is_exponential:
            return hazards * self.mean
        if self.model is not None and self.model.family in _COSTLY_TO_INVERT and hazards.size > 2000:
            return np.interp(np.log(hazards), _LOG_HAZARDS, self._quantiles)
        return self.at_hazard(hazards.ravel()).reshape(shape)

    def draw_remainder(self, random: np.random.Generator, size: int) -> Floats:
        """What is left at a random moment of a long run of renewals: its density is R(t)/mean."""
        if self.is_exponential:
            return self.draw(random, (size,))
        return np.interp(random.random(size), *self._remainders)

    @cached_property
    def _quantiles(self) -> Floats:
        return self.at_hazard(np.exp(_LOG_HAZARDS))

    @cached_property
    def _remainders(self) -> tuple[Floats, Floats]:
        hours = np.append(0, self.at_hazard(_REMAINDER_HAZARDS))
        return self.mean_up_to(hours) / self.mean, hours

    @cached_property
    def landmarks(self) -> Floats:
        return self.at_hazard(_LANDMARKS)


def duration_from(spec: Distribution, place: str) -> Duration:
    parameters = spec.model_extra or {}
    if spec.family == "fixed":
        if set(parameters) != {"mean"}:
            raise ModelError(f'{place}: a fixed time is written {{ family = "fixed", mean = 4 }}.')
        duration = Duration(None, shift=parameters["mean"])
    else:
        try:
            duration = Duration(life_model(spec.family, **parameters).given_survival_to(spec.above))
        except ValueError as error:
            raise ModelError(f"{place}: {error}.") from None
    if not 1e-9 <= duration.mean <= 1e18:
        raise ModelError(f"{place}: its mean of {duration.mean:.3g} is out of range. Check the parameters.")
    return duration


def exponential(mean: float) -> Duration:
    return Duration(life_model("exponential", mean=mean))


def competing_risks(clocks: Sequence[Duration]) -> tuple[Floats, float]:
    """For independent clocks started together: each one's chance of ringing first, and the mean wait.

    pⱼ = ∫ Π Rₖ dFⱼ over the others k, and the mean is ∫ Π R over them all.
    """
    if len(clocks) == 1:
        return np.ones(1), clocks[0].mean
    if all(clock.is_exponential for clock in clocks):
        rates = np.array([1 / clock.mean for clock in clocks])
        return rates / rates.sum(), float(1 / rates.sum())
    times = np.unique(np.concatenate([clock.landmarks for clock in clocks]).clip(min=1e-200))
    times = times[times <= min(clock.landmarks[-1] for clock in clocks)]

    def silent(hours: Floats, but: Duration | None = None) -> Floats:
        hazard: Floats = np.sum([each.cumulative_hazard(hours) for each in clocks if each is not but], axis=0)
        return np.exp(-hazard)

    chances = np.array([expectation(clock, partial(silent, but=clock), times) for clock in clocks])
    mean = times[0] + (integrate_over_time(silent, times)[0] if len(times) > 1 else 0)
    return chances / chances.sum(), float(mean)


def expectation(duration: Duration, function: Function, bends: Floats) -> float:
    """The mean of function(duration), where the function changes fastest near `bends`."""
    hazards = np.concatenate([[0], _LANDMARKS, duration.cumulative_hazard(bends).clip(max=700)])

    def weighted(hazard: Floats) -> Floats:
        return function(duration.at_hazard(hazard)) * np.exp(-hazard)

    return float(integrate(weighted, np.unique(hazards))[0])
