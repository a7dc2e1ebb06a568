"""Each asset's economic life and repair limit, from how its class ages and what it has cost itself."""

from collections.abc import Iterator
from datetime import datetime

import numpy as np
import polars as pl
from scipy import special

from bathtub.analytics.fleet.clock import YEAR
from bathtub.analytics.life.arrays import Floats
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.programme.replacement import (
    AGES,
    STEP,
    break_even_price,
    failures_per_year,
    replacement,
)
from bathtub.analytics.significance import tail_of
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.programme import ASSET_REPLACEMENT
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.class_settings import of_its_class
from bathtub.warehouse.transforms.fleet.service import floats, integers

_CLASS = "equipment_class"
_AGEING_BELOW, _CLASS_WEIGHT, _BEYOND_SEEN, _AT_ONCE = 0.05, 10, 1.5, 5000
_FIGURES = ("cost_at_its_age", "economic_life", "repair_limit", "break_even_price", "low_limit")


@step(
    ASSET_REPLACEMENT,
    by="class",
    reads=("analysis.confidence", "costs.replacement_costs", "costs.discount_rate", "costs.horizon_years"),
)
def asset_replacement(
    fleet_service: pl.DataFrame,
    assets: pl.LazyFrame,
    job_costs: pl.LazyFrame,
    cost_by_age: pl.DataFrame,
    repair_effects: pl.DataFrame,
    schedule_basis: pl.DataFrame,
    time_bases: pl.DataFrame,
    as_of: datetime,
    settings: Settings,
) -> pl.DataFrame:
    """A class's costs by age are the evidence where they rise; else its lives that shorten, at a failure's cost."""

    def age(at: pl.Expr) -> pl.Expr:
        return (
            (at - pl.coalesce("installed_at", "first_job_at", "observed_from")).dt.total_days(fractional=True)
            / YEAR
        ).clip(0)

    curves = {
        name: (basis, curve)
        for basis, found in (
            ("repair_effects", _by_repairs(repair_effects, schedule_basis, time_bases)),
            ("cost_by_age", _by_cost(cost_by_age, settings.analysis.confidence)),
        )
        for name, curve in found
    }
    own = (
        job_costs.with_columns(square=pl.col("total") ** 2)
        .group_by("asset_id")
        .agg(known_sum("total", "square"))
    )
    rows = (
        fleet_service.join(
            assets.select("asset_id", "installed_at", "replacement_cost").collect(), on="asset_id"
        )
        .join(own.collect(), on="asset_id", how="left")
        .with_columns(
            age=age(pl.lit(as_of)),
            first_age=age(pl.col("observed_from")),
            last_age=age(pl.col("observed_to")),
            age_known=pl.col("installed_at").is_not_null(),
            replacement_cost=pl.coalesce(
                "replacement_cost", of_its_class(settings.costs.replacement_costs, pl.Float64())
            ),
            basis=pl.col(_CLASS).replace_strict(
                {name: each[0] for name, each in curves.items()}, default=None, return_dtype=pl.String
            ),
            curve=pl.col(_CLASS).replace_strict(
                list(curves), range(len(curves)), default=None, return_dtype=pl.Int64
            ),
        )
        .sort("asset_id")
    )
    shapes = np.array([curve for _, curve in curves.values()]).reshape(-1, 2, len(AGES))
    ageing = _with_own_level(rows.drop_nulls("curve"), shapes)
    solved = [_solved(some, shapes, settings) for some in ageing.iter_slices(_AT_ONCE)]
    figures = pl.concat(
        [pl.DataFrame(schema={"asset_id": pl.String} | dict.fromkeys(_FIGURES, pl.Float64)), *solved]
    )
    is_flat = pl.col(_CLASS).is_in(
        cost_by_age.filter(pl.col("p_value") > 0.1, pl.col("year") >= 3)[_CLASS].implode()
    )
    verdict = (
        pl.when(pl.col("basis").is_null())
        .then(pl.when(is_flat).then(pl.lit("no_ageing")).otherwise(pl.lit("cannot_tell")))
        .when(pl.col("replacement_cost").is_null())
        .then(pl.lit("needs_price"))
        .when(pl.col("repair_limit") > 0)
        .then(pl.lit("keep"))
        .when(low_limit=0)
        .then(pl.lit("replace"))
        .otherwise(pl.lit("review"))
    )
    return (
        rows.join(figures, on="asset_id", how="left")
        .with_columns(
            verdict=verdict,
            is_extrapolation=pl.col("economic_life") > _BEYOND_SEEN * pl.max("last_age").over(_CLASS),
            break_even_price=pl.when(pl.col("replacement_cost").is_null()).then("break_even_price"),
        )
        .filter(pl.col("forecast_until").is_null())
    )


def _by_cost(costs: pl.DataFrame, confidence: float) -> Iterator[tuple[str, Floats]]:
    """A straight line through the class's mean, at its slope and at the slope's lower bound."""
    years = pl.col("asset_years")
    rising = (
        costs.filter(pl.col("p_value") < _AGEING_BELOW)
        .sort("year")
        .group_by(_CLASS, "rise_per_year", "p_value")
        .agg(
            age=((pl.col("year") - 0.5) * years).sum() / years.sum(),
            cost=(pl.col("cost_per_year") * years).sum() / years.sum(),
        )
    )
    for name, rise, p_value, age, cost in rising.iter_rows():
        low = rise * max(1 - special.ndtri(tail_of(confidence)) / special.ndtri(max(p_value, 1e-12)), 0)
        yield name, (cost + np.outer([rise, low], AGES - age)).clip(0)


def _by_repairs(
    effects: pl.DataFrame, basis: pl.DataFrame, time_bases: pl.DataFrame
) -> Iterator[tuple[str, Floats]]:
    """The modes whose lives shorten and whose failures have a price; the whole asset only where none does."""
    is_all = pl.col("failure_mode") == ALL_MODES
    rows = (
        effects.filter(verdict="lives_shorten")
        .join(
            basis.select(*GROUP, "items_per_asset", each=pl.coalesce("failure_cost", "repair_cost")), on=GROUP
        )
        .join(time_bases.select(_CLASS, "units_per_day"), on=_CLASS)
        .filter(pl.col("each") > 0, pl.col("units_per_day") > 0)
        .filter(~is_all | is_all.all().over(_CLASS))
        .with_columns(
            years=pl.col("scale") / pl.col("units_per_day") / YEAR,
            each=pl.col("each") * pl.col("items_per_asset").fill_null(1),
        )
        .sort(GROUP)
    )
    for (name,), modes in rows.group_by(_CLASS, maintain_order=True):
        shape, scale, each = (floats(modes[column]) for column in ("shape", "years", "each"))
        rates = (
            failures_per_year(shape, scale, floats(modes[left])) for left in ("age_left", "age_left_lower")
        )
        yield str(name), np.stack([each @ rate for rate in rates])


def _with_own_level(assets: pl.DataFrame, curves: Floats) -> pl.DataFrame:
    """The `level` is an asset's cost over its class's at the same ages, shrunk by how few dear jobs make it up.

    Costs by age leave out lost production, so they are scaled up to the class's whole cost.
    """
    so_far = np.pad(STEP * curves[:, 0].cumsum(axis=1), ((0, 0), (1, 0)))
    first, last = (
        np.minimum((floats(assets[name]) / STEP).round(), len(AGES)).astype(np.intp)
        for name in ("first_age", "last_age")
    )
    curve = integers(assets["curve"])
    total = pl.col("total").fill_null(0).clip(0)
    rows = assets.with_columns(due=so_far[curve, last] - so_far[curve, first], total=total)
    of_class = (known_sum("total") / known_sum("due")).over(_CLASS)
    jobs = (total**2 / pl.col("square")).fill_nan(0).fill_null(0) * (pl.col("due") > 0)
    own = (total / pl.col("due") / of_class).fill_nan(1).clip(0, 1e3)
    scale = pl.when(basis="cost_by_age").then(of_class.fill_nan(1).clip(1, 1e3)).otherwise(1)
    return rows.with_columns(level=scale * (jobs * own + _CLASS_WEIGHT) / (jobs + _CLASS_WEIGHT))


def _solved(assets: pl.DataFrame, curves: Floats, settings: Settings) -> pl.DataFrame:
    best, low = (
        floats(assets["level"])[:, None] * curves[integers(assets["curve"]), side] for side in (0, 1)
    )
    age, price = floats(assets["age"]), floats(assets["replacement_cost"])
    terms = settings.costs.discount_rate, settings.costs.horizon_years
    (life, limit), (_, low_limit) = (
        replacement(each, age, np.nan_to_num(price), *terms) for each in (best, low)
    )
    next_year = np.minimum(((age + 0.5) / STEP).astype(np.intp), len(AGES) - 1)
    unpriced = 0 * price
    values = (
        best[np.arange(len(age)), next_year],
        life + unpriced,
        limit + unpriced,
        break_even_price(best, age, *terms),
        low_limit + unpriced,
    )
    return assets.select(
        "asset_id",
        *(pl.Series(name, each, nan_to_null=True) for name, each in zip(_FIGURES, values, strict=True)),
    )
