"""Assets, and makes of asset, that fail more often than the rest of their class."""

import numpy as np
import polars as pl

from bathtub.analytics.losses.rate_ratios import Rate, rate_ratios
from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.significance import benjamini_hochberg

_FAILURES, _EXPOSURE = pl.col("failures"), pl.col("exposure")
_OTHER_FAILURES = pl.col("class_failures") - _FAILURES
_OTHER_EXPOSURE = pl.col("class_exposure") - _EXPOSURE
_EXPECTED = pl.when(_OTHER_EXPOSURE > 0).then(_OTHER_FAILURES * _EXPOSURE / _OTHER_EXPOSURE)
_CLASS = "equipment_class"


def assets_against_class(assets: pl.DataFrame, confidence: float = 0.95) -> tuple[pl.DataFrame, pl.Series]:
    """The assets with two or more failures and a higher rate than their class, and the class of each tested.

    `assets` has `equipment_class`, `failures`, `exposure` and the class's `dispersion`. Added are
    `expected_failures` and the columns of `rate_ratios`. Every asset that has peers counts as tested.
    """
    with_peers = (
        assets.filter(_EXPOSURE > 0)
        .with_columns(
            class_failures=_FAILURES.sum().over(_CLASS), class_exposure=known_sum("exposure").over(_CLASS)
        )
        .filter(pl.len().over(_CLASS) > 1)
    )
    above = with_peers.filter(_FAILURES >= 2, _FAILURES > _EXPECTED)
    return _against_the_rest(above, confidence), with_peers[_CLASS]


def makes_against_class(
    fleet: pl.DataFrame, failed: pl.DataFrame, make: list[str], confidence: float = 0.95
) -> tuple[pl.DataFrame, pl.Series]:
    """Each mode that a make had on two or more assets, against the other makes, and the class of each tested.

    `fleet` has a row for each asset: `asset_id`, `equipment_class`, `exposure` and the columns `make`.
    `failed` has `asset_id`, `failure_mode` and `failures`. The dispersion is Pearson's, among the assets of
    each make, so that one bad asset does not convict its maker.
    """
    group = [_CLASS, "failure_mode"]
    fleet = fleet.filter(_EXPOSURE > 0)
    makes = (
        fleet.group_by(_CLASS, *make)
        .agg(known_sum("exposure"), assets=pl.len())
        .with_columns(class_exposure=known_sum("exposure").over(_CLASS), makes=pl.len().over(_CLASS))
    )
    # Pearson's Σ(n − e)²/e is Σn²/e − Σn, to which the assets that never failed add nothing.
    pearson = pl.col("squares") / _FAILURES - _FAILURES
    modes = (
        failed.select("asset_id", "failure_mode", "failures")
        .join(fleet.select("asset_id", _CLASS, *make, own_exposure="exposure"), on="asset_id")
        .join(makes, on=[_CLASS, *make], nulls_equal=True)
        .with_columns(squares=_FAILURES.cast(pl.Float64) ** 2 * _EXPOSURE / pl.col("own_exposure"))
        .group_by(*group, *make, "exposure", "assets", "class_exposure", "makes")
        .agg(_FAILURES.sum(), known_sum("squares"), assets_failed=pl.len())
        .with_columns(pearson=pearson, freedom=pl.col("assets") - 1)
        .with_columns(
            class_failures=_FAILURES.sum().over(group),
            dispersion=pl.max_horizontal(
                1.0,
                (known_sum("pearson") / pl.col("freedom").sum()).over(group),
                pl.col("pearson") / pl.col("freedom").clip(1),
            ),
        )
    )
    # The sums of exposure are rounded, and a make that is alone must have no others at all.
    modes = modes.with_columns(class_exposure=pl.when(pl.col("makes") > 1).then("class_exposure"))
    tested = modes.filter(pl.col("makes") > 1)[_CLASS]
    return _against_the_rest(modes.filter(pl.col("assets_failed") >= 2), confidence), tested


def with_q_values(rows: pl.DataFrame, tested: int) -> pl.DataFrame:
    """`tested` counts also those that were left out for having too little to show, whose p-value is 1."""
    left_out = np.ones(tested - rows["p_value"].count())
    q_values = benjamini_hochberg(np.concatenate([rows["p_value"].to_numpy(), left_out]))
    return rows.with_columns(q_value=pl.Series(q_values[: rows.height], nan_to_null=True))


def _against_the_rest(rows: pl.DataFrame, confidence: float) -> pl.DataFrame:
    dispersion = pl.col("dispersion")
    return rate_ratios(
        rows.with_columns(expected_failures=_EXPECTED),
        Rate.of_count(_FAILURES.cast(pl.Float64), _EXPOSURE, dispersion),
        Rate.of_count(_OTHER_FAILURES.cast(pl.Float64), _OTHER_EXPOSURE, dispersion),
        confidence,
    )
