"""Before and after a change: each asset against its own past."""

import polars as pl

from bathtub.analytics.losses.rate_ratios import Rate, rate_ratios
from bathtub.analytics.losses.sums import known_sum

SIDES = ("before", "after")


def before_and_after(assets: pl.DataFrame, by: list[str], confidence: float = 0.95) -> pl.DataFrame:
    """Compare the rate of an amount (failures, cost, hours) after a change with its rate before.

    `assets` has a row for each asset in each comparison `by`, with its `dispersion` and, suffixed _before
    and _after: `exposure`, which is above 0; `events`; how many of their amounts are `known`; and the `total`
    and the sum of `squares` of those. An unknown amount counts as an average one of its side.

    An asset with the exposures b and a has the weight ab/(a + b) in both rates (Mantel-Haenszel). Changing
    the worst assets first then does not make the change look bad. Events are taken to come at random, so a
    sum of amounts x has the variance Σx², times the dispersion.
    """
    exposure = pl.col("exposure_before") + pl.col("exposure_after")
    assets = assets.with_columns(weight=pl.col("exposure_before") * pl.col("exposure_after") / exposure)
    summed = ["weight"]
    for side in SIDES:
        share = pl.col("weight") / pl.col(f"exposure_{side}")
        weighted = {
            f"mean_{side}": share * pl.col(f"total_{side}"),
            f"variance_{side}": share**2 * pl.col(f"squares_{side}"),
            f"step_{side}": share * pl.col("weight"),
        }
        assets = assets.with_columns(**weighted)
        summed += [
            *weighted,
            *(f"{name}_{side}" for name in ("exposure", "events", "known", "total", "squares")),
        ]
    sums = assets.group_by(by).agg(known_sum(*summed), pl.col("dispersion").max(), assets=pl.len())
    sums = sums.with_columns(
        pl.when(_is_known(side)).then(f"total_{side}").alias(f"total_{side}") for side in SIDES
    )
    before, after = (_rate(side) for side in SIDES)
    return rate_ratios(
        sums.with_columns(rate_before=before.mean, rate_after=after.mean), after, before, confidence
    )


def _is_known(side: str) -> pl.Expr:
    return (pl.col(f"known_{side}") > 0) | (pl.col(f"events_{side}") == 0)


def _rate(side: str) -> Rate:
    weight, dispersion = pl.col("weight"), pl.col("dispersion")
    scale = pl.when(_is_known(side)).then(pl.col(f"events_{side}").clip(1) / pl.col(f"known_{side}").clip(1))
    # A side with few events has yet to show its dear ones, so the size of one more comes from both sides.
    size = (pl.col("squares_before") + pl.col("squares_after")) / (
        pl.col("total_before") + pl.col("total_after")
    )
    return Rate(
        mean=scale * pl.col(f"mean_{side}").clip(0) / weight,
        variance=dispersion * scale**2 * pl.col(f"variance_{side}") / weight**2,
        step=pl.when(size > 0, size.is_finite()).then(
            dispersion * scale * size * pl.col(f"step_{side}") / weight**2
        ),
    )
