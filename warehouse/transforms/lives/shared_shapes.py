"""The shapes that groups of one component lend each other."""

import numpy as np
import polars as pl

from bathtub.analytics.life import shared_shapes as shapes
from bathtub.data_contracts.settings import Settings
from bathtub.data_contracts.tables.common import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.data_contracts.tables.life_changes import SHAPE_EVIDENCE, SHARED_SHAPES
from bathtub.warehouse.notices import Notices
from bathtub.warehouse.step import step

_MOST_NAMED, _FEWEST_FOR_A_RATIO, _OFTEN = 5, 3, 0.2
_FAILURES = pl.col("failures")


def _sound(life_fits: pl.DataFrame) -> pl.DataFrame:
    """Lives that hold time on standby, or describe only a few assets, neither lend nor borrow."""
    is_unsound = (
        pl.any_horizontal(pl.col("includes_standby", "overstates_failures").fill_null(False))
        .any()
        .over(GROUP)
    )
    return life_fits.filter(
        ~is_unsound, ~pl.col("failure_mode").is_in([ALL_MODES, UNKNOWN_MODE]), family="weibull"
    )


@step(SHAPE_EVIDENCE, by="group")
def shape_evidence(lives: pl.LazyFrame, life_fits: pl.DataFrame) -> pl.DataFrame:
    """A failure that is known only to lie between two ages is put midway."""
    rows = (
        lives.filter(~pl.col("steady_state"))
        .join(_sound(life_fits).lazy().select(GROUP), on=GROUP)
        .select(*GROUP, "failed", pl.col("entry").fill_null(0), time=pl.mean_horizontal("time", "time_upper"))
        .filter(pl.col("time") > pl.col("entry"))
        .filter(pl.col("failed").any().over(GROUP))
        .sort(*GROUP, "time", "entry")
        .with_columns(group=pl.struct(GROUP).rle_id())
        .collect()
    )
    groups = rows.group_by(GROUP, maintain_order=True).agg(failures=pl.sum("failed"))
    if groups.is_empty():
        return SHAPE_EVIDENCE.empty()
    time, entry, failed = (rows[name].cast(pl.Float64).to_numpy() for name in ("time", "entry", "failed"))
    likelihood, served = shapes.shape_evidence(
        rows["group"].to_numpy().astype(np.intp), time, entry, failed, groups.height
    )
    places = pl.DataFrame({"place": range(len(shapes.SHAPES))})
    return groups.join(places, how="cross", maintain_order="left_right").with_columns(
        log_likelihood=likelihood.ravel(), log_served=served.ravel()
    )


@step(SHARED_SHAPES, reads=("analysis.confidence", "fits.known_shapes"))
def shared_shapes(
    shape_evidence: pl.DataFrame,
    life_fits: pl.LazyFrame,
    class_modes: pl.DataFrame,
    settings: Settings,
    notices: Notices,
) -> pl.DataFrame:
    known = {
        name.lower(): np.resize(bounds, 2).tolist() for name, bounds in settings.fits.known_shapes.items()
    }
    places = pl.DataFrame({"place": range(len(shapes.SHAPES))})
    fits = life_fits.collect()
    silent = _sound(fits).filter(failures=0).select(*GROUP, failures=0, log_likelihood=0.0, log_served=0.0)
    shape_evidence = pl.concat(
        [shape_evidence, silent.join(places, how="cross")], how="diagonal_relaxed"
    ).sort(*GROUP, "place")
    groups = shape_evidence.filter(place=0).join(_kinds(fits, class_modes), on=GROUP, maintain_order="left")
    notices.warn_of(
        "fits",
        pl.Series(sorted(known.keys() - {*groups["part"], *groups["mode"]}), dtype=pl.String),
        "known_shapes in plant.toml names no component or mode that has failed: {some}.",
    )
    if groups.is_empty():
        return SHARED_SHAPES.empty()
    stated = np.array(
        [known.get(own, known.get(part, [np.nan] * 2)) for own, part in groups["mode", "part"].rows()]
    )
    likelihood, served = (
        shape_evidence[name].to_numpy().reshape(groups.height, -1)
        for name in ("log_likelihood", "log_served")
    )
    confidence, failures = (
        settings.analysis.confidence,
        groups["failures"].cast(pl.Float64).clip(1).to_numpy(),
    )
    kind = groups["kind"].rank("dense").to_numpy().astype(np.intp)
    posterior, alone = shapes.shape_chances(likelihood, kind, stated, confidence)
    found, own = (shapes.summarised(each, served, failures, confidence) for each in (posterior, alone))
    covariance = found.pop("covariance").round(10)
    chance, wearing = shapes.if_it_wears(posterior)
    rows = groups.with_columns(
        **found,
        chance_of_wear=chance.clip(0, 1),
        shape_if_wearing=wearing,
        is_stated=~np.isnan(stated[:, 0]),
        covariance=pl.Series([str(each) for each in covariance.tolist()]),
        borrowed_share=(1 - covariance[:, 3] / own["covariance"][:, 3]).clip(0, 1),
        borrowed_failures=_FAILURES.sum().over("kind") - _FAILURES,
    )
    is_grounded = pl.col("is_stated") | (_FAILURES + pl.col("borrowed_failures") >= _FEWEST_FOR_A_RATIO)
    return rows.with_columns(
        pl.when(is_grounded).then("shape_if_wearing"),
        pl.when(_FAILURES > 0).then(pl.col("scale", "covariance")),
    ).join(_lenders(groups), on=GROUP, how="left")


def _kinds(life_fits: pl.DataFrame, class_modes: pl.DataFrame) -> pl.DataFrame:
    """Each group's `part`, and the `kind` within which it shares.

    Where a part often shows turns on duty, its other groups may take them unseen, and together they would show wear.
    Each then stands alone.
    """
    mode = pl.col("failure_mode").str.to_lowercase()
    takes_turns = pl.col("includes_standby").mean().over("part") >= _OFTEN
    return (
        life_fits.group_by(GROUP)
        .agg(pl.col("includes_standby").any())
        .join(class_modes.group_by(GROUP).agg(pl.min("component")), on=GROUP, how="left")
        .with_columns(part=pl.coalesce(pl.col("component").str.to_lowercase(), mode), mode=mode)
        .with_columns(kind=pl.when(takes_turns).then(pl.format("{}\n{}", *GROUP)).otherwise("part"))
    )


def _lenders(groups: pl.DataFrame) -> pl.DataFrame:
    named = groups.with_columns(name=pl.format("{}: {}", *GROUP)).sort(-_FAILURES, *GROUP)
    largest = named.filter(_FAILURES > 0, pl.int_range(pl.len()).over("kind") <= _MOST_NAMED).select(
        "kind", lender="name"
    )
    return (
        named.join(largest, on="kind", maintain_order="left_right")
        .filter(pl.col("lender") != pl.col("name"))
        .group_by(GROUP)
        .agg(borrowed_from=pl.col("lender").head(_MOST_NAMED).str.join("; "))
    )
