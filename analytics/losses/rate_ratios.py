"""The ratio of two rates of failures, cost or downtime, with bounds that allow for bunching."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import betainc, betaincinv

from bathtub.analytics.losses.sums import known_sum
from bathtub.analytics.significance import tail_of


class Rate(NamedTuple):
    """An estimated rate, its variance, and what one more event would add to it."""

    mean: pl.Expr
    variance: pl.Expr
    step: pl.Expr

    @classmethod
    def of_count(cls, events: pl.Expr, exposure: pl.Expr, dispersion: pl.Expr) -> "Rate":
        """A count whose variance is `dispersion` times its mean: 1 for events that come at random."""
        return cls(events / exposure, dispersion * events / exposure**2, dispersion / exposure)


def rate_ratios(rows: pl.DataFrame, rate: Rate, other: Rate, confidence: float = 0.95) -> pl.DataFrame:
    """Add the `ratio` of the rate to the other, `ratio_lower`, `ratio_upper`, and a one-sided `p_value`.

    Each rate is taken as a gamma variable of its mean and variance, so their ratio is a scaled F. For each
    bound, the rate that would widen it gets one more event (after Fay, 1999). For plain Poisson counts this
    is exact: it is the Clopper-Pearson interval on the share of the events that fell to one side. The
    p-value is for a ratio above 1. Whatever has no finite value is null.
    """
    tail = tail_of(confidence)
    lower, p_value = _least_ratio(rows, rate, other, tail)
    inverse, _ = _least_ratio(rows, other, rate, tail)
    found: dict[str, pl.Expr | pl.Series] = {
        "ratio": rate.mean / other.mean,
        "ratio_lower": lower,
        "ratio_upper": 1 / inverse,
    }
    ratios = pl.col(list(found))
    return rows.with_columns(**found, p_value=p_value).with_columns(pl.when(ratios.is_finite()).then(ratios))


def _least_ratio(rows: pl.DataFrame, rate: Rate, other: Rate, tail: float) -> tuple[pl.Series, pl.Series]:
    more, more_variance = other.mean + other.step, other.variance + other.step**2
    gammas = rows.select(
        shape=rate.mean**2 / rate.variance,
        scale=rate.variance / rate.mean,
        other_shape=more**2 / more_variance,
        other_scale=more_variance / more,
        is_nil=(rate.mean == 0) & (more > 0) & more.is_finite(),
    )
    shape, scale, other_shape, other_scale = gammas.drop("is_nil").cast(pl.Float64).to_numpy().T
    is_nil = gammas["is_nil"].fill_null(False).to_numpy()
    share = betaincinv(shape, other_shape, tail)
    with np.errstate(divide="ignore", invalid="ignore"):
        least = share / (1 - share) * scale / other_scale
        p_value = betainc(shape, other_shape, other_scale / (scale + other_scale))
    return (
        pl.Series(np.where(is_nil, 0.0, least), nan_to_null=True),
        pl.Series(np.where(is_nil, 1.0, p_value), nan_to_null=True),
    )


def bunching(gaps: pl.LazyFrame, group: Sequence[str], series: Sequence[str]) -> pl.LazyFrame:
    """Each group's `dispersion`: the variance of a long count of its failures over the mean, at least 1.

    That is c, the squared coefficient of variation of the gaps (`duration`). It is taken within each series
    of n gaps, so that assets which differ in rate do not raise it. There its estimate has a mean of
    c·n/(n + c) for gamma gaps; the factor is undone at c = 1 and then once more at the c so found.
    """
    n = pl.col("n").cast(pl.Float64)
    variation = (pl.col("square") * n / pl.col("duration") ** 2 - 1) * n / (n - 1)
    spreads = (
        gaps.with_columns(square=pl.col("duration") ** 2)
        .group_by(*group, *series)
        .agg(known_sum("duration", "square"), n=pl.len())
        .filter(n >= 3, pl.col("square") > 0)
        .with_columns(variation=variation, dispersion=pl.lit(1.0))
    )
    for _ in range(2):
        spreads = spreads.with_columns(
            weighted=(n - 1) * pl.col("variation") * (n + pl.col("dispersion")) / n
        ).with_columns(dispersion=(known_sum("weighted") / (n - 1).sum()).over(group).clip(1))
    return spreads.group_by(group).agg(pl.col("dispersion").first())
