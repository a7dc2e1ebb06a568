"""The terms that every policy takes, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypedDict

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from bathtub.analytics.life import LifeModel, life_model, models_from_fits
from bathtub.analytics.life.arrays import Flags, Floats
from bathtub.analytics.policies.mixed_lives import MixedLives
from bathtub.analytics.policies.rates import Life, Prices, Rates

LifeInput = LifeModel | pl.DataFrame | None
"""A `life_model`, or rows from `fit_life`, or nothing where the terms give `shape` and `scale`."""


class Terms(TypedDict, total=False):
    """Each is a number, or an array with a value for each group. All times are in the life's unit."""

    shape: ArrayLike
    scale: ArrayLike
    """A Weibull life, where no other is given."""
    failure_cost: ArrayLike
    """C_F: the whole cost of a failure, lost production included."""
    preventive_cost: ArrayLike
    """C_M: the cost of a planned renewal."""
    inspection_cost: ArrayLike
    failure_downtime: ArrayLike
    preventive_downtime: ArrayLike
    inspection_downtime: ArrayLike
    aim: Literal["cost", "availability"]
    max_risk: ArrayLike
    """The greatest chance of a failure within one interval."""
    interval: ArrayLike
    """Price this interval, rather than seek the best."""


_EVENTS = ("failure", "preventive", "inspection")
_STATUSES = pl.Series(["no_finite_interval", "ok", "capped"])
_LABELS = ("group", "equipment_class", "failure_mode", "family")
_MAY_BE_ZERO = ("planning_delay", "monitor_repair_time", "refund", "detection")
_UNEVEN = "each term must be one number, or have one value for each life"
_SHARES = ("max_risk", "max_unavailability", "refund", "detection")


class MissingTermError(ValueError):
    """A policy lacks a term that it cannot do without."""


@dataclass(frozen=True)
class Problem:
    """G groups, with each term as a column of G rows."""

    life: Life
    terms: Mapping[str, Floats]
    aim: str
    fitted: pl.DataFrame | None
    """The fits that the lives came from, those without a model included."""

    def term(self, name: str, default: float = np.nan) -> Floats:
        return self.terms[name] if name in self.terms else np.full((len(self.life), 1), default)

    def prices(self, measure: str) -> Prices:
        """The `cost` or the `downtime` of each event."""
        failure, renewal, inspection = (f"{event}_{measure}" for event in _EVENTS)
        return Prices(
            self.term(failure), self.term(renewal, 0), self.term(inspection, 0), float(measure == "cost")
        )

    @property
    def objective(self) -> Prices:
        return self.prices("cost" if self.aim == "cost" else "downtime")

    @cached_property
    def baseline(self) -> Rates:
        """Running to failure: one failure in each mean life."""
        return Rates(1 / self.life.mean()[:, None])

    def frame(
        self, columns: Mapping[str, Floats], is_set: Flags | bool = True, is_capped: Flags | bool = False
    ) -> pl.DataFrame:
        """A row for each group; one for a fit without a model holds only its status."""
        size = (len(self.life), 1)
        status = np.broadcast_to(np.where(is_set, 1 + is_capped, 0), size)[:, 0]
        values = {name: np.broadcast_to(value, size)[:, 0] for name, value in columns.items()}
        solved = pl.DataFrame({"status": _STATUSES.gather(status), **values}, nan_to_null=True)
        if self.fitted is None:
            return solved
        is_ok = pl.col("status") == "ok"
        names = [name for name in _LABELS if name in self.fitted.columns]
        rows = self.fitted.select(row=pl.when(is_ok).then(is_ok.cum_sum() - 1))["row"]
        solved = solved.select(pl.all().gather(rows)).with_columns(pl.col("status").fill_null("no_fit"))
        return solved.select(*self.fitted.select(names), pl.all())


def check_problem(
    life: LifeInput, terms: Mapping[str, object], priced: tuple[str, ...], **more: object
) -> Problem:
    """Check a policy's arguments. `priced` names the events whose cost or downtime it cannot do without."""
    if unknown := set(terms) - set(Terms.__annotations__):
        raise TypeError(f"there is no term called {', '.join(sorted(unknown))}")
    aim = str(terms.get("aim", "cost"))
    if aim not in ("cost", "availability"):
        raise ValueError(f"aim must be cost or availability, not {aim!r}")
    stated = {name: value for name, value in {**terms, **more}.items() if name != "aim" and value is not None}
    needed = [f"{event}_{'cost' if aim == 'cost' else 'downtime'}" for event in priced]
    if missing := [name for name in needed if name not in stated]:
        raise MissingTermError(f"this policy needs {' and '.join(missing)}")
    given = {name: _checked(name, value, name in needed) for name, value in stated.items()}
    if isinstance(life, pl.DataFrame) and life.height == 1:
        life = life[[0] * max(map(len, given.values()), default=1)]
    fitted = life if isinstance(life, pl.DataFrame) else None
    if fitted is not None:
        if not {"status", "family"} <= set(fitted.columns):
            raise ValueError("a frame of lives must be rows from fit_life or life_fits")
        is_ok = (fitted["status"] == "ok").to_numpy()
        if {len(value) for value in given.values()} - {1, len(is_ok)}:
            raise ValueError(_UNEVEN)
        given = {name: value[is_ok] if len(value) == len(is_ok) else value for name, value in given.items()}
    if len({len(value) for value in given.values()} - {1}) > 1:
        raise ValueError(_UNEVEN)
    model = _model(life, given)
    sizes = {len(model), *(len(value) for value in given.values())}
    if len(sizes - {1}) > 1:
        raise ValueError(_UNEVEN)
    size = min(sizes - {1}, default=1)
    if len(model) != size:
        model = model.take(np.zeros(size, dtype=np.intp))
    columns = {name: np.broadcast_to(value[:, None], (size, 1)) for name, value in given.items()}
    return Problem(model, columns, aim, fitted)


def _checked(name: str, value: object, is_needed: bool) -> Floats:
    array = np.atleast_1d(np.asarray(value, dtype=np.float64))
    may_be_zero = name in _MAY_BE_ZERO or (name.endswith(("_cost", "_downtime", "_rate")) and not is_needed)
    if array.ndim > 1:
        raise ValueError(f"{name} must be a number or a flat array")
    if not (np.isfinite(array) & (array >= 0 if may_be_zero else array > 0)).all():
        raise ValueError(f"{name} must be a finite number {'of 0 or more' if may_be_zero else 'above 0'}")
    if name in _SHARES and (array > 1).any():
        raise ValueError(f"{name} is a share, from 0 to 1")
    return array


def _model(life: LifeInput, given: dict[str, Floats]) -> Life:
    weibull = {name: given[name] for name in ("shape", "scale") if name in given}
    if (life is None) != bool(weibull):
        raise ValueError("give either a life, or the shape and scale of a Weibull")
    if life is None:
        return life_model("weibull", **weibull)
    if isinstance(life, LifeModel):
        return life
    if not isinstance(life, pl.DataFrame):
        raise TypeError(
            "the life must come from fit_life or life_model; for a Weibull, give shape= and scale="
        )
    fits = life.filter(status="ok")
    return MixedLives.of(fits) if fits["family"].n_unique() > 1 else models_from_fits(fits)
