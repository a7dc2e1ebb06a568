"""The life distribution that each group's advice rests on, and what would have to be true for work on it to pay."""

import numpy as np
import polars as pl

from bathtub.analytics.advice.gates.wear import WEARS
from bathtub.analytics.advice.groups import Rules
from bathtub.analytics.names import GROUP
from bathtub.analytics.policies.inspection import break_even_warning_time
from bathtub.analytics.policies.mixed_lives import MixedLives

_CLEARLY_BETTER = 6.0
"""The lead in AICc at which another family displaces the Weibull. Few data decide the lower tail, on which
replacement turns, and there the Weibull is the more careful."""


def with_weibulls(groups: pl.DataFrame, fits: pl.DataFrame) -> pl.DataFrame:
    """Add what the wear gate reads of `life_fits`. A curve that includes time on standby gives no shape."""
    flags = pl.col("includes_standby", "overstates_failures")
    weibulls = fits.filter(status="ok", family="weibull").select(
        *GROUP,
        pl.when(pl.col("includes_standby").ne_missing(True)).then(
            pl.col("shape", "shape_lower", "shape_upper")
        ),
        flags,
        fitted_failures="failures",
    )
    return groups.join(weibulls, on=GROUP, how="left", maintain_order="left").with_columns(
        flags.fill_null(False)
    )


def life_models(groups: pl.DataFrame, fits: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A fit, named in `life_model`, for each group to which the wear gate gives a `model`.

    Failures that come in bunches tell less about a constant rate: its variance grows as the gaps' does. The cautious
    model is a steep Weibull, with one failure more than was seen (Weibayes: Abernethy and others, 1983).
    """
    is_weibull, aicc = pl.col("family") == "weibull", pl.col("aicc")
    fitted = (
        fits.filter(pl.col("family") != "weibull_fixed_shape", status="ok")
        .join(groups.filter(model="fit").select(*GROUP, "wear_gate"), on=GROUP)
        .filter(is_weibull | (WEARS & (aicc < aicc.filter(is_weibull).first().over(GROUP) - _CLEARLY_BETTER)))
        .sort("aicc", "family")
        .unique(GROUP, keep="first", maintain_order=True)
        .with_columns(life_model="family")
    )
    bunching = (pl.col("shape").fill_null(1).clip(0.3, 1)) ** -2.3  # Near the Weibull's squared variation.
    constant = groups.filter(model="constant_rate").select(
        *GROUP,
        life_model=pl.lit("constant_rate"),
        family=pl.lit("exponential"),
        scale="mtbf",
        covariance=pl.format("[{}]", bunching / pl.col("failures")),
    )
    shape, failures = rules.cautious_shape, pl.col("failures") + 1
    cautious = groups.filter(model="cautious").select(
        *GROUP,
        life_model=pl.lit("cautious"),
        family=pl.lit("weibull"),
        shape=pl.lit(shape),
        scale=pl.col("cautious_age") / failures ** (1 / shape),
        covariance=pl.format("[{},0,0,0]", 1 / (failures * shape**2)),
    )
    shared = groups.filter(model="shared").select(
        *GROUP,
        life_model=pl.lit("shared_shape"),
        family=pl.lit("weibull"),
        shape="shared_shape",
        scale="shared_scale",
        covariance="shared_covariance",
    )
    return pl.concat([fitted, constant, cautious, shared], how="diagonal_relaxed")


def break_evens(groups: pl.DataFrame, models: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """The cost of a failure from which renewal pays, and the warning time from which inspection does.

    Renewal at age t saves the share m from C_F / C_M = R / ((1 − m)·∫R / mean − F) on; take the least over t.
    Where wear is in doubt, it is that for the shape to expect if it does wear. The scale does not matter.
    """
    in_doubt = groups.filter(
        pl.col("wear_gate").is_in(["few_failures", "may_wear"]), pl.col("shared_shape_if_wearing") > 1
    ).select(*GROUP, family=pl.lit("weibull"), shape="shared_shape_if_wearing", scale=1.0)
    wearing = pl.concat(
        [models.join(groups.filter(WEARS), on=GROUP, how="semi"), in_doubt], how="diagonal_relaxed"
    )
    life, hazard = MixedLives.of(wearing), np.geomspace(1e-3, 4, 80)[None]
    service = life.restricted_mean(life.age_at(hazard)) / life.mean()[:, None]
    margin = (1 - rules.material_gain) * service + np.expm1(-hazard)
    ratio = np.divide(np.exp(-hazard), margin, out=np.full(margin.shape, np.inf), where=margin > 0)
    ratios = wearing.select(*GROUP, break_even_cost_ratio=pl.Series(ratio.min(axis=1)))
    terms = groups.select(
        "mtbf",
        inspection=pl.col("inspection_cost") / pl.col("items_per_asset"),
        saved=(pl.col("failure_cost") - pl.col("preventive_cost")) * pl.col("detection"),
    )
    warning = break_even_warning_time(*(column.cast(pl.Float64).to_numpy() for column in terms))
    return groups.select(*GROUP, break_even_warning_time=pl.Series(warning, nan_to_null=True)).join(
        ratios.filter(pl.col("break_even_cost_ratio").is_finite()), on=GROUP, how="left"
    )
