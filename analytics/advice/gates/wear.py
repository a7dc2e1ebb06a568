"""Is there evidence of wear, and so which model of its life may the advice rest on?"""

import polars as pl

from bathtub.analytics.advice.codes import first_code, reads, surely
from bathtub.analytics.advice.groups import AGE, BLOCK, IS_ALL, OVERHAUL, RENEWS, TASK, TODAY, Rules
from bathtub.analytics.names import UNKNOWN_MODE

WEARS = pl.col("wear_gate") == "wears"
HAS_SHAPE = pl.col("wear_gate").is_in(["wears", "may_wear", "random", "falling_hazard"])

_FAILURES_FOR_A_RATE = 3
_RENEWALS_FOR_CAUTION = 10
_SHAPE_BIAS = 2.0
"""A shape from n failures is too high by about this share over n: by the bias of maximum likelihood, and because
assets that never failed are often not on record."""
_BOOKING_BIAS = 2.0
"""Failures that are dated only once in a period are never closer than that. Random ones then show a shape of up to
1 plus this times the period over the mean gap."""
_SLIGHT_WEAR = 1.5
"""Renewal seldom saves much below this shape. Until its upper bound is there, wear-out has not been ruled out."""


@reads(
    "task current_policy failures exposure planned_renewals cautious_age booking_period like_parts "
    "fitted_failures shape_lower shape_upper includes_standby overstates_failures shared_shape_lower shared_scale"
)
def gate(rows: pl.DataFrame, rules: Rules) -> pl.DataFrame:
    """The `model` is the fitted curve where wear is shown, or where today's renewals must be priced by it.

    Where its own failures leave wear in doubt and those of like parts settle it, that is the `shared` curve.
    Elsewhere only the rate matters, and that is counted, not fitted. `is_mixture` and `is_uncoded` say that wear
    could be there and not show.
    """
    failures, exposure, fitted = pl.col("failures"), pl.col("exposure"), pl.col("fitted_failures")
    lower, upper = pl.col("shape_lower"), pl.col("shape_upper")
    booking_bias = _BOOKING_BIAS * pl.col("booking_period") * failures / exposure
    bias = _SHAPE_BIAS / fitted + booking_bias
    is_mode, is_unknown = ~IS_ALL & (failures > 0), pl.col("failure_mode") == UNKNOWN_MODE
    own = first_code(
        on_standby=pl.col("includes_standby"),
        few_assets=pl.col("overstates_failures"),
        few_failures=~surely(fitted >= rules.min_failures),
        wears=surely(lower > 1 + bias),
        falling_hazard=surely(upper < 1),
        may_wear=surely(lower > 1) | ~surely(upper <= _SLIGHT_WEAR),
        otherwise="random",
    )
    borrows = (
        own.is_in(["few_failures", "may_wear"])
        & surely(pl.col("shared_shape_lower") > 1 + booking_bias)
        & pl.col("shared_scale").is_not_null()
        & (TODAY != OVERHAUL)
    )
    code = pl.when(borrows).then(pl.lit("wears")).otherwise(own)
    model = first_code(
        shared=pl.col("borrows"),
        fit=WEARS | (HAS_SHAPE & RENEWS),
        cautious=TODAY.is_in([AGE, BLOCK])
        & (pl.col("planned_renewals") >= _RENEWALS_FOR_CAUTION)
        & surely(pl.col("cautious_age") > 0)
        & ~pl.col("includes_standby")
        & ~WEARS.any().over(TASK),
        constant_rate=~RENEWS & (failures >= _FAILURES_FOR_A_RATE) & (exposure > 0),
        otherwise="none",
    )
    return rows.with_columns(
        wear_gate=code, borrows=borrows, modes=is_mode.sum().over("equipment_class")
    ).select(
        "wear_gate",
        model=model,
        mtbf=pl.when(failures > 0, exposure > 0).then(exposure / failures),
        modes="modes",
        is_mixture=(pl.col("like_parts") > 1) | (IS_ALL & (pl.col("modes") > 1)),
        is_uncoded=is_unknown | ~(is_mode & ~is_unknown).any().over("equipment_class"),
    )
