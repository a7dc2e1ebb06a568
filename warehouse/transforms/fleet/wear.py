"""The service of the parts in which wear is shown, and the failures that their ages alone would bring."""

import polars as pl
from scipy import special

from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP
from bathtub.data_contracts.tables.forecasts import WEAR_CURVES, WEAR_INTERVALS
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.fleet.service import Fleet, days_from

_SHAPE_BIAS = 2.0
_LIVES_OF_PRACTICE, _PLANNED_SHARE = 30, 0.2
_PIECE_DAYS, _MOST_PIECES = 150, 12
_UNIT, _ENDED_BY = pl.col("units_per_day"), pl.col("ended_by")


@step(WEAR_CURVES, WEAR_INTERVALS, by="group", reads=("fits.min_failures",))
def wear_curves(
    life_fits: pl.DataFrame, tbf: pl.LazyFrame, time_bases: pl.DataFrame, settings: Settings
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Today's practice is the median age of the planned renewals, if a fifth of the latest thirty lives ended so.

    A fit counts the defects that were caught in time as failures, so it is scaled to those that were not.
    """
    shows_wear = (
        (pl.col("shape_lower") > 1 + _SHAPE_BIAS / pl.col("failures"))
        & (pl.col("failures") >= settings.fits.min_failures)
        & ~pl.any_horizontal(pl.col("includes_standby", "overstates_failures").fill_null(False))
    )
    fits = (
        life_fits.filter(shows_wear, pl.col("failure_mode") != ALL_MODES, family="weibull")
        .select(*GROUP, "shape", "scale")
        .join(time_bases.filter(_UNIT > 0), on="equipment_class")
    )
    intervals = (
        tbf.join(fits.lazy().select(*GROUP, "units_per_day"), on=GROUP)
        .select(
            *(*GROUP, "asset_id", "position", "sequence", "starts_at", "ends_at", "ended_by"),
            entry_age=pl.when("start_known").then(pl.col("entry_age").fill_null(0) / _UNIT),
            duration=pl.col("duration") / _UNIT,
        )
        .collect()
    )
    is_planned = (_ENDED_BY == "preventive").tail(_LIVES_OF_PRACTICE)
    age = (pl.col("entry_age") + pl.col("duration")).tail(_LIVES_OF_PRACTICE)
    practice = (
        intervals.filter(_ENDED_BY.is_in(["failure", "on_condition", "preventive"]))
        .sort("ends_at", "asset_id", "position", "sequence")
        .group_by(GROUP)
        .agg(
            renewed_at=pl.when(is_planned.mean() >= _PLANNED_SHARE).then(age.filter(is_planned).median()),
            missed=(_ENDED_BY == "failure").sum() / (_ENDED_BY != "preventive").sum(),
        )
        .filter(pl.col("missed") > 0)
    )
    curves = fits.join(practice, on=GROUP).with_columns(
        scale=pl.col("scale") / _UNIT * pl.col("missed") ** (-1 / pl.col("shape")),
        renewed_at=pl.when(pl.col("renewed_at") > 0).then("renewed_at"),
    )
    mean = special.gamma(1 + 1 / curves["shape"].to_numpy())
    return curves.with_columns(mean_life=pl.col("scale") * mean), intervals.join(curves, on=GROUP, how="semi")


def by_age(fleet: Fleet, groups: pl.DataFrame, curves: pl.DataFrame, intervals: pl.LazyFrame) -> pl.DataFrame:
    """Pieces of service of the `groups` that wear, each with the failures `due` in it and the number of its `whole`.

    That is the class's group for any mode. At an unknown age, one failure is due in each mean life.
    """
    whole = groups.filter(failure_mode=ALL_MODES).select("kind", whole="group")
    wearing = (
        groups.join(curves, on=GROUP)
        .join(whole, on="kind")
        .select(*GROUP, "group", "whole", "shape", "scale", "mean_life")
    )
    start, end, pieces = pl.col("start"), pl.col("end"), pl.col("pieces")

    def hazard(piece: pl.Expr) -> pl.Expr:
        served = pl.col("duration") * piece / pieces
        return pl.coalesce(
            ((pl.col("entry_age") + served) / pl.col("scale")) ** pl.col("shape"),
            served / pl.col("mean_life"),
        )

    piece = pl.col("piece")
    return (
        intervals.join(wearing.lazy(), on=GROUP)
        .join(fleet.assets.lazy().select("asset_id", "asset", followed="start"), on="asset_id")
        .with_columns(start=days_from(fleet.as_of, "starts_at"), end=days_from(fleet.as_of, "ends_at"))
        .filter(end > start, end > pl.col("followed"))
        .with_columns(pieces=((end - start) / _PIECE_DAYS).ceil().clip(1, _MOST_PIECES).cast(pl.Int64))
        .with_columns(piece=pl.int_ranges(0, pieces))
        .explode("piece")
        .select(
            *("group", "whole", "asset"),
            start=start + (end - start) * piece / pieces,
            end=start + (end - start) * (piece + 1) / pieces,
            due=(hazard(piece + 1) - hazard(piece)).clip(0, 50),
        )
        .sort("group", "asset", "start", "due")
        .collect()
    )
