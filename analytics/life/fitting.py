"""Fitting one family to every group by maximum likelihood, and setting the fits out as a table."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl
from numpy.typing import ArrayLike
from scipy import special

from bathtub.analytics.life.arrays import Flags, Floats, Integers
from bathtub.analytics.life.bounds import Quantity, likelihood_bounds, wald_bounds
from bathtub.analytics.life.families import FAMILIES, FIXED_SHAPE, WEIBULL, Family, family_named
from bathtub.analytics.life.families.base import InitialGuess, Parameter
from bathtub.analytics.life.families.weibull import FixedShapeWeibull
from bathtub.analytics.life.initial_guess import initial_guess
from bathtub.analytics.life.likelihood import Sample
from bathtub.analytics.life.lives import Lives
from bathtub.analytics.life.model import LifeModel
from bathtub.analytics.life.solver import Maximum, Status, maximise

Bounds = Literal["likelihood", "wald"]

_BOUNDED = ("shape", "scale", "location", "early_share", "early_shape", "early_scale", "mean_life", "b10")
_NUMBERS = (
    *(f"{name}{side}" for name in _BOUNDED for side in ("", "_lower", "_upper")),
    *("median", "shape_corrected", "mu", "sigma", "log_likelihood", "aicc", "resolution", "longest_life"),
)
_STATUS_NAMES = pl.Series("status", [status.name for status in Status])


def fit_life(
    time: ArrayLike,
    failed: ArrayLike | None = None,
    *,
    group: ArrayLike | None = None,
    count: ArrayLike | None = None,
    time_upper: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    family: str = "weibull",
    bounds: Bounds = "likelihood",
    confidence: float = 0.95,
    resolution: ArrayLike | None = None,
    steady_state: ArrayLike | None = None,
    fixed_shape: float | None = None,
) -> pl.DataFrame:
    """Fit a life distribution to each group by maximum likelihood: a row a group, in order of appearance.

    time: the age at failure, or the age that a survivor reached.
    failed: 1 for a failure and 0 for a survivor; all failures if not given.
    count: how many items a row stands for.
    time_upper: where given, the item failed in (time, time_upper]. With time 0 that is left censoring.
    entry: the item's age when observation began.
    bounds: by the likelihood ratio, or the quicker "wald", which covers too little in small samples.
    resolution: 1 where times are differences of whole dates, in days.
    steady_state: 1 where `time` runs from a random moment of a long-established fleet, and not from new.
    fixed_shape: an assumed Weibull shape, so that only the scale is fitted.

    A group that cannot be fitted gets a `status` and no numbers. Bad arguments raise ValueError.
    """
    distribution = family_named(family)
    if bounds not in ("likelihood", "wald"):
        raise ValueError(f"bounds must be 'likelihood' or 'wald', not {bounds!r}")
    if fixed_shape is not None and distribution is WEIBULL:
        distribution = FixedShapeWeibull(fixed_shape)
    elif fixed_shape is not None or family == FIXED_SHAPE:
        raise ValueError("a fixed-shape fit needs both the Weibull family and fixed_shape")
    lives = Lives.from_arrays(
        time,
        failed,
        group=group,
        count=count,
        time_upper=time_upper,
        entry=entry,
        steady_state=steady_state,
        resolution=resolution,
    )
    return Fitter(lives).fit(distribution).table(confidence, by_likelihood=bounds == "likelihood")


class Fitter:
    """Lives made ready once for any number of families."""

    def __init__(self, lives: Lives) -> None:
        self.lives, self.sample = lives, Sample(lives)

    @cached_property
    def guess(self) -> InitialGuess:
        return initial_guess(self.sample)

    @np.errstate(all="ignore")
    def fit(self, family: Family, *, min_failures: int = 1, only: Flags | bool = True) -> "Fit":
        """`min_failures` holds for families with a shape to estimate. Groups outside `only` are not tried."""
        lives, size = self.lives, len(family.parameters)
        needed = 1 if size == 1 else max(min_failures, 1 if size == 2 else 2 * size - 2)
        # If every item had failed when first looked at, ever shorter lives fit ever better.
        is_hopeless = (lives.longest if lives.entry is None else lives.total(lives.time > lives.entry)) == 0
        if family.can_be_a_spike:
            # So do ever steeper curves, if every failure could have come at one age that no life outlasted.
            is_hopeless |= lives.longest <= self.guess.first_failure
        status = np.select(
            [lives.failures == 0, (lives.failures < needed) | np.logical_not(only), is_hopeless],
            [Status.no_failures, Status.too_few_failures, Status.no_finite_maximum],
            Status.ok,
        )
        maximum = maximise(self.sample.likelihood(family), family, self.guess, status)
        return Fit(self, family, maximum, only)


@dataclass(frozen=True, eq=False)
class Fit:
    """One family, fitted to every group."""

    fitter: Fitter
    family: Family
    maximum: Maximum
    is_tried: Flags | bool

    @property
    def is_ok(self) -> Flags:
        ok: Flags = self.maximum.status == Status.ok
        return ok

    @cached_property
    def aicc(self) -> Floats:
        """−2 ln L + 2k + 2k(k + 1)/(n − k − 1), with n the failures; NaN with too few (Hurvich and Tsai, 1989)."""
        size = len(self.family.parameters)
        spare = self.fitter.lives.failures - size - 1
        penalty = 2 * size + 2 * size * (size + 1) / np.where(spare > 0, spare, np.nan)
        return penalty - 2 * self.maximum.log_likelihood

    @np.errstate(all="ignore")
    def table(self, confidence: float, *, by_likelihood: Flags | bool) -> pl.DataFrame:
        """A row for each group, with likelihood-ratio bounds where asked and Wald bounds elsewhere."""
        if not 0 < confidence < 1:
            raise ValueError(f"confidence must be between 0 and 1, not {confidence}")
        lives, family, theta = self.fitter.lives, self.family, self.maximum.theta
        is_profiled = self.is_ok & by_likelihood
        numbers = self._estimates(confidence, is_profiled) | {
            "median": family.age_at(theta, np.log([2.0])),
            "log_likelihood": self.maximum.log_likelihood,
            "aicc": self.aicc,
            "resolution": lives.resolution,
            "longest_life": lives.longest,
        }
        covariance = self.maximum.covariance
        if family is WEIBULL:
            numbers["shape_corrected"] = corrected_shape(numbers["shape"], lives.failures)
        elif family is FAMILIES["exponential"]:
            numbers["shape"] = np.where(self.is_ok, 1.0, np.nan)
        elif family is FAMILIES["lognormal"]:
            numbers |= {"mu": theta[0], "sigma": numbers["shape"]}
        elif isinstance(family, FixedShapeWeibull):
            numbers |= _with_assumed_shape(numbers, lives, family.shape, confidence)
            covariance = np.pad(covariance, ((0, 1), (0, 1), (0, 0)))
        for name in ("b10", "b10_lower", "b10_upper", "median"):
            is_unseen = (numbers[name] < lives.resolution) & (lives.resolution > 0)
            numbers[name] = np.where(is_unseen, np.nan, numbers[name])

        blank = pl.repeat(None, lives.groups, dtype=pl.Float64, eager=True)
        entries = pl.DataFrame(list(covariance.reshape(len(covariance) ** 2, lives.groups)), nan_to_null=True)
        names = pl.Series([family.name, None, "wald", "likelihood"])
        return pl.DataFrame(
            {
                "group": lives.labels,
                "family": names.new_from_index(0, lives.groups),
                "status": _STATUS_NAMES.gather(self.maximum.status),
                "failures": lives.failures.astype(np.int64),
                "censored": (lives.sizes - lives.failures).astype(np.int64),
                **{name: finite(numbers[name]) if name in numbers else blank for name in _NUMBERS},
                "bounds": names.gather(1 + self.is_ok + is_profiled),
                "is_assumed": np.full(lives.groups, family.name == FIXED_SHAPE),
                "covariance": entries.select("[" + pl.concat_str(pl.all(), separator=",") + "]").to_series(),
            }
        )

    def _estimates(self, confidence: float, is_profiled: Flags) -> dict[str, Floats]:
        fitter, family, maximum = self.fitter, self.family, self.maximum
        z, quantities = float(special.ndtri((1 + confidence) / 2)), self._quantities()
        bounds = wald_bounds(family, maximum, quantities, z)
        if len(groups := np.flatnonzero(is_profiled)):
            # Bartlett's correction: without it, 95% bounds from ten failures cover about 92.5%.
            excess = 1 / 6 if len(family.parameters) == 1 else 1.5
            root = z * np.sqrt(1 + excess / fitter.lives.failures[groups])
            likelihood = fitter.sample.likelihood(family)
            bounds[..., groups] = likelihood_bounds(
                likelihood, family, fitter.guess, maximum, quantities, groups, root
            )
        numbers = {}
        for quantity, pair in zip(quantities, bounds, strict=True):
            parameter = quantity.parameter
            value = parameter.from_working(quantity.value(maximum.theta, np.arange(fitter.lives.groups)))
            lower, upper = parameter.from_working(pair[::-1] if parameter.link == "minus_log" else pair)
            if parameter.at_most is not None:
                value = np.minimum(value, parameter.at_most)
                upper = np.where(self.is_ok, np.fmin(upper, parameter.at_most), np.nan)
            numbers[parameter.name] = value
            numbers[f"{parameter.name}_lower"], numbers[f"{parameter.name}_upper"] = lower, upper
        return numbers

    def _quantities(self) -> list[Quantity]:
        family, floor = self.family, self.fitter.lives.resolution / 2

        def mean_life(theta: Floats, groups: Integers) -> Floats:
            if not floor.any():
                return family.mean(theta)
            return np.where(
                floor[groups] > 0, LifeModel(family, theta, floor[groups]).mean(), family.mean(theta)
            )

        link = "identity" if family.can_be_negative else "log"
        return [
            *(Quantity(parameter, row) for row, parameter in enumerate(family.parameters)),
            Quantity(Parameter("mean_life", link), mean_life),
            Quantity(Parameter("b10", link), lambda theta, _: family.age_at(theta, -np.log([0.9]))),
        ]


def finite(values: Floats) -> pl.Series:
    """A column that is null where the value is infinite or NaN."""
    return pl.Series(np.where(np.isinf(values), np.nan, values), nan_to_null=True)


def corrected_shape(shape: Floats, failures: Floats) -> Floats:
    """shape·(r − 2)/(r − 0.68) for r failures, from three up (Ross, 1994)."""
    return np.where(failures >= 3, shape * (failures - 2) / (failures - 0.68), np.nan)


def _with_assumed_shape(
    numbers: dict[str, Floats], lives: Lives, shape: float, confidence: float
) -> dict[str, Floats]:
    """With no failures there is no estimate, but a least scale: that at which seeing none is just unlikely."""
    longest = lives.longest[lives.group]
    wear = (lives.time / longest) ** shape - (0 if lives.entry is None else (lives.entry / longest) ** shape)
    wear = lives.runs.reduce(np.add, wear * lives.weight * (True if lives.steady is None else ~lives.steady))
    least = np.where(wear > 0, lives.longest * (wear / -np.log((1 - confidence) / 2)) ** (1 / shape), np.nan)
    factors = {"scale": 1, "mean_life": special.gamma(1 + 1 / shape), "b10": (-np.log(0.9)) ** (1 / shape)}
    return {"shape": np.full(lives.groups, shape)} | {
        f"{name}_lower": np.where(lives.failures == 0, least * factor, numbers[f"{name}_lower"])
        for name, factor in factors.items()
    }
