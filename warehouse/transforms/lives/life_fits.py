"""Life and repair distributions for every class and mode, and their curves."""

from dataclasses import replace

import numpy as np
import polars as pl
from numpy.typing import NDArray

from bathtub.analytics.life.comparison import compare_families
from bathtub.analytics.life.curves import fitted_curves
from bathtub.analytics.life.empirical import empirical_curves
from bathtub.analytics.life.families import FIXED_SHAPE
from bathtub.analytics.life.fit_warnings import OF_REPAIRS
from bathtub.analytics.life.left_out import overstates_failures
from bathtub.analytics.life.lives import Lives
from bathtub.analytics.life.model import by_family, models_from_fits
from bathtub.analytics.life.runs import Runs
from bathtub.analytics.sentences import joined
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.settings.fits import Fits
from bathtub.data_contracts.tables.common import GROUP
from bathtub.data_contracts.tables.life import EMPIRICAL_CURVES, FITTED_CURVES, LIFE_FITS, REPAIR_FITS
from bathtub.warehouse.step import step
from bathtub.warehouse.transforms.lives.lives import FAILED_OR_CAUGHT, OF_KNOWN_AGE

MOST_POINTS = 60
EFFORT = 10_000
"""Intervals here are about a day wide, so where within one a failure stands barely moves a point."""
_CONTRADICTED = (
    "The assets ran far longer before their first recorded failure than this curve allows, so it describes "
    "only those that have failed. For the whole class, use the MTBF."
)
_STANDS_BY = (
    "The assets take turns on duty, and these lives hold their time on standby. That looks like wear even where "
    "failures are random. Give their running time in meters.csv or states.csv."
)


@step(LIFE_FITS, EMPIRICAL_CURVES, FITTED_CURVES, by="group", reads=("analysis.confidence", "fits"))
def life_fits(
    lives: pl.LazyFrame,
    tbf: pl.LazyFrame,
    trend_checks: pl.DataFrame,
    early_failure_flags: pl.DataFrame,
    standby_groups: pl.DataFrame,
    settings: Settings,
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    options, confidence = settings.fits, settings.analysis.confidence
    flagged = early_failure_flags.filter(verdict="flagged").select(*GROUP, is_flagged=True).unique()
    groups = (
        tbf.group_by(GROUP)
        .agg(
            pl.col("unit").max(),
            day=pl.col("resolution").max().fill_null(0),
            recorded=pl.col("is_failure").sum(),
            of_known_age=OF_KNOWN_AGE,
        )
        .collect()
        .join(flagged, on=GROUP, how="left")
        .join(trend_checks.select(*GROUP, trend_warning="warning"), on=GROUP, how="left")
        .sort(GROUP)
        .with_row_index("group")
    )
    if groups.is_empty():
        return LIFE_FITS.empty(), EMPIRICAL_CURVES.empty(), FITTED_CURVES.empty()
    sample = replace(_in_groups(lives, groups), resolution=groups["day"].to_numpy())
    is_thin = sample.failures < options.min_failures
    fits = compare_families(
        sample,
        [*options.families, "weibull"],
        confidence=confidence,
        min_failures=options.min_failures,
        profiled=("best", "weibull", FIXED_SHAPE),
        try_mixture=options.try_mixture,
        has_early_failures=groups["is_flagged"].is_not_null().to_numpy(),
        assumed_shapes=np.where(is_thin, _assumed_shapes(groups, options), np.nan),
    ).join(groups, on="group")
    unplaced = pl.when((pl.col("failures") == 0) & (pl.col("recorded") > 0)).then(
        pl.format(
            "Its {} recorded failure(s) came at an unknown age, and count only in the MTBF.", "recorded"
        )
    )
    fits = _checked_against_left_out(fits, tbf, groups)
    contradicted = pl.when("overstates_failures").then(pl.lit(_CONTRADICTED))
    fits = _with_standby(fits, standby_groups)
    stands_by = pl.when("includes_standby").then(pl.lit(_STANDS_BY))
    fits = fits.with_columns(
        warning=joined(stands_by, pl.col("warning"), unplaced, contradicted, pl.col("trend_warning"))
    )

    points = empirical_curves(sample, confidence, MOST_POINTS, EFFORT).join(
        groups.select("group", *GROUP, "unit"), on="group"
    )
    drawn = by_family(fits.filter(pl.col("is_best") | (pl.col("family") == "weibull")))
    curves = [fitted_curves(batch, [*GROUP, "family", "unit"], confidence) for batch in drawn]
    return fits, points, pl.concat(curves) if curves else FITTED_CURVES.empty()


@step(REPAIR_FITS, by="group", reads=("analysis.confidence", "fits.min_failures", "fits.repair_families"))
def repair_fits(ttr: pl.LazyFrame, settings: Settings) -> pl.DataFrame:
    timed = ttr.filter(pl.col("elapsed_hours") > 0).select(*GROUP, time="elapsed_hours", failed="is_complete")
    groups = timed.select(GROUP).unique().sort(GROUP).with_row_index("group").collect()
    if groups.is_empty():
        return REPAIR_FITS.empty()
    fits = compare_families(
        _in_groups(timed, groups),
        settings.fits.repair_families,
        confidence=settings.analysis.confidence,
        min_failures=settings.fits.min_failures,
        profiled=("best",),
        wording=OF_REPAIRS,
    ).join(groups, on="group")
    batches = [batch.with_columns(p90=models_from_fits(batch).quantile(0.9)) for batch in by_family(fits)]
    unfitted = fits.filter(pl.col("status") != "ok").with_columns(p90=pl.lit(None, pl.Float64))
    return pl.concat([*batches, unfitted]).with_columns(unit=pl.lit("hours"))


def _in_groups(rows: pl.LazyFrame, groups: pl.DataFrame) -> Lives:
    """Lives labelled with the number of their group. The groups that have none are kept."""
    optional = [name for name in ("time_upper", "entry", "steady_state") if name in rows.collect_schema()]
    numbered = rows.join(groups.lazy().select(*GROUP, "group"), on=GROUP)
    frame = numbered.select("group", "time", "failed", *optional).sort("group").collect()
    lives = Lives.from_arrays(**{column.name: column.to_numpy() for column in frame})
    runs = Runs(lives.runs.offsets[np.searchsorted(lives.labels, np.arange(groups.height + 1))])
    return replace(lives, labels=groups["group"], resolution=np.zeros(groups.height), runs=runs).merged


def _checked_against_left_out(fits: pl.DataFrame, tbf: pl.LazyFrame, groups: pl.DataFrame) -> pl.DataFrame:
    left_out = (
        tbf.filter(~pl.col("start_known"))
        .join(groups.lazy().select(*GROUP, "group"), on=GROUP)
        .select("group", "duration", failed=FAILED_OR_CAUGHT)
        .collect()
    )
    fits, overstates = fits.with_row_index("row"), np.zeros(fits.height, dtype=bool)
    for batch in by_family(fits.filter(pl.col("failures") <= pl.col("of_known_age"))):
        rows = left_out.join(batch.select("group").with_row_index("fit"), on="group")
        fit, duration, failed = (rows[name].to_numpy() for name in ("fit", "duration", "failed"))
        overstates[batch["row"].to_numpy()] = overstates_failures(
            batch, fit.astype(np.intp), duration, failed
        )
    return fits.with_columns(overstates_failures=overstates)


def _with_standby(fits: pl.DataFrame, standby_groups: pl.DataFrame) -> pl.DataFrame:
    """Waiting only makes lives more even, so a fit that shows no wear stands."""
    seems_to_wear = fits.filter(pl.col("shape_lower") > 1, family="weibull")
    misled = seems_to_wear.join(standby_groups, on=GROUP, how="semi")["group"]
    return fits.with_columns(includes_standby=pl.col("group").is_in(misled.implode()))


def _assumed_shapes(groups: pl.DataFrame, options: Fits) -> NDArray[np.float64]:
    named = (
        pl.col(name).replace_strict(options.assumed_shapes, default=None, return_dtype=pl.Float64)
        for name in reversed(GROUP)
    )
    return groups.select(pl.coalesce(*named, options.assumed_shape)).to_series().to_numpy()
