"""Which life distribution each group's advice may rest on."""

import numpy as np
import polars as pl
from scipy.special import bdtr

from bathtub.analytics.advice.groups import AGE, BLOCK, INSPECTION, MONITORING, REPLACEMENTS, Rules
from bathtub.analytics.names import ALL_MODES, GROUP, UNKNOWN_MODE
from bathtub.analytics.policies.inspection import break_even_warning_time, share_found
from bathtub.analytics.policies.mixed_lives import MixedLives

CONSTANT_RATE, CAUTIOUS = "constant_rate", "cautious"
FAILURES_FOR_A_RATE = 3
RENEWALS_FOR_CAUTION = 10
_UNDERCOUNT = 1.25
_SHAPE_BIAS = 2.0
"""A shape from n failures is too high by about this share over n: by the bias of maximum likelihood, and because
assets that never failed are often not on record."""
_BOOKING_BIAS = 2.0
"""Failures that are dated only once in a period are never closer than that. Random ones then show a shape of up to
1 plus this times the period over the mean gap."""
_SLIGHT_WEAR = 1.5
"""Renewal seldom saves much below this shape. Until its upper bound is there, wear-out has not been ruled out."""
_FEWEST_FINDS, _MANY_FINDS = 5, 0.2
CLEARLY_BETTER = 6.0
"""The lead in AICc at which another family displaces the Weibull. Few data decide the lower tail, on which
replacement turns, and there the Weibull is the more careful."""


def weigh(groups: pl.DataFrame, fits: pl.DataFrame, rules: Rules) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Add `wears`, `life_model` and the like to the groups, and give a fit for each that has a model.

    A fitted curve is used where wear-out is shown, or where today's plan renews by age and the curve must
    price it. Elsewhere only the rate matters, and that is counted, not fitted. So it is where the curve
    `overstates_failures`, since it then describes only the few assets that fail. A curve that
    `includes_standby` gives no shape at all, and no renewal is priced for its group.

    Where today's plan has no inspection and defects are found all the same, that share is `caught_anyway`.
    """
    fits = fits.filter(pl.col("status") == "ok", pl.col("family") != "weibull_fixed_shape")
    if "includes_standby" not in fits.columns:
        fits = fits.with_columns(includes_standby=False)
    stands_by = pl.col("includes_standby").fill_null(False)
    weibull = fits.filter(family="weibull").select(
        *GROUP,
        pl.when(~stands_by).then(pl.col("shape", "shape_lower", "shape_upper")),
        "overstates_failures",
        "includes_standby",
        fitted_failures="failures",
        weibull_aicc="aicc",
    )
    mode, policy, failures = pl.col("failure_mode"), pl.col("current_policy"), pl.col("failures")
    is_mode = (mode != ALL_MODES) & (failures > 0)
    has_shape = (pl.col("fitted_failures") >= rules.min_failures).fill_null(False)
    has_shape &= pl.col("overstates_failures").ne_missing(True) & ~stands_by
    bias = _SHAPE_BIAS / pl.col("fitted_failures") + _BOOKING_BIAS * pl.col(
        "booking_period"
    ) * failures / pl.col("exposure")
    finds = pl.col("finds")
    is_caught_anyway = (
        ~policy.is_in([INSPECTION, MONITORING]) & (finds >= _FEWEST_FINDS) & (finds >= _MANY_FINDS * failures)
    )
    groups = groups.join(weibull, on=GROUP, how="left", maintain_order="left").with_columns(
        has_shape=has_shape,
        wears=has_shape & (pl.col("shape_lower") > 1 + bias).fill_null(False),
        may_wear=has_shape & (pl.col("shape_upper").fill_null(np.inf) > _SLIGHT_WEAR),
        caught_anyway=pl.when(is_caught_anyway).then(finds / failures).otherwise(0),
        modes=is_mode.sum().over("equipment_class"),
        is_uncoded=(mode == UNKNOWN_MODE) | ~(is_mode & (mode != UNKNOWN_MODE)).any().over("equipment_class"),
        has_rework=pl.col("rework_share_lower") > rules.rework_limit,
        mtbf=pl.when(failures > 0, pl.col("exposure") > 0).then(pl.col("exposure") / failures),
    )
    takes_caution = (
        policy.is_in([AGE, BLOCK])
        & (pl.col("planned_renewals") >= RENEWALS_FOR_CAUTION)
        & (pl.col("cautious_age") > 0)
        & ~stands_by
        & ~pl.col("wears").any().over("equipment_class", "task")
    )
    groups = groups.with_columns(
        is_mixture=(pl.col("like_parts") > 1) | ((mode == ALL_MODES) & (pl.col("modes") > 1)),
        life_model=pl.when(pl.col("wears") | (pl.col("has_shape") & policy.is_in(REPLACEMENTS)))
        .then(pl.lit("fit"))
        .when(takes_caution)
        .then(pl.lit(CAUTIOUS))
        .when(~policy.is_in(REPLACEMENTS), failures >= FAILURES_FOR_A_RATE, pl.col("mtbf") > 0)
        .then(pl.lit(CONSTANT_RATE)),
    )
    chosen = pl.concat(
        [_fitted(groups, fits), _constant_rates(groups), _cautious(groups, rules)], how="diagonal_relaxed"
    )
    groups = groups.join(chosen.select(*GROUP, "family"), on=GROUP, how="left", maintain_order="left")
    named = pl.when(pl.col("life_model") == "fit").then("family").otherwise("life_model")
    return groups.with_columns(life_model=named).drop("family"), chosen


def _fitted(groups: pl.DataFrame, fits: pl.DataFrame) -> pl.DataFrame:
    using = groups.filter(life_model="fit").select(*GROUP, "weibull_aicc", "wears")
    is_better = pl.col("wears") & (pl.col("aicc") < pl.col("weibull_aicc") - CLEARLY_BETTER)
    return (
        fits.join(using, on=GROUP)
        .filter((pl.col("family") == "weibull") | is_better)
        .sort("aicc", "family")
        .unique(GROUP, keep="first", maintain_order=True)
    )


def _constant_rates(groups: pl.DataFrame) -> pl.DataFrame:
    """Failures that come in bunches tell less about the rate: its variance grows as the gaps' does."""
    bunching = (pl.col("shape").fill_null(1).clip(0.3, 1)) ** -2.3  # Near the Weibull's squared variation.
    return groups.filter(life_model=CONSTANT_RATE).select(
        *GROUP,
        family=pl.lit("exponential"),
        scale="mtbf",
        covariance=pl.format("[{}]", bunching / pl.col("failures")),
    )


def _cautious(groups: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """A steep Weibull, with one failure more than was seen (Weibayes: Abernethy and others, 1983)."""
    shape, failures = rules.cautious_shape, pl.col("failures") + 1
    return groups.filter(life_model=CAUTIOUS).select(
        *GROUP,
        family=pl.lit("weibull"),
        shape=pl.lit(shape),
        scale=pl.col("cautious_age") / failures ** (1 / shape),
        covariance=pl.format("[{},0,0,0]", 1 / (failures * shape**2)),
    )


@np.errstate(all="ignore")
def with_finds_checked(groups: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """Add `lacks_finds`: today's inspections should catch more than the jobs show.

    Their finds may be booked as other work. The failures that remain then understate what stopping would bring,
    and the better the inspection, the more useless it would look. Add `exceeds_finds` for the opposite: they
    catch far more than the warning time allows, and stopping would give that up.
    """
    policy, warning = pl.col("current_policy"), pl.col("warning_time")
    terms = groups.select(
        "finds",
        "failures",
        x=pl.when(policy == INSPECTION)
        .then(pl.coalesce("finds_interval", "current_interval"))
        .when(policy == MONITORING)
        .then(1e-9)
        / warning,
        mended=pl.col("detection") * warning / (warning + pl.col("planning_delay")),
    )
    finds, failures, x, mended = (each.cast(pl.Float64).to_numpy() for each in terms)
    caught = share_found(x) * mended
    is_unlikely = (finds == 0) | (bdtr(finds, failures.astype(np.int64), caught) < rules.tails[0])
    matters = failures - finds > _UNDERCOUNT * failures * (1 - caught)
    exceeds = bdtr(failures - finds, failures.astype(np.int64), 1 - caught) < rules.tails[0]
    exceeds &= finds > _UNDERCOUNT * failures * caught
    return groups.with_columns(lacks_finds=pl.Series(is_unlikely & matters), exceeds_finds=pl.Series(exceeds))


def with_break_evens(groups: pl.DataFrame, fits: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """What would have to be true for renewal, or for inspection, to pay.

    Renewal at age t saves the share m from C_F / C_M = R / ((1 − m)·∫R / mean − F) on; take the least over t.
    """
    wearing = fits.join(groups.filter("wears"), on=GROUP, how="semi")
    life, hazard = MixedLives.of(wearing), np.geomspace(1e-3, 4, 80)[None]
    service = life.restricted_mean(life.age_at(hazard)) / life.mean()[:, None]
    margin = (1 - rules.material_gain) * service + np.expm1(-hazard)
    ratio = np.divide(np.exp(-hazard), margin, out=np.full(margin.shape, np.inf), where=margin > 0).min(
        axis=1
    )
    ratios = wearing.select(*GROUP, break_even_cost_ratio=pl.Series(ratio)).filter(
        pl.col("break_even_cost_ratio").is_finite()
    )
    terms = groups.select(
        "mtbf",
        inspection=pl.col("inspection_cost") / pl.col("items_per_asset"),
        saved=(pl.col("failure_cost") - pl.col("preventive_cost")) * pl.col("detection"),
    )
    mtbf, inspection, saved = (column.cast(pl.Float64).to_numpy() for column in terms)
    warning = break_even_warning_time(mtbf, inspection, saved)
    groups = groups.with_columns(break_even_warning_time=pl.Series(warning, nan_to_null=True))
    return groups.join(ratios, on=GROUP, how="left", maintain_order="left")
