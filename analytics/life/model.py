"""A batch of life distributions, for the policies, systems and forecasts that are built on the fits."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.life.families import Family, family_named

_TINY, _HUGE = 1e-300, 1e300
_ALLOWED = {"identity": "a finite number", "logit": "between 0 and 1"}


@dataclass(frozen=True, eq=False)
class LifeModel:
    """G distributions of one family, each given that the life exceeds its `floor`.

    Times and probabilities are a scalar, or shaped (G,) or (G, ...). A first axis of 1, in them or in the
    batch, broadcasts.
    """

    distribution: Family
    theta: Floats
    """The working parameters, (k, G)."""
    floor: Floats
    """Half a day for a fit to dates, since shorter lives are never recorded; else 0."""

    def __len__(self) -> int:
        return len(self.floor)

    @property
    def family(self) -> str:
        return self.distribution.name

    @property
    def parameters(self) -> dict[str, Floats]:
        """The parameters under the names that `life_model` takes."""
        rows = zip(self.distribution.parameters, self.theta, strict=True)
        return {each.name: each.from_working(row) for each, row in rows}

    def take(self, index: ArrayLike | slice) -> "LifeModel":
        """The members at these positions, which may repeat, or where a mask is true."""
        chosen = index if isinstance(index, slice) else np.atleast_1d(np.asarray(index))
        return LifeModel(self.distribution, self.theta[:, chosen], self.floor[chosen])

    def given_survival_to(self, age: ArrayLike) -> "LifeModel":
        """The whole lives of items that are known to have reached an age."""
        return replace(self, floor=np.maximum(self.floor, np.asarray(age, dtype=np.float64)))

    @np.errstate(all="ignore")
    def cumulative_hazard(self, time: ArrayLike) -> Floats:
        theta, floor, age = self._aligned(time)
        log_survival = self.distribution.log_survival
        if self._starts_new:
            return np.maximum(-log_survival(theta, np.maximum(age, 0)), 0)
        return np.maximum(log_survival(theta, floor) - log_survival(theta, np.maximum(age, floor)), 0)

    def survival(self, time: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(time))

    def cdf(self, time: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(time))

    def density(self, time: ArrayLike) -> Floats:
        return self._density_given_survival(time, to_floor_only=True)

    def hazard(self, time: ArrayLike) -> Floats:
        return self._density_given_survival(time, to_floor_only=False)

    @np.errstate(all="ignore")
    def quantile(self, probability: ArrayLike) -> Floats:
        return self.age_at(-np.log1p(-np.asarray(probability, dtype=np.float64)))

    @np.errstate(all="ignore")
    def age_at(self, cumulative_hazard: ArrayLike) -> Floats:
        """The inverse of `cumulative_hazard`."""
        theta, floor, hazard = self._aligned(cumulative_hazard)
        family = self.distribution
        if self._starts_new:
            return np.maximum(family.age_at(theta, hazard), 0)
        return np.maximum(family.age_at(theta, hazard - family.log_survival(theta, floor)), floor)

    @np.errstate(all="ignore")
    def restricted_mean(self, time: ArrayLike) -> Floats:
        """The integral of R from 0 to t: the mean service of an item that is renewed at age t."""
        theta, floor, age = self._aligned(time)
        family, end = self.distribution, np.clip(age, floor, _HUGE)
        if self._starts_new:
            return np.minimum(age, 0) + family.service_within(theta, end)
        before, after = family.service_within(theta, floor), family.service_beyond(theta, floor)
        service = family.service_within(theta, end) - before
        if (is_in_tail := after < 1e-3 * before).any():
            service = np.where(is_in_tail, after - family.service_beyond(theta, end), service)
        return np.minimum(age, floor) + service * np.exp(-family.log_survival(theta, floor))

    @np.errstate(all="ignore")
    def mean(self) -> Floats:
        family = self.distribution
        log_survival = family.log_survival(self.theta, self.floor)
        return self.floor + family.service_beyond(self.theta, self.floor) * np.exp(-log_survival)

    @np.errstate(all="ignore")
    def _density_given_survival(self, time: ArrayLike, *, to_floor_only: bool) -> Floats:
        theta, floor, age = self._aligned(time)
        family, inside = self.distribution, np.clip(age, _TINY, _HUGE)
        log_density = family.log_density(theta, inside)
        density = np.exp(log_density - family.log_survival(theta, floor if to_floor_only else inside))
        return np.where(age < floor, 0, density)

    @property
    def _starts_new(self) -> bool:
        """Nothing can have failed by the floor, so the terms that allow for it can be skipped."""
        return not (self.distribution.can_be_negative or self.floor.any())

    def _aligned(self, values: ArrayLike) -> tuple[Floats, Floats, Floats]:
        array = np.atleast_1d(np.asarray(values, dtype=np.float64))
        shape = (len(self),) + (1,) * (array.ndim - 1)
        return self.theta.reshape(len(self.theta), *shape), self.floor.reshape(shape), array


def life_model(family: str, **parameters: ArrayLike) -> LifeModel:
    """Distributions from their parameters, each a number or an array, named as in `life_fits`.

    `mean` may stand in for `scale`, `rate` for the exponential's, `mu` and `sigma` for the lognormal's two,
    and `mean` and `sigma` for the normal's. Raises ValueError for any other name or an impossible value.
    """
    distribution = family_named(family)
    given = {name: np.atleast_1d(np.asarray(value, dtype=np.float64)) for name, value in parameters.items()}
    with np.errstate(all="ignore"):
        named = _under_usual_names(
            family, dict(zip(given, np.broadcast_arrays(*given.values()), strict=True))
        )
        wanted = [each.name for each in distribution.parameters]
        mean = None
        if "scale" not in named and "early_scale" not in wanted and not distribution.can_be_negative:
            mean = named.pop("mean", None)
        if mean is not None:
            named["scale"] = mean
        if set(named) != set(wanted):
            raise ValueError(f"the {family} takes {', '.join(wanted)}, not {', '.join(given) or 'nothing'}")
        theta = np.stack([each.to_working(named[each.name]) for each in distribution.parameters])
        if mean is not None:
            theta[0] += np.log(mean / distribution.mean(theta))
    for parameter, row in reversed(list(zip(distribution.parameters, theta, strict=True))):
        if not np.isfinite(row).all():
            name = "mean" if mean is not None and parameter.name == "scale" else parameter.name
            raise ValueError(f"the {name} of the {family} must be {_ALLOWED.get(parameter.link, 'above 0')}")
    return LifeModel(distribution, theta, np.zeros(theta.shape[1]))


def _under_usual_names(family: str, given: dict[str, Floats]) -> dict[str, Floats]:
    if family == "exponential" and set(given) == {"rate"}:
        return {"scale": 1 / given["rate"]}
    if family == "normal" and set(given) == {"mean", "sigma"}:
        return {"location": given["mean"], "scale": given["sigma"]}
    if family == "lognormal" and "sigma" in given and "shape" not in given:
        given["shape"] = given.pop("sigma")
    if family == "lognormal" and "mu" in given and "scale" not in given:
        given["scale"] = np.exp(given.pop("mu"))
    return given


def models_from_fits(fits: pl.DataFrame) -> LifeModel:
    """The distributions in rows of `life_fits` or `repair_fits`, all of one family and with status ok."""
    names = fits["family"].unique().to_list()
    if len(names) > 1:
        raise ValueError(f"a batch holds one family, not {', '.join(sorted(names))}")
    family = family_named(names[0] if names else "weibull")
    named = {each.name: fits[each.name].cast(pl.Float64).to_numpy() for each in family.parameters}
    resolution = fits["resolution"].fill_null(0).to_numpy() if "resolution" in fits.columns else 0
    return life_model(family.name, **named).given_survival_to(resolution / 2)


def by_family(fits: pl.DataFrame) -> list[pl.DataFrame]:
    """The rows that have a fit, in batches of one family."""
    return fits.filter(status="ok").sort("family", maintain_order=True).partition_by("family")
